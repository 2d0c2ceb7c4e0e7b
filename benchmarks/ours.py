"""anchorindex, as the benchmarks run it."""

import functools
from pathlib import Path

from anchorindex import Index

from .measure import ANCHORINDEX, Usage, process
from .workspace import WORK, genome


def index_path(length: int, orders: int = 1, name: str = "chrX") -> Path:
    return WORK / f"{name}-{length}-{orders}.anx"


def build(length: int, orders: int = 1, name: str = "chrX") -> Usage:
    options = ["-l", length, "--orders", orders, "-o", index_path(length, orders, name)]
    return process(ANCHORINDEX, "build", genome(name), *options, "-j", 1, "-q")


@functools.cache
def built(length: int, orders: int = 1, name: str = "chrX") -> Path:
    build(length, orders, name)
    return index_path(length, orders, name)


def loaded(length: int, orders: int = 1) -> Index:
    return Index.load(built(length, orders))


def query(
    index: Path, path: Path, *options: object, threads: int = 1, output: str = "ours.out"
) -> Usage:
    arguments = "-x", index, "-f", path, "-j", threads, *options
    return process(ANCHORINDEX, "query", *arguments, output=output)


def best_query(
    index: Path, path: Path, *options: object, threads: int = 1, rounds: int = 3
) -> Usage:
    """A first run may have to compile kernels, so there are at least two."""
    return min(query(index, path, *options, threads=threads) for _ in range(max(2, rounds)))
