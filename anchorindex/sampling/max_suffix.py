"""The maximal suffix of each window, by the first streaming algorithm of the SUS-anchor paper.

The names in quotes are those of its steps. A position is *active* while its suffix, up to the
newest letter, is larger than all later ones. The active positions form a list of decreasing
suffixes, whose first is the anchor. A later suffix that is a prefix of the one before it may
overtake that on some future letter, and an *event* waits for this letter.
"""

from typing import NamedTuple

import numpy as np

from ..runtime.arrays import Bytes, Ints, ints
from ..runtime.jit import inline, kernel
from ..text.words import PackedText, common_prefix, letter_at
from .orders import ranks_of
from .runs import Runs, add_run
from .scheme import block_lengths, empty_runs, first_runs
from .sus import SusScheme

_NONE, _DROPPED = -1, -2


class Active(NamedTuple):
    """The doubly linked list, in rings by position whose size is a power of two above ℓ."""

    before: Ints  # _NONE for the first, and _DROPPED for a position that is active no more
    after: Ints


class Events(NamedTuple):
    """A queue of positions for each of the next ℓ + 1 letters, as a singly linked list.

    One link for each position is enough: only its own event gives it a new predecessor.
    """

    queues: Ints  # by the letter's index, modulo ℓ + 1
    links: Ints  # a ring like those of the list


class Repeats(NamedTuple):
    """From starts[d] to stops[d], the text is known to equal itself shifted by d.

    The paper lacks this, and so compares ℓ letters for each position of a tandem repeat.
    """

    starts: Ints
    stops: Ints


@inline
def _first_mismatch(
    text: PackedText, repeats: Repeats, later: int, distance: int, horizon: int
) -> int:
    """The index of the later suffix's first differing letter, or at least `horizon`."""
    if not repeats.starts[distance] <= later <= repeats.stops[distance]:
        repeats.starts[distance] = repeats.stops[distance] = later
    reach = repeats.stops[distance]
    reach += common_prefix(text, reach, text, reach - distance, max(0, horizon - reach))
    repeats.stops[distance] = reach
    return reach


@inline
def _drop_smaller(
    text: PackedText,
    length: int,
    position: int,
    newest: int,
    active: Active,
    events: Events,
    repeats: Repeats,
) -> bool:
    """Remove the predecessors that `position` has overtaken. Returns whether it is now first."""
    ring = len(active.before) - 1
    while active.before[position & ring] != _NONE:
        rival = active.before[position & ring]
        distance, horizon = position - rival, min(rival + length, text.length)
        mismatch = _first_mismatch(text, repeats, position, distance, horizon)
        if mismatch >= horizon or letter_at(text, mismatch) < letter_at(text, mismatch - distance):
            return False  # The rival stays larger for as long as it is in the window.
        if mismatch > newest:  # "Add event"
            events.links[position & ring] = events.queues[mismatch % (length + 1)]
            events.queues[mismatch % (length + 1)] = position
            return False
        earlier = active.before[rival & ring]
        active.before[position & ring], active.before[rival & ring] = earlier, _DROPPED
        if earlier != _NONE:
            active.after[earlier & ring] = position
    return True


@kernel
def max_suffix_runs(
    text: PackedText,
    length: int,
    blocks: Ints,
    active: Active,
    events: Events,
    repeats: Repeats,
    runs: Runs,
) -> int:
    """Write the runs of each (first, stop) pair of windows in `blocks`; returns their number.

    Invariant: after the letter `newest`, the list holds the active positions of the window that
    ends there, from `anchor` to `newest`. Suffixes differ in length, so there are no ties.
    """
    ring, count = len(active.before) - 1, 0
    for block in range(0, len(blocks), 2):
        first, stop = blocks[block], blocks[block + 1]
        for slot in range(length + 1):
            events.queues[slot] = _NONE
        anchor, slot = first, first % (length + 1)
        for newest in range(first, stop + length - 1):
            # "Push t". The last of the list is always the position before it.
            active.before[newest & ring] = newest - 1 if newest > first else _NONE
            active.after[(newest - 1) & ring] = newest
            if anchor <= newest - length:
                active.before[anchor & ring] = _DROPPED
                anchor = active.after[anchor & ring]
                active.before[anchor & ring] = _NONE
            # "Repeatedly pop A" is for the new position what "Handle event" is for those waiting.
            position, waiting = newest, events.queues[slot]
            events.queues[slot] = _NONE
            while True:
                is_active = active.before[position & ring] != _DROPPED
                if is_active and _drop_smaller(
                    text, length, position, newest, active, events, repeats
                ):
                    anchor = position
                if waiting == _NONE:
                    break
                position, waiting = waiting, events.links[waiting & ring]
            slot = slot + 1 if slot < length else 0
            if newest - length + 1 >= first:
                count = add_run(runs, count, anchor, newest - length + 1)
    return count


class MaxSuffixScheme(SusScheme):
    """It equals the SUS-anchor under the reversed alphabet, which serves single windows."""

    def __init__(self, min_length: int, shift: int) -> None:
        falling = ranks_of([], shift)[::-1]
        super().__init__("max-suffix", min_length, [falling[None].repeat(2, axis=0)])

    def stored(self) -> tuple[dict[str, int], Bytes]:
        return {}, np.empty(0, np.uint8)

    def each_orders_runs(self, text: PackedText, blocks: Ints) -> list[Runs]:
        length, runs = self.min_length, empty_runs(int(block_lengths(blocks).sum()))
        ring = 1 << (length + 1).bit_length()
        active, events = Active(ints(ring), ints(ring)), Events(ints(length + 1), ints(ring))
        repeats = Repeats(*np.zeros((2, length + 1), np.int64))
        return [
            first_runs(runs, max_suffix_runs(text, length, blocks, active, events, repeats, runs))
        ]
