"""Letters of a pattern that stand for a set: an IUPAC code under -d, or nothing, as N without it.

Such a letter is *special*. The packed patterns hold one of its members in its place, and a mask
that is packed like them says where to look further.
"""

import functools
from typing import NamedTuple

import numpy as np

from ..runtime.arrays import Bytes, Ints
from ..runtime.jit import inline, kernel
from ..runtime.primitives import bytes_at, leading_zeros, trailing_zeros
from ..text.alphabet import is_blank
from ..text.packing import base_letter, blank_text, put_base
from ..text.words import DNA_SHIFT, PackedText, bit_offset, letter_at, word_at
from .options import Options

_BASE_SETS = "- A C M G R S V T W Y H K D B N"  # by number, with A as bit 0
_RESIDUE_SETS = {"B": b"BDN", "Z": b"ZEQ", "J": b"JIL", "X": bytes(range(256))}
_PLAIN = 255


class Tolerance(NamedTuple):
    """How a hit may differ from its query. `sets` is empty if no letter is special."""

    distance: int
    special: PackedText  # all ones at each special letter
    sets: Bytes  # by position: the number of a special letter's set
    members: Bytes  # whether a letter is in a set, at set << 8 | letter
    sizes: Ints  # by set


@functools.cache
def set_numbers(is_dna: bool, degenerate: bool) -> Bytes:
    """The set of each byte."""
    set_of = np.full(256, 0 if is_dna else _PLAIN, np.uint8)
    if is_dna:
        numbers = {code: n for n, code in enumerate(_BASE_SETS.split()) if degenerate}
        numbers |= dict.fromkeys("ACGTU", _PLAIN)
    else:
        numbers = {code: number for number, code in enumerate(_RESIDUE_SETS)}
    for code, number in numbers.items():
        set_of[[ord(code), ord(code.lower())]] = number
    return set_of


@functools.cache
def _members(is_dna: bool) -> tuple[Bytes, Ints]:
    members = np.zeros((16, 256), np.uint8)
    if is_dna:
        members[:, :4] = np.arange(16)[:, None] >> np.arange(4) & 1
    else:
        for number, letters in enumerate(_RESIDUE_SETS.values()):
            members[number, list(letters)] = 1
    return members.ravel(), members.sum(axis=1, dtype=np.int64)


def tolerance_of(options: Options, text: PackedText, has_special: bool) -> Tolerance:
    """For a text of patterns whose special letters, if any, are yet to be packed."""
    length = text.length * has_special
    mask, sets = blank_text(length, text.shift), np.empty(length, np.uint8)
    return Tolerance(options.distance, mask, sets, *_members(text.shift == DNA_SHIFT))


@inline
def _note_special(tolerance: Tolerance, position: int, number: int) -> None:
    mask, bit = tolerance.special, bit_offset(tolerance.special, position)
    mask.data[bit >> 3] |= (0xFF00 >> (1 << mask.shift) & 0xFF) >> (bit & 7)
    tolerance.sets[position] = number


@kernel
def pack_special(
    text: PackedText,
    both_strands: bool,
    set_of: Bytes,
    tolerance: Tolerance,
    patterns: Ints,
    addresses: Ints,
    sizes: Ints,
    starts: Ints,
    lengths: Ints,
    unmatchable: Ints,
) -> None:
    """Pack these patterns letter by letter, and count the letters of each that match nothing."""
    for slot in range(len(patterns)):
        pattern = patterns[slot]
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
