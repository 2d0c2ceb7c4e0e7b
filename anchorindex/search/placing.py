"""Turn the codes of hits into records and coordinates."""

from typing import NamedTuple

from ..runtime.arrays import Ints, Signs
from ..runtime.jit import inline, kernel
from ..runtime.primitives import choose
from ..text.layout import Layout
from .lookup import PATTERN_SHIFT


class HitColumns(NamedTuple):
    pattern: Ints
    record: Ints
    start: Ints
    strand: Signs


@inline
def _interval_of(starts: Ints, position: int) -> int:
    """The last interval that starts at or before `position`, which skips empty ones."""
    base, size = 0, len(starts) - 1
    while size > 1:
        half = size >> 1
        base = choose(starts[base + half] <= position, base + half, base)
        size -= half
    return base


@kernel
def place_hits(layout: Layout, lengths: Ints, codes: Ints, previous: int, hits: HitColumns) -> int:
    """Write sorted hits, without repeats and those that cross a gap or the end of a record.

    `previous` is the code before these, or -1. Returns the number written.
    """
    count = 0
    for index in range(len(codes)):
        code = codes[index]
        pattern = code >> PATTERN_SHIFT
        position = (code & ((1 << PATTERN_SHIFT) - 1)) >> 1
        length = lengths[pattern]
        segment = _interval_of(layout.segment_starts, position)
        source = layout.segment_sources[segment] + position - layout.segment_starts[segment]
        record = _interval_of(layout.record_starts, source)
        hits.pattern[count] = pattern
        hits.record[count] = record
        hits.start[count] = source - layout.record_starts[record]
        hits.strand[count] = 1 - 2 * (code & 1)
        count += (
            (code != previous)
            & (position + length <= layout.segment_starts[segment + 1])
            & (source + length <= layout.record_starts[record + 1])
        )
        previous = code
    return count
