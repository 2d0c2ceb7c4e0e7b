import gzip
import os

import oracles
import pyfaidx
import pytest
from anx import build, without_genomes
from texts import fasta, hit_lists, patterns_for

from anchorindex import Index
from anchorindex.reading.references import opening

REGIONS = [
    "chr2:1,001-1.5k",
    "chr1:2901",
    "chr1:101-300",
    "chr1:250-400",
    "{chr1}:401-450",
    "chr2:-40",
]
KEPT = {"chr1": [(100, 450), (2900, 3000)], "chr2": [(0, 40), (1000, 1500)]}


def masked(records):
    result = {name: bytearray(b"N" * len(letters)) for name, letters in records.items()}
    for name, spans in KEPT.items():
        for start, stop in spans:
            result[name][start:stop] = records[name][start:stop]
    return {name: bytes(letters) for name, letters in result.items()}


def test_every_route_gives_one_index_in_the_original_coordinates(rng, genome, folder, monkeypatch):
    (folder / "packed.fa.gz").write_bytes(gzip.compress(fasta(genome)))
    indexes = [build(s, 20, 333, regions=REGIONS) for s in ("genome.fa", "packed.fa.gz", genome)]
    assert sorted(os.listdir()) == ["genome.fa", "packed.fa.gz"]
    with pyfaidx.Fasta("genome.fa") as opened:
        indexes.append(Index.build(opened, 20, regions=REGIONS))
    monkeypatch.delattr(opening, "cut_to_regions")  # With a .fai, the file must not be streamed.
    indexes.append(build("genome.fa", 20, 333, regions=REGIONS))
    for number, index in enumerate(indexes):
        index.save(f"{number}.anx")
    assert len({without_genomes(f"{number}.anx") for number in range(5)}) == 1
    patterns = patterns_for(rng, genome, 20, 300) + patterns_for(rng, masked(genome), 20, 100)
    assert hit_lists(indexes[0], patterns) == [oracles.hits(masked(genome), p) for p in patterns]
    assert indexes[0].info()["length"] == 990


def test_a_whole_pyfaidx_fasta(genome):
    with pyfaidx.Fasta("genome.fa") as opened:
        index = Index.build(opened)
    pattern = genome["chr1"][150:300]
    assert index.locate(pattern) == oracles.hits(genome, pattern)


def test_a_fai_that_does_not_fit_is_ignored_and_left_alone(genome, folder):
    pyfaidx.Fasta("genome.fa").close()
    stale = (folder / "genome.fa.fai").read_bytes()
    (folder / "genome.fa").write_bytes(fasta(genome, width=50))
    os.utime("genome.fa", (0, 0))
    pattern = genome["chr2"][1500:1600]
    assert Index.build("genome.fa", regions=["chr2"]).locate(pattern) == [("chr2", 1500, 1600, "+")]
    assert (folder / "genome.fa.fai").read_bytes() == stale


def test_a_fai_of_lines_that_end_in_blanks(folder):
    (folder / "a.fa").write_bytes(b">a\nACGT \nTTGA \nCC\n")
    (folder / "a.fa.fai").write_bytes(b"a\t10\t3\t4\t6\n")
    assert Index.build("a.fa", regions=["a:2-1e1"]).locate("GTTTGACC") == [("a", 2, 10, "+")]


def test_names_with_colons():
    records = {"HLA:01": "ACGTAC", "x": "GGGGGA", "x:1-3": "TTTTTC"}
    assert Index.build(records, regions=["HLA:01"]).record_names == ("HLA:01",)
    assert Index.build(records, regions=["HLA:01:2-4"]).info()["length"] == 3
    assert Index.build(records, regions=["{x:1-3}"]).record_names == ("x:1-3",)
    with pytest.raises(ValueError, match="braces"):
        Index.build(records, regions=["x:1-3"])


@pytest.mark.parametrize("with_fai", [False, True])
@pytest.mark.parametrize(
    ("region", "code", "message"),
    [
        ("chr3:1-5", 1, "no record matches"),
        ("chr1:a-b", 1, "NAME:FIRST-LAST"),
        ("chr1:3001-4000", 1, "past the end"),
        ("chr1:20-10", 2, "empty"),
        ("chr1:0-10", 2, "starts at 0"),
    ],
)
def test_bad_regions(genome, cli, with_fai, region, code, message):
    if with_fai:
        pyfaidx.Fasta("genome.fa").close()
    assert cli("build", "genome.fa", "--region", region).refused(code, region, message)
