"""Pack patterns from where they lie in memory. Joining them first would take as long as the search.

Each pattern gets a slot of whole blocks in one packed text; what follows it there is arbitrary.
"""

from typing import NamedTuple

from ..arrays import Bytes, Ints
from .jit import inline, kernel
from .packing import is_base, put_base
from .primitives import (
    BYTE_LANES,
    byte_swap,
    bytes_at,
    bytes_outside,
    copy_block,
    copy_bytes,
    load_word,
    local_bytes,
    non_bases,
    prefetch,
    store_bases,
)
from .words import DNA_SHIFT, MARGIN, PackedText

AMBIGUOUS = -1  # in place of the length of a pattern that is not DNA
_LOOKAHEAD = 4


class BytesLayout(NamedTuple):
    """Where CPython keeps the fields of a `bytes` object."""

    type_address: int
    type_offset: int
    size_offset: int
    data_offset: int


@inline
def _integer_at(address: int) -> int:
    return byte_swap(load_word(bytes_at(address, 8), 0))


@kernel
def locate_bytes(items: int, layout: BytesLayout, addresses: Ints, sizes: Ints) -> int:
    """Note where the objects that `items` points to keep their bytes; 0 if one is no `bytes`."""
    for index in range(len(sizes)):
        item = _integer_at(items + 8 * index)
        if _integer_at(item + layout.type_offset) != layout.type_address:
            return 0
        addresses[index] = item + layout.data_offset
        sizes[index] = _integer_at(item + layout.size_offset)
    return 1


@inline
def _is_blank(letter: int) -> bool:
    return letter == 32 or 9 <= letter <= 13


@inline
def _pack_dna(text: PackedText, start: int, letters: Bytes, upcoming: Bytes) -> int:
    index = 0
    while index + BYTE_LANES <= len(letters) and not non_bases(letters, index):
        prefetch(upcoming, index)
        store_bases(text.data, MARGIN + ((start + index) >> 2), letters, index)
        index += BYTE_LANES
    rest = len(letters) - index
    if 0 < rest < BYTE_LANES:  # Reading a whole block here would run off the pattern's memory.
        prefetch(upcoming, index)
        tail = local_bytes()
        copy_bytes(tail, 0, letters, index, rest)
        if not non_bases(tail, 0) << (BYTE_LANES - rest):
            store_bases(text.data, MARGIN + ((start + index) >> 2), tail, 0)
            return len(letters)
    length = index
    for at in range(index, len(letters)):
        if is_base(letters[at]):
            put_base(text, start + length, letters[at])
            length += 1
        elif not _is_blank(letters[at]):
            return AMBIGUOUS
    return length


@inline
def _pack_protein(text: PackedText, start: int, letters: Bytes) -> int:
    index = 0
    while index + BYTE_LANES <= len(letters) and not bytes_outside(letters, index, 0, 33, 96):
        copy_block(text.data, MARGIN + start + index, letters, index)
        index += BYTE_LANES
    length = index
    for at in range(index, len(letters)):
        letter = letters[at]
        text.data[MARGIN + start + length] = letter - 32 * (97 <= letter <= 122)
        length += not _is_blank(letter)
    return length


@kernel
def pack_patterns(
    text: PackedText, verbatim: bool, addresses: Ints, sizes: Ints, starts: Ints, lengths: Ints
) -> None:
    """Pack each pattern at its start, and note its length.

    Unless `verbatim`, letters go to upper case and white space is left out.
    """
    for pattern in range(len(sizes)):
        letters = bytes_at(addresses[pattern], sizes[pattern])
        if verbatim:
            copy_bytes(text.data, MARGIN + starts[pattern], letters, 0, len(letters))
            lengths[pattern] = len(letters)
        elif text.shift == DNA_SHIFT:
            upcoming = bytes_at(addresses[min(pattern + _LOOKAHEAD, len(sizes) - 1)], 0)
            lengths[pattern] = _pack_dna(text, starts[pattern], letters, upcoming)
        else:
            lengths[pattern] = _pack_protein(text, starts[pattern], letters)
