"""The seeded patterns that several benchmarks share."""

from pathlib import Path

import numpy as np

from .workspace import WORK, mutated, patterns, reverse_complement, scaled, write_fasta


def with_substitutions(reads: list[bytes], rate: float = 0.01) -> list[bytes]:
    joined, length = mutated(b"".join(reads), rate, seed=0), len(reads[0])
    return [joined[at : at + length] for at in range(0, len(joined), length)]


def with_edits(length: int, count: int, rate: float) -> list[bytes]:
    """Cuts of chrX with errors at this rate: a quarter each are insertions and deletions."""
    rng, reads = np.random.default_rng(length), []
    cuts = with_substitutions(patterns(length + length // 10, count), rate / 2)
    for cut, gaps in zip(cuts, rng.binomial(length, rate / 2, count), strict=True):
        read = bytearray(cut)
        for _ in range(gaps):
            at, choice = divmod(int(rng.integers(8 * length)), 8)
            if choice < 4:
                read.insert(at, b"ACGT"[choice])
            else:
                del read[at]
        reads.append(bytes(read[:length]))
    return reads


def on_both_strands(reads: list[bytes]) -> list[bytes]:
    return [reverse_complement(read) if n % 2 else read for n, read in enumerate(reads)]


def write_fastq(name: str, reads: list[bytes]) -> Path:
    """Reads are named by their index. Qualities are random, in the four bins of a NovaSeq."""
    rng, path, length = np.random.default_rng(0), WORK / f"{name}.fq", len(reads[0])
    bins = np.frombuffer(b"F" * 27 + b":::,#", np.uint8)
    scores = bins[rng.integers(len(bins), size=(len(reads), length), dtype=np.uint8)]
    with path.open("wb") as file:
        for number, (read, qualities) in enumerate(zip(reads, scores, strict=True)):
            file.write(b"@%d\n%s\n+\n%s\n" % (number, read, qualities.tobytes()))
    return path


def guides() -> tuple[list[bytes], Path]:
    cuts = patterns(20, scaled(1000))
    return cuts, write_fasta("guides", cuts)
