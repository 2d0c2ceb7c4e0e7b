"""Stream the records of FASTA, FASTQ or one sequence a line, as chunks."""

import contextlib
import itertools
import re
from collections.abc import Iterable, Iterator

import numpy as np

from ...errors import InputError
from ...limits import MAX_NAME_BYTES
from ...runtime.arrays import Bytes, ints
from ...runtime.primitives import BYTE_LANES
from ...text.alphabet import SEQUENCE_CHARACTERS, Alphabet, Census
from ...text.names import NameTable, in_utf8, name_at
from ...text.reference import Chunk
from ..messages import and_more, warn
from ..settings import Settings
from ..tables.oligos import Notation
from . import parser
from .lines import Expected
from .parser import Parsed, Rules, parse_block

_BLANKS = b" \t\v\f\xa0\x1a"  # with Latin-1's no-break space and the end-of-file mark of DOS
# A byte-order mark, which `cat` leaves mid-file, and the spaces that come from web pages.
_INVISIBLE = {"\ufeff".encode(): b"", "\u200b".encode(): b"", "\u00a0".encode(): b" "}
_CUT_OFF = "download or copy the file again"


def _byte_classes(verbatim: bool, has_bonds: bool) -> Bytes:
    classes = np.full(256, parser.LETTER if verbatim else parser.FORBIDDEN, np.uint8)
    if not verbatim:
        classes[list(SEQUENCE_CHARACTERS)] = parser.LETTER
        classes[list(_BLANKS)] = parser.BLANK
        classes[list(b";#")] = parser.COMMENT
    if has_bonds:  # A bond is notation, which the parser has to stop at.
        classes[ord("*")] = parser.FORBIDDEN
    classes[list(b"\r\n")] = parser.LINE_END
    return classes


def without_invisibles(blocks: Iterable[bytes]) -> Iterator[bytes]:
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


def _problem(status: int, line: bytes, syntax: int, settings: Settings) -> str:
    """`line` is the line so far, up to and with the byte that is wrong."""
    byte = line[-1]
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
    if re.match(rb"LOCUS\s|ID\s{3}", line):
        return "a GenBank or EMBL record follows those of another format; pass the files one by one"
    shown = repr(chr(byte)) if 32 < byte < 127 else f"byte 0x{byte:02x}"
    return f"{shown} cannot be part of a sequence; remove it{settings.or_as_text()}"


class Parser:
    """The parser of one input. FASTA may open with letters that belong to no record of its chunks.

    For a text index, every byte of a sequence line but its end is a letter.
    """

    def __init__(
        self, label: str, syntax: int, settings: Settings, expected: Expected, first_line: int = 1
    ) -> None:
        self._label, self._settings = label, settings
        self._verbatim = settings.alphabet is Alphabet.TEXT
        judges = not self._verbatim and syntax != parser.FASTQ
        self._notation = (
            Notation(label) if judges and settings.for_patterns and expected.is_dna else None
        )
        classes = _byte_classes(self._verbatim, self._notation is not None)
        self._rules = Rules(syntax, classes, settings.full_names, judges, expected)
        self._state = np.zeros(parser.STATE_SLOTS, np.int64)
        self._state[parser.LINE] = first_line
        self._state[parser.PART] = (
            parser.BETWEEN_RECORDS if syntax == parser.FASTQ else parser.SEQUENCE
        )
        nothing = np.empty(0, np.uint8)
        self._room = Parsed(nothing, ints(0), ints(0), nothing, ints(0), nothing)
        self._last_header, self._last_name, self._skipped_in = 0, "", ""

    def _parse(self, block: bytes) -> tuple[int, Parsed]:
        if len(block) > len(self._room.names):
            names = np.empty(len(block) + MAX_NAME_BYTES, np.uint8)
            starts, lines, offsets = (ints(len(names) // 2 + 2) for _ in range(3))
            offsets[0] = 0
            self._room = self._room._replace(
                starts=starts, lines=lines, names=names, name_offsets=offsets
            )
        letters = np.empty(len(block) + BYTE_LANES, np.uint8)
        is_scored = self._settings.qualities and self._rules.syntax == parser.FASTQ
        parsed = self._room._replace(
            letters=letters, qualities=np.empty(len(letters) * is_scored, np.uint8)
        )
        return parse_block(np.frombuffer(block, np.uint8), self._rules, self._state, parsed), parsed

    def _refusal(self, line: int, problem: str) -> InputError:
        if self._state[parser.STRAY] and self._state[parser.PART] == parser.QUALITY:
            line = self._state[parser.STRAY]
            problem = (
                "a space or a control character stands among the qualities; mend or remove this "
                "record"
            )
        return InputError(f"{self._label}, line {line}: {problem}")

    def _chunk(self, block: bytes) -> tuple[Chunk, bytes]:
        """And what is left unread."""
        state, before = self._state, self._state.copy()
        status, parsed = self._parse(block)
        if status == parser.BAD_CHARACTER and self._notation:
            state[:] = before
            is_cut_end = before[parser.AFTER_CR] and block[:1] == b"\n"
            block = self._notation.dropped_from_lines(block, before[parser.LINE] - is_cut_end)
            status, parsed = self._parse(block)
        unread, count = block[state[parser.READ] :], state[parser.RECORDS]
        if status != parser.OK:
            line = block[: state[parser.READ] + 1].splitlines(keepends=True)[-1]
            raise self._refusal(
                state[parser.LINE], _problem(status, line, self._rules.syntax, self._settings)
            )
        offsets, lines = parsed.name_offsets[: count + 1].copy(), parsed.lines[:count].copy()
        too_long = lines[np.diff(offsets) > MAX_NAME_BYTES]
        if len(too_long) or len(unread) > MAX_NAME_BYTES + 1:
            raise self._refusal(
                too_long[0] if len(too_long) else state[parser.LINE],
                f"the name is longer than {MAX_NAME_BYTES:,} bytes; check that a line break ends "
                "the header",
            )
        names = in_utf8(NameTable(parsed.names[: offsets[-1]].copy(), offsets))
        if state[parser.SKIPPED] and not before[parser.SKIPPED]:
            record = int(lines.searchsorted(state[parser.FIRST_SKIPPED])) - 1
            self._skipped_in = name_at(names, record) if record >= 0 else self._last_name
        if count:
            self._last_header, self._last_name = lines[-1], name_at(names, count - 1)
        qualities = parsed.qualities[: state[parser.SCORES]] if len(parsed.qualities) else None
        letters = parsed.letters[: state[parser.LETTERS]]
        return Chunk(letters, parsed.starts[:count].copy(), names, lines, 0, qualities), unread

    def chunks(self, blocks: Iterable[bytes], is_quiet: bool = False) -> Iterator[Chunk]:
        unread, state = b"", self._state
        for block in itertools.chain(
            blocks if self._verbatim else without_invisibles(blocks), [b"\n"]
        ):
            if block := unread + block:
                chunk, unread = self._chunk(block)
                yield chunk
        if self._rules.syntax == parser.FASTQ and state[parser.PART] != parser.BETWEEN_RECORDS:
            raise self._refusal(self._last_header, f"this FASTQ record is cut off; {_CUT_OFF}")
        if state[parser.SKIPPED] and not is_quiet:
            record = f" of {self._skipped_in!r}" if self._skipped_in else ""
            warn(
                f"{self._label}, line {state[parser.FIRST_SKIPPED]}: skipped this line{record}, "
                f"which is no sequence{and_more(state[parser.SKIPPED], 'such lines')}"
            )
        if state[parser.JOINED] and not is_quiet:
            warn(
                f"{self._label}, line {state[parser.FIRST_JOINED]}: the parts of this line were "
                "joined into one "
                f"pattern{and_more(state[parser.JOINED], 'such lines')}; give each pattern a line "
                "of its own"
            )


def _letters_in(body: bytes, is_dna: bool) -> Census:
    """Of the lines that would be taken for sequence, up to the first error."""
    census, reader = Census(), Parser("", parser.FASTA, Settings(), Expected(is_dna, True))
    with contextlib.suppress(InputError):
        for chunk in reader.chunks([body], is_quiet=True):
            census.add(chunk.letters)
    return census


def expected_in(body: bytes, alphabet: Alphabet | None) -> Expected:
    """What the start of FASTA shows. A line of words must not have a say in that."""
    gapped_line = rb"[\r\n](?:[A-Za-z]++[.-]|[.-]++[A-Za-z])[A-Za-z.-]*+(?![^\r\n])"
    is_gapped = (b"-" in body or b"." in body) and re.search(gapped_line, b"\n" + body)
    if alphabet:
        return Expected(alphabet is Alphabet.DNA, bool(is_gapped))
    as_dna, as_protein = (_letters_in(body, is_dna) for is_dna in (True, False))
    is_most = 2 * as_dna.counts.sum() >= as_protein.counts.sum()
    return Expected(is_most and as_dna.sequence_alphabet() is Alphabet.DNA, bool(is_gapped))
