"""Queries that are apt to cost far more than others of their size, as whole processes."""

import collections
import heapq
import itertools
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np

from anchorindex import Index

from . import ours
from .measure import ANCHORINDEX, RATIO_HEADING, agree, fastest, markdown, process, slow_down
from .workspace import WORK, bases, letters, patterns, reverse_complement, write_fasta


def _starts(text: bytes, pattern: bytes, both_strands: bool = True) -> Iterator[int]:
    """By overlapping `find`, in order."""

    def of(wanted: bytes) -> Iterator[int]:
        start = -1
        while (start := text.find(wanted, start + 1)) >= 0:
            yield start

    return heapq.merge(of(pattern), of(reverse_complement(pattern)) if both_strands else ())


def _saved(name: str, text: bytes, alphabet: str = "dna") -> Path:
    Index.build({"text": text}, alphabet=alphabet).save(WORK / name)
    return WORK / name


def _row(
    what: str, index: Path, hard: list[bytes], ordinary: list[bytes], *options: object
) -> list[str]:
    """Leaves the output for the hard patterns in `hard.out`."""
    runs = []
    for name, lines in (("hard", hard), ("ordinary", ordinary)):
        (WORK / f"{name}.txt").write_bytes(b"\n".join(lines))
        command = ANCHORINDEX, "query", "-x", index, "-f", f"{name}.txt", "-j", 1, *options
        runs.append(partial(process, *command, output=f"{name}.out"))
    seconds, theirs = fastest(*runs, rounds=3)
    return slow_down(what, seconds, "ordinary", theirs, 4)


def _check(
    what: str, text: bytes, hard: list[bytes], most: int | None = None, is_dna: bool = True
) -> None:
    """The starts of up to 100 evenly spread patterns."""
    found = collections.defaultdict(list)
    for line in (WORK / "hard.out").read_text().splitlines()[1:]:
        _, name, _, first, _ = line.split("\t")
        found[int(name.removeprefix("pattern_")) - 1].append(int(first) - 1)
    chosen = range(0, len(hard), len(hard) // 100 + 1)
    expected = [list(itertools.islice(_starts(text, hard[n], is_dna), most)) for n in chosen]
    agree(what, [found[number] for number in chosen], expected)


def _check_counts(what: str, text: bytes, hard: list[bytes]) -> None:
    counts = [int(line.split()[1]) for line in (WORK / "hard.out").read_text().splitlines()[1:]]
    step = len(hard) // 40 + 1
    agree(
        what, counts[::step], [sum(1 for _ in _starts(text, pattern)) for pattern in hard[::step]]
    )


def _limits_and_counts() -> Iterator[list[str]]:
    chrx, index = letters("chrX"), ours.index_path(64)
    yield _row("`A`, `--max-hits 1`", index, [b"A"], patterns(20, 1), "--max-hits", 1)
    _check("the first A", chrx, [b"A"], 1)
    kmers = list(map(bytes, itertools.product(b"ACGT", repeat=6)))
    yield _row(
        "all 6-mers, `--max-hits 1`", index, kmers, patterns(20, len(kmers)), "--max-hits", 1
    )
    _check("the first of each 6-mer", chrx, kmers, 1)
    yield _row("all 6-mers, `--count`", index, kmers, patterns(20, len(kmers)), "--count")
    _check_counts("the counts of 6-mers", chrx, kmers)
    text = bases("chrX") + b"TTAGGG" * 100_000
    index, reads = (
        _saved("telomere.anx", text),
        [(b"TTAGGG" * 30)[n % 6 :][:150] for n in range(1000)],
    )
    yield _row(
        "1,000 telomere reads, `--max-hits 1`", index, reads, patterns(150, 1000), "--max-hits", 1
    )
    _check("the first hits in a telomere", text, reads, 1)
    yield _row("1,000 telomere reads, `--count`", index, reads, patterns(150, 1000), "--count")
    _check_counts("the counts in a telomere", text, reads)


def _scans() -> Iterator[list[str]]:
    rng = np.random.default_rng(0)
    moments = np.datetime64("2026-01-01T00:00:00.000") + np.sort(
        rng.integers(86_400_000, size=10**6)
    )
    stamps = [stamp.encode() for stamp in np.datetime_as_string(moments)]
    keys = [rng.bytes(12).hex()[:23].encode() for _ in stamps]
    log = b"".join(b"%s INFO request %s served\n" % pair for pair in zip(stamps, keys, strict=True))
    yield _row(
        "5,000 timestamps in a log", _saved("log.anx", log, "text"), stamps[::200], keys[::200]
    )
    _check("timestamps", log, stamps[::200], is_dna=False)
    long = patterns(256) * 3
    mixed = [pattern[:20] if n % 5941 == 0 else pattern for n, pattern in enumerate(long)]
    yield _row(
        "101 short patterns among 600,000", ours.index_path(64), mixed, long, "--max-hits", 9
    )
    _check("short among long patterns", letters("chrX"), mixed, 9)


def _common_sides() -> Iterator[list[str]]:
    """Each half has 20,000 copies, and the pattern's anchor is where they meet."""
    unique, random = (
        bases("ecoli"),
        np.random.default_rng(0).choice(np.frombuffer(b"CG", np.uint8), (2, 32)),
    )
    left, right = random[0].tobytes(), b"ATTTTTTT" + random[1, 8:].tobytes()
    cuts = [unique[at : at + 100] for at in range(0, 4_000_000, 100)]
    text = b"".join(
        left + right[:8] + a + b + right for a, b in zip(cuts[::2], cuts[1::2], strict=True)
    )
    hard = [left + right] * 19_999 + [text[:64]]
    yield _row(
        "20,000 patterns of two common sides",
        _saved("sides.anx", text),
        hard,
        [cut[:64] for cut in cuts[::2]],
    )
    _check("two common sides", text, hard)


def _builds() -> Iterator[list[str]]:
    def build(*arguments: object) -> Callable[[], object]:
        return partial(process, ANCHORINDEX, "build", *arguments, "-o", "cliff.anx", "-j", 1)

    greedy = (
        write_fasta("two-megabases", [bases("ecoli")[:2_000_000]]),
        "--scheme",
        "minimizer-greedy",
    )
    seconds, theirs = fastest(build(*greedy, "-l", 65_536), build(*greedy), rounds=2)
    yield slow_down("`build`, `minimizer-greedy`, ℓ=65,536", seconds, "ℓ=64", theirs, 4)
    for name, mark in (("comments", b"#"), ("lines", b"-")):
        (WORK / name).write_bytes(
            b"".join(mark + b" step %d is done\n" % n for n in range(3_000_000))
        )
    seconds, theirs = fastest(build("comments"), build("lines"), rounds=2)
    yield slow_down("`build`, 3 million lines that start with `#`", seconds, "with `-`", theirs, 4)


def table() -> str:
    ours.build(64)
    return markdown(RATIO_HEADING, [*_limits_and_counts(), *_scans(), *_common_sides(), *_builds()])
