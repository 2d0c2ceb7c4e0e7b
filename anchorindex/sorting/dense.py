"""Sort by filtering a full suffix array, for texts that are mostly short tandem repeats."""

import threading
from typing import Any

import numpy as np

from ..runtime.arrays import Ints
from ..runtime.memory import SLACK, claim
from ..runtime.quotas import available_bytes
from ..text.packing import unpack
from ..text.words import PackedText
from .landmarks import count_landmarks

_DENSE = 16  # With a landmark every so many letters, doubling costs what a full sort does.


def full_suffix_array(letters: bytes, threads: int) -> Any:
    """pydivsufsort's suffix array, made on a thread of its own.

    OpenMP keeps its workers per calling thread, and a forked child that inherits them hangs.
    A new thread has none, and leaves the caller free to see Ctrl-C.
    """
    from concurrent.futures import Future

    from pydivsufsort import divsufsort, dll

    result: Future[Any] = Future()

    def sort() -> None:
        try:
            if hasattr(dll.libdivsufsort, "omp_set_num_threads"):
                dll.libdivsufsort.omp_set_num_threads(threads)
            result.set_result(divsufsort(letters))
        except BaseException as error:
            result.set_exception(error)

    threading.Thread(target=sort, daemon=True).start()
    return result.result()


def dense_bytes(text: PackedText) -> int:
    """The letters twice, two flags for each, the suffixes, and what passes the filter."""
    return text.length * (12 if text.length < 1 << 31 else 20)


def is_dense(text: PackedText, anchors: int, threads: int) -> bool:
    """Whether a full suffix array is the faster way, and fits. A small ℓ alone is no reason."""
    return (
        anchors * _DENSE > text.length
        and dense_bytes(text) + 16 * anchors + len(text.data) + SLACK < available_bytes()
        and count_landmarks(text, threads) * _DENSE > text.length
    )


def sort_dense(text: PackedText, items: Ints, threads: int) -> None:
    """Replace start positions by items, which are their suffixes' lengths, in sorted order."""
    with claim(dense_bytes(text)):
        wanted = np.zeros(text.length, np.bool_)
        wanted[items] = True
        suffixes = full_suffix_array(unpack(text, 0, text.length), threads)
        np.subtract(np.int64(text.length), suffixes[wanted[suffixes]], out=items)
        del wanted, suffixes  # before the claim ends
