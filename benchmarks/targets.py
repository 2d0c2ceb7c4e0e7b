"""The project's speed targets on chrX, each as a ratio to a peer."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial

import numpy as np

from anchorindex import Index, sample_anchors
from anchorindex.reading.references import read_reference
from anchorindex.sampling.anchors import sample
from anchorindex.sampling.sus import SusScheme
from anchorindex.search.plain import stored_position
from anchorindex.sorting.anchors import sort_anchors

from . import ours, peer_indexes, peers
from .measure import ANCHORINDEX, agree, duration, fastest, markdown, process, verdict
from .paper_deque import deque_anchors
from .workspace import ROOT, WORK, bases, genome, patterns, write_fasta

Row = list[str]


def _speed_up(what: str, seconds: float, against: str, theirs: float, target: float) -> Row:
    ratio = theirs / seconds
    peer = f"{against}: {duration(theirs)}"
    return [what, duration(seconds), peer, f"{ratio:.1f}× as fast", verdict(ratio, target)]


def _sampling() -> Iterator[Row]:
    text = bases("chrX")
    for length, target in ((64, 15), (256, 30)):
        deque = partial(deque_anchors, np.frombuffer(text, np.uint8), length)
        vectorised = partial(sample_anchors, text, length)
        agree(f"the paper's algorithm, ℓ={length}", vectorised().tolist(), deque().tolist())
        *times, theirs = fastest(vectorised, vectorised, deque, rounds=3)
        yield _speed_up(
            f"`sample_anchors`, ℓ={length}", min(times), "paper's deque", theirs, target
        )


def _building() -> Iterator[Row]:
    sort = partial(peer_indexes.sort_suffixes, bases("chrX"))
    *times, theirs = fastest(partial(ours.build, 64), partial(ours.build, 256), sort, rounds=3)
    for length, seconds, target in zip((64, 256), times, (3, 4.5), strict=True):
        yield _speed_up(f"`build`, ℓ={length}", seconds, "pydivsufsort", theirs, target)


def _searching() -> Iterator[Row]:
    for length, target in ((64, 5), (256, 5), (1024, 3)):
        wanted = patterns(length)
        seconds, theirs = fastest(
            partial(ours.loaded(length).locate_many, wanted, False, 1),
            partial(peer_indexes.suffix_array().locate, b"".join(wanted), length),
            rounds=7,
        )
        yield _speed_up(f"`locate_many`, ℓ={length}", seconds, "suffix array", theirs, target)
    seconds, theirs = (each * 0.2 for each in peers.command_microseconds(256))
    yield _speed_up("`query -f`, ℓ=256", seconds, "bowtie", theirs, 8)


def _starting() -> Iterator[Row]:
    query = ["query", "-x", ours.index_path(64), patterns(64, 1)[0].decode()]
    *times, theirs = fastest(
        partial(process, ANCHORINDEX, *query),
        partial(process, ANCHORINDEX, "--help"),
        partial(process, sys.executable, "-c", "import numpy"),
        rounds=15,
    )
    for what, seconds in zip(("`query PATTERN`", "`--help`"), times, strict=True):
        ratio, peer = seconds / theirs, f"`import numpy`: {duration(theirs)}"
        yield [what, duration(seconds), peer, f"{ratio:.1f}× the time", verdict(ratio, 3, True)]
    with tempfile.TemporaryDirectory() as empty:
        fresh = ["/usr/bin/env", f"NUMBA_CACHE_DIR={empty}", ANCHORINDEX]
        for what, command in (
            ("first `build`", ["build", genome("chrX"), "-o", "first.anx"]),
            (
                "first `query -f`",
                ["query", "-x", "first.anx", "-f", write_fasta("patterns", patterns(64))],
            ),
        ):
            seconds = process(*fresh, *command).seconds
            yield [
                f"{what}, compiling",
                duration(seconds),
                "",
                "",
                verdict(seconds, 20, True, " s"),
            ]


def _check_orders() -> None:
    text, scheme = read_reference(genome("chrX")).text, SusScheme.standard("sus", 64, 1)
    anchors = sample(text, scheme, 1)
    is_anchor = np.zeros(text.length, np.bool_)
    is_anchor[anchors] = True
    letters = bases("chrX")
    fulls = (
        peer_indexes.sort_suffixes(letters),
        len(letters) - 1 - peer_indexes.sort_suffixes(letters[::-1]),
    )
    for order, full in zip(sort_anchors(text, anchors, 2), fulls, strict=True):
        stored = [stored_position(order, entry) for entry in range(order.size)]
        agree("the order of the anchors is pydivsufsort's", stored, full[is_anchor[full]].tolist())


def table() -> str:
    _check_orders()
    rows = [*_sampling(), *_building(), *_searching(), *_starting()]
    return markdown(["", "anchorindex", "peer", "ratio", "target"], rows)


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
        ("this machine", "", ""),
        ("AVX2 (`haswell`)", "haswell", "X86_V4 AVX512_ICL AVX512_SPR"),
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
