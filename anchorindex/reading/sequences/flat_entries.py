"""One entry of a GenBank, EMBL or UniProt flat file: its parts, its name and its letters.

Parts are told by their keywords and not by columns, which editors and web pages do not keep. The
features are not parsed, so that no quirk of theirs can stop a build.
"""

import functools
import re
from typing import NamedTuple

from ...text.alphabet import SEQUENCE_CHARACTERS, WHITESPACE
from .lines import is_words

_NOT_GIVEN = (".", "unknown", "<unknown", "XXX", "")
_LAYOUT = WHITESPACE + b"0123456789"
_UNIT = re.compile(rb"[0-9][ \t]++(bp|aa|rc|BP|AA)\b")
_INNER_START = re.compile(rb"LOCUS[ \t].*\d (?:bp|aa)\b.*|ID   \S.*\d (?:BP|AA)\..*")
_LIST_OF_PARTS = re.compile(rb"\n(WGS|TSA|TLS|CONTIG|CO) +(\S+)")
_EMPTY_SEQUENCE = re.compile(rb"\n(?:ORIGIN|SQ   ).*\Z")
_NUMBERED_LINE = re.compile(rb"(?=\n *1 [A-Za-z]{10}\b)")
# After ORIGIN, words may say where the sequence starts. EMBL's SQ may take several lines.
_MORE_OF_THE_HEADING = re.compile(
    rb"(?:\n {12}(?![\dACGTUNacgtun ]*\n).*){1,9}(?=\n +1 )|(?:\nSQ   .*)*"
)
_LINE_OF_BASES = re.compile(rb"\s*+\d*+[ACGTUNRYSWKMBDHVX*.\s-]*+\d*+\s*+", re.IGNORECASE)
_LINE_OF_RESIDUES = re.compile(rb"\s*+\d*+([A-Za-z*.\s-]*+)\d*+\s*+")


class BrokenEntryError(Exception):
    """What is wrong, and where in the text. The file's reader adds its name and the line."""

    def __init__(self, offset: int, problem: str) -> None:
        self.offset, self.problem = offset, problem


class Entry(NamedTuple):
    name: str
    letters: bytes
    annotation: bytes  # all that stands before the sequence
    stale_length: int | None  # what the first line gives, if that is not the sequence's
    stop: int  # just after its //

    def full_name(self) -> str:
        key = "DEFINITION" if self.annotation[:2] != b"ID" else r"DE\b"
        text = self.annotation.decode(errors="surrogateescape")
        found = re.search(rf"\n( *){key}(.*(?:\n\1(?:[ \t]|DE\b).*)*)", text)
        words = re.sub(rf"\n *{key}", " ", found[2]).split() if found else []
        return " ".join([self.name, *words]).removesuffix(".")


@functools.cache
def _keywords(words: bytes, indent: int) -> re.Pattern[bytes]:
    """Lines that start with one of these. Further in, it is a word of a comment or a feature."""
    return re.compile(rb"\n[ \t]{0,%d}+(%s)(?!\S)(.*)" % (indent + 4, words))


def _first_word(text: bytes) -> str:
    words = text.decode("utf-8", "surrogateescape").split(None, 1)
    word = words[0].rstrip(";") if words else ""
    return "" if word in _NOT_GIVEN else word


def _field(key: bytes, annotation: bytes, indent: int) -> str:
    found = _keywords(key, indent).search(annotation)
    return _first_word(found[2]) if found else ""


def _name(first: bytes, annotation: bytes, indent: int) -> str:
    """As in its FASTA download: the accession with its version, where it has one."""
    if first[:2] != b"ID":
        name = _field(b"VERSION", annotation, indent) or _first_word(first[5:])
        return name or _field(b"ACCESSION", annotation, indent)
    field = functools.partial(_field, annotation=annotation, indent=indent)
    name = _first_word(first[2:])
    if status := re.search(rb"\b(Unr|R)eviewed;", first):
        return f"{'sp' if status[1] == b'R' else 'tr'}|{field(b'AC')}|{name}"
    if name and (version := re.search(rb";\s+SV\s+(\d+);", first)):
        return f"{name}.{version[1].decode()}"
    return field(b"SV") or name or field(rb"AC \*") or field(b"AC")


def _stated_length(first: bytes, actual: int) -> tuple[bytes, int | None, bytes]:
    """The first line without a length that its name runs into, that length, and its unit.

    Prokka and others write a long name so: `NODE_1_cov_2.5300 bp`, for 300 bases.
    """
    if not (unit := _UNIT.search(first)):
        return first, None, b""
    before, digits = first[: unit.start() + 1], b"%d" % actual
    words = before.split()
    if words[-1].endswith(digits) and (len(words) == 2 or not words[-1].isdigit()):
        if words[-1] != digits:
            first = before.removesuffix(digits)
        return first, actual, unit[1].lower()
    number = before[len(before.rstrip(b"0123456789,")) :].replace(b",", b"")
    return first, int(number[-18:]), unit[1].lower()


def _without_sequence(name: str, annotation: bytes, unit: bytes) -> str:
    parts = _LIST_OF_PARTS.search(annotation)
    if unit == b"rc" or (parts and parts[1] in (b"WGS", b"TSA", b"TLS")):
        listed = f" ({_first_word(parts[2])[:60]})" if parts else ""
        return (
            f"{name!r} is a master record, which holds no sequence; download the records that it "
            f"lists{listed}, or the assembly"
        )
    instead = ", only a list of its contigs" if parts else ""
    return f"{name!r} holds no sequence{instead}; download it with its sequence, or as FASTA"


def _check_lines(name: str, sequence: bytes, offset: int, is_dna: bool) -> None:
    """Where no length vouches for the letters, words must not pass for a part of them."""
    for line in sequence.split(b"\n"):
        found = (_LINE_OF_BASES if is_dna else _LINE_OF_RESIDUES).fullmatch(line)
        is_numbered = line.lstrip()[:1].isdigit()
        if not found or (
            not is_dna and not is_numbered and found[1].strip() and is_words(found[1], False)
        ):
            raise BrokenEntryError(
                offset,
                f"this line is no part of the sequence of {name!r}, which is cut off or corrupt; "
                "remove the line, or download it again",
            )
        offset += len(line) + 1


def _bounds(text: bytes, start: int, indent: int) -> tuple[int, int]:
    """Of the sequence, which is followed by //."""
    is_genbank = text[start] != ord("I")
    ends = b"ORIGIN|LOCUS|//(?:LOCUS|ID|>\\S+)?" if is_genbank else b"SQ|ID|LOCUS|//"
    if found := _keywords(ends, indent).search(text, start):
        if found[1][:2] == b"//":  # The line that opens a sequence is missing, or all of it is.
            numbered = _NUMBERED_LINE.search(text, start, found.start())
            return numbered.start() if numbered else found.start(), found.start(1)
        if found[1] not in (b"LOCUS", b"ID") and (stop := text.find(b"//", found.end())) >= 0:
            return next(_MORE_OF_THE_HEADING.finditer(text, found.end(), stop)).end(), stop
    kind = "GenBank" if is_genbank else "EMBL"
    raise BrokenEntryError(
        start, f"this is broken {kind}, cut off before its //; download it again, or add that line"
    )


def _check_single(annotation: bytes, start: int, is_stale: bool) -> None:
    """`cat` glues the next entry to one that is cut off, whose name its sequence would then get.

    A comment may quote an entry's first line too, but then the rest fits the outer entry.
    """
    for inner in _INNER_START.finditer(annotation, 1):
        if is_stale or annotation.startswith((b"\nDEFINITION", b"\nAC ", b"\nXX\nAC"), inner.end()):
            raise BrokenEntryError(
                start + inner.start(),
                "a record starts here, and the one before it is cut off; download it again",
            )


def entry_at(text: bytes, start: int, indent: int) -> Entry:
    """The one whose LOCUS or ID is at `start`, after `indent` blanks. Lines end in LF."""
    opening, closing = _bounds(text, start, indent)
    annotation, sequence = text[start:opening], text[opening:closing]
    if sequence.endswith(b")\n"):  # Some files list the contigs after the letters.
        sequence = sequence.partition(b"\nCONTIG ")[0]
    letters = sequence.translate(None, _LAYOUT)
    first, length, unit = _stated_length(annotation.partition(b"\n")[0], len(letters))
    if not (name := _name(first, annotation, indent)):
        raise BrokenEntryError(start, "this record has no name; add one")
    if not letters and (length or (length is None and not _EMPTY_SEQUENCE.search(annotation))):
        raise BrokenEntryError(start, _without_sequence(name, annotation, unit))
    is_vouched_for = length == len(letters)
    if annotation.find(b"LOCUS", 1) > 0 or annotation.find(b"ID   ", 1) > 0:
        _check_single(annotation, start, not is_vouched_for)
    if not is_vouched_for or letters.translate(None, SEQUENCE_CHARACTERS):
        _check_lines(name, sequence, opening, unit == b"bp")
    return Entry(name, letters, annotation, None if is_vouched_for else length, closing + 2)
