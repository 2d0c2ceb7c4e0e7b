"""Arrays of text positions at a fixed number of bits each.

Packing: position i takes bits [i * width, (i + 1) * width) of a stream whose earlier bits are the
higher ones of a byte. Spare bytes at the end let any position be read with one word.
"""

from ..arrays import Bytes, Ints
from .jit import inline, kernel
from .primitives import load_word, shift_right, store_word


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
