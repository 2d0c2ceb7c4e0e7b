"""Read packed text a word at a time.

Packing: a letter takes 2 bits (DNA: A, C, G, T = 0 to 3) or 8, and earlier letters take the higher
bits of a byte. So words compare like the strings they hold. MARGIN zero bytes stand before and
after the letters, and a word may be read at any position from 0 to the length.
"""

from typing import NamedTuple

from ..runtime.arrays import Bytes
from ..runtime.jit import inline
from ..runtime.primitives import (
    byte_swap,
    choose,
    differing_bytes,
    leading_zeros,
    load_word,
    prefetch,
    shift_right,
    trailing_zeros,
)

MARGIN = 64
DNA_SHIFT = 1
BYTE_SHIFT = 3
GOLDEN_RATIO = -0x61C8864680B583EB  # The top bits of a word times this are a quick hash of it.


class PackedText(NamedTuple):
    data: Bytes
    length: int
    shift: int  # a letter takes 1 << shift bits


@inline
def lowest_bits(count: int) -> int:
    """A word with its lowest `count` bits set; all of them from 64 on."""
    return choose(count >= 64, -1, ~(-1 << (count & 63)))


@inline
def first_letters(text: PackedText, count: int) -> int:
    """The mask that keeps this many letters of a word."""
    bits = count << text.shift
    return choose(bits >= 64, -1, ~shift_right(-1, bits & 63))


@inline
def bit_offset(text: PackedText, position: int) -> int:
    return (position << text.shift) + 8 * MARGIN


@inline
def word_at(text: PackedText, position: int) -> int:
    """The letters from `position` on, the first one highest."""
    bit = bit_offset(text, position)
    byte, skip = bit >> 3, bit & 7
    return load_word(text.data, byte) << skip | text.data[byte + 8] << skip >> 8


@inline
def word_before(text: PackedText, position: int) -> int:
    """The letters before `position` in reverse, the nearest one highest."""
    word = byte_swap(word_at(text, position - (64 >> text.shift)))
    if text.shift == DNA_SHIFT:
        word = (word & 0x0F0F0F0F0F0F0F0F) << 4 | word >> 4 & 0x0F0F0F0F0F0F0F0F
        word = (word & 0x3333333333333333) << 2 | word >> 2 & 0x3333333333333333
    return word


@inline
def side_word(text: PackedText, position: int, leftward: bool) -> int:
    """The letter at `position` and those that follow it, or precede it."""
    return word_before(text, position + 1) if leftward else word_at(text, position)


@inline
def letter_at(text: PackedText, position: int) -> int:
    bit = bit_offset(text, position)
    return (text.data[bit >> 3] << (bit & 7) & 0xFF) >> (8 - (1 << text.shift))


@inline
def prefetch_letter(text: PackedText, position: int) -> None:
    prefetch(text.data, bit_offset(text, position) >> 3)


@inline
def prefetch_around(text: PackedText, position: int) -> None:
    """For a comparison in either direction, which may reach into the next cache line."""
    prefetch(text.data, (bit_offset(text, position) >> 3) - 15)
    prefetch(text.data, (bit_offset(text, position) >> 3) + 15)


@inline
def common_prefix(text: PackedText, start: int, other: PackedText, at: int, limit: int) -> int:
    """How many letters agree from the two positions on, up to `limit`.

    Steps of 7 bytes leave room to align both words by shifts that never change.
    """
    bit, other_bit = bit_offset(text, start), bit_offset(other, at)
    done = 0
    while 8 * done < limit << text.shift:
        word = load_word(text.data, (bit >> 3) + done) << (bit & 7)
        other_word = load_word(other.data, (other_bit >> 3) + done) << (other_bit & 7)
        difference = (word ^ other_word) & -256
        if difference:
            return min(limit, (8 * done + leading_zeros(difference)) >> text.shift)
        done += 7
    return limit


@inline
def long_common_prefix(text: PackedText, start: int, other: PackedText, at: int, limit: int) -> int:
    """The same, a vector at a time: faster where the two are likely to agree."""
    bit, other_bit = bit_offset(text, start), bit_offset(other, at)
    done = 0
    while done < limit << text.shift:
        differing = differing_bytes(text.data, bit + done, other.data, other_bit + done)
        if differing:
            agreed = (done + 8 * trailing_zeros(differing)) >> text.shift
            difference = word_at(text, start + agreed) ^ word_at(other, at + agreed)
            return min(limit, agreed + (leading_zeros(difference) >> text.shift))
        done += 256
    return limit


@inline
def is_match(text: PackedText, start: int, other: PackedText, at: int, length: int) -> bool:
    """Whether `length` letters agree. The last vector ends with them, and overlaps the others."""
    bit, other_bit = bit_offset(text, start), bit_offset(other, at)
    last = (length << text.shift) - 256
    if last <= -128:  # Two words reach into fewer cache lines than a vector does.
        difference, second = word_at(text, start) ^ word_at(other, at), length - (64 >> text.shift)
        if second > 0:
            difference |= word_at(text, start + second) ^ word_at(other, at + second)
        return not difference & first_letters(text, length)
    if last < 0:
        return common_prefix(text, start, other, at, length) == length
    for done in range(0, last, 256):
        if differing_bytes(text.data, bit + done, other.data, other_bit + done):
            return False
    return not differing_bytes(text.data, bit + last, other.data, other_bit + last)


@inline
def common_suffix(text: PackedText, stop: int, other: PackedText, at: int, limit: int) -> int:
    """How many letters agree going back from just before the two positions, up to `limit`."""
    bit, other_bit = bit_offset(text, stop) - 57, bit_offset(other, at) - 57
    done = 0
    while 8 * done < limit << text.shift:
        word = load_word(text.data, (bit >> 3) - done) >> (~bit & 7)
        other_word = load_word(other.data, (other_bit >> 3) - done) >> (~other_bit & 7)
        difference = (word ^ other_word) << 8
        if difference:
            return min(limit, (8 * done + trailing_zeros(difference) - 8) >> text.shift)
        done += 7
    return limit


@inline
def differing_letters(text: PackedText, difference: int) -> int:
    """From the xor of two words, the lowest bit of each letter in which they differ."""
    difference |= shift_right(difference, 1)
    if text.shift == DNA_SHIFT:
        return difference & 0x5555555555555555
    difference |= shift_right(difference, 2)
    return (difference | shift_right(difference, 4)) & 0x0101010101010101


@inline
def scramble(word: int) -> int:
    """A bijective hash: the finaliser of SplitMix64, on a word offset so that 0 is not fixed."""
    word ^= 0x2545F4914F6CDD1D
    word = (word ^ shift_right(word, 30)) * -0x40A7B892E31B1A47
    word = (word ^ shift_right(word, 27)) * -0x6B2FB644ECCEEE15
    return word ^ shift_right(word, 31)
