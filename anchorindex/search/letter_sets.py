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
    has_gaps: bool
    fixed: int  # letters that must match, the PAM's among them
    is_fixed_first: bool  # on the forward strand; else they are the last
    pam: Bytes  # the set of each of its letters
    special: PackedText  # all ones at each special letter
    sets: Bytes  # by position: the number of a special letter's set
    members: Bytes  # whether a letter is in a set, at set << 8 | letter
    sizes: Ints  # by set

    @property
    def slack(self) -> int:
        """How far a hit may start before its candidate's position."""
        return 2 * self.distance * self.has_gaps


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


def base_sets(codes: str | Bytes) -> Bytes:
    """For IUPAC codes, a bit for each base that they stand for."""
    sets = np.where(set_numbers(True, True) == _PLAIN, 0, set_numbers(True, True)).astype(np.uint8)
    sets[list(b"ACGTUacgtu")] = [1, 2, 4, 8, 8] * 2
    return sets[list(codes.encode()) if isinstance(codes, str) else codes]


@inline
def complement_set(bases: int) -> int:
    """Its four bits in reverse."""
    return (bases & 1) << 3 | (bases & 2) << 1 | bases >> 1 & 2 | bases >> 3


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
    pam = base_sets(options.motif) if options.motif else sets[:0]
    fixed = options.clamp + len(pam), options.pam5 is not None, pam
    return Tolerance(
        options.distance,
        options.edits is not None,
        *fixed,
        mask,
        sets,
        *_members(text.shift == DNA_SHIFT),
    )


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
    code_sets: Bytes,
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
            depth = index if tolerance.is_fixed_first else len(letters) - 1 - index
            number = code_sets[letter] if depth < len(tolerance.pam) else set_of[letter]
            if number != _PLAIN:
                _note_special(tolerance, position, number)
                unmatchable[pattern] += tolerance.sizes[number] == 0
                if both_strands:
                    _note_special(tolerance, text.length - 1 - position, complement_set(number))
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


@inline
def same_letters(
    text: PackedText, at: int, patterns: PackedText, tolerance: Tolerance, start: int, limit: int
) -> int:
    """How many letters agree as they stand, up to `limit`. A special letter never does."""
    done = 0
    while done < limit:
        difference = word_at(text, at + done) ^ word_at(patterns, start + done)
        if len(tolerance.sets):
            difference |= word_at(tolerance.special, start + done)
        done += leading_zeros(difference) >> text.shift
        if difference:
            break
    return min(done, limit)


@inline
def agreeing(
    text: PackedText, at: int, patterns: PackedText, tolerance: Tolerance, start: int, limit: int
) -> int:
    """The same, where a special letter agrees with its members."""
    done = 0
    while True:
        done += same_letters(text, at + done, patterns, tolerance, start + done, limit - done)
        if not len(tolerance.sets) or done == limit or not is_special(tolerance, start + done):
            return done
        if not accepts(patterns, tolerance, start + done, letter_at(text, at + done)):
            return done
        done += 1


@inline
def free_span(tolerance: Tolerance, length: int, strand: int) -> tuple[int, int]:
    """Where the letters that may differ start and stop, in a query of this length."""
    fixed = min(tolerance.fixed, length)
    return (fixed, length) if tolerance.is_fixed_first != (strand == 1) else (0, length - fixed)
