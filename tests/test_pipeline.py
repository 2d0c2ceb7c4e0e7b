"""From file to file: the same bytes and the same errors, however the work is shared out."""

import gzip
import io
import random
import threading

import numpy as np
import oracles
import pytest
from texts import TINY, USUAL, fasta, fastq, mutated, patterns_for, random_text, sized

import anchorindex
from anchorindex import Index, InputError, UsageError, read_patterns, write_counts, write_hits
from anchorindex.output.rows import format_rows
from anchorindex.runtime.threads import Workers, read_ahead

SMALL = TINY._replace(block_bytes=400, part_bytes=3000, candidates=500, hits=900, scan_steps=500)


@pytest.fixture
def reads(rng, indexed, folder):
    patterns = [*patterns_for(rng, indexed, 32, 60), b"ACG", b"GATTA"]
    named = {f"r{n}": mutated(rng, p, 0.01) for n, p in enumerate(patterns) if len(p) > 2}
    (folder / "r.fq").write_bytes(fastq(named))
    (folder / "r.fa").write_bytes(fasta(named))
    (folder / "r.txt").write_bytes(b"\n".join(named.values()))
    return named


def written(write, index, path, threads, **options):
    output = io.BytesIO()
    write(index, read_patterns(path), output, threads=threads, **options)
    return output.getvalue()


@pytest.mark.parametrize("path", ["r.fq", "r.fa", "r.txt"])
@pytest.mark.parametrize(
    ("write", "options"),
    [
        (write_hits, {}),
        (write_hits, {"format": "sam", "mismatches": 1}),
        (write_hits, {"format": "paf", "mismatches": 1, "max_hits": 2, "circular": True}),
        (write_counts, {"by_genome": True}),
    ],
)
def test_the_same_bytes_for_any_threads_and_sizes(reads, path, write, options):
    index = Index.load("genome.anx")
    whole = written(write, index, path, 1, **options)
    assert whole.count(b"\n") > 30
    for threads in (1, 2, 5):
        assert written(write, sized(index, SMALL), path, threads, **options) == whole


@pytest.mark.parametrize("suffix", ["gz", "bgz", "zst"])
def test_compressed_output_too(reads, folder, suffix):
    index = sized(Index.load("genome.anx"), SMALL)
    for threads in (1, 4):
        write_hits(index, read_patterns("r.fq"), f"{threads}.{suffix}", threads=threads)
    assert (folder / f"1.{suffix}").read_bytes() == (folder / f"4.{suffix}").read_bytes()
    write_hits(index, [], f"none.{suffix}", format="bed")
    assert (folder / f"none.{suffix}").stat().st_size and not list(read_patterns(f"none.{suffix}"))


def test_the_library_writes_what_the_commands_do(reads, folder, cli):
    index = Index.load("genome.anx")
    for command, call in {
        "query -f r.fq --format sam": lambda out: write_hits(
            index, read_patterns("r.fq"), out, format="sam"
        ),
        "query -f r.fq --count": lambda out: write_counts(index, read_patterns("r.fq"), out),
        "mems genome.anx r.fa": lambda out: anchorindex.write_mems(index, "r.fa", out),
        "fetch chr2:5-99 chr1": lambda out: anchorindex.write_regions(
            index, ["chr2:5-99", "chr1"], out
        ),
        "anchors genome.fa": lambda out: anchorindex.write_anchors(
            anchorindex.record_anchors("genome.fa"), out
        ),
    }.items():
        assert call(folder / "out.gz") > 1
        assert (
            gzip.decompress((folder / "out.gz").read_bytes()).decode() == cli(*command.split()).out
        )
    with pytest.raises(anchorindex.OutputError, match="also an input"):
        write_hits(index, read_patterns("r.fq"), "r.fq")
    with pytest.raises(UsageError, match="'wb'"):
        write_hits(index, ["ACGT"], io.StringIO())


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize(
    ("path", "wrong", "right"),
    [("r.fq", b"\n+\n", b"\n+\nI"), ("r.fq", b"\n@r", b"\nr"), ("r.fa", b"\n>r", b"7\n>r")],
)
def test_an_error_names_its_line_and_comes_before_later_ones(
    reads, folder, threads, path, wrong, right
):
    content = (folder / path).read_bytes()
    at = content.index(wrong, len(content) // 2)
    broken = content[:at] + content[at:].replace(wrong, right, 1)
    (folder / "bad.gz").write_bytes(gzip.compress(broken + content * 400)[:-9])
    with pytest.raises(InputError, match=r"bad\.gz") as usual:
        (folder / "bad.gz.plain").write_bytes(broken)
        list(read_patterns("bad.gz.plain"))
    line = content.count(b"\n", 0, at) + 1
    assert any(f"line {line + more}:" in str(usual.value) for more in range(5))
    with pytest.raises(InputError) as error:
        written(write_hits, sized(Index.load("genome.anx"), SMALL), "bad.gz", threads)
    assert str(error.value) == str(usual.value).replace(".plain", "")


def test_a_cut_inside_a_record_costs_no_read(indexed, folder):
    """Wrapped qualities can look like a whole record."""
    read = indexed["chr1"][:40]
    record = b"@r%d\n" + read + b"\n+\n@IIIIIIIII\nIIIIIIIIII\n+IIIIIIIII\nIIIIIIIIII\n"
    (folder / "r.fq").write_bytes(b"".join(record % number for number in range(50)))
    for size in range(60, 260, 7):
        index = sized(Index.load("genome.anx"), USUAL, block_bytes=size)
        assert index.count_many(read_patterns("r.fq"), threads=2).tolist() == [1] * 50


def test_workers_parse_and_one_thread_starts_none(reads, monkeypatch):
    from anchorindex.reading.sequences import parallel

    parsers, started, parse, start = set(), [], parallel.parse_block, threading.Thread.start
    monkeypatch.setattr(
        parallel, "parse_block", lambda *a: parsers.add(threading.get_ident()) or parse(*a)
    )
    monkeypatch.setattr(threading.Thread, "start", lambda self: started.append(1) or start(self))
    index = sized(Index.load("genome.anx"), SMALL)
    written(write_hits, index, "r.fq", 1)
    anchorindex.write_mems(index, "r.fa", io.BytesIO(), threads=1)
    assert (parsers, started) == ({threading.get_ident()}, [])
    written(write_hits, index, "r.fq", 2)
    assert len(parsers) > 1


def test_one_long_pattern_does_not_shrink_the_parts_of_the_others(rng):
    text = random_text(rng, 60_000)
    patterns = [text[at : at + 40] for at in range(0, 40_000, 40)]
    index = sized(Index.build({"r": text}, 32), USUAL, part_bytes=50_000)
    parts = list(index.search([*patterns[:500], text, *patterns[500:]], matched=True))
    assert sum(map(len, parts)) == 1001 and len(parts) < 10


def test_a_scan_whose_hits_do_not_fit_goes_over_the_text_about_once_for_each_load(rng, work):
    records = {"r": random_text(rng, 200_000)}
    patterns = [random_text(rng, 5) for _ in range(64)]  # 25,000 hits
    index = sized(Index.build(records), USUAL, hits=10_000, scan_steps=2000)
    hits = index.locate_many(patterns, threads=1)
    assert hits.start.tolist() == [hit[1] for p in patterns for hit in oracles.hits(records, p)]
    assert work["positions"] < 3.2 * 200_000


@pytest.mark.parametrize("min_length", [16, 300], ids=["lookup", "scan"])
def test_a_long_pattern_with_many_mismatches_is_verified_once(rng, work, min_length):
    unit = random_text(rng, 60)
    text = b"".join(random_text(rng, 400) + unit for _ in range(60))
    pattern = mutated(rng, text[5000:15_000], 0.004)
    hits = Index.build({"r": text}, min_length).locate(pattern, mismatches=100)
    assert (hits, work["candidates"] < 5) == ([("r", 5000, 15_000, "+")], True)


def test_results_and_errors_keep_their_order():
    def tasks():
        yield from range(9)
        raise KeyError

    for threads in (1, 3):
        results = []
        with Workers(threads) as workers, pytest.raises(KeyError):
            results.extend(
                workers.map(lambda n: sum(workers.map(abs, range(n))), read_ahead(tasks(), threads))
            )
        assert results == [n * (n - 1) // 2 for n in range(9)]


def test_numbers_of_every_size():
    source = random.Random(3)
    numbers = [10**power + step for power in range(16) for step in (-1, 0)]
    numbers += [source.randrange(10 ** source.randint(1, 16)) for _ in range(3000)]
    lines = format_rows("{number}\n", {"number": np.array(numbers)}, TINY)
    assert bytes(lines).split() == [b"%d" % number for number in numbers]
