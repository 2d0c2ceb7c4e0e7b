"""Stream the records of FASTA, FASTQ or one sequence a line, as chunks."""

import itertools
from collections.abc import Iterable, Iterator

import numpy as np

from ..errors import InputError
from ..limits import MAX_NAME_BYTES
from ..runtime.arrays import Bytes, ints
from ..runtime.primitives import BYTE_LANES
from ..text.alphabet import SEQUENCE_CHARACTERS
from ..text.names import NameTable, in_utf8
from ..text.reference import Chunk
from . import parser
from .parser import Parsed, parse_block

_BLANKS = b" \t\v\f\xa0\x1a"  # with Latin-1's no-break space and the end-of-file mark of DOS
# A byte-order mark, which `cat` leaves mid-file, and the spaces that come from web pages.
_INVISIBLE = {"\ufeff".encode(): b"", "\u200b".encode(): b"", "\u00a0".encode(): b" "}
_CUT_OFF = "download or copy the file again"


def _byte_classes(verbatim: bool) -> Bytes:
    classes = np.full(256, parser.LETTER if verbatim else parser.FORBIDDEN, np.uint8)
    if not verbatim:
        classes[list(SEQUENCE_CHARACTERS)] = parser.LETTER
        classes[list(_BLANKS)] = parser.BLANK
        classes[list(b";#")] = parser.COMMENT
    classes[list(b"\r\n")] = parser.LINE_END
    return classes


def _without_invisibles(blocks: Iterable[bytes]) -> Iterator[bytes]:
    partial = b""
    for block in blocks:
        block, partial = partial + block, b""
        if not block.isascii():
            for character, replacement in _INVISIBLE.items():
                block = block.replace(character, replacement)
            beginnings = (character[:size] for character in _INVISIBLE for size in (2, 1))
            partial = next((start for start in beginnings if block.endswith(start)), b"")
            block = block.removesuffix(partial)
        yield block
    yield partial


def _problem(status: int, byte: int, syntax: int) -> str:
    if status == parser.NO_HEADER:
        return "a FASTQ header, starting with '@', belongs here; mend the record before this line"
    if status == parser.NO_QUALITY:
        return f"the FASTQ record before this line is cut off; {_CUT_OFF}"
    if status == parser.QUALITY_TOO_LONG:
        return "this FASTQ record's quality and sequence differ in length; mend or remove it"
    if byte == ord(">") and syntax == parser.FASTA:
        return (
            "a header is glued to a sequence line, as when `cat` joins files that lack a final "
            "newline; put it on its own line, or pass the files one by one"
        )
    if byte == ord(">") and syntax == parser.LINES:
        return "a FASTA header follows lines that have none; give every pattern a header, or none"
    shown = repr(chr(byte)) if 32 < byte < 127 else f"byte 0x{byte:02x}"
    return f"{shown} cannot be part of a sequence; remove it (other text needs --alphabet text)"


def parse_records(
    label: str,
    blocks: Iterable[bytes],
    syntax: int,
    verbatim: bool = False,
    qualities: bool = False,
) -> Iterator[Chunk]:
    """With `verbatim`, every byte of a sequence line but its end is a letter.

    FASTA may open with letters that have no header; they belong to no record of these chunks.
    """
    classes = _byte_classes(verbatim)
    state = np.zeros(parser.STATE_SLOTS, np.int64)
    state[parser.LINE] = 1
    state[parser.PART] = parser.BETWEEN_RECORDS if syntax == parser.FASTQ else parser.SEQUENCE
    starts = lines = name_offsets = ints(0)
    names = np.empty(0, np.uint8)
    unread = b""
    last_header = 0
    for block in itertools.chain(blocks if verbatim else _without_invisibles(blocks), [b"\n"]):
        if not (block := unread + block):
            continue
        if len(block) > len(names):
            names = np.empty(len(block) + MAX_NAME_BYTES, np.uint8)
            starts, lines, name_offsets = (ints(len(names) // 2 + 2) for _ in range(3))
            name_offsets[0] = 0
        letters = np.empty(len(block) + BYTE_LANES, np.uint8)
        scores = np.empty(len(letters) if qualities else 0, np.uint8)
        parsed = Parsed(letters, starts, lines, names, name_offsets, scores)
        status = parse_block(np.frombuffer(block, np.uint8), syntax, classes, state, parsed)
        unread, count = block[state[parser.READ] :], state[parser.RECORDS]
        if status != parser.OK:
            problem = _problem(status, unread[0], syntax)
            raise InputError(f"{label}, line {state[parser.LINE]}: {problem}")
        offsets = name_offsets[: count + 1].copy()
        too_long = lines[:count][np.diff(offsets) > MAX_NAME_BYTES]
        if len(too_long) or len(unread) > MAX_NAME_BYTES + 1:
            raise InputError(
                f"{label}, line {too_long[0] if len(too_long) else state[parser.LINE]}: the name "
                f"is longer than {MAX_NAME_BYTES:,} bytes; check that a line break ends the header"
            )
        last_header = lines[count - 1] if count else last_header
        table = in_utf8(NameTable(names[: offsets[-1]].copy(), offsets))
        yield Chunk(
            letters[: state[parser.LETTERS]],
            starts[:count].copy(),
            table,
            lines[:count].copy(),
            qualities=scores[: state[parser.SCORES]] if qualities else None,
        )
    if syntax == parser.FASTQ and state[parser.PART] != parser.BETWEEN_RECORDS:
        raise InputError(f"{label}, line {last_header}: this FASTQ record is cut off; {_CUT_OFF}")
