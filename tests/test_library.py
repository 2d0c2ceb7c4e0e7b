"""What Python users have beside `locate`: inputs, streams, notes, tables and helpful refusals."""

import gzip
import itertools
import json
import os
import pickle
import sys
from pathlib import Path

import numpy as np
import oracles
import pytest
from texts import fasta, fastq, hit_lists, patterns_for, sized

import anchorindex
from anchorindex import CharacterOrder, Index, InputError, UsageError, read_patterns


@pytest.fixture
def index(indexed):
    return Index.load("genome.anx")


def test_every_form_of_many_patterns(rng, indexed, index, folder):
    named = {f"p{n}": p for n, p in enumerate(patterns_for(rng, indexed, 32, 90))}
    patterns = list(named.values())
    (folder / "p.fq.gz").write_bytes(gzip.compress(fastq(named)))
    assert list(read_patterns(folder / "p.fq.gz")) == [(n, p.decode()) for n, p in named.items()]
    expected = [
        (name, *hit) for name, pattern in named.items() for hit in oracles.hits(indexed, pattern)
    ]
    for form in (named, read_patterns("p.fq.gz"), iter(read_patterns("p.fq.gz"))):
        assert list(index.locate_many(form).to_pandas().itertuples(False, None)) == expected
    counts = [len(oracles.hits(indexed, pattern)) for pattern in patterns]
    for form in (np.array(patterns), np.array(patterns, str), np.array(patterns, object), named):
        assert index.count_many(form).tolist() == counts
    matrix = np.frombuffer(indexed["chr1"], np.uint8).reshape(-1, 50)[::2]
    assert index.locate_many(matrix).start[:2].tolist() == [0, 100]
    assert index.locate(matrix[0]) == [("chr1", 0, 50, "+")]


def test_search_streams_the_rows_of_locate_many(rng, indexed, index):
    index = sized(index, part_bytes=7 * 48)
    patterns = [b"ACG", *patterns_for(rng, indexed, 32, 40), b"", b"N"]
    whole, parts = (
        index.locate_many(patterns, max_hits=30),
        list(index.search(patterns, max_hits=30)),
    )
    assert max(map(len, parts)) == 7
    for column in ("pattern", "record", "start", "end", "strand", "mismatches"):
        assert [x for part in parts for x in getattr(part, column)] == getattr(
            whole, column
        ).tolist()
    for kind in whole.notes._fields[:-1]:
        assert [n for part in parts for n in getattr(part.notes, kind)] == getattr(
            whole.notes, kind
        ).tolist()
    endless = index.search(itertools.repeat(indexed["chr1"][:40]), threads=2)
    assert next(itertools.islice(endless, 20, None)).pattern[0] > 20
    assert pickle.loads(pickle.dumps(parts[0])).end.tolist() == parts[0].end.tolist()


def test_notes(indexed, index):
    text = indexed["chr1"]
    patterns = [text[:40], b"", text[:39] + b"N", text[:20], text[120:170], text[:14]]
    for notes in (
        index.locate_many(patterns, max_hits=1).notes,
        next(index.iter_counts(patterns, max_hits=1)).notes,
    ):
        assert [column.tolist() for column in notes[:-1]] == [[1], [2], [3, 5], [], [4]]
        assert notes.faster_min_length == 14
    assert index.locate_many(patterns, skip_short=True).notes.skipped.tolist() == [3, 5]
    advice = index.locate_many([text[:70]], mismatches=2).notes.faster_min_length
    scanned = [
        len(Index.build(indexed, n).locate_many([text[:70]], mismatches=2).notes.scanned)
        for n in (advice, advice + 1)
    ]
    assert (advice, scanned) == (23, [0, 1])


def test_tables(indexed, index, monkeypatch):
    twice = oracles.reverse_complement(indexed["chr1"][120:200])
    hits = index.locate_many([("same", twice), ("same", twice), ("", b"C" * 40)])
    table = hits.to_pandas()
    assert list(table) == ["pattern", "record", "start", "end", "strand"]
    assert list(table.pattern.cat.categories) == ["same", "pattern_3"]
    assert (list(table.record.cat.categories), set(table.strand)) == (["chr1", "chr2"], {"-"})
    assert repr(hits).startswith("<Hits, 4 rows: pattern 0 in record 0 at 120-; ")
    near = index.locate_many([b"N" + twice[1:]], mismatches=1, matched=True).to_pandas()
    assert near.iloc[0, -2:].tolist() == [1, twice.decode().swapcase().capitalize().swapcase()]
    assert next(index.iter_counts({"p": twice})).to_pandas().values.tolist() == [["p", 2]]
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match="pip install pandas"):
        hits.to_pandas()


def test_fetch(rng, folder):
    records = {"a": b"NNacgRYuT" * 20, "empty": b"", "b:1": b"GATTACA" * 30 + b"NN"}
    index = Index.build(records, 8)
    assert index.record_lengths == (180, 0, 212)
    for _ in range(200):
        name, (start, end) = rng.choice(list(records)), sorted(rng.choices(range(230), k=2))
        letters = records[name].upper().translate(bytes.maketrans(b"RYU", b"NNT")).decode()
        assert (index.fetch(name, start, end), index.fetch(name)) == (letters[start:end], letters)
    assert index.fetch(np.int64(2), 208) == "CANN"
    assert Index.build(records, 4, regions=["b:1:3-6"]).fetch("b:1", 0, 8) == "NNTTACNN"
    assert Index.build({"t": "é and\n"}, 2).fetch("t") == "é and\n"
    for arguments in (("c",), (3,), ("a", -1), ("a", 5, 4)):
        with pytest.raises(anchorindex.AnchorIndexError):
            index.fetch(*arguments)


def test_the_fetch_command(indexed, cli):
    text = indexed["chr2"].decode()
    assert cli("fetch", "chr2:871-1,000", "{chr2}:-3").out == (
        f">chr2:871-1,000\n{text[870:930]}\n{text[930:990]}\n{text[990:1000]}\n>{{chr2}}:-3\n{text[:3]}\n"
    )
    assert cli("fetch", "chr1", "chr2").out == fasta(indexed).decode()
    past = cli("fetch", "chr2:2349-9999")
    assert past.out == f">chr2:2349-9999\n{text[-2:]}\n" and "past the end" in past.err
    assert cli("fetch", "chr1", "chr3").refused(1, "'chr3'")


def test_an_index_is_an_input(indexed, folder, cli):
    def built(*arguments):
        assert cli("build", *arguments, "-l", 20, "--orders", 2, "-o", "out", "-q").code == 0
        return (folder / "out").read_bytes()

    assert built("genome.anx") == built("genome.fa")
    assert built("genome.anx", "--region", "chr2:1000-1500") == built(
        "genome.fa", "--region", "chr2:1000-1500"
    )
    (folder / "more.fa").write_bytes(b">more\nGATTACAGATTACAGATTACAGGG\n")
    built("genome.anx", "more.fa")
    both = Index.load("out")
    assert [both.fetch(n).encode() for n in range(3)] == [
        *indexed.values(),
        b"GATTACAGATTACAGATTACAGGG",
    ]
    assert cli("build", "genome.anx").refused(1, "also an input")
    assert cli("build", "genome.anx", "-o", "out", "--alphabet", "protein").refused(1, "as dna")


def test_pairs_progress_and_orders(genome, cli):
    steps = []
    index = Index.build(
        ((name, letters) for name, letters in genome.items()), 20, orders=3, progress=steps.append
    )
    assert index.info() == Index.build(genome, 20, orders=3).info()
    assert [step.split()[0] for step in steps] == ["reading:", "choosing", "sorting"]
    anchors = anchorindex.sample_anchors(b"".join(genome.values()), 20, orders=3)
    assert (
        len(anchors)
        == index.info()["anchors"]
        == len(cli("anchors", "genome.fa", "-l", 20, "--orders", 3).rows)
    )
    with pytest.raises(InputError, match="duplicate"):
        Index.build([("a", "ACGT"), ("a", "ACGT")])


def test_slips_say_what_was_meant(index, folder):
    with open("genome.fa") as file:
        slips = {
            r"read_patterns\('genome.fa'\)": [
                lambda: index.locate_many(["genome.fa"]),
                lambda: index.locate_many(file),
                lambda: index.search("genome.fa"),
            ],
            r"read_patterns\('gone.fq.gz'\)": [lambda: index.count_many(["gone.fq.gz"])],
            r"Index.build\('genome.fa'\)": [lambda: Index("genome.fa")],
            r"Index.load\('genome.anx'\)": [lambda: Index("genome.anx")],
            "looks like a sequence": [
                lambda: Index.build("ACGT"),
                lambda: Index.build("acgt" * 900),
            ],
        }
        for hint, calls in slips.items():
            for call in calls:
                with pytest.raises(anchorindex.AnchorIndexError, match=hint):
                    call()
    (folder / "lines").write_text("ACGTAC\nGGATCC\n")
    with open("lines") as lines:
        assert index.count_many(lines).tolist() == [index.count("ACGTAC"), index.count("GGATCC")]


def test_numpy_numbers_and_arrays_serve_as_python_ones(genome):
    one, rows = np.int64(1), np.array([[0, 1, 2, 3], [3, 2, 1, 0]])
    regions = np.array(["chr1", "chr2"])
    Index.build(
        "genome.fa", 20 * one, CharacterOrder(rows, one), one, orders=one, regions=regions
    ).save("a")
    Index.build("genome.fa", 20 * one, "minimizer-lex", k=3 * one).save("b")
    Index.build("genome.fa", orders=np.uint8(2)).save("c")
    patterns = [genome["chr1"][100:160]]
    for name in "abc":
        found = hit_lists(Index.load(name), patterns, max_hits=np.int32(1), mismatches=np.uint8(1))
        assert found == [[("chr1", 100, 160, "+")]]
    rows = anchorindex.measure_density(
        np.array([8, 9]), np.array(["sus"]), length=999 * one, sigma=4 * one
    )
    assert len(json.loads(json.dumps(rows))) == 2


def test_closing_lets_go_of_the_file(indexed):
    def is_mapped():
        return os.path.abspath("genome.anx") in Path("/proc/self/maps").read_text()

    with Index.load("genome.anx") as index:
        hits = index.locate_many([indexed["chr1"][:40], b"ACGTAC"] * 20, mismatches=1)
        assert index.locate(indexed["chr1"][:40]) and is_mapped()
    assert not is_mapped() and hits.to_pandas().record[0] == "chr1"
    for use in (lambda: index.locate("ACGT"), lambda: index.fetch("chr1"), index.info):
        with pytest.raises(UsageError, match="closed"):
            use()
