"""List the candidates in ranges of the tables, a buffer at a time."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..built import CROWD, BuiltIndex, pack_positions, packed_position_bytes, position_at
from ..runtime.arrays import Bytes, Ints, ints, joined, take
from ..runtime.heap import keep_largest
from ..runtime.jit import inline, kernel
from ..runtime.primitives import below, choose, leading_zeros, prefetch, trailing_zeros
from .checking import Candidates, empty_candidates
from .ranges import BY_PREFIX, Ranges

REGROUPED = 2  # beside BY_SUFFIX and BY_PREFIX: a table made for one batch
SHELF_SHIFT = 7  # A *shelf* is 128 consecutive entries, which a limit can pass over together.
UNLIMITED = 1 << 62
_LOOKAHEAD = 48


class Column(NamedTuple):
    """The packed positions of a table."""

    positions: Bytes
    minima: Ints  # the smallest position of each shelf, plus one; 0 until someone needs it


class TableColumns(NamedTuple):
    by_suffix: Column
    by_prefix: Column
    regrouped: Column
    width: int


class Band(NamedTuple):
    """Only candidates from `low` on and before `high` are wanted, or before their probe's limit."""

    low: int
    high: int
    limits: Ints  # empty, or by probe


def _column(positions: Bytes, size: int) -> Column:
    return Column(positions, np.zeros((size >> SHELF_SHIFT) + 1, np.int64))


def columns_of(index: BuiltIndex, regrouped: Ints) -> TableColumns:
    width = index.by_suffix.width
    packed = np.zeros(packed_position_bytes(len(regrouped), width), np.uint8)
    if len(regrouped):
        pack_positions(regrouped, width, packed)
    suffixes, prefixes = (
        _column(table.positions, table.size) for table in (index.by_suffix, index.by_prefix)
    )
    return TableColumns(suffixes, prefixes, _column(packed, len(regrouped)), width)


@inline
def _column_of(columns: TableColumns, table: int) -> Column:
    if table == REGROUPED:
        return columns.regrouped
    return columns.by_prefix if table == BY_PREFIX else columns.by_suffix


@kernel
def _list_candidates(
    columns: TableColumns, ranges: Ranges, offsets: Ints, band: Band, state: Ints, found: Candidates
) -> int:
    """Fill `found` with each entry's position less its probe's offset; returns how many.

    `state` holds the probe to go on with, and how many of its entries have been listed.
    """
    probe, done = state[0], state[1]
    count, room, last = 0, len(found.starts), len(offsets) - 1
    ahead = probe
    while probe <= last and count + CROWD <= room:
        while ahead < min(probe + _LOOKAHEAD, last + 1):
            packed, low = _column_of(columns, ranges.tables[ahead]).positions, ranges.lows[ahead]
            marks = ranges.marks[ahead]
            prefetch(packed, (low + (trailing_zeros(marks) & 63)) * columns.width >> 3)
            final = choose(marks != 0, 63 - leading_zeros(marks), min(ranges.sizes[ahead], CROWD))
            prefetch(packed, ((low + final) * columns.width >> 3) + 7)
            ahead += 1
        column = _column_of(columns, ranges.tables[probe])
        low, marks, offset = ranges.lows[probe], ranges.marks[probe], offsets[probe]
        high = min(band.high, band.limits[probe]) if len(band.limits) else band.high
        entry, end = low + done, low + ranges.sizes[probe]
        while marks:
            start = (
                position_at(column.positions, columns.width, low + trailing_zeros(marks)) - offset
            )
            found.owners[count], found.starts[count] = probe, start
            count += (band.low <= start) & (start < high)
            marks &= marks - 1
            entry += 1
        while entry < end and count < room:
            stop = min(end, entry + room - count, (entry | (1 << SHELF_SHIFT) - 1) + 1)
            if not len(band.limits) or column.minima[entry >> SHELF_SHIFT] <= max(0, high + offset):
                for index in range(entry, stop):
                    start = position_at(column.positions, columns.width, index) - offset
                    found.owners[count], found.starts[count] = probe, start
                    count += below(start - band.low, max(0, high - band.low))
            entry = stop
        done = choose(entry < end, entry - low, 0)
        probe += entry >= end
    state[0], state[1] = probe, done
    return count


def candidates(
    columns: TableColumns, ranges: Ranges, offsets: Ints, band: Band
) -> Iterator[Candidates]:
    """Each is valid until the next is asked for. Their owners are the probes."""
    state, room = np.zeros(2, np.int64), empty_candidates(int(ranges.sizes.sum()) + CROWD)
    while state[0] < len(offsets):
        if count := _list_candidates(columns, ranges, offsets, band, state, room):
            yield take(room, slice(count))


def positions_in(columns: TableColumns, table: int, low: int, size: int) -> Ints:
    """Of consecutive entries."""
    zero, tables = np.zeros(1, np.int64), np.array([table], np.uint8)
    ranges = Ranges(tables, zero + low, zero + size, zero, tables)
    found = candidates(columns, ranges, zero, Band(0, UNLIMITED, ints(0)))
    return joined([part.starts.copy() for part in found])


@kernel
def find_limits(
    columns: TableColumns, ranges: Ranges, offsets: Ints, heap: Ints, limits: Ints
) -> None:
    """For each probe a limit before which it has at least len(heap) candidates, but few more.

    That is just past the len(heap)-th smallest minimum of its whole shelves, if it has as many.
    """
    for probe in range(len(offsets)):
        column = _column_of(columns, ranges.tables[probe])
        first = (ranges.lows[probe] >> SHELF_SHIFT) + 1
        stop = (ranges.lows[probe] + ranges.sizes[probe]) >> SHELF_SHIFT
        limits[probe] = UNLIMITED
        if stop - first < len(heap):
            continue
        for slot in range(len(heap)):
            heap[slot] = -UNLIMITED
        for shelf in range(first, stop):
            if not column.minima[shelf]:
                smallest = UNLIMITED
                for entry in range(shelf << SHELF_SHIFT, (shelf + 1) << SHELF_SHIFT):
                    smallest = min(smallest, position_at(column.positions, columns.width, entry))
                column.minima[shelf] = smallest + 1
            keep_largest(heap, -column.minima[shelf])
        limits[probe] = -heap[0] - offsets[probe]
