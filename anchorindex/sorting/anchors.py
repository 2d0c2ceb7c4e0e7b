"""Sort the anchors both ways, and pack each order for the index."""

from collections.abc import Callable

import numpy as np

from ..built import (
    SAMPLE_STEP,
    SortedAnchors,
    pack_positions,
    packed_position_bytes,
    position_bits,
    sample_count,
)
from ..runtime.arrays import Ints, Positions, ints
from ..runtime.threads import run_all, spans
from ..text.packing import reverse
from ..text.words import PackedText
from . import dense, items, landmarks
from .budget import MOST_SORTED_AT_ONCE
from .items import LENGTH_MASK, leading_words

_Sorter = Callable[[PackedText, Ints, int], None]

_DEEPEST = 1 << 20  # Items have room for this depth.
_LETTERS_PER_LETTER = 16  # Comparing the text this many times over costs what landmarks do.


def _sort_suffixes(text: PackedText, suffixes: Ints, threads: int) -> None:
    """Replace start positions by items in sorted order."""
    depth = landmarks.WINDOW + 1
    pieces = items.sort_by_first_letters(text, suffixes, threads)
    pieces, ties = items.refine(text, pieces, depth, threads)
    while ties and depth < _DEEPEST and ties * 4 * depth <= _LETTERS_PER_LETTER * text.length:
        depth *= 4
        pieces, ties = items.refine(text, pieces, depth, threads)
    if ties:
        landmarks.finish_by_landmarks(text, pieces, threads)


def _sorted_anchors(
    text: PackedText, anchors: Positions, backwards: bool, sort: _Sorter, threads: int
) -> SortedAnchors:
    """A reversed prefix, which includes the anchor's letter, is a suffix of the reversed text."""
    text = reverse(text, threads) if backwards else text
    count, width = len(anchors), position_bits(text.length)
    pieces = spans(count, items.PIECE)
    suffixes = ints(count)

    def mirrored(positions: Positions) -> Positions:
        return text.length - 1 - positions if backwards else positions

    run_all(lambda span: np.copyto(suffixes[span], mirrored(anchors[span])), pieces, threads)
    sort(text, suffixes, threads)

    packed = np.zeros(packed_position_bytes(count, width), np.uint8)
    samples = ints(sample_count(count))

    def store(span: slice) -> None:
        starts = text.length - (suffixes[span] & LENGTH_MASK)
        leading_words(text, starts[::SAMPLE_STEP].copy(), samples[span.start // SAMPLE_STEP :])
        positions = np.asarray(mirrored(starts), np.int64)
        pack_positions(positions, width, packed[span.start * width // 8 :])

    run_all(store, pieces, threads)
    return SortedAnchors(packed, samples, count, width)


def sort_anchors(
    text: PackedText, anchors: Positions, threads: int
) -> tuple[SortedAnchors, SortedAnchors]:
    """The anchors by suffix and by reversed prefix."""
    sort = dense.sort_dense if dense.is_dense(text, len(anchors), threads) else _sort_suffixes
    # One order on each half of the threads scales best, but a large text has no memory for it.
    # In turn, the reversed copy of the text goes first, and is gone before both results exist.
    at_once = 2 if threads % 2 == 0 and len(anchors) <= MOST_SORTED_AT_ONCE else 1
    by_prefix, by_suffix = run_all(
        lambda backwards: _sorted_anchors(text, anchors, backwards, sort, threads // at_once),
        (True, False),
        at_once,
    )
    return by_suffix, by_prefix
