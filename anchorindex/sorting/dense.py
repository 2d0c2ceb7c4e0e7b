"""Sort by filtering a full suffix array, for texts that are mostly short tandem repeats."""

import threading
from typing import Any

import numpy as np

from ..runtime.arrays import Ints
from ..runtime.quotas import available_bytes
from ..text.packing import unpack
from ..text.words import PackedText
from .landmarks import find_landmarks

_DENSE = 16  # With a landmark every so many letters, doubling costs what a full sort does.
_BYTES_PER_LETTER = 20  # the letters, 64-bit suffixes, flags, and what passes the filter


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


def is_dense(text: PackedText, anchors: int, threads: int) -> bool:
    """Whether a full suffix array is the faster way, and fits. A small ℓ alone is no reason."""
    return (
        anchors * _DENSE > text.length
        and len(find_landmarks(text, threads).anchors) * _DENSE > text.length
        and text.length * _BYTES_PER_LETTER < available_bytes()
    )


def sort_dense(text: PackedText, items: Ints, threads: int) -> None:
    """Replace start positions by items, which are their suffixes' lengths, in sorted order."""
    wanted = np.zeros(text.length, np.bool_)
    wanted[items] = True
    suffixes = full_suffix_array(unpack(text, 0, text.length), threads)
    np.subtract(np.int64(text.length), suffixes[wanted[suffixes]], out=items)
