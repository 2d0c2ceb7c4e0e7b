"""Genomes of human size and beyond, made of mutated copies of the real samples."""

import itertools
from pathlib import Path

import numpy as np

from anchorindex import Index

from .measure import ANCHORINDEX, agree, duration, markdown, process
from .peer_indexes import bed_hits
from .workspace import WORK, letters, mutated, write_fasta

_LINE = 80
_PIECE = 10_000_000
_PLANTED = 100
# The lengths of the records. The last genome has over 2^32 bases that are not N.
_GENOMES = ([130, 130, 50], [130] * 23 + [110], [2300, 2100, 50])


def _write_genome(path: Path, megabases: list[int]) -> dict[bytes, tuple[str, str]]:
    """Returns random patterns, planted near both ends of the first, second and last record."""
    source = letters("chrX") + letters("falciparum") + letters("bacteria")
    offsets = itertools.cycle(range(0, len(source) - _PIECE, _PIECE))
    rng, seeds, planted = np.random.default_rng(0), itertools.count(), {}
    with path.open("wb") as file:
        for record, size in enumerate(megabases):
            file.write(b">chr%d\n" % record)
            starts = range(0, size * 1_000_000, _PIECE)
            for start, offset in zip(starts, offsets, strict=False):
                piece = bytearray(mutated(source[offset : offset + _PIECE], 0.01, next(seeds)))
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
