"""Arrays of text positions at a fixed number of bits each.

Packing: position i takes bits [i * width, (i + 1) * width) of a stream whose earlier bits are the
higher ones of a byte. Spare bytes at the end let any position be read with one word.
"""

from dataclasses import dataclass
from typing import NamedTuple

from .runtime.arrays import Bytes, Ints
from .runtime.jit import inline, kernel
from .runtime.primitives import load_word, shift_right, store_word
from .sampling.scheme import Scheme
from .text.reference import Reference


@inline
def position_at(packed: Bytes, width: int, index: int) -> int:
    bit = index * width
    return shift_right(load_word(packed, bit >> 3) << (bit & 7), 64 - width)


@kernel
def pack_positions(positions: Ints, width: int, packed: Bytes) -> None:
    """Write whole words only, so 64 positions end exactly where the next 64 begin."""
    word = filled = offset = 0
    for index in range(len(positions)):
        position = positions[index] << (64 - width)
        word |= shift_right(position, filled)
        filled += width
        if filled >= 64:
            store_word(packed, offset, word)
            offset += 8
            filled -= 64
            word = position << (width - filled)
    if filled:
        store_word(packed, offset, word)


SAMPLE_STEP = 16


class SortedAnchors(NamedTuple):
    """The anchors in the order of their suffixes, or of their reversed prefixes."""

    positions: Bytes  # packed, see `positions.py`
    samples: Ints  # the first word of every SAMPLE_STEP-th one
    size: int
    width: int


def position_bits(text_length: int) -> int:
    """⌈log2 n⌉, the bits that a position takes."""
    return max(1, (text_length - 1).bit_length())


def packed_position_bytes(count: int, width: int) -> int:
    """Whole words, and one more so that the last position can be read as a word."""
    return (count * width + 63) // 64 * 8 + 8


def sample_count(count: int) -> int:
    return -(-count // SAMPLE_STEP)


@dataclass(frozen=True)
class BuiltIndex:
    reference: Reference
    scheme: Scheme
    by_suffix: SortedAnchors
    by_prefix: SortedAnchors
