"""Pack a batch of patterns, and list each one on each strand as a *query*.

Patterns are read where they lie in memory, since joining them would take as long as the search.
Each gets a slot of whole blocks in one packed text; what follows it there is arbitrary.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..runtime.arrays import Bytes, Ints, Signs, ints, offsets_of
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
from ..text.alphabet import Alphabet, is_blank
from ..text.packing import is_base, packed_bytes, put_base, reverse_text
from ..text.patterns import Patterns
from ..text.words import (
    DNA_SHIFT,
    MARGIN,
    PackedText,
    common_prefix,
    first_letters,
    scramble,
    word_at,
)
from .codes import PATTERN_SHIFT
from .letter_sets import pack_special, plain_tolerance
from .options import Options

_NOT_DNA = -1  # in place of a length
_LOOKAHEAD = 4


class Queries(NamedTuple):
    """Where the queries lie in `text`, and the codes of their hits at position 0, in order."""

    text: PackedText
    starts: Ints
    stops: Ints
    codes: Ints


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
        elif not is_blank(letters[at]):
            return _NOT_DNA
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
        length += not is_blank(letter)
    return length


@kernel
def _pack_patterns(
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


@kernel
def _find_twins(text: PackedText, starts: Ints, lengths: Ints, slots: Ints, twins: Ints) -> None:
    """`slots` is a hash table of the patterns seen so far, each plus one, and starts as zeros."""
    for pattern in range(len(lengths)):
        start, length = starts[pattern], lengths[pattern]
        digest = done = 0
        while done < length:
            digest = scramble(
                digest ^ word_at(text, start + done) & first_letters(text, length - done)
            )
            done += 64 >> text.shift
        slot = scramble(digest + length) & (len(slots) - 1)
        while slots[slot] and not (
            lengths[slots[slot] - 1] == length
            and common_prefix(text, start, text, starts[slots[slot] - 1], length) == length
        ):
            slot = (slot + 1) & (len(slots) - 1)
        if not slots[slot]:
            slots[slot] = pattern + 1
        twins[pattern] = slots[slot] - 1


class PackedPatterns:
    """The patterns in one string and then, for both strands, its reverse complement.

    `lengths` leave out white space. `unmatchable` counts the letters that match nothing.
    """

    def __init__(self, patterns: Patterns, alphabet: Alphabet, options: Options) -> None:
        self._both_strands = options.both_strands and alphabet is Alphabet.DNA
        offsets = offsets_of((patterns.sizes + (BYTE_LANES - 1)) & -BYTE_LANES)
        self._starts, half = offsets[:-1], int(offsets[-1])
        length = 2 * half if self._both_strands else half
        data = np.empty(packed_bytes(length, alphabet.shift), np.uint8)
        self.text = PackedText(data, length, alphabet.shift)
        self.lengths, self.unmatchable = ints(patterns.size), np.zeros(patterns.size, np.int64)
        self.tolerance = plain_tolerance(options.mismatches, alphabet.shift)
        given = patterns.addresses, patterns.sizes, self._starts
        _pack_patterns(self.text, alphabet is Alphabet.TEXT, *given, self.lengths)
        if alphabet is Alphabet.PROTEIN and options.degenerate:
            self._odd = np.arange(patterns.size)
        else:
            self._odd = np.flatnonzero(self.lengths == _NOT_DNA)
        if options.is_exact:
            self.lengths[self._odd], self.unmatchable[self._odd] = patterns.sizes[self._odd], 1
        elif len(self._odd):
            self.tolerance, self.lengths[self._odd], self.unmatchable[self._odd] = pack_special(
                self.text, patterns.subset(self._odd), self._starts[self._odd], options
            )
        if self._both_strands:
            reverse_text(self.text._replace(length=half), data[MARGIN + half // 4 :], -1, 0, half)

    def queries(self, wanted: NDArray[np.bool_]) -> Queries:
        numbers = np.flatnonzero(wanted)
        chosen = slice(len(numbers)) if len(numbers) == len(wanted) else numbers  # Skip the copy.
        starts = self._starts[chosen]
        stops = starts + self.lengths[chosen]
        codes = numbers << PATTERN_SHIFT
        if not self._both_strands:
            return Queries(self.text, starts, stops, codes)
        end = self.text.length
        pairs = (starts, end - stops), (stops, end - starts), (codes, codes + 1)
        return Queries(self.text, *(np.stack(pair, axis=1).ravel() for pair in pairs))

    def query_starts(self, numbers: Ints, strands: Signs) -> Ints:
        starts = self._starts[numbers]
        return np.where(strands > 0, starts, self.text.length - starts - self.lengths[numbers])

    def twins(self) -> Ints:
        """For each pattern the first that is equal to it; itself if it has a special letter."""
        lengths, twins = self.lengths.copy(), ints(len(self.lengths))
        lengths[self._odd] = 0
        slots = np.zeros(2 << len(lengths).bit_length(), np.int64)
        _find_twins(self.text, self._starts, lengths, slots, twins)
        return np.where(lengths > 0, twins, np.arange(len(twins)))
