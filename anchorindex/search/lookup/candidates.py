"""List the candidates in ranges of the tables."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...built import CROWD, BuiltIndex, pack_positions, packed_position_bytes, position_at
from ...runtime.arrays import Bytes, Ints, ints, joined, take
from ...runtime.heap import keep_largest
from ...runtime.jit import inline, kernel
from ...runtime.primitives import below, choose, leading_zeros, prefetch, trailing_zeros
from ..codes import PATTERN_SHIFT
from .pieces import Pieces
from .ranges import BY_PREFIX, Ranges

REGROUPED = 2  # beside BY_SUFFIX and BY_PREFIX: a table made for one chunk
BUCKET_SHIFT = 7  # A limit can pass over a *bucket* of 128 consecutive entries at once.
UNLIMITED = 1 << 62
_LOOKAHEAD = 48
_NONE = ints(0)


class Tables(NamedTuple):
    """The packed positions of the three tables."""

    by_suffix: Bytes
    by_prefix: Bytes
    regrouped: Bytes
    width: int
    minima: Ints  # at 3 × bucket + table: its smallest position plus one, or 0 until it is needed


class Leads(NamedTuple):
    """An entry at position p makes a candidate for its probe's code, at p − anchor + origin."""

    codes: Ints
    anchors: Ints
    origins: Ints


@kernel
def _keep_leads(
    pieces: Pieces, anchors: Ints, offset: int, known: Ints, ranges: Ranges, leads: Leads
) -> int:
    """Move the ranges that have entries to the front, beside their leads. Returns how many."""
    orders, kept = len(anchors) // max(1, len(pieces.codes)), 0
    for piece in range(len(pieces.codes)):
        code = pieces.codes[piece]
        for probe in range(piece * orders, (piece + 1) * orders):
            table, size = ranges.tables[probe], ranges.sizes[probe]
            if len(known) and ranges.side_matches[probe]:
                end = pieces.starts[piece] if table == BY_PREFIX else pieces.stops[piece]
                known[2 * (code >> PATTERN_SHIFT) + (code & 1)] = end - anchors[probe]
            ranges.tables[kept], ranges.sizes[kept] = table, size
            ranges.lows[kept], ranges.marks[kept] = ranges.lows[probe], ranges.marks[probe]
            leads.codes[kept], leads.anchors[kept] = code, anchors[probe]
            leads.origins[kept] = pieces.origins[piece] + offset
            kept += size > 0
    return kept


def leads_of(
    pieces: Pieces, anchors: Ints, ranges: Ranges, offset: int, known: Ints
) -> tuple[Ranges, Leads]:
    """Only of the probes that have entries: on one strand of a read, hardly any does.

    `offset` is added to each origin. `known` is empty, or is filled as `keep_hits` takes it.
    """
    leads = Leads(ints(len(anchors)), ints(len(anchors)), ints(len(anchors)))
    kept = slice(_keep_leads(pieces, anchors, offset, known, ranges, leads))
    return take(ranges, kept), take(leads, kept)


def tables_of(index: BuiltIndex, regrouped: Ints = _NONE, has_minima: bool = False) -> Tables:
    suffixes, prefixes = index.by_suffix, index.by_prefix
    packed = np.zeros(packed_position_bytes(len(regrouped), suffixes.width), np.uint8)
    if len(regrouped):
        pack_positions(regrouped, suffixes.width, packed)
    buckets = (max(suffixes.size, prefixes.size, len(regrouped)) >> BUCKET_SHIFT) + 1
    minima = np.zeros(3 * buckets * has_minima, np.int64)
    return Tables(suffixes.positions, prefixes.positions, packed, suffixes.width, minima)


@inline
def _positions_of(tables: Tables, table: int) -> Bytes:
    if table == REGROUPED:
        return tables.regrouped
    return tables.by_prefix if table == BY_PREFIX else tables.by_suffix


@kernel
def _list_candidates(
    tables: Tables,
    ranges: Ranges,
    leads: Leads,
    lowest: int,
    highest: int,
    limits: Ints,
    state: Ints,
    found: Ints,
) -> int:
    """Fill `found` with those that start in [lowest, highest), and before their probe's limit if
    there are limits. Returns how many.

    `state` holds the probe to go on with, and how many of its entries have been listed.
    """
    probe, done = state[0], state[1]
    count, room, last = 0, len(found), len(leads.codes) - 1
    ahead = probe
    while probe <= last and count + CROWD <= room:
        while ahead < min(probe + _LOOKAHEAD, last + 1):
            packed, low = _positions_of(tables, ranges.tables[ahead]), ranges.lows[ahead]
            marks = ranges.marks[ahead]
            prefetch(packed, (low + (trailing_zeros(marks) & 63)) * tables.width >> 3)
            final = choose(marks != 0, 63 - leading_zeros(marks), min(ranges.sizes[ahead], CROWD))
            prefetch(packed, ((low + final) * tables.width >> 3) + 7)
            ahead += 1
        table, low, marks = ranges.tables[probe], ranges.lows[probe], ranges.marks[probe]
        packed, code = _positions_of(tables, table), leads.codes[probe]
        offset = leads.anchors[probe] - leads.origins[probe]
        high = min(highest, limits[probe]) if len(limits) else highest
        entry, end, width = low + done, low + ranges.sizes[probe], max(0, high - lowest)
        while marks:
            start = position_at(packed, tables.width, low + trailing_zeros(marks)) - offset
            found[count] = code | start << 1
            count += below(start - lowest, width)
            marks &= marks - 1
            entry += 1
        while entry < end and count < room:
            stop = min(end, entry + room - count, (entry | (1 << BUCKET_SHIFT) - 1) + 1)
            bucket = 3 * (entry >> BUCKET_SHIFT) + table
            if not len(limits) or tables.minima[bucket] <= max(0, high + offset):
                for index in range(entry, stop):
                    start = position_at(packed, tables.width, index) - offset
                    found[count] = code | start << 1
                    count += below(start - lowest, width)
            entry = stop
        done = choose(entry < end, entry - low, 0)
        probe += entry >= end
    state[0], state[1] = probe, done
    return count


def candidates(
    tables: Tables, ranges: Ranges, leads: Leads, starts: range, most: int, limits: Ints = _NONE
) -> Iterator[tuple[Ints, bool]]:
    """About `most` at a time, each valid until the next, with whether they are the last."""
    state, room = np.zeros(2, np.int64), ints(min(int(ranges.sizes.sum()), most) + CROWD)
    while state[0] < len(leads.codes):
        count = _list_candidates(
            tables, ranges, leads, starts.start, starts.stop, limits, state, room
        )
        yield room[:count], state[0] == len(leads.codes)


def positions_in(index: BuiltIndex, table: int, low: int, size: int) -> Ints:
    """Of consecutive entries."""
    zero, tables = np.zeros(1, np.int64), np.array([table], np.uint8)
    ranges, leads = Ranges(tables, zero + low, zero + size, zero, tables), Leads(zero, zero, zero)
    found = candidates(tables_of(index), ranges, leads, range(index.reference.text.length), size)
    return joined([codes >> 1 for codes, _ in found])


@kernel
def find_limits(tables: Tables, ranges: Ranges, leads: Leads, heap: Ints, limits: Ints) -> None:
    """For each probe a limit before which it has at least len(heap) candidates, but few more.

    That is just past the len(heap)-th smallest minimum of its whole buckets, if it has as many.
    """
    for probe in range(len(limits)):
        table, first = ranges.tables[probe], (ranges.lows[probe] >> BUCKET_SHIFT) + 1
        stop = (ranges.lows[probe] + ranges.sizes[probe]) >> BUCKET_SHIFT
        packed, limits[probe] = _positions_of(tables, table), UNLIMITED
        if stop - first < len(heap):
            continue
        for slot in range(len(heap)):
            heap[slot] = -UNLIMITED
        for bucket in range(first, stop):
            if not tables.minima[3 * bucket + table]:
                smallest = UNLIMITED
                for entry in range(bucket << BUCKET_SHIFT, (bucket + 1) << BUCKET_SHIFT):
                    smallest = min(smallest, position_at(packed, tables.width, entry))
                tables.minima[3 * bucket + table] = smallest + 1
            keep_largest(heap, -tables.minima[3 * bucket + table])
        limits[probe] = -heap[0] - leads.anchors[probe] + leads.origins[probe]
