"""Primer pairs beside ipcress, whose products must be ours."""

import collections
from pathlib import Path

import numpy as np
import pandas as pd

from . import collection, ours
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
from .sites import WHOLE, Sites, read_bed, same_sites
from .workspace import WORK, bases, genome, reverse_complement, scaled, tool

_MISMATCHES, _LEAST, _MOST = 2, 50, 2000
_STRANDS = {"forward": "+", "revcomp": "-", "single_A": ".", "single_B": "."}
# 515F and 806R, and 27F and 1492R, of the 16S rRNA gene.
_DEGENERATE = [
    ("GTGYCAGCMGCCGCGGTAA", "GGACTACNVGGGTWTCTAAT"),
    ("AGAGTTTGATCMTGGCTCAG", "TACGGYTACCTTGTTACGACTT"),
]


def _write_assays(count: int) -> None:
    """Two degenerate pairs, and 20-mers from the ends of random stretches of the bacteria."""
    text, rng, assays = bases("bacteria"), np.random.default_rng(0), list(_DEGENERATE)
    while len(assays) < count:
        start = rng.integers(len(text) - _MOST)
        product = text[start : start + rng.integers(100, 1500)]
        assays.append((product[:20].decode(), reverse_complement(product[-20:]).decode()))
    lines = [f"a{n}\t{forward}\t{reverse}" for n, (forward, reverse) in enumerate(assays)]
    (WORK / "assays.tsv").write_text("\n".join(["name\tforward\treverse", *lines, ""]))
    (WORK / "assays.ipcress").write_text("".join(f"{line}\t{_LEAST}\t{_MOST}\n" for line in lines))


def _pcr(index: Path, *options: object) -> Usage:
    limits = "-m", _MISMATCHES, "--min-size", _LEAST, "--max-size", _MOST
    return process(ANCHORINDEX, "pcr", "-x", index, "-f", "assays.tsv", *limits, *options)


def _ipcress(*files: Path) -> tuple[Usage, Sites]:
    """Its default seed misses products, and its default memory would cost it several passes."""
    options = "-m", _MISMATCHES, "-S", 0, "-M", 2048, "-p", "false"
    ipcress = tool("exonerate", "ipcress")
    usage, rows = process(ipcress, *options, "-i", "assays.ipcress", "-s", *files), []
    for line in (WORK / "stdout").read_text().splitlines():
        if line.startswith("ipcress:"):
            _, record, assay, size, _, start, left, _, _, right, kind = line.split()
            place = _STRANDS[kind], int(start), int(start) + int(size)
            rows.append((assay, record.rpartition(":filter")[0], *place, int(left) + int(right)))
    return usage, pd.DataFrame(rows, columns=list(WHOLE))


def table() -> str:
    _write_assays(count := scaled(100))
    theirs, products = _ipcress(genome("bacteria"))
    build = min(ours.build(64, name="bacteria") for _ in range(3)).seconds
    index = ours.index_path(64, name="bacteria")
    seconds = min(_pcr(index, "--format", "bed", "-j", 1) for _ in range(5)).seconds
    same_sites("ipcress -S 0", read_bed("stdout"), products, WHOLE)
    what = f"{count} pairs, M=2, on the 16 bacteria: {len(products):,} products"
    rows = [
        speed_up(what, seconds, "ipcress", theirs.seconds, 30),
        speed_up("the same, and `build` before it", build + seconds, "ipcress", theirs.seconds),
    ]
    return markdown(RATIO_HEADING, rows)


def collection_table() -> str:
    _write_assays(count := 20)
    counting, files = ("--count", "--by-genome", "-j", 2), collection.genome_files()
    _pcr(ours.built(64, name="bacteria"), *counting)  # This compiles the kernels.
    usage = _pcr(collection.whole(), *counting)
    rows = [line.split("\t") for line in (WORK / "stdout").read_text().splitlines()[1:]]
    counts = {(assay, name): int(number) for assay, name, number in rows}
    agree("a row for each assay and genome", len(counts), count * len(files))
    for file in files[::401]:
        products = collections.Counter(_ipcress(file)[1].pattern)
        own, theirs = zip(
            *((counts[f"a{n}", file.stem], products[f"a{n}"]) for n in range(count)), strict=True
        )
        agree(f"ipcress's {sum(theirs)} products in {file.stem}", own, theirs)
    what = f"{count} assays, M=2, by genome on {len(files):,} genomes, two threads"
    row = usage_row(what, usage, f"{sum(counts.values()):,} products")
    return markdown(RATIO_HEADING, [row])
