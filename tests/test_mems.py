"""Maximal exact matches against their definition."""

import itertools

import numpy as np
import oracles
import pytest
from test_saved_indexes import BUILDS, SAVED, records_of
from texts import (
    PROTEIN,
    TINY,
    awkward_references,
    awkward_texts,
    fasta,
    fastq,
    mutated,
    random_text,
    sized,
)

from anchorindex import AnchorIndexError, Index
from anchorindex.sampling.catalogue import SCHEME_NAMES
from anchorindex.search.mems import extending
from anchorindex.text.packing import pack_codes


def rows_of(found):
    columns = found.query, found.query_start, found.record, found.start, found.length, found.strand
    return list(zip(*(column.tolist() for column in columns), strict=True))


def queries_for(rng, records, letters=b"ACGT"):
    joined = b"".join(records.values())
    flipped = oracles.reverse_complement(joined.upper()) if letters == b"ACGT" else joined
    cuts = [
        rng.choice([joined, flipped])[at : at + rng.randrange(90)]
        for at in rng.choices(range(len(joined)), k=6)
    ]
    each = [
        joined[:300].replace(b"N", b""),
        b"",
        mutated(rng, flipped[:300], 0.02, letters + b"N"),
        *cuts,
        cuts[0] * 2,
    ]
    return {f"q{number}": query for number, query in enumerate(each)}


@pytest.fixture(params=[False, True], ids=["whole", "in pieces"])
def in_pieces(request):
    return request.param


def check(rng, index, records, min_length, letters=b"ACGT", alphabet="dna", in_pieces=False):
    queries, both = queries_for(rng, records, letters), rng.random() < 0.8
    expected, most = (
        oracles.mems(records, queries, min_length, both, alphabet),
        rng.choice([1, 2, 5]),
    )
    if in_pieces:  # Dozens of tasks meet every kind of cut; thousands would only take longer.
        info = index.info()
        per_120_places = 120 * info["orders"] // info["min_length"]
        candidates = max(TINY.candidates, len(expected) // 10)
        index = sized(index, chunk_patterns=per_120_places, candidates=candidates)
    for options, is_kept in (
        ({}, lambda *times: True),
        ({"unique": "reference"}, lambda in_reference, _: in_reference == 1),
        ({"unique": "both"}, lambda *times: times == (1, 1)),
        ({"max_occurrences": most}, lambda in_reference, _: in_reference <= most),
    ):
        found = index.mems(queries, min_length, both, 2, **options)
        assert rows_of(found) == [row[:6] for row in expected if is_kept(*row[6:])]
    assert found.left_out == len(expected) - len(found)


@pytest.mark.parametrize(
    ("window", "min_length"),
    [(5, 5), (6, 7), (12, 12), (12, 14), (12, 16), (8, 60), (33, 33), (32, 70), (20, 9)],
)
def test_dna(rng, in_pieces, window, min_length):
    for records in awkward_references(rng, 300):
        index = Index.build(records, window, alphabet="dna")
        check(rng, index, records, min_length, in_pieces=in_pieces)


@pytest.mark.parametrize(
    "options",
    [{"scheme": name} for name in SCHEME_NAMES] + [{"orders": n} for n in (2, 4, 16)],
    ids=str,
)
def test_every_scheme_and_several_orders(rng, in_pieces, options):
    references = list(awkward_references(rng, 240))
    for records, min_length in zip(rng.sample(references, 3), (16, 18, 25), strict=True):
        index = Index.build(records, 16, alphabet="dna", **options)
        check(rng, index, records, min_length, in_pieces=in_pieces)


@pytest.mark.parametrize(("alphabet", "letters"), [("protein", PROTEIN), ("text", b"\0aA \xff")])
def test_other_alphabets(rng, in_pieces, alphabet, letters):
    for text, min_length in zip(awkward_texts(rng, 200, letters), itertools.cycle([7, 8, 20])):
        records = {"a": text[:150], "b": text[150:]}
        index = Index.build(records, 7, alphabet=alphabet)
        check(rng, index, records, min_length, letters, alphabet, in_pieces)


@pytest.mark.parametrize("name", ["sus", "bd", "sus-4-orders"])
def test_format_version_1(rng, name):
    check(rng, Index.load(SAVED / "v1" / f"{name}.anx"), records_of(BUILDS[name][0]), 24)


@pytest.mark.parametrize(
    "unit", [b"A", b"TTAGGG", b"GATTACAGATCACAGTTTGACCAGTAGGATCAGATTTAGC" * 2 + b"C"], ids=len
)
def test_a_tandem_repeat_against_itself_costs_its_length_and_its_matches(monkeypatch, unit):
    extended, real = [], extending._extend
    monkeypatch.setattr(extending, "_extend", lambda *a: extended.append(len(a[5])) or real(*a))
    text = unit * (60_000 // len(unit))
    found = Index.build({"r": text}, 32, alphabet="dna").mems([text], both_strands=False)
    shifts = range(0, len(text) - 31, len(unit))
    expected = [(0, 0, 0, at, len(text) - at, 1) for at in shifts]
    expected += [(0, at, 0, 0, len(text) - at, 1) for at in shifts[1:]]
    assert [row for row in rows_of(found) if row[4] > 80 or len(unit) < 80] == expected
    assert sum(extended) < len(text) + 20 * len(found)


def test_long_matches_in_repeats_of_different_lengths_and_periods(rng, monkeypatch):
    parts = [b"CAG" * 1550, b"GT", b"CAG" * 1500, random_text(rng, 5000), b"GATTC" * 900, b"T"]
    records, queries = (
        {"r": b"".join(parts), "s": b"CAG" * 1400},
        {"q": b"".join(parts[2:] + parts[:1])},
    )
    index = Index.build(records, 64)
    expected = oracles.mems(records, queries, 4150, False, counted=False)
    assert rows_of(index.mems(queries, 4150, False)) == expected


def test_a_period_is_compared_once_for_all_its_matches(monkeypatch):
    """On a homopolymer, with the kernel's own Python, whose comparisons can be counted."""
    compared, text = [], pack_codes(np.zeros(50_000, np.uint8), 1)

    def agreeing(text, start, other, at, limit):
        return compared.append(limit) or limit

    for name in ("long_common_prefix", "common_suffix", "is_match"):
        monkeypatch.setattr(extending, name, agreeing)
    memo = np.zeros(5, np.int64)
    lengths = [
        extending._match_length(text, at, text, 0, 50_000 - at, memo) for at in range(900, 0, -9)
    ]
    assert (lengths[0], sum(compared) < 700_000) == (49_100, True)


def test_the_library(indexed, folder, caplog):
    index, piece = Index.load("genome.anx"), indexed["chr1"][90:200]
    flipped = oracles.reverse_complement(piece)
    (folder / "q.fq").write_bytes(fastq({"none": b"C" * 50, "read": b"NN" + flipped}))
    found = index.mems("q.fq")
    assert found.to_pandas().values.tolist() == [
        ["read", 2, 112, "chr1", 90, 200, "-", 110],
        ["read", 2, 102, "chr2", 950, 1050, "-", 100],
    ]
    assert (found.query_names, repr(found)[:26]) == (
        {0: "none", 1: "read"},
        "<Mems, 2 rows: 110 letters",
    )
    assert rows_of(index.mems(piece.decode())) == rows_of(index.mems([("q", piece)])) != []
    assert len(index.mems([])) == len(index.mems({}).to_pandas()) == 0
    with caplog.at_level("INFO"):
        assert len(index.mems([piece[-20:]], 20)) == 2
    assert "indexed again" in caplog.text
    for options in ({"unique": "yes"}, {"min_length": 0}, {"max_occurrences": 0}):
        with pytest.raises(AnchorIndexError):
            index.iter_mems("q.fq", **options)


def test_formats(rng, indexed, folder, cli, any_sizes):
    queries = queries_for(rng, indexed) | {"last": b"ACGT"}
    (folder / "q.fa").write_bytes(fasta(queries))
    tsv, paf = ["seqID queryName strand start end queryStart queryEnd length"], []
    mummer = {f"> {name}{strand}": [] for name in queries for strand in ("", " Reverse")}
    for query, at, record, start, length, strand, _, _ in oracles.mems(indexed, queries, 32):
        query, record, sign = list(queries)[query], list(indexed)[record], " +-"[strand]
        tsv.append(
            f"{record} {query} {sign} {start + 1} {start + length} {at + 1} {at + length} {length}"
        )
        ours = f"{query} {len(queries[query])} {at} {at + length} {sign}"
        paf.append(
            f"{ours} {record} {len(indexed[record])} {start} {start + length} {length} {length} 255"
        )
        row = f"  {record}  {start + 1}  {at + 1 if strand > 0 else at + length}  {length}"
        mummer[f"> {query}{' Reverse' * (strand < 0)}"].append(row)
    assert cli("mems", "genome.fa", "q.fa").rows == list(map(str.split, tsv))
    assert cli("mems", "genome.anx", "q.fa", "--format", "paf").rows == list(map(str.split, paf))
    lines = [line for header, rows in mummer.items() for line in (header, *rows)]
    assert cli("mems", "genome.anx", "q.fa", "--format", "mummer").out.splitlines() == lines
    assert "Reverse" not in cli("mems", "genome.anx", "q.fa", "--format", "mummer", "-P").out


def test_notes_and_refusals(rng, indexed, folder, cli):
    (folder / "q.fa").write_bytes(fasta({"q": indexed["chr1"][150:300]}))
    (folder / "p.fa").write_bytes(fasta({"p": random_text(rng, 400, PROTEIN)}))
    (folder / "none.fa").touch()
    assert (
        "left out 2 of the matches" in cli("mems", "genome.fa", "q.fa", "--max-occurrences", 1).err
    )
    assert len(cli("mems", "genome.anx", "none.fa").rows) == 1
    assert cli("mems", "genome.anx", "p.fa").refused(1, "p.fa", "reads as protein")
    assert cli("mems", "p.fa", "genome.fa").refused(1, "genome.fa", "reads as dna")
    assert cli("mems", "genome.anx", "gone.fa").refused(1, "gone.fa")
    assert cli("mems", "genome.anx", "q.fa", "-o", "q.fa").refused(1, "also an input")
    assert cli("mems", "genome.anx", "q.fa", "--format", "bed").refused(2, "mummer")


def test_the_dot_plot_has_each_strand_in_its_place_and_colour(indexed, folder, cli, any_sizes):
    from matplotlib.image import imread

    text = indexed["chr1"]
    queries = {
        "a": text[500:1000],
        "$b": text[1000:1500],
        "c": oracles.reverse_complement(text[1500:]),
    }
    for name, letters in queries.items():
        (folder / name).write_bytes(fasta({name: letters}))
    assert cli("mems", "genome.anx", *queries, "--plot", "dots.png").code == 0
    image = imread("dots.png")[:-80, :, :3]  # without the legend
    slopes = []
    for colour in ((0, 0x72, 0xB2), (0xD5, 0x5E, 0)):
        rows, columns = np.nonzero(np.abs(image - np.array(colour) / 255).max(axis=2) < 0.2)
        slopes.append((round(np.corrcoef(columns, -rows)[0, 1], 1), columns.mean(), -rows.mean()))
    assert [slope for slope, _, _ in slopes] == [1, -1]
    assert slopes[0][1] < slopes[1][1] and slopes[0][2] < slopes[1][2]
