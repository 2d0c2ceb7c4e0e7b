"""Builds, sampling, single calls and start-up on chrX, and the kernels for other CPUs."""

import os
import subprocess
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from anchorindex import Index, sample_anchors
from anchorindex.reading.references.joining import read_reference
from anchorindex.sampling.anchors import LEFT, RIGHT
from anchorindex.sampling.sus import SusScheme
from anchorindex.sorting.anchors import sort_anchors
from anchorindex.sorting.members import find_members

from . import ours, peer_indexes, release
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
from .peer_indexes import pairs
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


def _single_calls() -> Iterator[Row]:
    wanted, index, old = patterns(64), ours.loaded(64), WORK / "chrX-64.v1"
    release.command(release.FIRST, "build", genome("chrX"), "-o", old)
    lead, first = partial(release.lead, release.FIRST), Index.load(old)
    agree("format version 1", pairs(first.locate_many(wanted)), pairs(index.locate_many(wanted)))
    (seconds,) = fastest(partial(first.locate_many, wanted, False, 1))
    target = lead(seconds, release.locate_many_seconds(release.FIRST, old, wanted, False), 0.5)
    yield ["`locate_many`, ℓ=64, a file of format version 1", duration(seconds), "", "", target]
    (seconds,) = fastest(lambda: [index.locate(pattern) for pattern in wanted[:10_000]])
    target = verdict(100 * seconds, 50, True, " µs")
    yield ["`locate` in a loop, ℓ=64", f"{100 * seconds:.0f} µs", "", "", target]
    short = patterns(20, 1)
    (seconds,) = fastest(partial(index.locate_many, short, True, 1))
    target = lead(seconds, release.locate_many_seconds(release.FIRST, old, short, True), 8)
    yield ["20 bases, by scan", duration(seconds), "", "", target]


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
    rows = [*_sampling(), *_single_calls(), *_starting()]
    return markdown(RATIO_HEADING, rows)


def _build_row(length: int) -> Row:
    old = WORK / "released.anx"
    options = "build", genome("chrX"), "-l", length, "-o", old, "-j", 1, "-q"
    released = partial(release.command, release.LAST, *options)
    seconds, before = fastest(partial(ours.build, length), released, rounds=5)
    size, old_size = (path.stat().st_size for path in (ours.index_path(length), old))
    # Equal work differs by a few percent from run to run.
    speed = release.lead(release.LAST, seconds, before, 0.95)
    target = f"{speed}; {size / old_size:.4f}× its size, {verdict(size / old_size, 1, True)}"
    memory = f"{ours.build(length).peak_bytes / 1e6:.0f} MB"
    return [str(length), duration(seconds), memory, f"{size / 1e6:.1f} MB", target]


def build_table() -> str:
    rows = map(_build_row, (32, 64, 256, 1024))
    return markdown(["ℓ", "`build`", "peak memory", "file", "target"], rows)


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
    targets = [
        ("AVX2", "", "X86_V4 AVX512_ICL AVX512_SPR"),
        ("`generic`", "generic", "X86_V3 X86_V4 AVX512_ICL AVX512_SPR"),
    ]
    if "avx512f" in Path("/proc/cpuinfo").read_text():
        targets.insert(0, ("AVX2, with numpy's AVX-512", "", ""))
    for label, cpu, disabled in targets:
        settings = os.environ | {"NUMBA_CPU_NAME": cpu, "NPY_DISABLE_CPU_FEATURES": disabled}
        script = "from benchmarks.basics import print_stage_times; print_stage_times()"
        printed = subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, env=settings)
        agree(
            f"the file's bytes, {label}",
            (WORK / "cpu.anx").read_bytes(),
            ours.index_path(64).read_bytes(),
        )
        rows.append([label, *(duration(float(seconds)) for seconds in printed.split())])
    heading = ["`sample_anchors`, ℓ=64", "ℓ=256", "`Index.build`, ℓ=64", "`locate_many`, ℓ=64"]
    return markdown(["compiled for", *heading], rows)
