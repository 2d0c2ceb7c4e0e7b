"""Genomes of human size and beyond, made of mutated copies of the real samples."""

import itertools
from functools import partial
from pathlib import Path

import numpy as np

from anchorindex import Index

from . import ours, release
from .measure import (
    ANCHORINDEX,
    RATIO_HEADING,
    agree,
    duration,
    fastest,
    markdown,
    process,
    usage_row,
    verdict,
)
from .sites import digest, line_count, read_bed
from .workspace import WORK, kept, letters, mutated, write_fasta

_LINE = 80
_PIECE = 10_000_000
_PLANTED = 100
# The lengths of the records. The last genome has over 2^32 bases that are not N.
_GENOMES = ([130, 130, 50], [130] * 23 + [110], [2300, 2100, 50])


def _write_genome(
    path: Path, megabases: list[int], further: float = 0
) -> dict[bytes, tuple[str, int]]:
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
                    planted[pattern] = f"chr{record}", start + at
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
        expected = [[f"pattern_{n}", *place, "+"] for n, place in enumerate(planted.values(), 1)]
        for how, lines in (
            ("typed", None),
            ("batch", planted),
            ("short", [p[:40] for p in planted]),
        ):
            (WORK / "planted.txt").write_bytes(b"\n".join(lines or []))
            process(*query, *(["-f", "planted.txt"] if lines else map(bytes.decode, planted)))
            found = read_bed("stdout")[["pattern", "record", "start", "strand"]].to_numpy().tolist()
            agree(f"planted patterns, {how}, {sum(megabases)} Mbp", found, expected)
        one = process(*query, next(iter(planted)).decode())
        packed = Index.load(index).info()["indexed_length"]
        rows.append(
            [
                f"{sum(megabases):,} Mbp, {packed // 10**6:,} not N",
                f"{build.seconds:.1f} s ({build.seconds / first.seconds:.1f}×)",
                f"{build.peak_bytes / 1e9:.2f} GB ({build.peak_bytes / first.peak_bytes:.1f}×)",
                f"{index.stat().st_size / 1e9:.2f} GB",
                f"{duration(one.seconds)}, {one.peak_bytes / 1e6:.0f} MB",
                verdict(build.peak_bytes / 1e9, 2.7, True, " GB") * (megabases is _GENOMES[1]),
            ]
        )
    fasta.unlink()
    index.unlink()
    heading = ["genome", "build", "peak memory", "file", "one pattern: time, memory", "target"]
    return markdown(heading, rows)


def _cuts(index: Index, length: int, count: int) -> list[bytes]:
    rng, lengths = np.random.default_rng(length), index.record_lengths
    places = zip(
        rng.integers(len(lengths), size=2 * count),
        rng.integers(min(lengths) - length, size=2 * count),
        strict=True,
    )
    cuts = (index.fetch(record, start, start + length).encode() for record, start in places)
    return list(itertools.islice((cut for cut in cuts if b"N" not in cut), count))


def human_genome() -> Path:
    return kept("human.fa", lambda path: _write_genome(path, _GENOMES[1]))


def human_index() -> Path:
    return kept("human.anx", lambda path: process(ANCHORINDEX, "build", human_genome(), "-o", path))


def human_table() -> str:
    """Searches of the genome of 3.1 Gbp, on two threads unless a row says otherwise."""
    path, lead = human_index(), partial(release.lead, release.LAST)
    index, rows = Index.load(path), []
    wanted = _cuts(index, 64, 200_000)
    for what, patterns in (("present", wanted), ("absent", [pattern[::-1] for pattern in wanted])):
        search = partial(index.locate_many, patterns, False, 1)
        (seconds,), hits = fastest(search), search()
        if patterns is wanted:
            agree("every cut is found", len(np.unique(hits.pattern)), len(wanted))
        what = f"`locate_many`, one thread, 200,000 {what}: {len(hits):,} hits"
        before = release.locate_many_seconds(release.LAST, path, patterns, False)
        rows.append([what, duration(seconds), "", "", lead(seconds, before)])
    guides = _cuts(index, 20, 100)
    query = "query", guides[0].decode(), "-j", 2, "-x", path
    seconds, before = fastest(
        partial(process, ANCHORINDEX, *query, output="ours.out"),
        partial(release.command, release.LAST, *query),
        rounds=3,
    )
    agree("20 bases, by scan", digest("ours.out"), digest("stdout"))
    rows.append(["`query`, 20 bases, by scan", duration(seconds), "", "", lead(seconds, before)])
    usage = ours.best_query(path, write_fasta("guides", guides), "-m", 3, threads=2, rounds=2)
    hit_count = line_count("ours.out") - 1
    rows.append(usage_row("`query`, 100 guides, M=3", usage, f"{hit_count:,} hits"))
    return markdown(RATIO_HEADING, rows)


def human_mems_table() -> str:
    copy = kept("human-copy.fa", lambda path: _write_genome(path, _GENOMES[1], further=0.01))
    mems = f"'{ANCHORINDEX}' mems '{human_genome()}' '{copy}' -l 100 -j 2"
    usage = process("/bin/bash", "-c", f"set -o pipefail; {mems} | wc -l")
    count = int((WORK / "stdout").read_text()) - 1
    row = usage_row("`mems` with a copy, 1% mutated, L=100", usage, f"{count:,} MEMs")
    return markdown(RATIO_HEADING, [row])
