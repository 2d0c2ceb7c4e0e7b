"""Time real builds and searches for `compare --time`."""

import functools
import time
from collections.abc import Callable
from typing import TypeVar

import numpy as np

from ..built import BuiltIndex
from ..errors import NotEnoughMemoryError
from ..index import index_of
from ..runtime.arrays import Bytes
from ..runtime.quotas import available_bytes
from ..sampling.catalogue import SchemeChoice
from ..sampling.scheme import Scheme, window_count
from ..sorting.building import build_index, sample_and_sort
from ..sorting.dense import full_suffix_array
from ..storage.description import suffix_array_bytes
from ..text.alphabet import BASE_LETTERS, Alphabet
from ..text.packing import pack_codes, unpack
from ..text.reference import Reference
from .suffix_array import count_in_suffix_array

Result = TypeVar("Result")
Times = dict[str, float | None]

_PATTERNS = 20_000
_PATTERN_LETTERS = 1 << 25


def _timed(work: Callable[[], Result]) -> tuple[float, Result]:
    start = time.perf_counter()
    result = work()
    return time.perf_counter() - start, result


def _warm_seconds(work: Callable[[], object]) -> float:
    """The second of two runs, since the first may load or compile kernels."""
    work()
    return _timed(work)[0]


class Stopwatch:
    """Builds run on all threads. Searches run on one, forward, for windows cut from the text."""

    def __init__(self, reference: Reference, threads: int) -> None:
        self._reference, self._threads = reference, threads

    def _windows(self, length: int) -> list[bytes]:
        text = self._reference.text
        windows = window_count(text.length, length)
        count = min(windows, _PATTERNS, _PATTERN_LETTERS // length)
        starts = np.random.default_rng(0).integers(max(windows, 1), size=count)
        return [unpack(text, start, start + length) for start in starts.tolist()]

    def _times(self, build: float, search: Callable[[], object], patterns: int) -> Times:
        each = 1e6 * _warm_seconds(search) / patterns if patterns else None
        return {"build_seconds": build, "query_microseconds": each}

    def _index_times(self, build: Callable[[], BuiltIndex]) -> Times:
        contents = build()  # This may load or compile kernels, so it is not the one timed.
        patterns = self._windows(contents.scheme.min_length)
        if self._reference.alphabet is Alphabet.DNA:
            patterns = [pattern.translate(BASE_LETTERS) for pattern in patterns]
        search = functools.partial(index_of(contents).locate_many, patterns, False, 1)
        return self._times(_timed(build)[0], search, len(patterns))

    def index(self, choice: SchemeChoice) -> Times:
        return self._index_times(lambda: build_index(self._reference, choice, self._threads))

    def rebuild(self, scheme: Scheme) -> Times:
        return self._index_times(lambda: sample_and_sort(self._reference, scheme, self._threads))

    @functools.cached_property
    def _suffixes(self) -> tuple[float, Bytes, int]:
        text = self._reference.text
        if (needed := 2 * suffix_array_bytes(text.length) + text.length) > available_bytes():
            raise NotEnoughMemoryError(
                f"not enough memory: timing a full suffix array needs {needed / 1e6:,.0f} MB; "
                "leave out --time, or compare a part with --region"
            )
        letters = unpack(text, 0, text.length) or b"\0"
        full_suffix_array(letters[:1], 1)  # Importing pydivsufsort is no part of its time.
        seconds, suffixes = _timed(lambda: full_suffix_array(letters, self._threads))
        return (
            seconds,
            np.append(suffixes, suffixes[:1].repeat(2)).view(np.uint8),
            suffixes.itemsize,
        )

    def suffix_array(self, length: int) -> Times:
        seconds, suffixes, entry_bytes = self._suffixes
        text, windows = self._reference.text, self._windows(length)
        patterns = pack_codes(np.frombuffer(b"".join(windows), np.uint8), text.shift)
        offsets = np.arange(len(windows) + 1) * length
        arguments = text, suffixes, entry_bytes, patterns, offsets
        return self._times(seconds, lambda: count_in_suffix_array(*arguments), len(windows))
