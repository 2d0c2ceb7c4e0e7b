"""The project's speed targets on chrX, each as a ratio to a peer."""

import os
import subprocess
import sys
from collections.abc import Iterator
from functools import partial

import numpy as np

from anchorindex import Index, sample_anchors
from anchorindex.reading.references.joining import read_reference
from anchorindex.sampling.anchors import LEFT, RIGHT
from anchorindex.sampling.sus import SusScheme
from anchorindex.sorting.anchors import sort_anchors
from anchorindex.sorting.members import find_members

from . import ours, peer_indexes, peers, release
from .measure import (
    ANCHORINDEX,
    RATIO_HEADING,
    agree,
    duration,
    fastest,
    markdown,
    process,
    slow_down,
    speed_up,
    verdict,
)
from .paper_deque import deque_anchors
from .peer_indexes import pairs, peer_pairs
from .workspace import ROOT, WORK, bases, genome, patterns

Row = list[str]


def _sampling() -> Iterator[Row]:
    text = bases("chrX")
    for length, target in ((64, 18), (256, 35)):
        deque = partial(deque_anchors, np.frombuffer(text, np.uint8), length)
        vectorised = partial(sample_anchors, text, length)
        agree(f"the paper's algorithm, ℓ={length}", vectorised().tolist(), deque().tolist())
        *times, theirs = fastest(vectorised, vectorised, deque, rounds=3)
        yield speed_up(f"`sample_anchors`, ℓ={length}", min(times), "paper's deque", theirs, target)


def _building() -> Iterator[Row]:
    for length, megabytes in ((32, 46), (64, 31), (256, 20.4)):
        options = "-l", length, "-o", f"chrX-{length}.v1", "-j", 1
        released = partial(release.command, "build", genome("chrX"), *options)
        seconds, theirs = fastest(partial(ours.build, length), released, rounds=9)
        yield slow_down(f"`build`, ℓ={length}", seconds, release.COMMIT, theirs, 1.2)
        size, old = (
            path.stat().st_size / 1e6
            for path in (ours.index_path(length), WORK / f"chrX-{length}.v1")
        )
        peer, target = f"{release.COMMIT}: {old:.1f} MB", verdict(size, megabytes, True, " MB")
        yield [
            f"the file, ℓ={length}",
            f"{size:.1f} MB",
            peer,
            f"{size / old:.2f}× the size",
            target,
        ]


def _against_suffix_arrays(
    what: str, length: int, wanted: list[bytes], target: float = 0
) -> Iterator[Row]:
    search = partial(ours.loaded(length).locate_many, wanted, False, 1)
    size, joined = len(wanted[0]), b"".join(wanted)
    plain, huge = (
        partial(peer_indexes.suffix_array(pages).locate, joined, size) for pages in (False, True)
    )
    agree(f"suffix array, {what}", [pairs(search())], [peer_pairs(plain(), size)])
    seconds, *theirs = fastest(search, plain, huge, rounds=11)
    yield speed_up(f"`locate_many`, {what}", seconds, "suffix array", theirs[0], target)
    if target:
        yield speed_up("", seconds, "in huge pages", theirs[1], target)


def _searching() -> Iterator[Row]:
    for length, target in ((32, 1), (64, 1.5), (256, 1.5), (1024, 1.5)):
        yield from _against_suffix_arrays(f"ℓ={length}", length, patterns(length), target)
    wanted = patterns(64)
    yield from _against_suffix_arrays("ℓ=64, absent", 64, [pattern[::-1] for pattern in wanted])
    yield from _against_suffix_arrays("ℓ=64, 256 bases", 64, patterns(256))
    index, old = ours.loaded(64), Index.load(WORK / "chrX-64.v1")
    agree("format version 1", pairs(old.locate_many(wanted)), pairs(index.locate_many(wanted)))
    (seconds,) = fastest(partial(old.locate_many, wanted, False, 1))
    theirs = release.locate_many_seconds(WORK / "chrX-64.v1", wanted, False)
    yield speed_up("`locate_many`, ℓ=64, format version 1", seconds, release.COMMIT, theirs, 0.5)
    (seconds,) = fastest(lambda: [index.locate(pattern) for pattern in wanted[:10_000]])
    yield [
        "`locate` in a loop, ℓ=64",
        f"{100 * seconds:.0f} µs",
        "",
        "",
        verdict(100 * seconds, 50, True, " µs"),
    ]
    short = patterns(20, 1)
    (seconds,) = fastest(partial(index.locate_many, short, True, 1))
    theirs = release.locate_many_seconds(WORK / "chrX-64.v1", short, True)
    yield speed_up("20 bases, by scan", seconds, release.COMMIT, theirs, 8)
    seconds, theirs = (each * 0.2 for each in peers.command_microseconds(256))
    yield speed_up("`query -f`, ℓ=256", seconds, "bowtie", theirs, 8)


def _starting() -> Iterator[Row]:
    query = ["query", "-x", ours.index_path(64), patterns(64, 1)[0].decode()]
    *times, theirs = fastest(
        partial(process, ANCHORINDEX, *query),
        partial(process, ANCHORINDEX, "--help"),
        partial(process, sys.executable, "-c", "import numpy"),
        rounds=15,
    )
    for what, seconds in zip(("`query PATTERN`", "`--help`"), times, strict=True):
        yield slow_down(what, seconds, "`import numpy`", theirs, 3)


def _check_tables() -> None:
    text, scheme = read_reference(genome("chrX")).text, SusScheme.standard("sus", 64, 1)
    members, letters = find_members(text, scheme, 1), bases("chrX")
    unsorted = {side: members.of(side) for side in (RIGHT, LEFT)}
    fulls = (
        peer_indexes.sort_suffixes(letters),
        len(letters) - 1 - peer_indexes.sort_suffixes(letters[::-1]),
    )
    tables = sort_anchors(text, dict(unsorted), 32, 2)
    for table, anchors, full in zip(tables, unsorted.values(), fulls, strict=True):
        bits = np.unpackbits(table.positions)[: table.size * table.width].reshape(-1, table.width)
        stored = bits @ (1 << np.arange(table.width)[::-1])
        expected = full[np.isin(full, anchors, kind="table")]
        agree("the order of the anchors is pydivsufsort's", stored.tolist(), expected.tolist())


def table() -> str:
    _check_tables()
    rows = [*_sampling(), *_building(), *_searching(), *_starting()]
    return markdown(RATIO_HEADING, rows)


def print_stage_times() -> None:
    """One row of `cpu_table`, in a process that compiles for that row's CPU."""
    text, wanted = bases("chrX"), patterns(64)
    build = partial(Index.build, genome("chrX"), 64, threads=1)
    index = build()
    index.save(WORK / "cpu.anx")
    sampling = partial(sample_anchors, text, 64), partial(sample_anchors, text, 256)
    print(*fastest(*sampling, build, partial(index.locate_many, wanted, False, 1), rounds=9))


def cpu_table() -> str:
    rows = []
    ours.build(64)
    # numpy sorts with vector instructions too, and is held to the same ones.
    for label, cpu, disabled in (
        ("AVX2, with numpy's AVX-512", "", ""),
        ("AVX2", "", "X86_V4 AVX512_ICL AVX512_SPR"),
        ("`generic`", "generic", "X86_V3 X86_V4 AVX512_ICL AVX512_SPR"),
    ):
        settings = os.environ | {"NUMBA_CPU_NAME": cpu, "NPY_DISABLE_CPU_FEATURES": disabled}
        script = "from benchmarks.targets import print_stage_times; print_stage_times()"
        printed = subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, env=settings)
        agree(
            f"the file's bytes, {label}",
            (WORK / "cpu.anx").read_bytes(),
            ours.index_path(64).read_bytes(),
        )
        rows.append([label, *(duration(float(seconds)) for seconds in printed.split())])
    heading = ["`sample_anchors`, ℓ=64", "ℓ=256", "`Index.build`, ℓ=64", "`locate_many`, ℓ=64"]
    return markdown(["compiled for", *heading], rows)
