"""Reads, guides and primers beside bowtie and seqkit, as whole processes on both strands."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

from . import ours, peer_indexes
from .measure import (
    ANCHORINDEX,
    RATIO_HEADING,
    Usage,
    agree,
    duration,
    fastest,
    markdown,
    process,
    speed_up,
)
from .peer_indexes import bed_hits, bowtie_hits, hits_in
from .workspace import WORK, bases, genome, mutated, patterns, tool, write_fasta

# The 16S primers 27F, 515F and 806R.
_PRIMERS = [b"AGAGTTTGATCMTGGCTCAG", b"GTGYCAGCMGCCGCGGTAA", b"GGACTACNVGGGTWTCTAAT"]


def _query(index: Path, path: Path, *options: object) -> Usage:
    return process(
        ANCHORINDEX, "query", "-x", index, "-f", path, "-j", 1, *options, output="ours.tsv"
    )


def _our_hits() -> list[tuple[str, ...]]:
    """As `bed_hits` gives them."""
    rows = hits_in("ours.tsv", (1, 0, 3, 2))
    return sorted(
        (name, record, str(int(first) - 1), strand)
        for name, record, first, strand in rows
        if first != "start"
    )


def _seqkit(path: Path, reference: Path, *options: object) -> Usage:
    return process(
        tool("seqkit", "seqkit"), "locate", "-j", 1, "-i", "--bed", "-f", path, *options, reference
    )


def _beside_bowtie(what: str, path: Path, targets: dict[int, float]) -> Iterator[list[str]]:
    for mismatches in (1, 2, 3):
        theirs, expected = peer_indexes.run_bowtie(path, mismatches).seconds, bowtie_hits()
        for length, target in targets.items():
            (seconds,) = fastest(
                partial(_query, ours.index_path(length), path, "-m", mismatches), rounds=3
            )
            agree(f"bowtie -v{mismatches}, {what}, ℓ={length}", _our_hits(), expected)
            if mismatches == 3:
                yield speed_up(f"{what}, M=3, ℓ={length}", seconds, "bowtie", theirs, target)
    _query(ours.index_path(64), path, "-m", 5, "--count")
    hits = sum(int(line.split()[1]) for line in (WORK / "ours.tsv").read_text().splitlines()[1:])
    usage = _query(ours.index_path(64), path, "-m", 5)
    yield [
        f"{what}, M=5, ℓ=64",
        duration(usage.seconds),
        "",
        f"{hits:,} hits in {usage.peak_bytes / 1e6:.0f} MB",
        "",
    ]


def _check_degenerate_and_circular() -> None:
    """Rings cut from E. coli, one of them through a primer's site."""
    text = bases("ecoli")
    site = text.index(b"GTGCCAGCAGCCGCGGTAA")
    rings = write_fasta("rings", [text[site + 7 :] + text[: site + 7], text[:5000], text[-300:]])
    ends = text[4990:5000] + text[:12], text[-9:] + text[-300:-290]
    wanted = [
        *_PRIMERS,
        *ends,
        ends[0].translate(bytes.maketrans(b"ACGT", b"YGCR"))[::-1],
        b"GGNCCRY",
    ]
    path = write_fasta("primers", wanted)
    process(ANCHORINDEX, "build", rings, "-o", "rings.anx", "-l", 16)
    _query(WORK / "rings.anx", path, "-d", "-c")
    _seqkit(path, rings, "-d", "-c")
    agree("seqkit locate -d -c", _our_hits(), bed_hits("stdout"))


def _check_sam(reads: list[bytes]) -> None:
    samtools, path = (
        tool("samtools", "samtools"),
        write_fasta("some", [*reads[:20_000], b"ACGTN" * 9]),
    )
    _query(ours.index_path(32), path, "-m", 3, "--format", "sam")
    process(samtools, "sort", "-o", "sorted.bam", "ours.tsv")
    process(samtools, "view", "sorted.bam", output="before.sam")
    process(samtools, "calmd", "sorted.bam", genome("chrX"), output="after.sam")
    after = [line for line in (WORK / "after.sam").read_text().splitlines() if line[0] != "@"]
    agree("samtools calmd changes nothing", (WORK / "before.sam").read_text().splitlines(), after)
    name = genome("chrX").read_bytes()[1:200].split()[0].decode()
    regions = f"{name}:59,990-61000", f"{name}:69999900", f"{name}:-70"
    process(samtools, "faidx", genome("chrX"), *regions, output="theirs.fa")
    process(ANCHORINDEX, "fetch", "-x", ours.index_path(32), *regions)
    agree("samtools faidx", (WORK / "stdout").read_text(), (WORK / "theirs.fa").read_text())


def table() -> str:
    for length in (32, 64):
        ours.build(length)
    _check_degenerate_and_circular()
    joined = mutated(b"".join(patterns(150)), 0.01, seed=0)
    reads = [joined[at : at + 150] for at in range(0, len(joined), 150)]
    _check_sam(reads)
    rows = [
        *_beside_bowtie("200,000 reads of 150", write_fasta("reads", reads), {32: 40, 64: 15}),
        *_beside_bowtie("1,000 guides of 20", write_fasta("guides", patterns(20, 1000)), {64: 6}),
    ]
    guide = write_fasta("guide", patterns(20, 1))
    (seconds,) = fastest(partial(_query, ours.index_path(64), guide, "-m", 3))
    theirs = _seqkit(guide, genome("chrX"), "-m", 3).seconds
    agree("seqkit locate -m 3", _our_hits(), bed_hits("stdout"))
    return markdown(
        RATIO_HEADING, [*rows, speed_up("one guide, M=3", seconds, "seqkit", theirs, 50)]
    )
