"""Order suffixes that share long prefixes, in time that does not depend on how long.

The *landmarks* are the text's SUS-anchors for a long window. Let next(p) be the landmark of the
window that starts at p + 1. It depends only on WINDOW + 1 letters from p on, so suffixes that
share those have their next at the same distance, and are in the order of their nexts. That lets
prefix doubling rank the landmarks, which are few, and their ranks then order any other suffixes:
the anchors of any scheme, for any ℓ.
"""

import numpy as np

from ..arrays import Ints, ints
from ..kernels.landmarks import Groups, Landmarks, break_ties, double_once
from ..kernels.runs import Runs
from ..kernels.sorting import LENGTH_MASK, TIED
from ..kernels.words import PackedText
from ..parallel import run_all
from ..sampling import window_pieces
from ..schemes.sus import SusScheme
from .items import refine, sort_by_first_letters

WINDOW = 1023  # One round of `refine_ties` gets past this many shared letters.


def find_landmarks(text: PackedText, threads: int) -> Runs:
    scheme = SusScheme.standard("sus", WINDOW, text.shift)
    pieces = run_all(
        lambda blocks: np.array(scheme.runs(text, blocks)), window_pieces(text, scheme), threads
    )
    anchors, firsts = np.concatenate([np.empty((2, 0), np.int64), *pieces], axis=1)
    is_new = np.diff(anchors, prepend=-1) != 0  # A run may go on into the next piece.
    return Runs(anchors[is_new], firsts[is_new])


def _ranks(text: PackedText, runs: Runs, threads: int) -> Ints:
    """The rank of each landmark's suffix among the landmarks."""
    items, count = runs.anchors.copy(), len(runs.anchors)
    refine(text, sort_by_first_letters(text, items, threads), WINDOW + 1, threads)
    members, stops, ranks = ints(count), ints(count), ints(count)
    members[np.argsort(items & LENGTH_MASK)[::-1]] = np.arange(count)
    firsts = np.flatnonzero(items < TIED)
    stops[firsts] = np.append(firsts[1:], count)
    ranks[members] = np.repeat(firsts, stops[firsts] - firsts)
    following = runs.firsts.searchsorted(runs.anchors + 1, "right") - 1
    while double_once(Groups(members, stops, ranks, following), items, np.zeros(count, np.uint8)):
        pass
    return ranks


def finish_by_landmarks(text: PackedText, pieces: list[Ints], threads: int) -> None:
    """Sort the groups in these pieces, whose members share more than WINDOW letters."""
    runs = find_landmarks(text, threads)
    shift = WINDOW.bit_length()
    steps = np.arange((text.length >> shift) + 2) << shift
    directory = runs.firsts.searchsorted(steps, "right") - 1
    landmarks = Landmarks(runs.firsts, _ranks(text, runs, threads), directory, shift)
    run_all(lambda piece: break_ties(text, piece, landmarks, ints(len(piece))), pieces, threads)
