"""Verify candidates with insertions and deletions.

Plainly: a stretch of the text within E edits of a query is a hit, unless a better one has the same
start or the same end. So a start has at most one hit, which is the best stretch from there, if that
is also the best stretch to its end. A hit's code says only its start, and the rest is found again.

With E edits, a candidate's position is the *latest* start that it allows, and the earliest is 2E
before. Neighbouring candidates make a *window* of starts. One alignment from all of them at once
shows which starts are the best for some end, and only those are put to the two tests.
"""

import numpy as np

from ...runtime.arrays import Ints, ints, joined
from ...runtime.jit import inline, kernel
from ...runtime.primitives import bit_count, prefetch, shift_right
from ...runtime.threads import stop_if_abandoned
from ...text.layout import Stretches, stretch_at
from ...text.words import DNA_SHIFT, PackedText, bit_offset, word_at
from ..codes import PATTERN_SHIFT, POSITION_MASK, start_of
from ..letter_sets import Tolerance, agreeing, free_span
from ..queries import Queries, query_start
from .mismatches import prefetch_ahead
from .wavefront import (
    ANY_END,
    EVERY_END,
    GAP,
    NO_ROOM,
    Task,
    Wavefront,
    align,
    best_end,
    slot_of,
    wavefront,
)

USUAL_STATES = 4  # for each diagonal; `NO_ROOM` asks for more
MOST_WORK = 1 << 24  # states, about, after which a kernel lets Ctrl-C through
_JOINED = 64  # starts that a window may take on beyond those of two candidates
_SEEN_BY_FLANKS = 26  # letters of a query that the scan has compared already
_LOOKAHEAD = 16
_STRAND_SHIFT = PATTERN_SHIFT - 1
_LOW_BITS, _HIGH_BITS = 0x7FFF7FFF7FFF7FFF, ~0x7FFF7FFF7FFF7FFF
# The slots of the state of `_find_hits`.
_NEXT, _LACKS_ROOM = range(2)


def by_strand(candidates: Ints) -> Ints:
    """Keys that sort by pattern, strand and position."""
    return (
        candidates >> PATTERN_SHIFT << PATTERN_SHIFT
        | (candidates & 1) << _STRAND_SHIFT
        | (candidates >> 1 & POSITION_MASK)
    )


@inline
def task_of(
    queries: Queries, tolerance: Tolerance, code: int, low: int, high: int, stop: int
) -> Task:
    """For the starts from `low` to `high` in a stretch that ends at `stop`."""
    length = queries.lengths[code >> PATTERN_SHIFT]
    head, end = free_span(tolerance, length, code & 1)
    limit = stop - (length - end)
    first = query_start(queries, code) + head
    return Task(first, end - head, head, length - end, low + head, min(high + head, limit), limit)


@kernel
def keep_promising(
    text: PackedText, queries: Queries, tolerance: Tolerance, candidates: Ints
) -> int:
    """Move those to the front of which all but E runs of eight bases match on some diagonal.

    That refuses most copies of a repeat, for a small part of what aligning them would cost. It is
    for DNA and fewer than 16 edits. Returns their number.
    """
    bases = PackedText(text.data, text.length, DNA_SHIFT)
    patterns, edits, kept = PackedText(queries.text.data, 0, DNA_SHIFT), tolerance.distance, 0
    for index in range(len(candidates)):
        code = candidates[kept] = candidates[index]
        first, length = query_start(queries, code), queries.lengths[code >> PATTERN_SHIFT]
        prefetch_ahead(bases, candidates, index, length)
        low, spoiled, done = start_of(code) - 2 * edits, 0, 0
        while done + 32 <= min(length, text.length - low) and spoiled <= edits:
            letters, plain, unmatched = word_at(patterns, first + done), -1, _HIGH_BITS
            if len(tolerance.sets):
                plain = ~word_at(tolerance.special, first + done)
            facing, following = word_at(bases, low + done), word_at(bases, low + done + 32)
            for _ in range(2 * edits + 1):
                difference = (facing ^ letters) & plain
                unmatched &= (difference & _LOW_BITS) + _LOW_BITS | difference
                facing, following = facing << 2 | shift_right(following, 62), following << 2
            spoiled, done = spoiled + bit_count(unmatched), done + 32
        kept += spoiled <= edits
    return kept


@inline
def _is_within_reach(
    text: PackedText,
    queries: Queries,
    tolerance: Tolerance,
    code: int,
    low: int,
    high: int,
    reaches: Ints,
) -> bool:
    """Whether E edits, of whatever kind, align the query on these diagonals.

    One reach for each diagonal tells that, several times as fast as `align` would.
    """
    first, length = query_start(queries, code), queries.lengths[code >> PATTERN_SHIFT]
    if low < 0 or high + length > text.length:
        return True
    for slot in range(high - low + 2):
        reaches[slot] = -1
    for _ in range(tolerance.distance + 1):
        left = -1
        for slot in range(high - low + 1):
            reach = max(left, max(reaches[slot], reaches[slot + 1]) + 1)
            left, at = reaches[slot], low + slot + reach
            reach += agreeing(text, at, queries.text, tolerance, first + reach, length - reach)
            if reach == length:
                return True
            reaches[slot] = reach
    return False


@inline
def _hits_among(
    text: PackedText,
    queries: Queries,
    tolerance: Tolerance,
    code: int,
    low: int,
    high: int,
    start: int,
    stop: int,
    room: Wavefront,
    hits: Ints,
    count: int,
) -> int:
    """Append those that start from `low` to `high`, in the stretch from `start` to `stop`."""
    patterns, edits = queries.text, tolerance.distance
    task = task_of(queries, tolerance, code, low, high, stop)
    found = align(text, patterns, tolerance, task, edits, EVERY_END, room)
    if found < 0:
        return NO_ROOM if found == NO_ROOM else count
    marks = len(hits) - (task.high - task.low + 1)  # The end of `hits` is free.
    for index in range(marks, len(hits)):
        hits[index] = 0
    for slot in range(slot_of(task, edits, task.high + edits) + 1):
        if room.end_ties[slot] >= 0:
            hits[len(hits) - 1 - (room.end_ties[slot] & GAP - 1)] = 1
    for source in range(low, task.high - task.head + 1):
        if not hits[marks + source - low]:
            continue
        own = task_of(queries, tolerance, code, source, source, stop)
        found = best = align(text, patterns, tolerance, own, edits, ANY_END, room)
        winner = source
        if found > 0:
            end = best_end(own, edits, found, room)
            earliest, latest = max(start, end - own.head - found), end - own.head + found
            rivals = task_of(queries, tolerance, code, earliest, latest, stop)
            best = align(text, patterns, tolerance, rivals, found, end, room)
            tie = room.end_ties[slot_of(rivals, found, end)]
            winner = rivals.high - rivals.head - (tie & GAP - 1)
        if best == NO_ROOM:
            return NO_ROOM
        hits[count] = code | source << 1
        count += found >= 0 and winner == source
    return count


@kernel
def _find_hits(
    text: PackedText,
    stretches: Stretches,
    queries: Queries,
    tolerance: Tolerance,
    keys: Ints,
    votes: Ints,
    lowest: int,
    highest: int,
    room: Wavefront,
    state: Ints,
    hits: Ints,
) -> int:
    """Write the hits that start in [lowest, highest) while they have room. Returns how many."""
    edits, index, count, work = tolerance.distance, state[_NEXT], 0, 0
    while (
        index < len(keys) and count + 2 * (4 * edits + _JOINED + 1) < len(hits) and work < MOST_WORK
    ):
        state[_NEXT], key, before = index, keys[index], count
        ahead = bit_offset(text, keys[min(index + _LOOKAHEAD, len(keys) - 1)] & POSITION_MASK) >> 3
        prefetch(text.data, ahead - 2)
        prefetch(text.data, ahead + 40)
        last = index + (votes[key >> PATTERN_SHIFT] - 1 if len(votes) else 0)
        index += 1
        if last >= len(keys) or keys[last] - key > edits:
            continue
        while index < len(keys) and keys[index] <= min(keys[index - 1], key + _JOINED) + 2 * edits:
            index += 1
        code = key >> PATTERN_SHIFT << PATTERN_SHIFT | key >> _STRAND_SHIFT & 1
        low, high = (key & POSITION_MASK) - 2 * edits, keys[index - 1] & POSITION_MASK
        is_long = queries.lengths[key >> PATTERN_SHIFT] > _SEEN_BY_FLANKS
        if is_long and not _is_within_reach(
            text, queries, tolerance, code, low, high, room.reaches
        ):
            work += (high - low) * edits
            continue
        low, high = max(low, lowest), min(high, highest - 1)
        work += (high - low + 2 * edits + 1) * (
            edits + 1 + (queries.lengths[key >> PATTERN_SHIFT] >> 10)
        )
        while low <= high:
            stretch = stretch_at(stretches, low)
            start, stop = stretches.starts[stretch], stretches.starts[stretch + 1]
            count = _hits_among(
                text,
                queries,
                tolerance,
                code,
                low,
                min(high, stop - 1),
                start,
                stop,
                room,
                hits,
                count,
            )
            if count == NO_ROOM:
                state[_LACKS_ROOM] = 1
                return before
            low = stop
    state[_NEXT] = index
    return count


def find_hits(
    text: PackedText,
    stretches: Stretches,
    queries: Queries,
    tolerance: Tolerance,
    keys: Ints,
    votes: Ints,
    starts: range,
) -> Ints:
    """From sorted keys, the hits with these starts: by pattern, but unsorted and not distinct."""
    sources, states = 4 * tolerance.distance + _JOINED + 1, USUAL_STATES
    state, hits, parts = np.zeros(2, np.int64), ints(min(len(keys), 1 << 16) + 4 * sources), []
    while state[_NEXT] < len(keys):
        stop_if_abandoned()
        room = wavefront(sources, tolerance.distance, states)
        given = text, stretches, queries, tolerance, keys, votes, starts.start, starts.stop
        parts.append(hits[: _find_hits(*given, room, state, hits)].copy())
        states, state[_LACKS_ROOM] = states << int(state[_LACKS_ROOM]), 0
    return joined(parts)
