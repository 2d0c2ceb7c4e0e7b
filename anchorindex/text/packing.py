"""Write, unpack and reverse packed text. `words.py` describes the packing."""

import numpy as np

from ..runtime.arrays import Bytes, Ints
from ..runtime.jit import inline, kernel
from ..runtime.primitives import (
    BYTE_LANES,
    bytes_outside,
    non_bases,
    prefetch,
    shift_right,
    store_bases,
    store_word,
)
from ..runtime.threads import run_all, spans
from .words import (
    BYTE_SHIFT,
    MARGIN,
    PackedText,
    bit_offset,
    first_letters,
    word_at,
    word_before,
)

_PREFETCH_DISTANCE = 2048  # The hardware stops at the end of each page.
_LOWER_N = ord("n")
_BASE_SET = sum(1 << (letter & 31) for letter in b"ACGTU")
_BASES_OF_BYTE = (np.arange(256)[:, None] >> np.array([6, 4, 2, 0]) & 3).astype(np.uint8)
_REVERSAL_PIECE = 1 << 23


@inline
def is_base(letter: int) -> bool:
    return letter >> 6 == 1 and _BASE_SET >> (letter & 31) & 1 == 1


@inline
def base_letter(code: int) -> int:
    return 0x54474341 >> 8 * code & 0xFF  # "ACGT", from the lowest byte up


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


def packed_bytes(length: int, shift: int) -> int:
    """The size of a packed text: whole words, and the margins."""
    return ((length << shift) + 63) // 64 * 8 + 2 * MARGIN


def blank_text(length: int, shift: int) -> PackedText:
    return PackedText(np.zeros(packed_bytes(length, shift), np.uint8), length, shift)


def pack_codes(codes: Bytes, shift: int) -> PackedText:
    """Pack letters that are already numbers: 0 to 3 for DNA, any byte otherwise."""
    text = blank_text(len(codes), shift)
    per_byte = 8 >> shift
    for place in range(per_byte):
        letters = codes[place::per_byte]
        text.data[MARGIN : MARGIN + len(letters)] |= letters << (8 - (place + 1 << shift))
    return text


def unpack(text: PackedText, start: int, stop: int) -> bytes:
    """One byte for each letter of [start, stop), cut to the text."""
    start, stop = max(start, 0), min(stop, text.length)
    if text.shift == BYTE_SHIFT:
        return text.data[MARGIN + start : MARGIN + stop].tobytes()
    covering = text.data[MARGIN + start // 4 : MARGIN + (stop + 3) // 4]
    return _BASES_OF_BYTE.take(covering, axis=0).tobytes()[start % 4 : start % 4 + stop - start]


def reverse(text: PackedText, threads: int) -> PackedText:
    result = blank_text(text.length, text.shift)
    run_all(
        lambda span: reverse_text(text, result.data[MARGIN:], 0, span.start, span.stop),
        spans(text.length, _REVERSAL_PIECE),
        threads,
    )
    return result


@inline
def _word_along(source: PackedText, start: int, stop: int, depth: int) -> int:
    return word_at(source, start + depth) if start <= stop else ~word_before(source, start - depth)


@kernel
def _join_parts(source: PackedText, starts: Ints, stops: Ints, target: Bytes) -> None:
    """Invariant: the top `filled` bits of `word` are still to be stored at `offset`."""
    word = filled = 0
    offset, per_word = MARGIN, 64 >> source.shift
    for part in range(len(starts)):
        start, stop = starts[part], stops[part]
        whole, rest = abs(stop - start) >> 6 - source.shift, abs(stop - start) & per_word - 1
        for step in range(whole):
            letters = _word_along(source, start, stop, step * per_word)
            store_word(target, offset, word | shift_right(letters, filled))
            word, offset = letters << (63 - filled) << 1, offset + 8
        letters = _word_along(source, start, stop, whole * per_word) & first_letters(source, rest)
        word |= shift_right(letters, filled)
        if filled + (rest << source.shift) >= 64:
            store_word(target, offset, word)
            word, offset = letters << (63 - filled) << 1, offset + 8
        filled = (filled + (rest << source.shift)) & 63
    store_word(target, offset, word)


def join_parts(source: PackedText, starts: Ints, stops: Ints) -> PackedText:
    """The parts [start, stop) joined. One whose start is past its stop is reverse-complemented."""
    joined = blank_text(int(np.abs(stops - starts).sum()), source.shift)
    _join_parts(source, starts, stops, joined.data)
    return joined
