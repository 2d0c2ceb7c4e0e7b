"""The records of GenBank, EMBL and UniProt flat files, alone or joined.

Every byte belongs to an entry's sequence, to its annotation, or to what stands between entries.
The last two are not read, so each run of 15 bases in them is told with its line.
"""

import re
from collections.abc import Iterable, Iterator

from ...errors import InputError
from ..formats import Format
from ..inputs import Record
from ..messages import and_more, note, warn
from ..settings import Settings
from .flat_entries import BrokenEntryError, entry_at
from .records import without_invisibles

_RUN = b"a" * 15
_LISTED_RANGES = 20
_AS_RUNS = bytes(
    ord("a") if byte in b"ACGTUNacgtun" else byte if byte == ord("\n") else ord(".")
    for byte in range(256)
)
_START = re.compile(
    rb"(?m)(?:^|(?<=//))([ \t]*)(?=LOCUS(?: {7}|[ \t].*\d[ \t]*(?i:bp|aa|rc)\b|.*\n\s*[A-Z]{6})"
    rb"|ID(?:   |[ \t].*\d[ \t]+(?:BP|AA)\b))"
)
_BARE_BASES = rb"[ \t]{0,11}+\d*+(?:[ \t]*+[ACGTUNacgtun]){15}[A-Za-z \t]*+\d*+[ \t]*+$"
_OTHER_RECORD = re.compile(
    rb"(?m)^(?:[ \t]*+[>@].*+\s++[A-Za-z*-]++[ \t]*+$"  # FASTA or FASTQ
    rb"|[ \t]*+(?:ORIGIN\b|SQ  )|" + _BARE_BASES + rb"|.*(?:[\x01-\x08]|\0[^\0\n]))"  # or no text
)
_FILLER = b" \t\v\f\0\x1a/"
_TRANSLATION = re.compile(rb'/translation="[A-Z*\s]*+"')
_LATIN_1_SPACES = re.compile(rb"(?<![\x80-\xff])\xa0+")


class _Lines:
    """Numbers of lines, added in order. The first are kept as ranges, and the rest as one."""

    def __init__(self) -> None:
        self.ranges: list[list[int]] = []
        self._count = self._rest = 0

    def add(self, line: int) -> None:
        if self.ranges and (line <= self.ranges[-1][1] + 1 or len(self.ranges) > _LISTED_RANGES):
            self.ranges[-1][1] = line
        else:
            self.ranges.append([line, line])
        self._count += 1
        self._rest += len(self.ranges) > _LISTED_RANGES

    def __str__(self) -> str:
        shown = [f"{first}-{last}" if last > first else str(first) for first, last in self.ranges]
        if self._rest > 1:
            shown[-1] = f"and {self._rest:,} more among {shown[-1]}"
        return f"line{'s' * (self._count > 1)} {', '.join(shown)}"


def _lines_with_bases(text: bytes) -> list[int]:
    """Counted from 0. Blanks do not end a run, since sequences are written in groups."""
    marks, lines, line, passed = text.translate(_AS_RUNS, b" \t") + b"\n", [], 0, 0
    while (found := marks.find(_RUN, passed)) >= 0:
        line += marks.count(b"\n", passed, found)
        lines.append(line)
        passed = marks.find(b"\n", found)
    return lines


class _Account:
    """What was not read, and what was read with a doubt. It is told where reading ends."""

    def __init__(self, label: str) -> None:
        self._label = label
        self._skipped, self._annotated = _Lines(), _Lines()
        self._stale, self._first_stale = 0, ""

    def add_annotation(self, text: bytes, line: int) -> None:
        if text.translate(_AS_RUNS, b" \t").find(_RUN) < 0:
            return
        # Residues can spell a run too, but they are no bases.
        text = _TRANSLATION.sub(lambda found: b"." + b"\n" * found[0].count(b"\n"), text)
        lines = text.split(b"\n") if (numbers := _lines_with_bases(text)) else []
        for number in numbers:
            is_astray = re.match(rb"(?![A-Z]{2}   )" + _BARE_BASES, lines[number])
            (self._skipped if is_astray else self._annotated).add(line + number)

    def add_between(self, text: bytes, line: int) -> None:
        if other := _OTHER_RECORD.search(text):
            line += text.count(b"\n", 0, other.start())
            raise InputError(
                f"{self._label}, line {line}: a sequence follows that is in another format, or "
                "has lost its LOCUS or ID line; put it in a file of its own, or mend it"
            )
        with_bases = set(_lines_with_bases(text))
        is_release_header = b"Genetic Sequence Data Bank" in text
        for number, content in enumerate(text.split(b"\n")):
            is_comment = is_release_header or content.strip(_FILLER)[:1] in b"#;"
            if number in with_bases or not is_comment:
                self._skipped.add(line + number)

    def add_stale(self, name: str, given: int, found: int, line: int) -> None:
        self._stale += 1
        self._first_stale = self._first_stale or (
            f"line {line}: {name!r} has {found:,} letters, and not the {given:,} that this line "
            "gives"
        )

    def tell(self) -> None:
        if self._stale:
            warn(
                f"{self._label}, {self._first_stale}{and_more(self._stale, 'such records')}; it "
                "was read as it is, so download it again unless it was edited"
            )
        if self._skipped.ranges:
            warn(f"{self._label}, {self._skipped}: skipped, being no part of a record's sequence")
        if self._annotated.ranges:
            note(f"{self._label}, {self._annotated}: left out the bases in this annotation")


def _whole_entries(blocks: Iterable[bytes]) -> Iterator[bytes]:
    """The text with plain spaces and line feeds, cut only after a line //."""
    held, is_after_cr = list[bytes](), False
    for block in filter(None, without_invisibles(blocks)):
        block, is_after_cr = block.removeprefix(b"\n" * is_after_cr), block.endswith(b"\r")
        if b"\r" in block:
            block = block.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        if b"\xa0" in block:
            before = held[-1][-1:] if held else b""
            spaced = _LATIN_1_SPACES.sub(lambda found: b" " * len(found[0]), before + block)
            block = spaced[len(before) :]
        if (end := block.rfind(b"\n//\n")) >= 0:
            text, held, block = b"".join([*held, block[: end + 4]]), [], block[end + 4 :]
            yield text
        held.append(block)
    yield b"".join(held)


def flat_file_records(
    label: str, source: Iterable[bytes], known: Format, settings: Settings
) -> Iterator[Record]:
    account, line, is_empty = _Account(label), 1, True
    for text in _whole_entries(source):
        passed = counted = 0
        while True:
            found = _START.search(text, passed)
            start = found.end() if found else len(text)
            if (between := text[passed:start]).strip():
                account.add_between(between, line + text.count(b"\n", counted, passed))
            line, counted = line + text.count(b"\n", counted, start), start
            if not found:
                break
            try:
                entry = entry_at(text, start, len(found[1]))
            except BrokenEntryError as error:
                line += text.count(b"\n", start, error.offset)
                raise InputError(f"{label}, line {line}: {error.problem}") from None
            account.add_annotation(entry.annotation, line)
            if entry.stale_length is not None:
                account.add_stale(entry.name, entry.stale_length, len(entry.letters), line)
            yield entry.full_name() if settings.full_names else entry.name, entry.letters, line
            passed, is_empty = entry.stop, False
    if is_empty:
        kind = "GenBank" if known is Format.GENBANK else "EMBL"
        raise InputError(f"{label}: this {kind} file holds no record; download it again")
    account.tell()
