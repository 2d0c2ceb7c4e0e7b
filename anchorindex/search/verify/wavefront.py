"""Align a query with the text by furthest-reaching diagonals, a word of letters at a time.

The *diagonal* of a cell is its position in the text less its position in the query. An alignment
costs its edits, then its gaps, and of two that cost the same the one that starts later wins. The
last two are its *tie*: gaps << 32 | how far before the last source it starts.

Layer e holds *states*: how far along the query an alignment of e edits gets on a diagonal. Costs
never fall along a diagonal, so a state is kept only if it gets further than every cheaper one. That
leaves a few for each diagonal, by rising tie, and the first to reach the query's end is the best
alignment that ends there. Only two layers are held, so memory follows the number of edits.

Letters that must match lie at one end of a query. They are compared apart, and the layers cover
the rest. An extra letter of the text beyond them would cost the same on their other side.
"""

from typing import NamedTuple

from ...runtime.arrays import Ints, ints
from ...runtime.jit import inline
from ...text.words import PackedText
from ..letter_sets import Tolerance, agreeing

GAP = 1 << 32
NO_ALIGNMENT, NO_ROOM = -1, -2
ANY_END, EVERY_END = -(1 << 61), -(1 << 62)  # in place of the diagonal to end on

_STATE = 3  # its tie, its reach, and where it crossed the middle layer as slot << 32 | reach
_BORDER = 3  # diagonals without states, on either side of a layer
_WORST = 1 << 62


class Wavefront(NamedTuple):
    """Room for the alignments of one thread. Most are by a diagonal's *slot*."""

    reaches: Ints
    end_ties: Ints  # of the best alignment that ends there, or -1
    end_middles: Ints
    bounds: Ints  # for two layers, where each diagonal's states start
    states: Ints


class Task(NamedTuple):
    """Align patterns[first : first + length], starting anywhere in the text from `low` to `high`.

    `head` letters before it and `tail` letters after it must match. It ends by `limit`.
    """

    first: int
    length: int
    head: int
    tail: int
    low: int
    high: int
    limit: int


def wavefront(sources: int, edits: int, states: int) -> Wavefront:
    """With room for so many states on a diagonal, on average."""
    slots = sources + 2 * edits + 2 * _BORDER + 1
    room = ints(2 * _STATE * states * slots)
    return Wavefront(ints(slots), ints(slots), ints(slots), ints(2 * slots), room)


@inline
def slot_of(task: Task, edits: int, diagonal: int) -> int:
    return diagonal - task.low + edits + _BORDER


@inline
def _push(
    text: PackedText,
    patterns: PackedText,
    tolerance: Tolerance,
    task: Task,
    room: Wavefront,
    diagonal: int,
    slot: int,
    at: int,
    tie: int,
    reach: int,
    middle: int,
) -> bool:
    """Extend a state, and write it at `at`. Returns whether it is an alignment of the whole."""
    most = min(task.length, task.limit - diagonal)
    reach += agreeing(text, diagonal + reach, patterns, tolerance, task.first + reach, most - reach)
    middle = slot << 32 | reach if middle < 0 else middle
    room.states[at], room.states[at + 1], room.states[at + 2] = tie, reach, middle
    room.reaches[slot] = reach
    if reach < task.length:
        return False
    after = task.first + reach
    if (
        task.tail
        and agreeing(text, diagonal + reach, patterns, tolerance, after, task.tail) < task.tail
    ):
        return False
    room.end_ties[slot], room.end_middles[slot] = tie, middle
    return True


@inline
def align(
    text: PackedText,
    patterns: PackedText,
    tolerance: Tolerance,
    task: Task,
    edits: int,
    target: int,
    room: Wavefront,
) -> int:
    """Note the best alignment of up to `edits` that ends on each diagonal, until one ends on the
    target. Returns its edits; under EVERY_END, those of the last to be found.
    """
    states, bounds, result = room.states, room.bounds, NO_ALIGNMENT
    layer_states, layer_slots = len(states) >> 1, len(bounds) >> 1
    for slot in range(slot_of(task, edits, task.high + edits) + 1):
        room.reaches[slot] = room.end_ties[slot] = -1
    for layer in range(edits + 1):
        own, other = (layer & 1) * layer_slots, (~layer & 1) * layer_slots
        at = (layer & 1) * layer_states
        full, lowest, highest = at + layer_states, task.low - layer, task.high + layer
        if target > ANY_END:
            lowest = max(lowest, target - (edits - layer))
            highest = min(highest, target + (edits - layer))
        if lowest > highest:
            break
        slot = slot_of(task, edits, lowest)
        bounds[own + slot - 2] = bounds[own + slot - 1] = at
        for diagonal in range(lowest, highest + 1):
            bounds[own + slot] = at
            most = min(task.length, task.limit - diagonal)
            left = same = right = right_stop = 0
            if layer:
                left, same = bounds[other + slot - 1], bounds[other + slot]
                right, right_stop = bounds[other + slot + 1], bounds[other + slot + 2]
            left_stop, same_stop = same, right
            before, head = task.first - task.head, task.head
            is_source = not layer and (
                not head
                or agreeing(text, diagonal - head, patterns, tolerance, before, head) == head
            )
            while (is_source or left < left_stop or same < same_stop or right < right_stop) and (
                room.reaches[slot] < most
            ):
                # An extra letter of the text, a substitution, or a letter of the query left out.
                by_left = states[left] + GAP if left < left_stop else _WORST
                by_same = states[same] if same < same_stop else _WORST
                by_right = states[right] + GAP if right < right_stop else _WORST
                tie, reach, middle = min(by_left, by_same, by_right), -1, 0
                if is_source:
                    tie, reach, is_source = task.high - diagonal, 0, False
                if by_left == tie:
                    reach, middle, left = states[left + 1], states[left + 2], left + _STATE
                if by_same == tie:
                    if states[same + 1] >= reach:
                        reach, middle = states[same + 1] + 1, states[same + 2]
                    same += _STATE
                if by_right == tie:
                    if states[right + 1] >= reach:
                        reach, middle = states[right + 1] + 1, states[right + 2]
                    right += _STATE
                reach = min(reach, most)
                if reach > room.reaches[slot] and diagonal + reach >= task.low:
                    if at == full:
                        return NO_ROOM
                    middle = -1 if layer == edits >> 1 else middle
                    is_whole = _push(
                        text,
                        patterns,
                        tolerance,
                        task,
                        room,
                        diagonal,
                        slot,
                        at,
                        tie,
                        reach,
                        middle,
                    )
                    if is_whole and (target <= ANY_END or target == diagonal):
                        result = layer
                    at += _STATE
            slot += 1
        bounds[own + slot] = bounds[own + slot + 1] = bounds[own + slot + 2] = at
        if result >= 0 and target != EVERY_END:
            break
    return result


@inline
def best_end(task: Task, edits: int, found: int, room: Wavefront) -> int:
    """After `align` from one source to ANY_END: the lowest diagonal with the fewest gaps."""
    best, least = 0, _WORST
    for diagonal in range(task.low - found, task.low + found + 1):
        tie = room.end_ties[slot_of(task, edits, diagonal)]
        if 0 <= tie < least:
            best, least = diagonal, tie
    return best
