"""Find how each hit differs from its query: its distance, its length and its gaps."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...runtime.arrays import Ints, ints, offsets_of
from ...runtime.jit import inline, kernel
from ...runtime.primitives import local_ints
from ...runtime.threads import stop_if_abandoned
from ...text.layout import Stretches, stretch_at
from ...text.words import PackedText, letter_at
from ..codes import PATTERN_SHIFT, patterns_of
from ..letter_sets import Tolerance, accepts, agreeing
from ..queries import Queries, query_start
from .edits import MOST_WORK, USUAL_STATES, task_of
from .mismatches import count_mismatches, prefetch_ahead
from .wavefront import ANY_END, GAP, NO_ROOM, Task, Wavefront, align, best_end, slot_of, wavefront


class Sites(NamedTuple):
    """Hits, with a text that has the letters of each in one stretch from its start on."""

    codes: Ints
    text: PackedText
    stretches: Stretches
    starts: Ints


class Alignments(NamedTuple):
    """Gaps are in the order of the text. One is a position in the query times two: plus one if the
    text has an extra letter before that position, and else the query's letter there is left out.
    """

    distances: Ints
    lengths: Ints  # in the text
    bounds: Ints  # of each hit's gaps
    gaps: Ints


@kernel
def _count_mismatches(sites: Sites, queries: Queries, tolerance: Tolerance, counts: Ints) -> None:
    for hit in range(len(counts)):
        code = sites.codes[hit]
        first, length = query_start(queries, code), queries.lengths[code >> PATTERN_SHIFT]
        prefetch_ahead(sites.text, sites.codes, hit, length)
        counts[hit] = count_mismatches(
            sites.text, sites.starts[hit], queries.text, tolerance, first, first + length
        )


@kernel
def _measure(
    sites: Sites,
    queries: Queries,
    tolerance: Tolerance,
    found: Alignments,
    room: Wavefront,
    hit: int,
) -> int:
    """Note each hit's edits, length and number of gaps. Returns the hit to go on with."""
    edits, work = tolerance.distance, 0
    while hit < len(sites.codes) and work < MOST_WORK:
        code, start = sites.codes[hit], sites.starts[hit]
        stop = sites.stretches.starts[stretch_at(sites.stretches, start) + 1]
        task = task_of(queries, tolerance, code, start, start, stop)
        prefetch_ahead(sites.text, sites.codes, hit, task.length)
        distance = align(sites.text, queries.text, tolerance, task, edits, ANY_END, room)
        if distance == NO_ROOM:
            break
        end = best_end(task, edits, distance, room)
        found.distances[hit], found.lengths[hit] = distance, found.lengths[hit] + end - task.low
        found.bounds[hit] = room.end_ties[slot_of(task, edits, end)] // GAP
        hit, work = hit + 1, work + distance * distance + edits
    return hit


@inline
def _shift_left(
    text: PackedText,
    patterns: PackedText,
    tolerance: Tolerance,
    task: Task,
    gaps: Ints,
    low: int,
    high: int,
) -> None:
    """Move each run of gaps leftwards for as long as that costs nothing, the last run first.

    Invariant: gaps[first:high] are the run, which begins at `depth` of the query on `diagonal`.
    """
    diagonal, origin = task.low - task.head, task.first - task.head
    for index in range(low, high):
        diagonal += 2 * (gaps[index] & 1) - 1
    while high > low:
        first, is_extra = high - 1, gaps[high - 1] & 1
        depth, step = gaps[first] >> 1, 2 * is_extra - 1
        diagonal -= step
        while True:
            bound = (gaps[first - 1] >> 1) + 1 - (gaps[first - 1] & 1) if first > low else task.head
            if depth == bound and first > low and gaps[first - 1] & 1 == is_extra:
                first, depth, diagonal = first - 1, gaps[first - 1] >> 1, diagonal - step
                continue
            if depth == bound:
                break
            at, size = diagonal + depth - 1, high - first
            now = accepts(patterns, tolerance, origin + depth - 1, letter_at(text, at))
            moved = origin + depth - 1 + size * (1 - is_extra)
            if now != accepts(patterns, tolerance, moved, letter_at(text, at + size * is_extra)):
                break
            depth -= 1
        for index in range(first, high):
            gaps[index] = 2 * (depth + (index - first) * (1 - is_extra)) + is_extra
        high = first


@kernel
def _trace(
    sites: Sites,
    queries: Queries,
    tolerance: Tolerance,
    found: Alignments,
    room: Wavefront,
    hit: int,
) -> int:
    """Note each hit's gaps. Returns the hit to go on with.

    An alignment is cut where it has half of its edits, and so on, which needs no memory of layers.
    The stack has the ends of the parts that are still to do, each with the edits before it.
    """
    text, patterns, work = sites.text, queries.text, 0
    depths, diagonals, totals = local_ints(), local_ints(), local_ints()
    while hit < len(sites.codes) and work < MOST_WORK:
        code, start, count = sites.codes[hit], sites.starts[hit], found.bounds[hit]
        whole = task_of(queries, tolerance, code, start, start, start + found.lengths[hit])
        depth, diagonal, done, top = 0, whole.low, 0, 0
        depths[0], diagonals[0], totals[0] = (
            whole.length,
            whole.limit - whole.length,
            found.distances[hit],
        )
        while top >= 0 and count < found.bounds[hit + 1]:
            edits, at, stop = totals[top] - done, diagonal + depth, diagonals[top] + depths[top]
            part = Task(whole.first + depth, depths[top] - depth, 0, 0, at, at, stop)
            if edits > 1:
                target, work = stop - part.length, work + edits * edits
                if align(text, patterns, tolerance, part, edits, target, room) == NO_ROOM:
                    return hit
                if room.end_ties[slot_of(part, edits, target)]:
                    middle, top = room.end_middles[slot_of(part, edits, target)], top + 1
                    depths[top], totals[top] = depth + (middle & GAP - 1), done + (edits >> 1)
                    diagonals[top] = diagonal + (middle >> 32) - slot_of(part, edits, at)
                    continue
            elif diagonals[top] != diagonal:
                same = agreeing(
                    text, at, patterns, tolerance, part.first, min(part.length, stop - at)
                )
                found.gaps[count] = 2 * (whole.head + depth + same) + (diagonals[top] > diagonal)
                count += 1
            depth, diagonal, done, top = depths[top], diagonals[top], totals[top], top - 1
        _shift_left(text, patterns, tolerance, whole, found.gaps, found.bounds[hit], count)
        hit += 1
    return hit


def _for_each_hit(step: Callable[[Wavefront, int], int], count: int, edits: int) -> None:
    done, states = 0, USUAL_STATES
    while done < count:
        stop_if_abandoned()
        reached = step(wavefront(1, edits, states), done)
        done, states = reached, states << (reached == done)


def alignments_of(sites: Sites, queries: Queries, tolerance: Tolerance, traced: bool) -> Alignments:
    """Unless they are `traced`, the gaps are only counted."""
    count, lengths = len(sites.codes), queries.lengths[patterns_of(sites.codes)]
    found = Alignments(ints(count), lengths, np.zeros(count + 1, np.int64), ints(0))
    if not tolerance.slack:
        _count_mismatches(sites, queries, tolerance, found.distances)
        return found
    given, edits = (sites, queries, tolerance), tolerance.distance
    _for_each_hit(lambda room, hit: _measure(*given, found, room, hit), count, edits)
    bounds = offsets_of(found.bounds[:-1])
    found = found._replace(bounds=bounds, gaps=ints(bounds[-1] * traced))
    if len(found.gaps):
        _for_each_hit(lambda room, hit: _trace(*given, found, room, hit), count, edits)
    return found
