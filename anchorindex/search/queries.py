"""Pack a batch of patterns, and list each one on each strand as a query."""

import numpy as np
from numpy.typing import NDArray

from ..runtime.arrays import Bytes, Ints, ints, offsets_of
from ..runtime.jit import inline, kernel
from ..runtime.primitives import (
    BYTE_LANES,
    bytes_at,
    bytes_outside,
    copy_block,
    copy_bytes,
    local_bytes,
    non_bases,
    prefetch,
    store_bases,
)
from ..text.alphabet import Alphabet
from ..text.packing import is_base, packed_bytes, put_base, reverse_text
from ..text.patterns import Patterns
from ..text.words import DNA_SHIFT, MARGIN, PackedText
from .lookup import PATTERN_SHIFT, Queries

AMBIGUOUS = -1  # in place of the length of a pattern that is not DNA
_LOOKAHEAD = 4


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


class PackedPatterns:
    """The patterns in one string and then, for both strands, its reverse complement.

    `lengths` leave out white space, and are AMBIGUOUS for patterns that are not DNA.
    """

    def __init__(self, patterns: Patterns, alphabet: Alphabet, both_strands: bool) -> None:
        self._both_strands = both_strands and alphabet is Alphabet.DNA
        self._starts = offsets_of((patterns.sizes + (BYTE_LANES - 1)) & -BYTE_LANES)
        self.lengths = ints(patterns.size)
        half = int(self._starts[-1])
        length = 2 * half if self._both_strands else half
        data = np.empty(packed_bytes(length, alphabet.shift), np.uint8)
        self._text = PackedText(data, length, alphabet.shift)
        given = patterns.addresses, patterns.sizes
        pack_patterns(self._text, alphabet is Alphabet.TEXT, *given, self._starts, self.lengths)
        if self._both_strands:
            reverse_text(self._text._replace(length=half), data[MARGIN + half // 4 :], -1, 0, half)

    def queries(self, wanted: NDArray[np.bool_]) -> Queries:
        """In order of their codes."""
        numbers = np.flatnonzero(wanted)
        chosen = slice(len(numbers)) if len(numbers) == len(wanted) else numbers  # Skip the copy.
        starts = self._starts[chosen]
        stops = starts + self.lengths[chosen]
        codes = numbers << PATTERN_SHIFT
        if not self._both_strands:
            return Queries(self._text, starts, stops, codes)
        end = self._text.length
        pairs = (starts, end - stops), (stops, end - starts), (codes, codes + 1)
        return Queries(self._text, *(np.stack(pair, axis=1).ravel() for pair in pairs))


def subset(queries: Queries, which: slice | Ints) -> Queries:
    return Queries(queries.text, queries.starts[which], queries.stops[which], queries.codes[which])


def of_patterns(queries: Queries, patterns: range) -> slice:
    """Where the queries of these patterns are."""
    low, high = queries.codes.searchsorted(
        np.array([patterns.start, patterns.stop]) << PATTERN_SHIFT
    )
    return slice(low, high)
