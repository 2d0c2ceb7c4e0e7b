"""anchorindex on chrX, as the benchmarks run it."""

from pathlib import Path

from anchorindex import Index

from .measure import ANCHORINDEX, Usage, process
from .workspace import WORK, genome


def index_path(length: int, orders: int = 1) -> Path:
    return WORK / f"chrX-{length}-{orders}.anx"


def build(length: int, orders: int = 1) -> Usage:
    options = ["-l", length, "--orders", orders, "-o", index_path(length, orders), "-j", 1, "-q"]
    return process(ANCHORINDEX, "build", genome("chrX"), *options)


def loaded(length: int, orders: int = 1) -> Index:
    build(length, orders)
    return Index.load(index_path(length, orders))


def query(length: int, patterns: Path) -> Usage:
    options = ["-x", index_path(length), "--format", "bed", "-j", 1]
    return process(ANCHORINDEX, "query", "-f", patterns, *options, output="ours.bed")
