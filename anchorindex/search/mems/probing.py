"""From a span of places to the ranges of entries at which its matches may have their anchors."""

import functools
from typing import NamedTuple

import numpy as np

from ...built import BuiltIndex
from ...runtime.arrays import Bytes, GrowingArray, Ints, ints, joined, take
from ...runtime.jit import kernel
from ...sampling.runs import is_leftward
from ...sampling.scheme import Scheme, blocks_of, window_count
from ...text.layout import Stretches, stretch_at
from ...text.words import PackedText
from ..lookup import REGROUPED, Band, TableColumns, columns_of, positions_in
from ..ranges import BY_PREFIX, BY_SUFFIX, Probes, Ranges, find_ranges
from ..regrouping import BySide, shared_ranges
from .strands import Strands

_MOST_OVERLAP = 3  # single windows to a letter, up to which they are cheaper than sampling


class Duties(NamedTuple):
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
    span: Band,
    window_length: int,
    min_length: int,
    step: int,
    runs: Duties,
    duties: Duties,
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
        first = max(runs.firsts[run], stretches.starts[stretch], span.low)
        last = min(window, stretches.starts[stretch + 1] - min_length, span.high - 1)
        last_leftward = anchor - (window_length + 1) // 2
        if step:
            last_leftward = last if is_leftward(anchor, window, window_length) else first - 1
        for table in range(BY_PREFIX, BY_SUFFIX - 1, -1):
            low = first if table == BY_PREFIX else max(first, last_leftward + 1)
            high = min(last, last_leftward) if table == BY_PREFIX else last
            duties.firsts[count], duties.lasts[count] = low, high
            duties.anchors[count], tables[count] = anchor, table
            count += low <= high
    return count


def _probes(
    scheme: Scheme, strands: Strands, span: slice, min_length: int
) -> tuple[Probes, Duties]:
    text, length = strands.text, scheme.min_length
    step, stop = min_length - length + 1, window_count(text.length, length)
    if step > 1 and _MOST_OVERLAP * step >= length:  # Every match holds one window in `step`.
        windows = np.arange(-(-span.start // step) * step, min(span.stop + step - 1, stop), step)
        anchors, lasts = _single_anchors(scheme, text, windows, step), windows.repeat(scheme.orders)
        firsts = lasts - (step - 1)
    else:
        step, (anchors, firsts, lasts) = 0, _runs(scheme, text, span)
    room = 2 * len(anchors) + 1
    duties, tables = Duties(ints(room), ints(room), ints(room)), np.empty(room, np.uint8)
    band, runs = Band(span.start, span.stop, ints(0)), Duties(firsts, lasts, anchors)
    count = _assign(strands.stretches, band, length, min_length, step, runs, duties, tables)
    duties = take(duties, slice(count))
    return Probes(
        text, duties.lasts, duties.firsts + min_length, duties.anchors, tables[:count]
    ), duties


def _without_earlier_starts(
    index: BuiltIndex, strands: Strands, duties: Duties, ranges: Ranges
) -> tuple[Duties, Ranges, Ints]:
    """In a tandem repeat every unit is a candidate for every unit, and nearly all of them belong
    to matches that start earlier. Sorted by their left sides, those lie together and are left out.

    So a probe gets three ranges in place of one: before those, after those, and the entries near
    the start of a stretch, where a match begins although the packed letters go on agreeing.
    Also returns the positions of the REGROUPED table.
    """
    text, stretches, regrouped = (
        index.reference.text,
        index.reference.stretches,
        GrowingArray(np.int64, 0),
    )
    columns = functools.cache(lambda: columns_of(index, ints(0)))
    owners, bounds = [], []
    for sharing in shared_ranges(ranges):
        firsts, lasts, anchors = take(duties, sharing)
        reach = anchors - firsts + 2  # one letter more than the earliest start that is its duty
        positions = positions_in(columns(), *(int(column[sharing[0]]) for column in ranges[:3]))
        depths = positions - stretches.starts[stretches.starts.searchsorted(positions, "right") - 1]
        is_near = depths < reach.max()
        by_side = BySide(text, positions[~is_near], True, int(reach.max()))
        low, high = by_side.matching(strands.text, anchors, anchors - lasts + 1)
        inner_low, inner_high = by_side.matching(strands.text, anchors, reach)
        own_starts = strands.stretches.starts
        opens = own_starts[own_starts.searchsorted(firsts, "right") - 1] == firsts
        inner_high = np.where(opens | (reach > by_side.depth), inner_low, inner_high)
        near = np.full_like(low, len(by_side.positions)), np.full_like(low, len(positions))
        parts = np.array([(low, inner_low), (inner_high, high), near])
        gains = 2 * (parts[:, 1] - parts[:, 0]).sum(axis=0) < len(positions)
        if gains.any():
            ranges.sizes[sharing[gains]] = 0
            owners.append(np.tile(sharing[gains], 3))
            bounds.append(regrouped.size + parts[:, :, gains].transpose(1, 0, 2).reshape(2, -1))
            regrouped.extend(np.concatenate([by_side.positions, positions[is_near]]))
    if not owners:
        return duties, ranges, ints(0)
    kept, (lows, highs) = len(ranges.sizes), np.concatenate(bounds, axis=1)
    everyone = np.concatenate([np.arange(kept), *owners])
    duties, ranges = take(duties, everyone), take(ranges, everyone)
    ranges.tables[kept:], ranges.lows[kept:], ranges.sizes[kept:] = REGROUPED, lows, highs - lows
    return take(duties, ranges.sizes > 0), take(ranges, ranges.sizes > 0), regrouped.values


def look_up(
    index: BuiltIndex, strands: Strands, span: slice, min_length: int
) -> tuple[Duties, Ranges, TableColumns]:
    probes, duties = _probes(index.scheme, strands, span, min_length)
    duties, ranges, regrouped = _without_earlier_starts(
        index, strands, duties, find_ranges(index, probes)
    )
    return duties, ranges, columns_of(index, regrouped)
