"""The other indexes, built on one thread. Those in memory are of chrX, and last for a run."""

import ctypes
import functools
import subprocess
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from pydivsufsort import divsufsort, dll

from anchorindex import Hits

from .measure import Usage, process
from .sites import Sites, read_columns
from .workspace import UNPACKED, WORK, bases, genome, kept, letters, library_folders, tool, unpack

_MOST_HITS = 1 << 25
_TEXT_PADDING = 2048
_TABLE_DEPTH = 12  # as in tuned_suffix_array.c


class Peer(NamedTuple):
    build_seconds: float
    size: int
    # Takes the patterns already joined, which spares the peer work that anchorindex does.
    locate: Callable[[bytes, int], Any]


@functools.cache
def _sdsl() -> Any:
    for package in ("libsdsl-dev", "libdivsufsort-dev"):
        unpack(package, with_dependencies=True)
    built, flags = (
        WORK / "fm_index.so",
        ["-O3", "-march=native", "-DNDEBUG", "-shared", "-fPIC", "-w"],
    )
    for folder in library_folders():
        flags += [f"-L{folder}", f"-Wl,-rpath,{folder},--disable-new-dtags"]
    headers = UNPACKED / "usr" / "include"
    flags += [f"-I{folder}" for folder in (headers, *headers.glob("*-linux-gnu*"))]
    # By their full names, which are found whether they were unpacked or installed already.
    libraries = [f"-l:lib{name}.so.3" for name in ("sdsl", "divsufsort", "divsufsort64")]
    source = Path(__file__).with_name("fm_index.cpp")
    subprocess.run(["g++", "-std=c++14", source, "-o", built, *flags, *libraries], check=True)
    library = ctypes.CDLL(str(built))
    for name in ("fm_build", "fm_bytes", "fm_locate"):
        getattr(library, name).restype = ctypes.c_int64
    return library


def _locator(function: Any, *index: Any) -> Callable[[bytes, int], Any]:
    hits = np.zeros((_MOST_HITS, 2), np.int64)

    def locate(joined: bytes, length: int) -> Any:
        shape = ctypes.c_int64(len(joined) // length), ctypes.c_int64(length)
        return hits[: function(*index, joined, *shape, hits.ctypes)]

    return locate


def sort_suffixes(text: bytes) -> Any:
    if hasattr(dll.libdivsufsort, "omp_set_num_threads"):
        dll.libdivsufsort.omp_set_num_threads(1)
    return divsufsort(text)


@functools.cache
def _sorted_chrx() -> tuple[Any, float]:
    start = time.perf_counter()
    return sort_suffixes(bases("chrX")), time.perf_counter() - start


@functools.cache
def suffix_array(huge_pages: bool = False) -> Peer:
    """Its size counts the text at a byte a base, the suffixes and the table of prefixes.

    pydivsufsort leaves the suffixes in ordinary pages. For a copy, numpy asks Linux for huge ones.
    """
    built, source = (
        WORK / f"suffix_array_{huge_pages}.so",
        Path(__file__).with_name("tuned_suffix_array.c"),
    )
    flags = ["-O3", "-march=native", "-shared", "-fPIC"]
    subprocess.run(["gcc", *flags, source, "-o", built], check=True)
    library, text, (suffixes, seconds) = ctypes.CDLL(str(built)), bases("chrX"), _sorted_chrx()
    library.locate.restype = ctypes.c_int64
    padded = np.frombuffer(text + bytes(_TEXT_PADDING), np.uint8).copy()
    table = np.zeros(4**_TABLE_DEPTH + 1, np.int32)
    start = time.perf_counter()
    library.fill_table(padded.ctypes, ctypes.c_int64(len(text)), table.ctypes)
    seconds += time.perf_counter() - start
    suffixes = suffixes.copy() if huge_pages else suffixes
    locate = _locator(library.locate, padded.ctypes, suffixes.ctypes, table.ctypes)
    return Peer(seconds, len(text) + suffixes.nbytes + table.nbytes, locate)


@functools.cache
def fm_index() -> Peer:
    text, library = bases("chrX"), _sdsl()
    start = time.perf_counter()
    index = ctypes.c_void_p(library.fm_build(text))
    seconds = time.perf_counter() - start
    return Peer(seconds, library.fm_bytes(index), _locator(library.fm_locate, index))


def bowtie_index(name: str = "chrX") -> Path:
    def build(prefix: Path) -> None:
        usage = process(tool("bowtie", "bowtie-build-s"), "-q", genome(name), prefix)
        prefix.with_suffix(".seconds").write_text(str(usage.cpu_seconds))

    return kept(f"bowtie-{name}", build)


def bowtie_costs() -> tuple[float, int]:
    """The CPU seconds that its index of chrX took when it was built, and its size."""
    prefix = bowtie_index()
    size = sum(path.stat().st_size for path in prefix.parent.glob(f"{prefix.name}.*ebwt"))
    return float(prefix.with_suffix(".seconds").read_text()), size


def run_bowtie(patterns: Path, *options: str, name: str = "chrX") -> Usage:
    """The aligner itself, without its Python wrapper, and printing only the columns needed."""
    common = "-f", "--quiet", "--suppress", "5,6,7,8", "-x", bowtie_index(name), patterns
    return process(tool("bowtie", "bowtie-align-s"), *options, *common, output="bowtie.txt")


def bowtie_hits() -> Sites:
    return read_columns("bowtie.txt", pattern=0, strand=1, record=2, start=3)


def pairs(hits: Hits) -> list[list[int]]:
    return np.stack([hits.pattern, hits.start], axis=1).tolist()


def peer_pairs(found: Any, length: int) -> list[list[int]]:
    """A peer's hits in chrX's coordinates. Its text lacks the Ns, so some may span a gap."""
    places = _places_of_bases()
    starts, lasts = places[found[:, 1]], places[found[:, 1] + length - 1]
    return sorted(np.stack([found[:, 0], starts], axis=1)[lasts - starts == length - 1].tolist())


@functools.cache
def _places_of_bases() -> Any:
    return np.flatnonzero(np.frombuffer(letters("chrX"), np.uint8) != ord("N"))
