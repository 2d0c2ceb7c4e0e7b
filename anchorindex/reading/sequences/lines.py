"""Tell a line of sequence from words that stand in its place, such as `Sequence unavailable`."""

from typing import NamedTuple

import numpy as np

from ...runtime.arrays import Bytes
from ...runtime.jit import inline
from ...runtime.primitives import BYTE_LANES, bytes_outside, non_bases, trailing_zeros
from ...text.alphabet import is_blank

LOOKED_AT = 256  # bytes of a line
SEQUENCE_LINE, WORDS, SEPARATOR, SEVERAL_SEQUENCES = range(4)

_LONGEST_TITLE = 30  # letters of a single word
_LONGEST_GROUP = 10  # letters between the spaces of a sequence that is written in groups


def _letter_set(letters: bytes) -> int:
    return sum(1 << (letter & 31) for letter in letters)


_NOT_IN_DNA = _letter_set(b"EFJLOPQZ")  # I is inosine.
_RARE_IN_PROTEIN = _letter_set(b"JOU")
_RAREST = _letter_set(b"JO")  # These count twice, as one U may be selenocysteine.
_LOWER_A, _LOWER_Z, _LOWER_N, _LOWER_U = b"aznu"
_STAR, _DASH, _DOT, _CR, _LF = b"*-.\r\n"


class Expected(NamedTuple):
    """What the start of the input has shown it to be."""

    is_dna: bool
    is_gapped: bool


@inline
def is_plain_line(block: Bytes, index: int, expected: Expected) -> bool:
    """A quick yes for nearly every line: bases, N or capitals, to its end or for a vector."""
    if index + BYTE_LANES >= len(block):
        return False
    if expected.is_dna:
        others = non_bases(block, index) & bytes_outside(block, index, 0x20, _LOWER_N, _LOWER_N)
    else:
        others = bytes_outside(block, index, 0, _LOWER_A - 32, _LOWER_Z - 32)
    after = block[index + trailing_zeros(others)]
    return not others or after in (_LF, _CR)


@inline
def judge_line(block: Bytes, index: int, stop: int, expected: Expected) -> int:
    """What the line from `index` to `stop` is. With digits or the like it is the parser's to
    refuse.
    """
    letters = lower = foreign = odd = marks = words = size = group = 0
    is_grouped, first = True, int(block[index])
    for at in range(index, stop + 1):
        byte = int(block[at]) if at < stop else 32
        if _LOWER_A <= byte | 0x20 <= _LOWER_Z:
            letters, lower, size = letters + 1, lower + (byte >> 5 & 1), size + 1
            foreign += _NOT_IN_DNA >> (byte & 31) & 1
            odd += (_RARE_IN_PROTEIN >> (byte & 31) & 1) + (_RAREST >> (byte & 31) & 1)
        elif byte in (_STAR, _DASH, _DOT):
            marks, size = marks + 1, size + 1
        elif not is_blank(byte):
            return SEQUENCE_LINE
        elif size:  # Every group is as long as the first, but the last may be shorter.
            is_grouped = is_grouped and (
                not words or (size <= group and letters + marks - size == words * group)
            )
            words, group, size = words + 1, group if words else size, 0
    if not letters:
        is_stop_codon = not expected.is_dna and marks == 1 and first == _STAR
        return SEQUENCE_LINE if expected.is_gapped or is_stop_codon else SEPARATOR
    if expected.is_dna:
        is_words = 12 * foreign >= letters and (
            lower > 0 or words > 1 or (letters <= _LONGEST_TITLE and foreign > 1)
        )
    elif words > 1:
        is_words = (
            foreign > 0 and (lower > 0 or odd > 1) and not (is_grouped and group >= _LONGEST_GROUP)
        )
    else:  # capitalised, or like `unavailable`
        is_written = lower == letters - 1 and first < _LOWER_A
        is_words = (
            letters <= _LONGEST_TITLE
            and odd > 0
            and foreign > 0
            and (is_written or first == _LOWER_U)
        )
    if is_words:
        return WORDS
    return (
        SEVERAL_SEQUENCES
        if words > 1 and not (is_grouped and group <= _LONGEST_GROUP)
        else SEQUENCE_LINE
    )


def is_words(line: bytes, is_dna: bool) -> bool:
    """The same test from Python, for a line that is not empty."""
    start = np.frombuffer(line[:LOOKED_AT], np.uint8)
    return judge_line(start, 0, len(start), Expected(is_dna, True)) == WORDS
