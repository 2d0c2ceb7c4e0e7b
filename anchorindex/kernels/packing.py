"""Write packed text. `words.py` describes the packing."""

from ..arrays import Bytes, Ints
from .jit import inline, kernel
from .primitives import (
    BYTE_LANES,
    bytes_outside,
    non_bases,
    prefetch,
    store_bases,
    store_word,
)
from .words import MARGIN, PackedText, bit_offset, word_before

_PREFETCH_DISTANCE = 2048  # The hardware stops at the end of each page.
_LOWER_N = ord("n")
_BASE_SET = sum(1 << (letter & 31) for letter in b"ACGTU")


@inline
def is_base(letter: int) -> bool:
    return letter >> 6 == 1 and _BASE_SET >> (letter & 31) & 1 == 1


@inline
def put_base(text: PackedText, position: int, letter: int) -> None:
    """Also zeroes the rest of its byte."""
    bit = bit_offset(text, position)
    kept = text.data[bit >> 3] & 0xFF00 >> (bit & 7)
    text.data[bit >> 3] = kept | ((letter >> 1 ^ letter >> 2) & 3) << (6 - (bit & 7))


@kernel
def append_bases(text: PackedText, letters: Bytes, gaps: Ints, tally: Ints) -> int:
    """Pack the bases among `letters` onto the end of `text`, which has zeroed room for them.

    Each run of other letters is left out and noted in `gaps` as a (start, stop) pair; returns
    the number of integers written there. `tally` counts those letters, apart from N.
    """
    position = text.length
    noted = 0
    index = 0
    while index < len(letters):
        if position & 3 == 0:  # Single bases, below, bring the end to a whole byte.
            while index + BYTE_LANES <= len(letters) and not non_bases(letters, index):
                prefetch(letters, index + _PREFETCH_DISTANCE)
                store_bases(text.data, MARGIN + (position >> 2), letters, index)
                index += BYTE_LANES
                position += BYTE_LANES
            if index == len(letters):
                break
        letter = letters[index]
        if is_base(letter):
            put_base(text, position, letter)
            position += 1
            index += 1
            continue
        if noted == 0 or gaps[noted - 1] != index:
            gaps[noted] = index
            noted += 2
        if letter | 0x20 != _LOWER_N:
            tally[letter] += 1
        index += 1
        while index + BYTE_LANES <= len(letters) and not bytes_outside(
            letters, index, 0x20, _LOWER_N, _LOWER_N
        ):
            index += BYTE_LANES
        gaps[noted - 1] = index
    return noted


@kernel
def reverse_text(text: PackedText, target: Bytes, flip: int, start: int, stop: int) -> None:
    """Write letters [start, stop) of the reversed text, xor-ed with `flip`, in whole words.

    `target` has no margin, and `start` is a multiple of the letters in a word. A `flip` of -1
    complements DNA.
    """
    while start < stop:
        word = word_before(text, text.length - start) ^ flip
        store_word(target, start << text.shift >> 3, word)
        start += 64 >> text.shift
