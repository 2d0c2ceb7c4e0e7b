"""Order suffixes that share long prefixes, in time that does not depend on how long.

The *landmarks* are the text's SUS-anchors for a long window. Let next(p) be the landmark of the
window that starts at p + 1. It depends only on WINDOW + 1 letters from p on, so suffixes that
share those have their next at the same distance, and are in the order of their nexts. That lets
prefix doubling rank the landmarks, which are few, and their ranks then order any other suffixes:
the anchors of any scheme, for any ℓ.
"""

from typing import NamedTuple

import numpy as np

from ..runtime.arrays import Bytes, Ints, ints
from ..runtime.jit import inline, kernel
from ..runtime.memory import claim
from ..runtime.primitives import choose, leading_zeros, prefetch
from ..runtime.radix import partition
from ..runtime.threads import run_all
from ..sampling.anchors import count_anchors, window_pieces
from ..sampling.runs import Runs
from ..sampling.sus import SusScheme
from ..text.words import PackedText
from .items import LENGTH_MASK, TIED, group_end, refine, sort_by_first_letters
from .quicksort import sort_range

_LOOKAHEAD = 16
WINDOW = 1023  # One round of `refine_ties` gets past this many shared letters.


class Groups(NamedTuple):
    """Landmarks, numbered in text order, in groups that are not yet told apart.

    Invariant: a group's members agree up to their `following` landmarks, which lie at the same
    distance from each; their rank is the group's first slot in the sorted order.
    """

    members: Ints  # by slot
    stops: Ints  # by a group's first slot: the slot after its last
    ranks: Ints  # by landmark
    following: Ints  # by landmark


class Landmarks(NamedTuple):
    """For each window of the text, the rank of the suffix at its anchor."""

    firsts: Ints  # the first window of each run
    ranks: Ints
    directory: Ints  # the run that holds window i << directory_shift
    directory_shift: int


@inline
def _split_group(groups: Groups, low: int, high: int, jumps: Ints, done: Bytes) -> None:
    members, stops, ranks, following = groups
    bits = 64 - leading_zeros(len(members))
    number_mask = (1 << bits) - 1
    for slot in range(low, high):
        members[slot] |= ranks[following[members[slot]]] << bits
    # In a tandem repeat most members follow into their own group, and those need no sorting.
    own = partition(members, low, high, low << bits)
    later = partition(members, own, high, (low + 1) << bits)
    for side in range(2):
        sort_range(members, later if side else low, high if side else own)
    for slot in range(low, high):  # All are read before any is written: a group may follow itself.
        jumps[slot] = following[following[members[slot] & number_mask]]
    first, previous = low, -1
    for slot in range(low, high):
        key, member = members[slot] >> bits, members[slot] & number_mask
        first, previous = choose(key == previous, first, slot), key
        members[slot], ranks[member], following[member] = member, first, jumps[slot]
        stops[first], done[first] = slot + 1, 1


@kernel
def double_once(groups: Groups, jumps: Ints, done: Bytes) -> int:
    """Split each group by the ranks of its following landmarks. Returns how many there were.

    Going backwards through the text, a group sees what this round did to the groups after it, so
    one round crosses a whole copy of a genome. `done` starts as zeros.
    """
    count = 0
    for landmark in range(len(groups.ranks) - 1, -1, -1):
        low = groups.ranks[landmark]
        if groups.stops[low] - low > 1 and not done[low]:
            _split_group(groups, low, groups.stops[low], jumps, done)
            count += 1
    return count


@inline
def _run_of(landmarks: Landmarks, window: int, low: int) -> int:
    """The run that holds `window`, given the directory's entry for it."""
    high = landmarks.directory[(window >> landmarks.directory_shift) + 1]
    while low < high:
        middle = (low + high + 1) >> 1
        reached = landmarks.firsts[middle] <= window
        low, high = choose(reached, middle, low), choose(reached, high, middle - 1)
    return low


@kernel
def break_ties(text: PackedText, items: Ints, landmarks: Landmarks, room: Ints) -> None:
    """Sort each remaining group by the ranks of its members' next landmarks.

    The members share the landmarks' window length plus one letters, so their next landmarks lie
    at the same distance and differ. `room` is as long as `items`.
    """
    # A pass of its own for the directory, so that the next one can fetch ahead.
    for index in range(len(items)):
        in_group = items[index] | items[min(index + 1, len(items) - 1)] >= TIED
        window = choose(in_group, text.length - (items[index] & LENGTH_MASK) + 1, 0)
        room[index] = landmarks.directory[window >> landmarks.directory_shift]
    low = 0
    while low < len(items):
        high = group_end(items, low)
        if high - low > 1:
            place_bits = 64 - leading_zeros(high - low)
            for index in range(low, high):
                ahead = room[min(index + _LOOKAHEAD, len(items) - 1)]
                prefetch(landmarks.firsts, ahead + 1)
                prefetch(landmarks.ranks, ahead)
                length = items[index] & LENGTH_MASK
                rank = landmarks.ranks[_run_of(landmarks, text.length - length + 1, room[index])]
                items[index], room[index] = rank << place_bits | index - low, length
            sort_range(items, low, high)
            for index in range(low, high):
                items[index] = room[low + (items[index] & ((1 << place_bits) - 1))]
        low = high


def _scheme(text: PackedText) -> SusScheme:
    return SusScheme.standard("sus", WINDOW, text.shift)


def count_landmarks(text: PackedText, threads: int) -> int:
    return count_anchors(text, _scheme(text), threads)


def landmark_bytes(landmarks: float, largest_group: float) -> float:
    """`_ranks` holds a dozen integers for each landmark, and `break_ties` one for each item."""
    return 104 * landmarks + 8 * largest_group


def _find_landmarks(text: PackedText, threads: int) -> Runs:
    scheme = _scheme(text)
    pieces = run_all(
        lambda blocks: np.array(scheme.runs(text, blocks)), window_pieces(text, scheme), threads
    )
    anchors, firsts = np.concatenate([np.empty((2, 0), np.int64), *pieces], axis=1)
    is_new = np.diff(anchors, prepend=-1) != 0  # A run may go on into the next piece.
    return Runs(anchors[is_new], firsts[is_new])


def _ranks(text: PackedText, runs: Runs, threads: int, piece: int) -> Ints:
    """The rank of each landmark's suffix among the landmarks."""
    items, count = runs.anchors.copy(), len(runs.anchors)
    refine(text, sort_by_first_letters(text, items, threads, piece), WINDOW + 1, threads)
    members, stops, ranks = ints(count), ints(count), ints(count)
    members[np.argsort(items & LENGTH_MASK)[::-1]] = np.arange(count)
    firsts = np.flatnonzero(items < TIED)
    stops[firsts] = np.append(firsts[1:], count)
    ranks[members] = np.repeat(firsts, stops[firsts] - firsts)
    following = runs.firsts.searchsorted(runs.anchors + 1, "right") - 1
    while double_once(Groups(members, stops, ranks, following), items, np.zeros(count, np.uint8)):
        pass
    return ranks


def finish_by_landmarks(text: PackedText, pieces: list[Ints], threads: int, piece: int) -> None:
    """Sort the groups in these pieces, whose members share more than WINDOW letters."""
    at_once = sum(sorted(map(len, pieces))[-threads:])
    with claim(landmark_bytes(count_landmarks(text, threads), at_once)):
        _finish(text, pieces, threads, piece)


def _finish(text: PackedText, pieces: list[Ints], threads: int, piece: int) -> None:
    runs = _find_landmarks(text, threads)
    shift = WINDOW.bit_length()
    steps = np.arange((text.length >> shift) + 2) << shift
    directory = runs.firsts.searchsorted(steps, "right") - 1
    landmarks = Landmarks(runs.firsts, _ranks(text, runs, threads, piece), directory, shift)
    run_all(lambda tied: break_ties(text, tied, landmarks, ints(len(tied))), pieces, threads)
