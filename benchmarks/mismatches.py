"""Reads and primers beside bowtie and seqkit, as whole processes on both strands."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

from . import ours, release
from .measure import (
    ANCHORINDEX,
    RATIO_HEADING,
    Usage,
    agree,
    markdown,
    process,
    speed_up,
    usage_row,
)
from .peer_indexes import bowtie_hits, run_bowtie
from .sites import PLACE, digest, line_count, read_bed, read_tsv, same_sites
from .workloads import with_substitutions
from .workspace import WORK, bases, genome, patterns, scaled, tool, write_fasta

# The 16S primers 27F, 515F and 806R.
_PRIMERS = [b"AGAGTTTGATCMTGGCTCAG", b"GTGYCAGCMGCCGCGGTAA", b"GGACTACNVGGGTWTCTAAT"]


def _seqkit(path: Path, reference: Path, *options: object) -> Usage:
    return process(
        tool("seqkit", "seqkit"), "locate", "-j", 1, "-i", "--bed", "-f", path, *options, reference
    )


def _beside_bowtie(reads: list[bytes], name: str, targets: dict[int, float]) -> Iterator[list[str]]:
    """The targets are for each ℓ."""
    some = write_fasta("some", reads[::10])
    for mismatches in (1, 2):
        run_bowtie(some, f"-v{mismatches}", "-a", name=name)
        for length in targets:
            ours.query(ours.built(length, name=name), some, "-m", mismatches)
            same_sites(f"bowtie -v{mismatches}, {name}, ℓ={length}", read_tsv(), bowtie_hits())
    path = write_fasta("reads", reads)
    theirs = run_bowtie(path, "-v3", "-a", name=name).seconds
    for length, target in targets.items():
        seconds = ours.best_query(ours.built(length, name=name), path, "-m", 3).seconds
        same_sites(f"bowtie -v3, {name}, ℓ={length}", found := read_tsv(), bowtie_hits())
        what = f"{len(reads):,} reads of 150, M=3, ℓ={length}: {len(found):,} hits"
        yield speed_up(what, seconds, "bowtie `-v3 -a`", theirs, target)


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
    ours.query(WORK / "rings.anx", path, "-d", "-c")
    _seqkit(path, rings, "-d", "-c")
    same_sites("seqkit locate -d -c", read_tsv(), read_bed("stdout"))


def check_calmd(what: str, sam: str) -> None:
    """samtools works out NM and MD again, from the CIGAR and chrX."""
    samtools = tool("samtools", "samtools")
    process(samtools, "sort", "-u", "-o", "sorted.bam", sam)
    process(samtools, "view", "sorted.bam", output="before.sam")
    process(samtools, "calmd", "sorted.bam", genome("chrX"), output="after.sam")
    before, after = digest("before.sam"), digest("after.sam", rb"(?m)^@.*\n")
    agree(f"samtools calmd changes nothing, {what}", before, after)


def _check_fetch() -> None:
    samtools = tool("samtools", "samtools")
    name = genome("chrX").read_bytes()[1:200].split()[0].decode()
    regions = f"{name}:59,990-61000", f"{name}:69999900", f"{name}:-70"
    process(samtools, "faidx", genome("chrX"), *regions, output="theirs.fa")
    process(ANCHORINDEX, "fetch", "-x", ours.built(32), *regions)
    agree("samtools faidx", (WORK / "stdout").read_text(), (WORK / "theirs.fa").read_text())


def table() -> str:
    _check_degenerate_and_circular()
    _check_fetch()
    reads = with_substitutions(patterns(150, scaled(200_000)))
    some = write_fasta("some", [*reads[:20_000], b"ACGTN" * 9])
    ours.query(ours.built(32), some, "-m", 3, "--format", "sam")
    check_calmd("M=3", "ours.out")
    rows = list(_beside_bowtie(reads, "chrX", {32: 40, 64: 15}))
    usage = ours.query(ours.built(64), write_fasta("reads", reads), "-m", 5)
    what = f"{len(reads):,} reads of 150, M=5, ℓ=64"
    rows.append(usage_row(what, usage, f"{line_count('ours.out') - 1:,} hits"))
    guide = write_fasta("guide", patterns(20, 1))
    seconds = ours.best_query(ours.built(64), guide, "-m", 3).seconds
    theirs = _seqkit(guide, genome("chrX"), "-m", 3).seconds
    same_sites("seqkit locate -m 3", read_tsv(), read_bed("stdout"))
    rows.append(speed_up("one pattern of 20, M=3", seconds, "seqkit", theirs, 50))
    return markdown(RATIO_HEADING, rows)


def _short_reads() -> Iterator[list[str]]:
    index, count = ours.built(24, name="falciparum"), scaled(30_000)
    path = write_fasta("short-reads", patterns(36, count, "falciparum"))
    released = partial(release.command, release.LAST, "query", "-x", index, "-j", 1, "-m", 2, "-f")
    released(write_fasta("some", patterns(36, 100, "falciparum")))  # which compiles its kernels
    for options, peer, lead, target in (
        ("", "-a", 2.5, 0),
        ("--max-hits 1", "-k 1", 5, 0),
        ("--best", "-a --best --strata", 0, 3),
    ):
        seconds = ours.best_query(index, path, "-m", 2, *options.split(), rounds=2).seconds
        theirs = run_bowtie(path, "-v2", *peer.split(), name="falciparum").seconds
        # With one hit for each read, bowtie's need not be the first.
        columns = ["pattern"] if peer == "-k 1" else PLACE
        same_sites(f"bowtie -v2 {peer}", found := read_tsv(), bowtie_hits(), columns)
        what = f"{count:,} reads of 36, M=2, ℓ=24{options and f', `{options}`'}"
        row = speed_up(
            f"{what}: {len(found):,} hits", seconds, f"bowtie `-v2 {peer}`", theirs, target
        )
        if lead:
            before = released(path, *options.split()).seconds
            agree(f"{release.LAST}'s output, {what}", digest("ours.out"), digest("stdout"))
            row[-1] = release.lead(release.LAST, seconds, before, lead)
        yield row


def repetitive_table() -> str:
    reads = with_substitutions(patterns(150, scaled(100_000), "falciparum"))
    return markdown(RATIO_HEADING, [*_short_reads(), *_beside_bowtie(reads, "falciparum", {32: 0})])
