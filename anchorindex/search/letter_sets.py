"""Letters of a pattern that stand for a set: an IUPAC code under -d, or nothing, as N without it.

Such a letter is *special*. The packed patterns hold one of its members in its place, and two masks
that are packed like them say where to look further.
"""

import functools
from typing import NamedTuple

import numpy as np

from ..runtime.arrays import Bytes, Ints, ints
from ..runtime.jit import inline, kernel
from ..runtime.primitives import bytes_at, leading_zeros, trailing_zeros
from ..text.alphabet import is_blank
from ..text.packing import base_letter, blank_text, put_base
from ..text.patterns import Patterns
from ..text.words import DNA_SHIFT, PackedText, bit_offset, letter_at, word_at
from .options import Options

_BASE_SETS = "- A C M G R S V T W Y H K D B N"  # by number, with A as bit 0
_RESIDUE_SETS = {"B": b"BDN", "Z": b"ZEQ", "J": b"JIL", "X": bytes(range(256))}
_PLAIN = 255


class Tolerance(NamedTuple):
    """How a hit may differ from its query. The arrays are empty if no letter is special."""

    mismatches: int
    special: PackedText  # all ones at each special letter
    choosy: PackedText  # the same, without those that match anything
    sets: Bytes  # by position: the number of a special letter's set
    members: Bytes  # whether a letter is in a set, at set << 8 | letter
    sizes: Ints  # by set


def plain_tolerance(mismatches: int, shift: int) -> Tolerance:
    nothing = PackedText(np.empty(0, np.uint8), 0, shift)
    return Tolerance(mismatches, nothing, nothing, nothing.data, nothing.data, ints(0))


@functools.cache
def _tables(is_dna: bool, degenerate: bool) -> tuple[Bytes, Bytes]:
    """The set of each byte, and the members of each set."""
    set_of, members = (
        np.full(256, 0 if is_dna else _PLAIN, np.uint8),
        np.zeros((256, 256), np.uint8),
    )
    if is_dna:
        members[:16, :4] = np.arange(16)[:, None] >> np.arange(4) & 1
        numbers = {code: n for n, code in enumerate(_BASE_SETS.split()) if degenerate}
        numbers |= dict.fromkeys("ACGTU", _PLAIN)
    else:
        numbers = {code: number for number, code in enumerate(_RESIDUE_SETS)}
        for code, letters in _RESIDUE_SETS.items():
            members[numbers[code], list(letters)] = 1
    for code, number in numbers.items():
        set_of[[ord(code), ord(code.lower())]] = number
    return set_of, members


@inline
def _flag(mask: PackedText, position: int) -> None:
    bit = bit_offset(mask, position)
    mask.data[bit >> 3] |= (0xFF00 >> (1 << mask.shift) & 0xFF) >> (bit & 7)


@inline
def _note_special(tolerance: Tolerance, position: int, number: int) -> None:
    tolerance.sets[position] = number
    _flag(tolerance.special, position)
    if tolerance.sizes[number] < 1 << (1 << tolerance.special.shift):
        _flag(tolerance.choosy, position)


@kernel
def _pack_special(
    text: PackedText,
    both_strands: bool,
    set_of: Bytes,
    tolerance: Tolerance,
    addresses: Ints,
    sizes: Ints,
    starts: Ints,
    lengths: Ints,
    unmatchable: Ints,
) -> None:
    """Pack these patterns letter by letter, and count the letters of each that match nothing."""
    for pattern in range(len(sizes)):
        letters = bytes_at(addresses[pattern], sizes[pattern])
        position = starts[pattern]
        for index in range(len(letters)):
            letter = letters[index]
            if is_blank(letter):
                continue
            number = set_of[letter]
            if number != _PLAIN:
                _note_special(tolerance, position, number)
                unmatchable[pattern] += tolerance.sizes[number] == 0
                if both_strands:  # Complementing a set of bases reverses its four bits.
                    other = (number & 1) << 3 | (number & 2) << 1 | number >> 1 & 2 | number >> 3
                    _note_special(tolerance, text.length - 1 - position, other)
            if text.shift == DNA_SHIFT:
                member = base_letter(trailing_zeros(number) & 3)
                put_base(text, position, letter if number == _PLAIN else member)
            position += 1
        lengths[pattern] = position - starts[pattern]


def pack_special(
    text: PackedText, patterns: Patterns, starts: Ints, options: Options
) -> tuple[Tolerance, Ints, Ints]:
    """The tolerance for a text that holds these patterns, their lengths and unmatchable letters."""
    is_dna = text.shift == DNA_SHIFT
    set_of, members = _tables(is_dna, options.degenerate)
    masks = blank_text(text.length, text.shift), blank_text(text.length, text.shift)
    sets, sizes = np.empty(text.length, np.uint8), members.sum(axis=1, dtype=np.int64)
    tolerance = Tolerance(options.mismatches, *masks, sets, members.ravel(), sizes)
    lengths, unmatchable = ints(patterns.size), np.zeros(patterns.size, np.int64)
    given = patterns.addresses, patterns.sizes, starts
    both_strands = options.both_strands and is_dna
    _pack_special(text, both_strands, set_of, tolerance, *given, lengths, unmatchable)
    return tolerance, lengths, unmatchable


@inline
def is_special(tolerance: Tolerance, position: int) -> bool:
    return len(tolerance.sets) > 0 and letter_at(tolerance.special, position) != 0


@inline
def next_special(tolerance: Tolerance, position: int, stop: int) -> int:
    """The first special letter from `position` on, or `stop`."""
    while len(tolerance.sets) and position < stop:
        word = word_at(tolerance.special, position)
        position += leading_zeros(word) >> tolerance.special.shift
        if word:
            return min(position, stop)
    return stop


@inline
def accepts(patterns: PackedText, tolerance: Tolerance, position: int, letter: int) -> bool:
    if is_special(tolerance, position):
        return tolerance.members[tolerance.sets[position] << 8 | letter] != 0
    return letter == letter_at(patterns, position)
