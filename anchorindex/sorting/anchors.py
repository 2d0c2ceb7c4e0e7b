"""Sort the anchors both ways, and pack each table for the index."""

import functools
from collections.abc import Callable

import numpy as np

from ..built import (
    SIGNPOST_SHIFT,
    TAG_MARGIN,
    AnchorTable,
    pack_positions,
    packed_position_bytes,
    position_bits,
    signpost_count,
    tag_of,
)
from ..runtime.arrays import Bytes, Ints, Positions, ints
from ..runtime.jit import kernel
from ..runtime.memory import require
from ..runtime.threads import run_all, spans
from ..sampling.anchors import LEFT, RIGHT
from ..text.packing import reverse
from ..text.words import PackedText, first_letters, prefetch_letter, side_word
from . import dense, items, landmarks
from .items import LENGTH_MASK

_Sorter = Callable[[PackedText, Ints, int], None]

MOST_SORTED_AT_ONCE = 1 << 22  # anchors for which both tables may be made at the same time
_DEEPEST = 1 << 20  # Items have room for this depth.
_LETTERS_PER_LETTER = 16  # Comparing the text this many times over costs what landmarks do.
_LOOKAHEAD = 24


def _sort_suffixes(text: PackedText, suffixes: Ints, threads: int, piece: int, budget: int) -> None:
    """Replace start positions by items in sorted order."""
    depth = landmarks.WINDOW + 1
    pieces = items.sort_by_first_letters(text, suffixes, threads, piece)
    pieces, ties = items.refine(text, pieces, depth, threads)
    while ties and depth < _DEEPEST and ties * 4 * depth <= budget * text.length:
        depth *= 4
        pieces, ties = items.refine(text, pieces, depth, threads)
    if ties:
        landmarks.finish_by_landmarks(text, pieces, threads, piece)


def _sorted_positions(
    text: PackedText,
    unsorted: dict[int, Positions],
    side: int,
    sort: _Sorter,
    threads: int,
    piece: int,
) -> Ints:
    """A reversed prefix, which includes the anchor's letter, is a suffix of the reversed text."""
    count, leftward = len(unsorted[side]), side == LEFT
    pieces, suffixes = spans(count, piece), ints(count)

    def mirrored(positions: Positions) -> Positions:
        return text.length - 1 - positions if leftward else positions

    def restore(span: slice) -> None:
        suffixes[span] = mirrored(text.length - (suffixes[span] & LENGTH_MASK))

    run_all(lambda span: np.copyto(suffixes[span], mirrored(unsorted[side][span])), pieces, threads)
    del unsorted[side]  # A large genome needs the room.
    sort(reverse(text, threads) if leftward else text, suffixes, threads)
    run_all(restore, pieces, threads)
    return suffixes


@kernel
def _label_entries(
    text: PackedText, positions: Ints, leftward: bool, key_length: int, tags: Bytes, signposts: Ints
) -> None:
    mask = first_letters(text, key_length)
    for entry in range(len(positions)):
        prefetch_letter(text, positions[min(entry + _LOOKAHEAD, len(positions) - 1)])
        word = side_word(text, positions[entry], leftward)
        tags[entry] = tag_of(word & mask)
        if not entry & ((1 << SIGNPOST_SHIFT) - 1):
            signposts[entry >> SIGNPOST_SHIFT] = word


def _packed_table(
    text: PackedText, positions: Ints, leftward: bool, key_length: int, threads: int, piece: int
) -> AnchorTable:
    count, width = len(positions), position_bits(text.length)
    packed = np.zeros(packed_position_bytes(count, width), np.uint8)
    signposts = ints(signpost_count(count, SIGNPOST_SHIFT))
    tags = np.zeros(count + TAG_MARGIN, np.uint8)

    def store(span: slice) -> None:
        labels = tags[span], signposts[span.start >> SIGNPOST_SHIFT :]
        _label_entries(text, positions[span], leftward, key_length, *labels)
        pack_positions(positions[span], width, packed[span.start * width // 8 :])

    run_all(store, spans(count, piece), threads)
    return AnchorTable(packed, signposts, tags, count, width, SIGNPOST_SHIFT)


def table_bytes(text: PackedText, entries: float) -> float:
    return entries * (position_bits(text.length) / 8 + 1 + 8 / (1 << SIGNPOST_SHIFT))


def sort_anchors(
    text: PackedText,
    unsorted: dict[int, Positions],
    key_length: int,
    threads: int,
    *,
    piece: int = items.PIECE,
    budget: int = _LETTERS_PER_LETTER,
) -> tuple[AnchorTable, AnchorTable]:
    """The suffix and the prefix table, from the anchors for RIGHT and LEFT, which are used up."""
    most = max(map(len, unsorted.values()))
    sort_sparse = functools.partial(_sort_suffixes, piece=piece, budget=budget)
    sort = dense.sort_dense if dense.is_dense(text, most, threads) else sort_sparse
    # One table on each half of the threads scales best, but a large text has no memory for it.
    # In turn, the reversed copy of the text goes first, and is gone before both results exist.
    at_once = 2 if threads % 2 == 0 and most <= MOST_SORTED_AT_ONCE else 1

    def make(side: int) -> AnchorTable:
        leftward, share = side == LEFT, threads // at_once
        positions = _sorted_positions(text, unsorted, side, sort, share, piece)
        return _packed_table(text, positions, leftward, key_length, share, piece)

    require(sorting_bytes(text, most, at_once))
    by_prefix, by_suffix = run_all(make, (LEFT, RIGHT), at_once)
    return by_suffix, by_prefix


def sorting_bytes(text: PackedText, entries: float, at_once: int) -> float:
    """The peak beyond the text and the unsorted anchors, for tables of this many entries."""
    table = table_bytes(text, entries)
    return 8 * entries * at_once + max(len(text.data) + table * (at_once - 1), 2 * table)
