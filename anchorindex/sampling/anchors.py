"""The sampling stage: all anchors of a packed text."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from ..runtime.arrays import GrowingArray, Ints, ints
from ..runtime.jit import kernel
from ..runtime.memory import affordable_threads
from ..runtime.radix import sort_integers
from ..runtime.threads import spans, stream_map
from ..text.words import PackedText
from .runs import Runs, is_leftward
from .scheme import Scheme, block_size, blocks_of, window_count

# Fixed, because a cover by several orders starts afresh in each piece, and the result must not
# depend on the number of threads.
PIECE_WINDOWS = 1 << 22

_BYTES_PER_RUN, _BYTES_PER_COVERED_RUN = 48, 40

# A *marked* anchor is its position << SIDE_BITS, with a bit for each side that is the longer one
# in some window that the anchor serves.
RIGHT, LEFT = 1, 2
SIDE_BITS = 2


def piece_size(min_length: int, orders: int) -> int:
    """The windows of one task. With one order any size gives the same, and less saves memory."""
    return max(PIECE_WINDOWS // (orders if orders > 1 else 4), block_size(min_length))


def task_bytes(text: PackedText, min_length: int, orders: int) -> int:
    """The most that a thread holds, where every window has an anchor of its own."""
    windows = min(piece_size(min_length, orders), text.length)
    return windows * (_BYTES_PER_RUN + _BYTES_PER_COVERED_RUN * orders * (orders > 1))


def window_pieces(text: PackedText, scheme: Scheme) -> Iterator[Ints]:
    """The blocks of all windows, in pieces that are one task each and hold all orders' runs."""
    length = scheme.min_length
    pieces = spans(window_count(text.length, length), piece_size(length, scheme.orders))
    return (blocks_of(span, length) for span in pieces)


@kernel
def _mark_sides(runs: Runs, stop: int, min_length: int, marked: Ints) -> None:
    """A run's first window has its longest left side, and its last the longest right side."""
    for run in range(len(marked)):
        anchor = runs.anchors[run]
        last = (runs.firsts[run + 1] if run + 1 < len(marked) else stop) - 1
        left = LEFT * is_leftward(anchor, runs.firsts[run], min_length)
        marked[run] = (
            anchor << SIDE_BITS | left | RIGHT * (not is_leftward(anchor, last, min_length))
        )


def _distinct(marked: Ints) -> Ints:
    """Sorted, and each position once with all its marks."""
    sort_integers(marked)
    firsts = np.flatnonzero(np.diff(marked >> SIDE_BITS, prepend=-1))
    return np.bitwise_or.reduceat(marked, firsts)


def marked_anchors(
    text: PackedText, scheme: Scheme, threads: int, pieces: Iterable[Ints] | None = None
) -> Iterator[Ints]:
    """The sorted, distinct anchors with their marks. `pieces` replace `window_pieces`."""

    def mark(blocks: Ints) -> tuple[Ints, int]:
        runs = scheme.runs(text, blocks)
        marked = ints(len(runs.anchors))
        _mark_sides(runs, blocks[-1], scheme.min_length, marked)
        return marked if scheme.forward else _distinct(marked), blocks[-1]

    # The last windows of one piece overlap the first of the next, and so may their anchors.
    held = ints(0)
    threads = affordable_threads(threads, task_bytes(text, scheme.min_length, scheme.orders))
    pieces = window_pieces(text, scheme) if pieces is None else pieces
    for marked, stop in stream_map(mark, pieces, threads):
        if len(held):
            shared = marked.searchsorted(held[-1] | RIGHT | LEFT, "right")
            seam = _distinct(np.concatenate([held, marked[:shared]]))
            marked = np.concatenate([seam, marked[shared:]])
        settled = marked.searchsorted(stop << SIDE_BITS)
        yield marked[:settled]
        held = marked[settled:]
    yield held


def count_anchors(text: PackedText, scheme: Scheme, threads: int, enough: float = math.inf) -> int:
    """Counting stops once there are more than `enough`."""
    count = 0
    for marked in marked_anchors(text, scheme, threads):
        if (count := count + len(marked)) > enough:
            break
    return count


def sample(
    text: PackedText, scheme: Scheme, threads: int, pieces: Iterable[Ints] | None = None
) -> Ints:
    """The sorted, distinct anchors."""
    anchors = GrowingArray(np.int64, 3 * text.length // (scheme.min_length + 1))
    for marked in marked_anchors(text, scheme, threads, pieces):
        anchors.extend(marked >> SIDE_BITS)
    return anchors.values
