"""Pack patterns for the kernels. A *query* is a pattern on one strand.

Patterns are read where they lie in memory, since joining them would take as long as the search.
Each gets a slot of whole blocks in one packed text; what follows it there is arbitrary.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..runtime.arrays import Bytes, Ints, ints
from ..runtime.jit import inline, kernel
from ..runtime.primitives import (
    BYTE_LANES,
    bytes_at,
    bytes_outside,
    choose,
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
from .letter_sets import Tolerance, next_special, pack_special, set_numbers, tolerance_of
from .options import Options

_NOT_DNA = -1  # in place of a length
_LOOKAHEAD = 4


class Queries(NamedTuple):
    """The patterns in one text, followed for two strands by its reverse complement."""

    text: PackedText
    starts: Ints  # by pattern
    lengths: Ints  # without white space
    strands: int


@inline
def query_start(queries: Queries, code: int) -> int:
    start, length = queries.starts[code >> PATTERN_SHIFT], queries.lengths[code >> PATTERN_SHIFT]
    return choose(code & 1 == 1, queries.text.length - start - length, start)


def query_codes(queries: Queries, patterns: Ints) -> Ints:
    return ((patterns << PATTERN_SHIFT)[:, None] + np.arange(queries.strands)).ravel()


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
def _lay_out(sizes: Ints, starts: Ints) -> int:
    total = 0
    for pattern in range(len(sizes)):
        starts[pattern] = total
        total += (sizes[pattern] + BYTE_LANES - 1) & -BYTE_LANES
    return total


@kernel
def _pack_patterns(queries: Queries, verbatim: bool, addresses: Ints, sizes: Ints) -> int:
    """Pack each pattern at its start, and note its length. Returns how many are not plain DNA.

    Unless `verbatim`, letters go to upper case and white space is left out.
    """
    text, starts, lengths, _ = queries
    others = 0
    for pattern in range(len(sizes)):
        letters = bytes_at(addresses[pattern], sizes[pattern])
        if verbatim:
            copy_bytes(text.data, MARGIN + starts[pattern], letters, 0, len(letters))
            lengths[pattern] = len(letters)
        elif text.shift == DNA_SHIFT:
            upcoming = bytes_at(addresses[min(pattern + _LOOKAHEAD, len(sizes) - 1)], 0)
            lengths[pattern] = _pack_dna(text, starts[pattern], letters, upcoming)
            others += lengths[pattern] == _NOT_DNA
        else:
            lengths[pattern] = _pack_protein(text, starts[pattern], letters)
    return others


def pack(
    patterns: Patterns, alphabet: Alphabet, options: Options
) -> tuple[Queries, Tolerance, Ints]:
    """Also gives the number of letters of each pattern that match nothing."""
    starts, lengths = ints(patterns.size), ints(patterns.size)
    strands = 2 if options.both_strands and alphabet is Alphabet.DNA else 1
    half = _lay_out(patterns.sizes, starts)
    data = np.empty(packed_bytes(strands * half, alphabet.shift), np.uint8)
    text = PackedText(data, strands * half, alphabet.shift)
    queries, unmatchable = Queries(text, starts, lengths, strands), np.zeros_like(starts)
    others = _pack_patterns(queries, alphabet is Alphabet.TEXT, patterns.addresses, patterns.sizes)
    odd = np.flatnonzero(lengths == _NOT_DNA) if others else ints(0)
    if alphabet is Alphabet.PROTEIN and options.degenerate:
        odd = np.arange(patterns.size)
    tolerance = tolerance_of(options, text, len(odd) > 0 and not options.is_exact)
    if options.is_exact:
        lengths[odd], unmatchable[odd] = patterns.sizes[odd], 1
    elif len(odd):
        given = patterns.addresses, patterns.sizes, starts, lengths, unmatchable
        sets = set_numbers(alphabet is Alphabet.DNA, options.degenerate)
        pack_special(text, strands == 2, sets, set_numbers(True, True), tolerance, odd, *given)
    if options.motif:  # An empty guide is still empty.
        lengths[lengths <= len(options.motif)] = 0
    if strands == 2:
        reverse_text(text._replace(length=half), data[MARGIN + half // 4 :], -1, 0, half)
    return queries, tolerance, unmatchable


@kernel
def _find_equals(queries: Queries, tolerance: Tolerance, slots: Ints, equals: Ints) -> None:
    """`slots` is a hash table of the patterns seen so far, each plus one, and starts as zeros."""
    text, starts, lengths, _ = queries
    for pattern in range(len(lengths)):
        start, length = starts[pattern], lengths[pattern]
        if equals[pattern] < 0 or next_special(tolerance, start, start + length) < start + length:
            equals[pattern] = pattern
            continue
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
        equals[pattern] = slots[slot] - 1


def first_equals(queries: Queries, tolerance: Tolerance, wanted: NDArray[np.bool_]) -> Ints:
    """For each pattern the first equal one; itself if it is not wanted or has a special letter."""
    equals = wanted.astype(np.int64) - 1
    _find_equals(queries, tolerance, np.zeros(2 << len(equals).bit_length(), np.int64), equals)
    return equals
