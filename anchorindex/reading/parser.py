"""Parse FASTA, FASTQ or one sequence a line, a block of bytes at a time.

A block may end anywhere. `state` carries the parser into the next one, except that a name cut in
two is left unread for the caller to pass again. CR, LF and CRLF each end a line.
"""

from typing import NamedTuple

from ..runtime.arrays import Bytes, Ints
from ..runtime.jit import inline, kernel
from ..runtime.primitives import BYTE_LANES, bytes_outside, copy_block, trailing_zeros

FASTA, FASTQ, LINES = range(3)

# What a byte is in a sequence line; the caller's `classes` table says which is which.
LETTER, BLANK, LINE_END, COMMENT, FORBIDDEN = range(5)

# The slots of `state`. A new parser has LINE = 1 and zeros elsewhere.
PLACE, PART, LINE, AFTER_CR, UNMATCHED, READ, LETTERS, SCORES, RECORDS, STATE_SLOTS = range(10)
# PLACE: where in a line we are.
_LINE_START, _SKIPPING, _IN_SEQUENCE, _IN_QUALITY = range(4)
# PART: what the next line of a FASTQ record is. UNMATCHED counts letters without a quality.
BETWEEN_RECORDS, SEQUENCE, QUALITY = range(3)

OK, BAD_CHARACTER, NO_HEADER, NO_QUALITY, QUALITY_TOO_LONG = range(5)

_CR, _SPACE, _TAB, _PLUS, _AT, _GREATER = b"\r \t+@>"


class Parsed(NamedTuple):
    letters: Bytes  # as long as the block, and a vector more
    starts: Ints  # for each record that starts in the block, its offset in `letters`
    lines: Ints
    names: Bytes
    name_offsets: Ints  # starts with 0
    qualities: Bytes  # empty if they are not wanted, else as long as `letters`


@inline
def _ends_name(byte: int) -> bool:
    return byte == _SPACE or _TAB <= byte <= _CR


@inline
def _read_name(block: Bytes, index: int, parsed: Parsed, record: int) -> int:
    """Copy the first word from `index` on. Returns where it ends, or -1 if the block does first."""
    while index < len(block) and (block[index] == _SPACE or block[index] == _TAB):
        index += 1
    end = parsed.name_offsets[record]
    while index < len(block) and not _ends_name(block[index]):
        parsed.names[end] = block[index]
        end += 1
        index += 1
    parsed.name_offsets[record + 1] = end
    return index if index < len(block) else -1


@inline
def _run_length(block: Bytes, index: int, fold: int, low: int, high: int) -> int:
    """How many of the next bytes, up to a vector of them, lie in a range; 0 near the end."""
    if index + BYTE_LANES > len(block):
        return 0
    return trailing_zeros(bytes_outside(block, index, fold, low, high))


@kernel
def parse_block(block: Bytes, syntax: int, classes: Bytes, state: Ints, parsed: Parsed) -> int:
    """Parse as far as possible, and return OK or what is wrong at block[state[READ]].

    state[LETTERS], state[SCORES] and state[RECORDS] say how much of `parsed` was filled.
    """
    place, part, line, unmatched = state[PLACE], state[PART], state[LINE], state[UNMATCHED]
    marker = _AT if syntax == FASTQ else _GREATER
    index = letters = scores = records = 0
    status = OK
    while index < len(block):
        byte = block[index]
        kind = classes[byte]
        if kind == LINE_END:
            after_cr = block[index - 1] == _CR if index else state[AFTER_CR] == 1
            if part == QUALITY and unmatched <= 0:
                if unmatched < 0:
                    status = QUALITY_TOO_LONG
                    break
                part = BETWEEN_RECORDS
            line += byte == _CR or not after_cr
            place = _LINE_START
            index += 1
        elif place == _IN_SEQUENCE:
            run = _run_length(block, index, 0x20, 0x61, 0x7A)
            if run:
                copy_block(parsed.letters, letters, block, index)
            elif kind == LETTER:
                parsed.letters[letters] = byte
                run = 1
            elif kind != BLANK:
                status = BAD_CHARACTER
                break
            letters += run
            unmatched += run
            index += max(run, 1)
        elif place == _SKIPPING:
            index += max(_run_length(block, index, 0, _SPACE, 0xFF), 1)
        elif place == _IN_QUALITY:
            run = _run_length(block, index, 0, _SPACE + 1, 0xFF)
            if len(parsed.qualities):
                parsed.qualities[scores] = byte
                if run:
                    copy_block(parsed.qualities, scores, block, index)
                scores += max(run, int(byte > _SPACE))
            unmatched -= max(run, int(byte > _SPACE))
            index += max(run, 1)
        elif kind == BLANK:
            index += 1
        elif part == QUALITY:
            place = _IN_QUALITY
        elif kind == COMMENT:
            place = _SKIPPING
        elif syntax == LINES or byte == marker:
            if syntax == LINES:
                parsed.name_offsets[records + 1] = 0
                place = _IN_SEQUENCE
            elif syntax == FASTQ and part == SEQUENCE:
                status = NO_QUALITY
                break
            else:
                name_end = _read_name(block, index + 1, parsed, records)
                if name_end < 0:
                    break
                index, place, part, unmatched = name_end, _SKIPPING, SEQUENCE, 0
            parsed.starts[records], parsed.lines[records] = letters, line
            records += 1
        elif part == BETWEEN_RECORDS:
            status = NO_HEADER
            break
        elif syntax == FASTQ and byte == _PLUS:
            place, part = _SKIPPING, QUALITY
        else:
            place = _IN_SEQUENCE
    state[PLACE], state[PART], state[LINE], state[UNMATCHED] = place, part, line, unmatched
    state[READ], state[LETTERS], state[SCORES], state[RECORDS] = index, letters, scores, records
    if index:
        state[AFTER_CR] = block[index - 1] == _CR
    return status
