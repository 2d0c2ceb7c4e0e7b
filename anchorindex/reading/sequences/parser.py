"""Parse FASTA, FASTQ or one sequence a line, a block of bytes at a time.

A block may end anywhere. `state` carries the parser into the next one, except that a name or a
short line cut in two is left unread for the caller to pass again. CR, LF and CRLF each end a line.
"""

from typing import NamedTuple

from ...runtime.arrays import Bytes, Ints
from ...runtime.jit import inline, kernel
from ...runtime.primitives import BYTE_LANES, bytes_at, bytes_outside, copy_block, trailing_zeros
from ...text.alphabet import is_blank
from .lines import (
    LOOKED_AT,
    SEPARATOR,
    SEVERAL_SEQUENCES,
    WORDS,
    Expected,
    is_plain_line,
    judge_line,
)

FASTA, FASTQ, LINES = range(3)

# What a byte is in a sequence line; the caller's `classes` table says which is which.
LETTER, BLANK, LINE_END, COMMENT, FORBIDDEN = range(5)

# The slots of `state`. A new parser has LINE = 1 and zeros elsewhere.
PLACE, PART, LINE, AFTER_CR, UNMATCHED, READ, LETTERS, SCORES, RECORDS, _MORE = range(10)
# The last line with a stray byte among this record's qualities. Then for the lines that were
# skipped, and for those that hold several sequences: how many there are, and the first.
STRAY, SKIPPED, FIRST_SKIPPED, JOINED, FIRST_JOINED, STATE_SLOTS = range(_MORE, _MORE + 6)
# PLACE: where in a line we are.
_LINE_START, _SKIPPING, _IN_SEQUENCE, _IN_QUALITY = range(4)
# PART: what the next line of a FASTQ record is. UNMATCHED counts letters without a quality.
BETWEEN_RECORDS, SEQUENCE, QUALITY = range(3)

OK, BAD_CHARACTER, NO_HEADER, NO_QUALITY, QUALITY_TOO_LONG = range(5)

_CR, _LF, _SPACE, _TAB, _PLUS, _AT, _GREATER = b"\r\n \t+@>"


class Rules(NamedTuple):
    syntax: int
    classes: Bytes
    full_names: bool
    judges_lines: bool
    expected: Expected


class Parsed(NamedTuple):
    letters: Bytes  # as long as the block, and a vector more
    starts: Ints  # for each record that starts in the block, its offset in `letters`
    lines: Ints
    names: Bytes
    name_offsets: Ints  # starts with 0
    qualities: Bytes  # empty if they are not wanted, else as long as `letters`


@inline
def _run_length(block: Bytes, index: int, fold: int, low: int, high: int) -> int:
    """How many of the next bytes, up to a vector of them, lie in a range; 0 near the end."""
    if index + BYTE_LANES > len(block):
        return 0
    return trailing_zeros(bytes_outside(block, index, fold, low, high))


@inline
def _copy_run(block: Bytes, start: int, fold: int, low: int, high: int, out: Bytes, to: int) -> int:
    """Where the bytes of a range end, or the block nearly does. An empty `out` takes no copy."""
    index, run = start, BYTE_LANES
    while run == BYTE_LANES and index + BYTE_LANES <= len(block):
        run = _run_length(block, index, fold, low, high)
        if len(out):
            copy_block(out, to + index - start, block, index)
        index += BYTE_LANES  # which need not wait for `run`, so the next vector loads at once
    return index - BYTE_LANES + run


@inline
def _read_name(block: Bytes, index: int, is_full: bool, parsed: Parsed, record: int) -> int:
    """Copy the first word or the whole line. Returns its end, or -1 if the block ends first."""
    while index < len(block) and (block[index] == _SPACE or block[index] == _TAB):
        index += 1
    start = parsed.name_offsets[record]
    size = _copy_run(block, index, 0, _SPACE + 1, 0xFF, parsed.names, start) - index
    index, end = index + size, start + size
    while index < len(block) and block[index] != _LF and block[index] != _CR:
        if is_blank(block[index]) and not is_full:
            break
        parsed.names[end] = block[index]
        end += 1
        index += 1
    while end > start and is_blank(parsed.names[end - 1]):
        end -= 1
    parsed.name_offsets[record + 1] = end
    return index if index < len(block) else -1


@inline
def _enter_line(block: Bytes, index: int, rules: Rules, line: int, state: Ints) -> int:
    """The place to go on in, at the start of a line of sequence; -1 if its end is still to come."""
    if not rules.judges_lines or is_plain_line(block, index, rules.expected):
        return _IN_SEQUENCE
    stop, limit = index, min(len(block), index + LOOKED_AT)
    while stop < limit and rules.classes[block[stop]] != LINE_END:
        stop += 1
    if stop == len(block):
        return -1
    verdict = judge_line(block, index, stop, rules.expected)
    is_skipped = verdict == WORDS or (verdict == SEPARATOR and stop < index + LOOKED_AT)
    if is_skipped or (verdict == SEVERAL_SEQUENCES and rules.syntax == LINES):
        count = SKIPPED if is_skipped else JOINED
        state[count + 1] = state[count + 1] if state[count] else line
        state[count] += 1
    return _SKIPPING if is_skipped else _IN_SEQUENCE


@inline
def _copy_letters(block: Bytes, start: int, rules: Rules, out: Bytes, to: int) -> tuple[int, int]:
    """Copy letters, going on into each next line of a record that is plainly sequence.

    Nearly all of a genome passes through here. Returns the numbers of letters and of line breaks.
    """
    index, breaks = start, 0
    while True:
        run = _run_length(block, index, 0x20, 0x61, 0x7A)
        if not run:
            break
        copy_block(out, to + index - start - breaks, block, index)
        index += run
        goes_on = rules.syntax != LINES and index < len(block) and block[index] == _LF
        if goes_on and is_plain_line(block, index + 1, rules.expected):
            index, breaks = index + 1, breaks + 1
    return index - start - breaks, breaks


@inline
def _past_line_end(block: Bytes, index: int) -> int:
    """The start of the next line if LF or CRLF stands here, and else the end of the block."""
    if index + 2 < len(block) and block[index] == _LF:
        return index + 1
    if index + 2 < len(block) and block[index] == _CR and block[index + 1] == _LF:
        return index + 2
    return len(block)


@inline
def _past_line(block: Bytes, index: int) -> int:
    if index + 2 < len(block) and block[index] == _LF:
        return index + 1
    return _past_line_end(block, _copy_run(block, index, 0, _SPACE, 0xFF, bytes_at(0, 0), 0))


@inline
def _ordinary_read(
    block: Bytes, name_end: int, parsed: Parsed, letters: int, scores: int
) -> tuple[int, int]:
    """The rest of a FASTQ record, in one go if it has four plain lines, as nearly all do.

    Returns the start of the next record and the number of letters, which is 0 for any other record.
    """
    start = _past_line(block, name_end)
    size = _copy_run(block, start, 0x20, 0x61, 0x7A, parsed.letters, letters) - start
    plus = _past_line_end(block, start + size)
    if plus == len(block) or block[plus] != _PLUS:
        return 0, 0
    start = _past_line(block, plus + 1)
    stop = _copy_run(block, start, 0, _SPACE + 1, 0x7E, parsed.qualities, scores)
    after = _past_line_end(block, stop)
    return after, size if stop - start == size and after < len(block) else 0


@kernel
def parse_block(block: Bytes, rules: Rules, state: Ints, parsed: Parsed) -> int:
    """Parse as far as possible, and return OK or what is wrong at block[state[READ]].

    state[LETTERS], state[SCORES] and state[RECORDS] say how much of `parsed` was filled.
    """
    place, part, line, unmatched = state[PLACE], state[PART], state[LINE], state[UNMATCHED]
    syntax, classes = rules.syntax, rules.classes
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
            run, breaks = _copy_letters(block, index, rules, parsed.letters, letters)
            if run:
                index, line = index + breaks, line + breaks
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
            if byte <= _SPACE:
                state[STRAY] = line
            index += max(run, 1)
        elif part == QUALITY and (kind != BLANK or byte <= _SPACE):
            place = _IN_QUALITY
        elif kind == BLANK:
            index += 1
        elif kind == COMMENT:
            place = _SKIPPING
        elif syntax == LINES or byte == marker:
            if records == len(parsed.starts):
                break
            if syntax == LINES:
                parsed.name_offsets[records + 1] = 0
                entered = _enter_line(block, index, rules, line, state)
                if entered < 0:
                    break
                place = entered
                if place == _SKIPPING:
                    continue
            elif syntax == FASTQ and part == SEQUENCE:
                status = NO_QUALITY
                break
            else:
                name_end = _read_name(block, index + 1, rules.full_names, parsed, records)
                if name_end < 0:
                    break
                index, place, part, unmatched = name_end, _SKIPPING, SEQUENCE, 0
                state[STRAY] = 0
            parsed.starts[records], parsed.lines[records] = letters, line
            records += 1
            if syntax == FASTQ:
                after, size = _ordinary_read(block, index, parsed, letters, scores)
                if size:
                    index, line, place, part = after, line + 4, _LINE_START, BETWEEN_RECORDS
                    letters, scores = letters + size, scores + size * (len(parsed.qualities) > 0)
        elif part == BETWEEN_RECORDS:
            status = NO_HEADER
            break
        elif syntax == FASTQ and byte == _PLUS:
            place, part = _SKIPPING, QUALITY
        else:
            entered = _enter_line(block, index, rules, line, state)
            if entered < 0:
                break
            place = entered
    state[PLACE], state[PART], state[LINE], state[UNMATCHED] = place, part, line, unmatched
    state[READ], state[LETTERS], state[SCORES], state[RECORDS] = index, letters, scores, records
    if index:
        state[AFTER_CR] = block[index - 1] == _CR
    return status
