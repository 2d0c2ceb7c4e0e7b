"""Decide which anchors each of the two tables holds, by the rules in `built.py`."""

from typing import NamedTuple

import numpy as np

from ..built import CROWD, key_length, position_bits
from ..runtime.arrays import Bytes, GrowingArray, Ints, Positions, ints
from ..runtime.jit import inline, kernel
from ..runtime.memory import claim, require
from ..runtime.primitives import prefetch
from ..runtime.threads import run_all, spans
from ..sampling.anchors import LEFT, RIGHT, SIDE_BITS, marked_anchors
from ..sampling.scheme import Scheme
from ..text.words import PackedText, first_letters, scramble, side_word
from .items import PIECE

_LOOKAHEAD = 32  # anchors whose counters are fetched ahead


class Members(NamedTuple):
    """The sorted anchors, and for each the tables that hold it: RIGHT, LEFT or both."""

    positions: Positions
    sides: Bytes

    def count(self, side: int) -> int:
        return int(np.count_nonzero(self.sides & side))

    def of(self, side: int) -> Positions:
        chosen = GrowingArray(self.positions.dtype, self.count(side))
        for span in spans(len(self.sides), PIECE):
            chosen.extend(self.positions[span].compress(self.sides[span] & side > 0))
        return chosen.values


def position_type(text: PackedText) -> type[np.integer]:
    return np.uint32 if position_bits(text.length) <= 32 else np.int64


@kernel
def _tally_keys(
    text: PackedText, anchors: Ints, leftward: bool, key_length: int, counters: Bytes, slots: Ints
) -> None:
    """Count each anchor's key, up to CROWD + 1, in the counter that it hashes to."""
    _find_slots(text, anchors, leftward, key_length, counters, slots)
    for index in range(len(anchors)):
        prefetch(counters, slots[min(index + _LOOKAHEAD, len(anchors) - 1)])
        counters[slots[index]] = min(counters[slots[index]] + 1, CROWD + 1)


@kernel
def _mark_crowded(
    text: PackedText,
    anchors: Ints,
    leftward: bool,
    key_length: int,
    counters: Bytes,
    slots: Ints,
    crowded: Bytes,
) -> None:
    _find_slots(text, anchors, leftward, key_length, counters, slots)
    for index in range(len(anchors)):
        prefetch(counters, slots[min(index + _LOOKAHEAD, len(anchors) - 1)])
        crowded[index] = int(counters[slots[index]] > CROWD)


@inline
def _find_slots(
    text: PackedText, anchors: Ints, leftward: bool, key_length: int, counters: Bytes, slots: Ints
) -> None:
    mask = first_letters(text, key_length)
    for index in range(len(anchors)):
        key = side_word(text, anchors[index], leftward) & mask
        slots[index] = scramble(key) & (len(counters) - 1)


def _crowded(text: PackedText, members: Members, side: int, key_length: int) -> Bytes:
    """Whether each anchor is in this side's table alone, with a key that may be in a crowd.

    Counting all anchors, and keys that collide as one, errs only on the safe side. It also means
    that adding an anchor to one table can never call for more in the other.
    """
    anchors = members.positions
    counters = np.zeros(1 << len(anchors).bit_length(), np.uint8)
    crowded, slots = np.zeros(len(anchors), np.uint8), ints(min(len(anchors), PIECE))
    shared = side == LEFT, key_length, counters, slots
    for span in spans(len(anchors), PIECE):
        _tally_keys(text, np.asarray(anchors[span], np.int64), *shared)
    for span in spans(len(anchors), PIECE):
        alone = np.flatnonzero(members.sides[span] == side)
        marks = np.empty(len(alone), np.uint8)
        _mark_crowded(text, np.asarray(anchors[span].take(alone), np.int64), *shared, marks)
        crowded[span][alone] = marks
    return crowded


def find_members(text: PackedText, scheme: Scheme, threads: int) -> Members:
    expected = 5 * text.length // (2 * scheme.min_length + 2) + 1024
    positions, sides = GrowingArray(position_type(text), 0), GrowingArray(np.uint8, 0)
    for marked in marked_anchors(text, scheme, threads):
        if (needed := max(expected, positions.size + len(marked))) > len(positions.room):
            needed = max(needed, 2 * positions.size)
            require(needed * (positions.room.itemsize + 1))
            positions.reserve(needed)
            sides.reserve(needed)
        positions.extend(marked >> SIDE_BITS)
        sides.extend(marked & (RIGHT | LEFT))
    members = Members(positions.values, sides.values)
    length = key_length(scheme.min_length, text.shift)
    with claim(8 * sides.size):
        for chosen in run_all(
            lambda side: _crowded(text, members, side, length), (RIGHT, LEFT), threads
        ):
            np.bitwise_or(members.sides, chosen * np.uint8(RIGHT | LEFT), out=members.sides)
    return members
