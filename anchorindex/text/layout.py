"""The way back from the packed text to the records."""

from typing import NamedTuple

import numpy as np

from ..runtime.arrays import Ints, ints
from ..runtime.jit import inline
from ..runtime.primitives import choose
from ..runtime.radix import distinct


class Layout(NamedTuple):
    """Where the packed text lies in the *source*: all records joined, with N and all.

    A *segment* is a stretch of the source that was packed without a gap; it may span records.
    """

    segment_starts: Ints  # in the packed text, followed by its length
    segment_sources: Ints  # the same places in the source
    record_starts: Ints  # in the source, followed by its length


class Stretches(NamedTuple):
    """The packed text cut at every gap and every record's end. A match lies within one stretch."""

    starts: Ints  # in the packed text, followed by its length
    records: Ints
    offsets: Ints  # from a position in the packed text to the same place in its record
    directory: Ints  # the stretch that holds position i << directory_shift
    directory_shift: int


def stretches_from(starts: Ints, records: Ints, offsets: Ints) -> Stretches:
    length = int(starts[-1])
    shift = (length // (2 * len(starts) + 1024)).bit_length()
    steps = np.arange((length >> shift) + 2) << shift
    return Stretches(starts, records, offsets, starts[:-1].searchsorted(steps, "right") - 1, shift)


def stretches_of(layout: Layout) -> Stretches:
    segment_starts, sources, record_starts = layout
    if not len(sources):
        return stretches_from(segment_starts.copy(), ints(0), ints(0))
    holders = np.maximum(sources.searchsorted(record_starts, "right") - 1, 0)
    depths = np.clip(record_starts - sources[holders], 0, np.diff(segment_starts)[holders])
    starts = distinct(np.concatenate([segment_starts, segment_starts[holders] + depths]))
    segments = segment_starts.searchsorted(starts[:-1], "right") - 1
    to_source = sources[segments] - segment_starts[segments]
    records = record_starts.searchsorted(starts[:-1] + to_source, "right") - 1
    return stretches_from(starts, records, to_source - record_starts[records])


@inline
def stretch_at(stretches: Stretches, position: int) -> int:
    step = position >> stretches.directory_shift
    low, high = stretches.directory[step], stretches.directory[step + 1]
    while low < high:
        middle = (low + high + 1) >> 1
        reached = stretches.starts[middle] <= position
        low, high = choose(reached, middle, low), choose(reached, high, middle - 1)
    return low
