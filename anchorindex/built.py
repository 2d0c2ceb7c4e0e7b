"""A built index in memory: what sorting makes, storage keeps and search reads.

An anchor cuts a window in two *sides*. The right side runs from the anchor to the window's end and
the left side back to its start; both include the anchor's letter. A search starts from the longer
side, the right one on a tie. So the suffix table needs only the anchors that have the longer right
side in some window that they serve, and the prefix table those with a longer left side.

A side's *key* is its first letters, as many as every longer side has and a word holds. Invariant:
if more than CROWD entries of a table share a key, each of them that the table needs is in the
other table too. Only then may a search turn to the shorter side.
"""

from dataclasses import dataclass
from typing import NamedTuple

from .runtime.arrays import Bytes, Ints
from .runtime.jit import inline, kernel
from .runtime.primitives import load_word, prefetch, shift_right, store_word
from .sampling.scheme import Scheme
from .text.reference import Reference
from .text.words import GOLDEN_RATIO

CROWD = 16
SIGNPOST_SHIFT = 5
TAG_MARGIN = 64  # bytes after the last tag, so that a whole vector can be read anywhere


class AnchorTable(NamedTuple):
    """Anchors in the order of their suffixes, or of their reversed prefixes.

    Packing: position i takes bits [i * width, (i + 1) * width) of a stream whose earlier bits are
    the higher ones of a byte. Spare bytes at the end let any position be read with one word.
    """

    positions: Bytes
    signposts: Ints  # the first word of the side of every (1 << signpost_shift)-th entry
    tags: Bytes  # `tag_of` each entry's key; empty in format version 1
    size: int
    width: int
    signpost_shift: int


@dataclass(frozen=True)
class BuiltIndex:
    reference: Reference
    scheme: Scheme
    anchors: int
    by_suffix: AnchorTable
    by_prefix: AnchorTable


def key_length(min_length: int, shift: int) -> int:
    return min(64 >> shift, min_length // 2 + 1)


@inline
def tag_of(key: int) -> int:
    """One byte of hash of a key, which is a word with zeros after its letters."""
    return shift_right(key * GOLDEN_RATIO, 56)


@inline
def position_at(packed: Bytes, width: int, index: int) -> int:
    bit = index * width
    return shift_right(load_word(packed, bit >> 3) << (bit & 7), 64 - width)


@inline
def prefetch_position(packed: Bytes, width: int, index: int) -> None:
    prefetch(packed, index * width >> 3)
    prefetch(packed, (index * width >> 3) + 7)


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


def position_bits(text_length: int) -> int:
    """⌈log2 n⌉, the bits that a position takes."""
    return max(1, (text_length - 1).bit_length())


def packed_position_bytes(count: int, width: int) -> int:
    """Whole words, and one more so that the last position can be read as a word."""
    return (count * width + 63) // 64 * 8 + 8


def signpost_count(count: int, signpost_shift: int) -> int:
    return -(-count >> signpost_shift)
