"""A download of NCBI's `datasets` gives one genome for each accession."""

import gzip
import shutil
from pathlib import Path

import pytest
from test_annotated import genbank
from texts import fasta, random_text

from anchorindex import Index, build_collection

DATA = Path("top/ncbi_dataset/data")
BOTH, FLAT, PARTS = ACCESSIONS = "GCA_000000001.1", "GCF_000000002.3", "GCF_000000003.1"
GENOMES = {BOTH: ["AB1.1", "AB2.1"], FLAT: ["CD1.1"], PARTS: ["EF1.1", "EF2.1", "EF3.1"]}


@pytest.fixture
def download(rng, folder):
    records = {name: random_text(rng, 300) for names in GENOMES.values() for name in names}

    def some(*names):
        return {name: records[name] for name in names}

    files = {
        "../../README.md": b"NCBI Datasets",
        "dataset_catalog.json": b"{}",
        f"{BOTH}/{BOTH}_ASM1v1_genomic.fna": fasta(some(*GENOMES[BOTH])),
        f"{BOTH}/genomic.gbff": genbank(some(*GENOMES[BOTH])),
        f"{FLAT}/genomic.gbff.gz": gzip.compress(genbank(some("CD1.1"))),
        f"{PARTS}/chr1.fna": fasta(some("EF1.1")),
        f"{PARTS}/chr2.fna": fasta(some("EF2.1")),
        f"{PARTS}/unplaced.scaf.fna": fasta(some("EF3.1")),
    }
    for accession in ACCESSIONS:
        (DATA / accession).mkdir(parents=True)
        files[f"{accession}/protein.faa"] = b">p\nMKVLEEFWMKVLEEFW\n"
        for name in ("cds_from_genomic.fna", "rna.fna"):
            files[f"{accession}/{name}"] = fasta({"gene": records["AB1.1"][:90]})
    for name, content in files.items():
        (DATA / name).write_bytes(content)
    return records


def genomes_in(index):
    found = {name: [] for name in index.genome_names}
    for record, genome in zip(index.record_names, index.record_genomes, strict=True):
        found[index.genome_names[genome]].append(record)
    return found


@pytest.mark.parametrize("more", [(), ("--shard-size", 1)], ids=["one index", "shards"])
@pytest.mark.parametrize(
    "named", [["top"], ["top/ncbi_dataset/"], [DATA], [DATA / name for name in ACCESSIONS]], ids=str
)
def test_one_genome_for_each_accession(download, cli, named, more):
    code, _, err = cli("build", *named, "-o", "out", *more)
    assert code == 0 and "cds_from_genomic.fna" in err and "warning" not in err
    index = Index.load("out")
    assert genomes_in(index) == GENOMES
    assert {name: index.fetch(name).encode() for name in index.record_names} == download


def test_a_download_is_appended_once(download):
    build_collection(DATA / PARTS, "out", prefix_genome=True)
    shutil.move("top", "moved")
    expected = {genome: [f"{genome}#{name}" for name in GENOMES[genome]] for genome in GENOMES}
    for _ in range(2):
        assert genomes_in(build_collection("moved", "out", append=True)) == expected


def test_a_file_that_is_named_keeps_its_own_name(download):
    assert Index.build(DATA / BOTH / "genomic.gbff").genome_names == ("genomic",)


def test_genomes_that_are_not_read_are_told(download, cli):
    (DATA / FLAT / "genomic.gbff.gz").unlink()
    assert f"warning: {DATA}: '{FLAT}' holds no genome" in cli("build", "top").err
    Path("top/mine.fa").write_text(">mine\nGATTACA\n")
    assert f"not the genome in {DATA / BOTH}" in cli("build", "top", "-q").err
    assert Index.load("top.anx").record_names == ("mine",)
    for accession in ACCESSIONS:
        shutil.rmtree(DATA / accession)
    assert cli("build", DATA).refused(1, "holds no genome", "datasets rehydrate")


def test_a_download_of_viruses_has_no_subfolders(download):
    (DATA / BOTH / f"{BOTH}_ASM1v1_genomic.fna").rename(DATA / "genomic.fna")
    (DATA / BOTH / "rna.fna").rename(DATA / "cds.fna")
    for accession in ACCESSIONS:
        shutil.rmtree(DATA / accession)
    assert genomes_in(Index.build("top")) == {"genomic": GENOMES[BOTH]}
