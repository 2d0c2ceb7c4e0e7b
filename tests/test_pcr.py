"""Products of primer pairs, against trying every two sites."""

import io

import oracles
import pytest
from texts import TINY, USUAL, awkward_references, fasta, mutated, random_text, sized

from anchorindex import Index, UsageError, build_collection, write_products
from anchorindex.reading.assays import Assay, Primer

F, R, PROBE = b"GATTACAGGCTTAACCGTAG", b"CCATGAGTTCAGACTGGCAA", b"TTGACCGATAGGCATCGAAT"


def random_assay(rng, records):
    ring = rng.choice([text for text in records.values() if text] or [b"A"]).upper() * 40

    def oligo(start, is_reverse):
        cut = (
            ring[start : start + rng.choice([7, 9, 14])]
            .ljust(7, b"A")
            .translate(bytes(x if x in b"ACGT" else 65 for x in range(256)))
        )
        return mutated(rng, oracles.reverse_complement(cut) if is_reverse else cut, 0.05, b"ACGTRN")

    start = rng.randrange(len(ring) // 40)
    return (
        [oligo(start + rng.choice([0, 0, 3]), False) for _ in range(rng.choice([1, 1, 2]))],
        [oligo(start + rng.choice([0, 2, 30, 60]), True) for _ in range(rng.choice([1, 1, 2]))],
        [oligo(start + 12, rng.random() < 0.5) for _ in range(rng.choice([0, 1, 2]))],
    )


def check(rng, index, records):
    assays = [random_assay(rng, records) for _ in range(4)]
    options = {
        "mismatches": rng.choice([0, 1, 2]),
        "clamp": rng.choice([0, 0, 3]),
        "anneal": rng.choice([None, None, 8]),
        "min_size": rng.choice([0, 20]),
        "max_size": rng.choice([25, 45, 80]),
        "circular": rng.random() < 0.5,
    }
    given = [
        Assay(
            f"a{n}",
            *(tuple(Primer(f"p{i}", o.decode()) for i, o in enumerate(side)) for side in assay),
        )
        for n, assay in enumerate(assays)
    ]
    products, found = index.pcr(given, sequences=True, **options), [[] for _ in assays]
    firsts = [sum(len(own[0] + own[1]) for own in assays[:n]) for n in range(len(assays))]
    for row, assay in enumerate(products.assay):
        found[assay].append(
            (
                index.record_names[products.record[row]],
                products.start[row],
                products.end[row],
                products.left_primer[row] - firsts[assay],
                products.right_primer[row] - firsts[assay],
                products.strand[row],
                products.left_mismatches[row],
                products.right_mismatches[row],
                products.probe_mismatches[row],
                products.sequence[row],
            )
        )
    assert found == [oracles.products(records, assay, **options) for assay in assays]
    assert [s for part in index.iter_pcr(given, **options) for s in part.start] == list(
        products.start
    )
    return len(products)


@pytest.mark.parametrize(
    "sizes", [USUAL, TINY._replace(hits=400, part_bytes=9000)], ids=["whole", "in pieces"]
)
@pytest.mark.parametrize("min_length", [3, 64])
def test_against_every_two_sites(rng, min_length, sizes):
    references = [
        *awkward_references(rng, 70),
        *({"r": random_text(rng, n)} for n in (30, 90, 300)),
    ]
    references += [{"a": (unit := random_text(rng, 60)) + b"NNN" + unit, "b": unit[9:] + unit[:9]}]
    indexes = (sized(Index.build(own, min_length, alphabet="dna"), sizes) for own in references)
    assert sum(map(check, [rng] * len(references), indexes, references)) > 50


@pytest.mark.parametrize(
    "sizes", [USUAL, TINY._replace(scan_steps=500)], ids=["whole", "in pieces"]
)
def test_across_shards(rng, strains, sizes):
    index = sized(build_collection("genomes", "c", 24, shard_size=2500, prefix_genome=True), sizes)
    assert sum(check(rng, index, strains) for _ in range(2)) > 10


@pytest.fixture
def panel(folder, cli):
    """One genome has the product, one has it reversed and without its probe, and one lacks it."""
    product = F + b"AC" + PROBE + b"NNNT" + oracles.reverse_complement(R)
    other = oracles.reverse_complement(b"A" + product[1:22] + b"C" * 20 + product[42:])
    for name, text in {"x": b"TT" + product + b"G", "y": other, "z": F + b"TTT" + R}.items():
        (folder / f"{name}.fa").write_bytes(fasta({f"{name}1": text}))
    assert cli("build", "x.fa", "y.fa", "z.fa", "--shard-size", 60, "-o", "c", "-q").code == 0
    rows = [
        b"name,forward,reverse,probe",
        b"qpcr,%s,%s,%s" % (F, R, PROBE),
        b"plain,%s,%s," % (F, R),
    ]
    (folder / "assays.csv").write_bytes(b"\n".join(rows))
    return product


def test_formats(panel, cli, any_sizes):
    search = "pcr", "-x", "c", "-f", "assays.csv", "-m", 1
    assert [" ".join(row) for row in cli(*search).rows] == [
        "seqID assay strand start end size leftPrimer leftMismatches rightPrimer rightMismatches "
        "probeMismatches",
        "x1 qpcr + 3 68 66 qpcr_forward 0 qpcr_reverse 0 0",
        "y1 qpcr - 1 66 66 qpcr_reverse 0 qpcr_forward 1 NA",
        "x1 plain + 3 68 66 plain_forward 0 plain_reverse 0 .",
        "y1 plain - 1 66 66 plain_reverse 0 plain_forward 1 .",
    ]
    assert cli(*search, "--format", "bed").rows[:2] == [
        ["x1", "2", "68", "qpcr", "0", "+"],
        ["y1", "0", "66", "qpcr", "1", "-"],
    ]
    lines = cli(*search, "--format", "fasta").out.splitlines()
    assert lines[:3] == [">x1:3-68(+) qpcr", panel.decode(), ">y1:1-66(-) qpcr"]
    assert lines[3].startswith("A" + F[1:].decode())
    assert cli(*search, "--count").out == "assay\tcount\nqpcr\t1\nplain\t2\n"
    assert cli(*search, "--count", "--by-genome").out.split() == (
        [
            "assay",
            "genome",
            "count",
            "qpcr",
            "x",
            "1",
            "qpcr",
            "y",
            "0",
            "qpcr",
            "z",
            "0",
            "plain",
            "x",
            "1",
            "plain",
            "y",
            "1",
            "plain",
            "z",
            "0",
        ]
    )
    typed = cli("pcr", "-x", "c", b"ACACACAC" + F, R, "--anneal", 20, "--probe", PROBE)
    assert typed.rows[1:] == [
        ["x1", "assay_1", "+", "3", "68", "66", "forward", "0", "reverse", "0", "0"]
    ]


def test_python(panel):
    index = Index.load("c")
    frame = index.pcr("assays.csv", mismatches=1).to_pandas()
    assert (frame.strand.tolist(), frame.probe_mismatches.isna().tolist()) == (
        list("+-+-"),
        [False, True, True, True],
    )
    assert (
        repr(index.pcr(F.decode(), R.decode()))
        == "<Products, 1 row: 66 bases of assay 0 in record 0 at 2+>"
    )
    assert len(index.pcr({"none": ("A" * 20, "C" * 20)}).to_pandas()) == 0


def test_a_primer_that_is_complemented_already(panel, cli):
    slipped = cli("pcr", "-x", "c", F, oracles.reverse_complement(R), "--max-size", 42)
    assert len(slipped.rows) == 1 and "one strand" not in slipped.err
    slipped = cli("pcr", "-x", "c", F, oracles.reverse_complement(R), "--min-size", 50)
    assert len(slipped.rows) == 1 and "'assay_1' has no product" in slipped.err
    assert cli("pcr", "-x", "c", F, R).err == ""  # It has both on one strand of z.


@pytest.mark.parametrize("genomes", [3, 2000])
def test_the_plot_has_every_genome_in_its_colour(folder, genomes):
    import numpy as np
    from matplotlib.image import imread

    from anchorindex.output.assay_plot import plot_assays
    from anchorindex.output.products import UNDETECTED

    least = np.zeros((20, genomes), np.int32)
    least[7, genomes // 2], least[3, 0] = UNDETECTED, 2
    plot_assays(least, [f"a${n}" for n in range(20)], [f"g{n}" for n in range(genomes)], "p.png")
    pixels = (imread("p.png")[80:, :, :3] * 255).round()
    assert (pixels == [0xD5, 0x5E, 0]).all(axis=2).any()


def test_a_plot_beside_any_output(panel, folder, cli):
    assert len(cli("pcr", "-x", "c", F, R, "--plot", "p.svg").rows) == 2
    assert "1 of 3" in (folder / "p.svg").read_text()


def test_many_sites_come_in_small_parts():
    index = Index.build({"r": (F + oracles.reverse_complement(R)) * 300})
    parts = list(
        sized(index, USUAL, part_bytes=50_000, candidates=2000).iter_pcr(F.decode(), R.decode())
    )
    assert sum(map(len, parts)) == sum(min(50, left) for left in range(1, 301))
    assert max(map(len, parts)) < 1100


def test_refusals(panel, cli):
    for arguments, words in {
        (F,): "a forward and a reverse",
        (F, R, "--min-size", 3000): "raise --max-size",
        (F, R, "--anneal", 2, "-m", 2): "'forward' of 'assay_1'",
        (F, R, "--by-genome"): "add --count",
        (F, R, "--format", "sam"): "tsv, bed or fasta",
    }.items():
        assert cli("pcr", "-x", "c", *arguments).refused(2, words)
    with pytest.raises(UsageError, match="index of protein"):
        write_products(Index.build({"p": "MKVLLEEF"}, 4), ("ACGT", "ACGT"), io.BytesIO())
