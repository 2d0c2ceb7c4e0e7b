"""Sort some of a text's suffixes.

A suffix is an *item*: one integer whose low `width` bits hold its length. While a group is being
sorted the bits above hold a key. Otherwise bit 62 (TIED) says that the item is not yet told apart
from the one before it, and bits 40 to 61 how many letters its group is known to share.

Tie-break: keys read zeros past the end of the text, and equal keys sort by length, so a suffix
comes before those that it is a prefix of.
"""

import itertools

from ..built import position_bits
from ..runtime.arrays import Ints
from ..runtime.jit import inline, kernel
from ..runtime.primitives import below, choose, leading_zeros, shift_right
from ..runtime.radix import sort_integers
from ..runtime.threads import run_all, spans
from ..text.words import PackedText, long_common_prefix, prefetch_letter, word_at
from .quicksort import sort_range

TIED = 1 << 62
LENGTH_MASK = (1 << 40) - 1
_DEPTH_SHIFT = 40
_REACH = 1023  # letters compared with the pivot in one round
_REACH_BITS = 11  # for twice that many outcomes
_LOOKAHEAD = 24
PIECE = 1 << 17  # items to a task; a multiple of 64, so that packed pieces end on a word


@inline
def group_end(items: Ints, index: int) -> int:
    index += 1
    while index < len(items) and items[index] >= TIED:
        index += 1
    return index


@kernel
def make_items(text: PackedText, width: int, items: Ints) -> None:
    """Turn start positions into items keyed by as many first letters as fit."""
    key_bits = (63 - width) >> text.shift << text.shift
    for index in range(len(items)):
        key = shift_right(word_at(text, items[index]), 64 - key_bits)
        items[index] = key << width | text.length - items[index]


@kernel
def mark_ties(text: PackedText, width: int, items: Ints, previous: int) -> None:
    """Replace the keys of sorted items by ties. `previous` is the item before these, or -1."""
    depth = (63 - width) >> text.shift
    for index in range(len(items)):
        item = items[index]
        tied = choose((item ^ previous) >> width == 0, TIED, 0)
        items[index] = tied | depth << _DEPTH_SHIFT | item & ((1 << width) - 1)
        previous = item


@kernel
def next_group(items: Ints, index: int) -> int:
    """The first index from `index` on at which a group starts."""
    return group_end(items, index - 1)


@inline
def _split_group(text: PackedText, width: int, items: Ints, low: int, high: int) -> None:
    """Sort a group by where and how each suffix first differs from a pivot among them.

    The key is the common prefix with the pivot, rising for smaller suffixes and falling for
    larger ones, and then the letters from the mismatch on. So one round both separates unrelated
    suffixes and gets through the long stretches that copies share.
    """
    depth = items[low] >> _DEPTH_SHIFT
    letter_bits = (63 - width - _REACH_BITS) >> text.shift << text.shift
    letters = letter_bits >> text.shift
    pivot_length = items[(low + high) >> 1] & LENGTH_MASK
    pivot = text.length - pivot_length + depth
    pivot_word = word_at(text, pivot)
    for index in range(low, high):
        if index + _LOOKAHEAD < high:
            prefetch_letter(text, text.length - (items[index + _LOOKAHEAD] & LENGTH_MASK) + depth)
        length = items[index] & LENGTH_MASK
        start = text.length - length + depth
        difference = word_at(text, start) ^ pivot_word
        if difference:
            common = leading_zeros(difference) >> text.shift
        elif start == pivot:
            common = _REACH
        else:
            upcoming = text.length - (items[min(index + 2, high - 1)] & LENGTH_MASK) + depth
            for line in range(1, 5):  # This one is a copy of the pivot, so the next may well be.
                prefetch_letter(text, upcoming + (512 * line >> text.shift))
            common = _padded_common_prefix(text, start, pivot)
        word = word_at(text, min(start + common, text.length))
        larger = below(word_at(text, min(pivot + common, text.length)), word)
        key = choose(larger, 2 * _REACH - common, common) << letter_bits
        items[index] = (key | shift_right(word, 64 - letter_bits)) << width | length
    sort_range(items, low, high)
    previous = -1
    for index in range(low, high):
        key = items[index] >> width
        outcome = key >> letter_bits
        shared = depth + min(outcome, 2 * _REACH - outcome) + letters
        length = items[index] & ((1 << width) - 1)
        items[index] = choose(key == previous, TIED, 0) | shared << _DEPTH_SHIFT | length
        previous = key


@inline
def _padded_common_prefix(text: PackedText, start: int, other: int) -> int:
    """The common prefix, up to _REACH, of two suffixes continued with zeros."""
    room = text.length - max(start, other)
    common = long_common_prefix(text, start, text, other, min(_REACH, room))
    if common == room:
        while common < _REACH:
            word = word_at(text, min(min(start, other) + common, text.length))
            common += leading_zeros(word) >> text.shift
            if word:
                break
    return min(common, _REACH)


@kernel
def refine_ties(text: PackedText, width: int, items: Ints, limit: int) -> int:
    """Sort each group by its text until it is resolved or shares at least `limit` letters.

    `items` holds whole groups. Returns the number of items still marked TIED.
    """
    unresolved = ahead = low = 0
    while low < len(items):
        while ahead < min(low + _LOOKAHEAD, len(items) - 1):
            item = items[ahead]
            depth = (item & ~TIED) >> _DEPTH_SHIFT
            in_group = item | items[ahead + 1] >= TIED
            prefetch_letter(text, choose(in_group, text.length - (item & LENGTH_MASK) + depth, 0))
            ahead += 1
        if low + 1 == len(items) or items[low + 1] < TIED:
            low += 1
            continue
        depth = items[low] >> _DEPTH_SHIFT
        if items[low] & LENGTH_MASK <= depth:  # It has ended, so it is a prefix of the others.
            items[low + 1] &= ~TIED
            continue
        high = group_end(items, low)
        if depth >= limit:
            unresolved += high - low - 1
            low = high
        else:
            _split_group(text, width, items, low, high)
    return unresolved


def sort_by_first_letters(text: PackedText, items: Ints, threads: int, piece: int) -> list[Ints]:
    """Turn start positions into items in order, and return them in pieces of whole groups."""
    width = position_bits(text.length + 1)
    pieces = spans(len(items), piece)
    run_all(lambda span: make_items(text, width, items[span]), pieces, threads)
    sort_integers(items, threads)
    tasks = [(items[span], items[span.start - 1] if span.start else -1) for span in pieces]
    run_all(lambda task: mark_ties(text, width, *task), tasks, threads)
    bounds = [0]
    while bounds[-1] < len(items):
        bounds.append(next_group(items, min(bounds[-1] + piece, len(items))))
    return [items[low:high] for low, high in itertools.pairwise(bounds)]


def refine(
    text: PackedText, pieces: list[Ints], depth: int, threads: int
) -> tuple[list[Ints], int]:
    """Sort on to `depth` letters. Returns the pieces that still hold ties, and how many ties."""
    width = position_bits(text.length + 1)
    ties = run_all(lambda piece: refine_ties(text, width, piece, depth), pieces, threads)
    return list(itertools.compress(pieces, ties)), sum(ties)
