"""The sequences in GenBank, EMBL and UniProt flat files, in GFF3 and in UCSC's 2bit."""

import re
import tempfile
from collections.abc import Iterator
from typing import Any

from ...errors import AnchorIndexError, InputError
from ...runtime.threads import spans
from ...text.alphabet import SEQUENCE_CHARACTERS
from ...text.reference import Chunk
from ..formats import ANNOTATION_REMEDY, Format
from ..inputs import Record
from ..settings import Settings
from ..streams.blocks import BLOCK_BYTES, Blocks, text_lines

_NOT_GIVEN = (".", "unknown", "<unknown", "XXX", "")


class _CountedLines:
    def __init__(self, source: Blocks) -> None:
        self._lines, self.number, self.last = text_lines(source), 0, ""

    def readline(self) -> str:
        if line := self._lines.readline():
            self.number, self.last = self.number + 1, line
        return line


def _field(lines: list[str], key: str) -> str:
    """The first word after this key."""
    words = next((line.split() for line in lines if line.startswith(key)), [])
    word = words[1].rstrip(";") if len(words) > 1 else ""
    return "" if word in _NOT_GIVEN else word


def _name(known: Format, first: str, header: list[str]) -> str:
    """As in its FASTA download: the accession with its version, where it has one."""
    if known is Format.GENBANK:
        return _field(header, "VERSION") or _field([first], "LOCUS") or _field(header, "ACCESSION")
    name, accession = _field([first], "ID"), _field(header, "AC ")
    if status := re.search(r"\b(Unr|R)eviewed;", first):
        return f"{'sp' if status[1] == 'R' else 'tr'}|{accession}|{name}"
    if name and (version := re.search(r"; SV (\d+);", first)):
        return f"{name}.{version[1]}"
    return _field(header, "SV ") or name or _field(header, "AC *") or accession


def flat_file_records(
    label: str, source: Blocks, known: Format, settings: Settings
) -> Iterator[Record]:
    """Biopython's scanner passes over the features, so that no quirk of theirs can stop it."""
    from Bio.GenBank import Scanner

    scanner: Any = (Scanner.GenBankScanner if known is Format.GENBANK else Scanner.EmblScanner)()
    lines, kind = _CountedLines(source), "GenBank" if known is Format.GENBANK else "EMBL"
    scanner.set_handle(lines)
    line = 0
    while True:
        try:
            if not (first := scanner.find_start()):
                break
            line, header = lines.number, scanner.parse_header()
            scanner.parse_features(skip=True)
            letters = scanner.parse_footer()[1].encode(errors="surrogateescape")
        except AnchorIndexError:
            raise
        except (ValueError, AssertionError, IndexError) as error:
            cause = str(error).partition("\n")[0][:80] or "an unexpected line"
            raise InputError(
                f"{label}, line {lines.number}: this is broken {kind} ({cause}); download it again"
            ) from error
        name, declared = _name(known, first, header), re.search(r"(\d+) (?:bp|aa|BP|AA)\b", first)
        place = f"{label}, line {line}"
        if not name:
            raise InputError(f"{place}: this record has no name; add one")
        if not letters and declared and int(declared[1]):
            raise InputError(
                f"{place}: {name!r} holds no sequence; download it with its sequence, or as FASTA"
            )
        is_cut_off = not lines.last.startswith("//") or (
            declared and len(letters) != int(declared[1])
        )
        if is_cut_off or letters.translate(None, SEQUENCE_CHARACTERS):
            raise InputError(
                f"{place}: the sequence of {name!r} is cut off or corrupt; download it again"
            )
        if settings.full_names:
            key = "DEFINITION" if known is Format.GENBANK else "DE "
            found = re.search(rf"(?m)^{key}(.*(?:\n(?: |DE ).*)*)", "\n".join(header))
            name = " ".join(
                [name, *(found[1].replace("\nDE ", " ").split() if found else ())]
            ).removesuffix(".")
        yield name, letters, line
    if not line:
        raise InputError(f"{label}: this {kind} file holds no record; download it again")


def skip_features(label: str, source: Blocks) -> int:
    """Read GFF3 up to its first FASTA header, and return the number of that line."""
    line, previous = 1, b"\n"
    while block := source.read(BLOCK_BYTES):
        found = re.search(rb"[\r\n]>", previous + block)
        passed = block[: found.start()] if found else block
        line += passed.count(b"\n")
        if found:
            source.unread(block[found.start() :])
            return line
        previous = block[-1:]
    raise InputError(f"{label}: this is a GFF file without sequences; {ANNOTATION_REMEDY}")


def two_bit_chunks(label: str, source: Blocks) -> Iterator[Chunk]:
    """The format has to be read out of order, so it goes through a file of our own."""
    from Bio.SeqIO import TwoBitIO

    with tempfile.SpooledTemporaryFile(1 << 26) as copy:
        for block in source:
            copy.write(block)
        copy.seek(0)
        try:
            reader: Any = TwoBitIO.TwoBitIterator
            for record in reader(copy):
                yield Chunk.opening(record.id)
                for span in spans(len(record), 16 * BLOCK_BYTES):
                    yield Chunk.continuing(bytes(record.seq[span]))
        except (ValueError, RuntimeError, OverflowError, MemoryError, OSError) as error:
            cause = str(error).partition("\n")[0][:80]
            raise InputError(
                f"{label}: this 2bit file cannot be read ({cause}); download it again"
            ) from error
