"""From a span of places to the ranges of entries at which its matches may have their anchors."""

import contextlib
import threading
from typing import NamedTuple

import numpy as np

from ...built import BuiltIndex
from ...limits import Sizes
from ...runtime.arrays import Bytes, GrowingArray, Ints, ints, joined, take
from ...runtime.jit import kernel
from ...sampling.runs import is_leftward
from ...sampling.scheme import Scheme, blocks_of, window_count
from ...text.layout import Stretches, stretch_at
from ...text.words import PackedText
from ..lookup.candidates import REGROUPED, Tables, positions_in, tables_of
from ..lookup.ranges import BY_PREFIX, BY_SUFFIX, Probes, Ranges, find_ranges
from ..lookup.regrouping import BySide, shared_ranges
from .strands import Strands

_MOST_OVERLAP = 3  # single windows to a letter, up to which they are cheaper than sampling


class Starts(NamedTuple):
    """Each probe answers for the matches that start from `firsts` to `lasts`.

    All of those hold its piece, which runs from the last start to L letters after the first.
    """

    firsts: Ints
    lasts: Ints
    anchors: Ints


def _runs(scheme: Scheme, text: PackedText, windows: slice) -> tuple[Ints, Ints, Ints]:
    """The anchor, the first and the last window of every order's runs.

    The text's cover by several orders need not be the query's, so each order counts.
    """
    each = scheme.each_orders_runs(text, blocks_of(windows, scheme.min_length))
    lasts = [np.append(runs.firsts[1:], windows.stop) - 1 for runs in each]
    return (
        joined([runs.anchors for runs in each]),
        joined([runs.firsts for runs in each]),
        joined(lasts),
    )


def _single_anchors(scheme: Scheme, text: PackedText, windows: Ints, step: int) -> Ints:
    """A scheme takes only windows that do not overlap, so they go in turns."""
    anchors, turns = (
        np.empty((len(windows), scheme.orders), np.int64),
        -(-scheme.min_length // step),
    )
    for turn in range(min(turns, len(windows))):
        anchors[turn::turns] = scheme.candidates(text, windows[turn::turns].copy()).reshape(
            -1, scheme.orders
        )
    return anchors.ravel()


@kernel
def _assign(
    stretches: Stretches,
    lowest: int,
    highest: int,
    window_length: int,
    min_length: int,
    step: int,
    runs: Starts,
    starts: Starts,
    tables: Bytes,
) -> int:
    """Cut each run down to the starts that leave room for a match; returns how many are left.

    A `step` says that the runs are single windows, which answer for that many starts up to their
    own. Otherwise a run is cut in two where its longer side changes, as its anchor may be stored
    for either part alone.
    """
    count = 0
    for run in range(len(runs.anchors)):
        anchor, window = runs.anchors[run], runs.lasts[run]
        stretch = stretch_at(stretches, anchor)
        first = max(runs.firsts[run], stretches.starts[stretch], lowest)
        last = min(window, stretches.starts[stretch + 1] - min_length, highest - 1)
        last_leftward = anchor - (window_length + 1) // 2
        if step:
            last_leftward = last if is_leftward(anchor, window, window_length) else first - 1
        for table in range(BY_PREFIX, BY_SUFFIX - 1, -1):
            low = first if table == BY_PREFIX else max(first, last_leftward + 1)
            high = min(last, last_leftward) if table == BY_PREFIX else last
            starts.firsts[count], starts.lasts[count] = low, high
            starts.anchors[count], tables[count] = anchor, table
            count += low <= high
    return count


def probes_in(
    scheme: Scheme, strands: Strands, span: slice, min_length: int
) -> tuple[Probes, Starts]:
    text, length = strands.text, scheme.min_length
    step, stop = min_length - length + 1, window_count(text.length, length)
    if step > 1 and _MOST_OVERLAP * step >= length:  # Every match holds one window in `step`.
        windows = np.arange(-(-span.start // step) * step, min(span.stop + step - 1, stop), step)
        anchors, lasts = _single_anchors(scheme, text, windows, step), windows.repeat(scheme.orders)
        firsts = lasts - (step - 1)
    else:
        step, (anchors, firsts, lasts) = 0, _runs(scheme, text, span)
    room = 2 * len(anchors) + 1
    starts, tables = Starts(ints(room), ints(room), ints(room)), np.empty(room, np.uint8)
    runs = Starts(firsts, lasts, anchors)
    count = _assign(
        strands.stretches, span.start, span.stop, length, min_length, step, runs, starts, tables
    )
    starts = take(starts, slice(count))
    return Probes(
        text, starts.lasts, starts.firsts + min_length, starts.anchors, tables[:count]
    ), starts


class Prober:
    """The threads of a search share one, so that a large range is sorted once for them all."""

    def __init__(self, index: BuiltIndex, sizes: Sizes) -> None:
        self.index, self._sizes, self._lock = index, sizes, threading.Lock()
        self._largest: tuple[tuple[int, ...], BySide, Ints] | None = None

    def _sorted(self, table: int, low: int, size: int, reach: int) -> tuple[BySide, Ints]:
        """A range's entries by their left sides, apart from those near the start of a stretch."""
        reference, key = self.index.reference, (table, low, size, reach)
        is_large = size > self._sizes.shared_range
        with self._lock if is_large else contextlib.nullcontext():
            if (known := self._largest) and known[0] == key:
                return known[1:]
            positions, bounds = (
                positions_in(self.index, table, low, size),
                reference.stretches.starts,
            )
            is_near = positions - bounds[bounds.searchsorted(positions, "right") - 1] < reach
            result = BySide(reference.text, positions[~is_near], True, reach), positions[is_near]
            if is_large:
                self._largest = key, *result
            return result

    def _without_earlier_starts(
        self, strands: Strands, starts: Starts, ranges: Ranges
    ) -> tuple[Starts, Ranges, Ints]:
        """In a tandem repeat every unit is a candidate for every unit, and nearly all of them
        belong to matches that start earlier. Sorted by their left sides, those lie together.

        So a probe gets three ranges in place of one: before those, after those, and the entries
        near the start of a stretch, where a match begins although the packed letters go on
        agreeing. Also returns the positions of the REGROUPED table.
        """
        regrouped, owners, bounds = GrowingArray(np.int64, 0), [], []
        for sharing in shared_ranges(ranges, self._sizes.shared_range):
            firsts, lasts, anchors = take(starts, sharing)
            reach = anchors - firsts + 2  # one letter more than its earliest start
            table, first, size = (int(column[sharing[0]]) for column in ranges[:3])
            by_side, near = self._sorted(table, first, size, int(reach.max()))
            low, high = by_side.matching(strands.text, anchors, anchors - lasts + 1)
            inner_low, inner_high = by_side.matching(strands.text, anchors, reach)
            own_starts = strands.stretches.starts
            opens = own_starts[own_starts.searchsorted(firsts, "right") - 1] == firsts
            inner_high = np.where(opens | (reach > by_side.depth), inner_low, inner_high)
            gains = 2 * (inner_low - low + high - inner_high + len(near)) < size
            if not gains.any():
                continue
            ranges.sizes[sharing[gains]] = 0
            ends = np.full_like(low, size - len(near)), np.full_like(low, size)
            parts = np.array([(low, inner_low), (inner_high, high), ends])[:, :, gains]
            lows, highs = parts.transpose(1, 0, 2).reshape(2, -1)
            # Few entries of a long repeat are left, and only those are copied.
            cut_low, cut_high = int(inner_low[gains].max()), int(inner_high[gains].min())
            cut = max(0, cut_high - cut_low)
            owners.append(np.tile(sharing[gains], 3))
            bounds.append(
                [regrouped.size + each - cut * (each >= cut_high) for each in (lows, highs)]
            )
            for kept in by_side.positions[:cut_low], by_side.positions[cut_low + cut :], near:
                regrouped.extend(kept)
        if not owners:
            return starts, ranges, ints(0)
        count, (lows, highs) = len(ranges.sizes), np.concatenate(bounds, axis=1)
        everyone = np.concatenate([np.arange(count), *owners])
        starts, ranges = take(starts, everyone), take(ranges, everyone)
        ranges.tables[count:], ranges.lows[count:] = REGROUPED, lows
        ranges.sizes[count:], ranges.marks[count:] = highs - lows, 0
        return take(starts, ranges.sizes > 0), take(ranges, ranges.sizes > 0), regrouped.values

    def look_up(
        self, strands: Strands, probes: Probes, starts: Starts
    ) -> tuple[Starts, Ranges, Tables]:
        ranges = find_ranges(self.index, probes)
        starts, ranges, regrouped = self._without_earlier_starts(strands, starts, ranges)
        return starts, ranges, tables_of(self.index, regrouped)
