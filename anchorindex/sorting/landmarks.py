"""Order suffixes that share long prefixes, in time that does not depend on how long.

The *landmarks* are the text's SUS-anchors for a long window. Let next(p) be the landmark of the
window that starts at p + 1. It depends only on WINDOW + 1 letters from p on, so suffixes that
share those have their next at the same distance, and are in the order of their nexts. That lets
prefix doubling rank the landmarks, which are few, and their ranks then order any other suffixes:
the anchors of any scheme, for any ℓ.
"""

import numpy as np

from ..arrays import Ints, ints
from ..kernels.runs import Runs
from ..kernels.sorting import LENGTH_MASK, TIED, Landmarks, break_ties
from ..kernels.words import PackedText
from ..parallel import run_all
from ..sampling import window_pieces
from ..schemes.sus import SusScheme
from .items import refine, sort_by_first_letters

WINDOW = 1023  # One round of `refine_ties` gets past this many shared letters.


def find_landmarks(text: PackedText, threads: int) -> Runs:
    scheme = SusScheme.standard("sus", WINDOW, text.shift)
    pieces = run_all(
        lambda blocks: np.array(scheme.runs(text, blocks)), window_pieces(text, WINDOW), threads
    )
    anchors, firsts = np.concatenate([np.empty((2, 0), np.int64), *pieces], axis=1)
    is_new = np.diff(anchors, prepend=-1) != 0  # A run may go on into the next piece.
    return Runs(anchors[is_new], firsts[is_new])


def _ranks(text: PackedText, runs: Runs, threads: int) -> Ints:
    """The rank of each landmark's suffix among the landmarks.

    Invariant: `members` are the landmarks in `slots` of the sorted order, a landmark's rank is
    the first slot of its group, and a group's members agree up to their `following` landmarks.
    """
    items = runs.anchors.copy()
    refine(text, sort_by_first_letters(text, items, threads), WINDOW + 1, threads)
    members = ints(len(items))
    members[np.argsort(items & LENGTH_MASK)[::-1]] = np.arange(len(items))
    opens_group = items < TIED
    del items
    following = runs.firsts.searchsorted(runs.anchors + 1, "right") - 1
    slots, ranks = np.arange(len(members)), ints(len(members))
    while len(slots):
        ranks[members] = np.maximum.accumulate(np.where(opens_group, slots, 0))
        tied = ~(opens_group & np.append(opens_group[1:], True))
        slots, members = slots[tied], members[tied]
        nexts = following[members]
        keys = ranks[members] * len(ranks) + ranks[nexts]
        following[members] = following[nexts]
        order = np.argsort(keys)
        members, opens_group = members[order], np.diff(keys[order], prepend=-1) != 0
    return ranks


def finish_by_landmarks(text: PackedText, pieces: list[Ints], threads: int) -> None:
    """Sort the groups in these pieces, whose members share more than WINDOW letters."""
    runs = find_landmarks(text, threads)
    shift = WINDOW.bit_length()
    steps = np.arange((text.length >> shift) + 2) << shift
    directory = runs.firsts.searchsorted(steps, "right") - 1
    landmarks = Landmarks(runs.firsts, _ranks(text, runs, threads), directory, shift)
    run_all(lambda piece: break_ties(text, piece, landmarks, ints(len(piece))), pieces, threads)
