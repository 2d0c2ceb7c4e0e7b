"""Genomes of human size and beyond, made of mutated copies of the real samples."""

import itertools
from functools import partial
from pathlib import Path

import numpy as np

from anchorindex import Index

from . import release
from .measure import (
    ANCHORINDEX,
    RATIO_HEADING,
    Usage,
    agree,
    duration,
    fastest,
    markdown,
    process,
    slow_down,
    speed_up,
    verdict,
)
from .peer_indexes import bed_hits, pairs
from .workspace import WORK, letters, mutated, write_fasta

_LINE = 80
_PIECE = 10_000_000
_PLANTED = 100
# The lengths of the records. The last genome has over 2^32 bases that are not N.
_GENOMES = ([130, 130, 50], [130] * 23 + [110], [2300, 2100, 50])


def _write_genome(
    path: Path, megabases: list[int], further: float = 0
) -> dict[bytes, tuple[str, str]]:
    """Returns random patterns, planted near both ends of the first, second and last record.

    With `further`, it is a copy of the same genome with that share of its bases changed.
    """
    source = letters("chrX") + letters("falciparum") + letters("bacteria")
    offsets = itertools.cycle(range(0, len(source) - _PIECE, _PIECE))
    rng, seeds, planted = np.random.default_rng(0), itertools.count(), {}
    with path.open("wb") as file:
        for record, size in enumerate(megabases):
            file.write(b">chr%d\n" % record)
            starts = range(0, size * 1_000_000, _PIECE)
            for start, offset in zip(starts, offsets, strict=False):
                seed = next(seeds)
                piece = bytearray(
                    mutated(
                        mutated(source[offset : offset + _PIECE], 0.01, seed), further, 10**6 + seed
                    )
                )
                if record in (0, 1, len(megabases) - 1) and start in (starts[0], starts[-1]):
                    at = 0 if start == 0 else _PIECE - _PLANTED
                    pattern = rng.choice(np.frombuffer(b"ACGT", np.uint8), _PLANTED).tobytes()
                    piece[at : at + _PLANTED] = pattern
                    planted[pattern] = f"chr{record}", str(start + at)
                lines = np.frombuffer(piece, np.uint8).reshape(-1, _LINE)
                file.write(np.pad(lines, ((0, 0), (0, 1)), constant_values=ord("\n")).data)
    return planted


def table() -> str:
    rows, first = [], None
    fasta, index = WORK / "large.fa", WORK / "large.anx"
    process(ANCHORINDEX, "build", write_fasta("warm-up", [letters("ecoli")] * 3), "-o", index)
    for megabases in _GENOMES:
        planted = _write_genome(fasta, megabases)
        build = min(process(ANCHORINDEX, "build", fasta, "-o", index, "-j", 2) for _ in range(2))
        first = first or build
        query = [ANCHORINDEX, "query", "-x", index, "--format", "bed"]
        expected = [(f"pattern_{n}", *place, "+") for n, place in enumerate(planted.values(), 1)]
        for how, lines in (
            ("typed", None),
            ("batch", planted),
            ("short", [p[:40] for p in planted]),
        ):
            (WORK / "planted.txt").write_bytes(b"\n".join(lines or []))
            process(*query, *(["-f", "planted.txt"] if lines else map(bytes.decode, planted)))
            agree(f"planted patterns, {how}, {sum(megabases)} Mbp", bed_hits("stdout"), expected)
        one = process(*query, next(iter(planted)).decode())
        packed = Index.load(index).info()["indexed_length"]
        rows.append(
            [
                f"{sum(megabases):,} Mbp, {packed // 10**6:,} not N",
                f"{build.seconds:.1f} s ({build.seconds / first.seconds:.1f}×)",
                f"{build.peak_bytes / 1e9:.2f} GB ({build.peak_bytes / first.peak_bytes:.1f}×)",
                f"{index.stat().st_size / 1e9:.2f} GB",
                f"{duration(one.seconds)}, {one.peak_bytes / 1e6:.0f} MB",
            ]
        )
    fasta.unlink()
    index.unlink()
    return markdown(["genome", "build", "peak memory", "file", "one pattern: time, memory"], rows)


def _cuts(index: Index, length: int, count: int) -> list[bytes]:
    rng, lengths = np.random.default_rng(length), index.record_lengths
    places = zip(
        rng.integers(len(lengths), size=2 * count),
        rng.integers(min(lengths) - length, size=2 * count),
        strict=True,
    )
    cuts = (index.fetch(record, start, start + length).encode() for record, start in places)
    return list(itertools.islice((cut for cut in cuts if b"N" not in cut), count))


def _usage_row(what: str, usage: Usage, result: str) -> list[str]:
    return [what, duration(usage.seconds), "", f"{result}, in {usage.peak_bytes / 1e9:.2f} GB", ""]


def human_table() -> str:
    """What can be asked of the genome of 3.1 Gbp, on two threads unless a row says otherwise."""
    fasta, copy, path, old = (
        WORK / name for name in ("large.fa", "large-copy.fa", "large.anx", "large.v1")
    )
    _write_genome(fasta, _GENOMES[1])
    ours, theirs = (
        min(run("build", fasta, "-o", output, "-j", 2) for _ in range(2))
        for run, output in ((partial(process, ANCHORINDEX), path), (release.command, old))
    )
    gigabytes, index = ours.peak_bytes / 1e9, Index.load(path)
    peer = f"{release.COMMIT}: {theirs.peak_bytes / 1e9:.2f} GB"
    rows = [
        slow_down("`build`", ours.seconds, release.COMMIT, theirs.seconds, 1.2),
        ["its memory", f"{gigabytes:.2f} GB", peer, "", verdict(gigabytes, 2.7, True, " GB")],
    ]
    wanted = _cuts(index, 64, 200_000)
    for what, patterns in (("present", wanted), ("absent", [pattern[::-1] for pattern in wanted])):
        search = partial(index.locate_many, patterns, False, 1)
        (seconds,), hits = fastest(search), search()
        agree(
            f"format version 1, {what}",
            [pairs(hits)],
            [pairs(Index.load(old).locate_many(patterns, False))],
        )
        what = f"`locate_many`, one thread, 200,000 {what}: {len(hits):,} hits"
        rows.append(
            speed_up(
                what, seconds, release.COMMIT, release.locate_many_seconds(old, patterns, False)
            )
        )
    guides = _cuts(index, 20, 100)
    query = "query", guides[0].decode(), "-j", 2, "-x"
    seconds, before = fastest(
        partial(process, ANCHORINDEX, *query, path, output="ours.tsv"),
        partial(release.command, *query, old),
    )
    agree("20 bases, by scan", (WORK / "ours.tsv").read_text(), (WORK / "stdout").read_text())
    rows.append(speed_up("`query`, 20 bases, by scan", seconds, release.COMMIT, before, 8))
    usage = process(
        ANCHORINDEX,
        "query",
        "-x",
        path,
        "-f",
        write_fasta("guides", guides),
        "-m",
        3,
        "--format",
        "bed",
    )
    rows.append(_usage_row("`query`, 100 guides, M=3", usage, f"{len(bed_hits('stdout')):,} hits"))
    _write_genome(copy, _GENOMES[1], further=0.01)
    usage = process(
        "/bin/bash",
        "-c",
        f"set -o pipefail; '{ANCHORINDEX}' mems large.fa large-copy.fa -l 100 -j 2 | wc -l",
    )
    count = int((WORK / "stdout").read_text()) - 1
    rows.append(_usage_row("`mems` with a copy, 1% mutated, L=100", usage, f"{count:,} MEMs"))
    for file in (fasta, copy, path, old):
        file.unlink()
    return markdown(RATIO_HEADING, rows)
