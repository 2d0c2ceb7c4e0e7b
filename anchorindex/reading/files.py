"""Tell what a file is, and read it as chunks of records.

A guess never costs a hit in silence: text is chosen only for what shows no sign of sequences, and
whatever does but cannot be read is refused.
"""

import itertools
import re
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..errors import InputError
from ..text.alphabet import WHITESPACE, Alphabet
from ..text.reference import Chunk
from . import formats
from .formats import Format
from .inputs import Input, bare_alphabet, chunks_of, with_gaps_handled
from .messages import held_messages, warn
from .sequences.lines import Expected, is_words
from .sequences.notation import without_notation
from .sequences.parallel import plain_chunks
from .sequences.parser import FASTA, FASTQ, LINES
from .sequences.records import Parser, expected_in
from .settings import Settings
from .streams.blocks import Blocks
from .streams.head import Head, head_of, past_long_run
from .streams.sources import (
    as_narrow_text,
    file_name,
    is_named_like_sequences,
    label_of,
    open_source,
    stem,
)

if TYPE_CHECKING:
    from .tables.entries import Entries

_LATE_HEADER = rb"[\r\n]>[^\r\n]*+(?:\s|[;#][^\r\n]*+)++(?:[A-Za-z]{20}|[ACGTN]{4,}+(?![^\r\n]))"
_PLAIN_SEQUENCE = rb"[A-Za-z\r\n]*+"
_JUDGED_LINES = 100


class Table(NamedTuple):
    entries: Iterator["Entries"]


def file_input(path: str, settings: Settings) -> Input:
    found = open_file(path, settings)
    return as_records(path, found, settings) if isinstance(found, Table) else found


def as_records(path: str, table: Table, settings: Settings) -> Input:
    from .tables.records import table_chunks

    chunks = table_chunks(table.entries, stem(path), settings)
    return with_gaps_handled(Input(label_of(path), settings.alphabet, chunks), settings)


def open_file(path: str, settings: Settings) -> Input | Table:
    """Readers that few runs need, and the libraries behind those, are imported only if needed."""
    label, source = label_of(path), open_source(path, settings.sizes.read_bytes)
    if settings.alphabet is Alphabet.TEXT and not settings.names_columns:
        return (
            _text_patterns(path, source, settings)
            if settings.for_patterns
            else _as_text(path, source)
        )
    head = head_of(source)
    found: Iterator[Chunk] | Table | None
    if known := formats.format_of(head):
        found = _of_known_format(known, label, source, settings)
    else:
        formats.refuse_foreign(label, head)
        if head.body[:1] == b"@" and not _is_prose(path, head, settings):
            # It has no gaps: a dot there is a base that was not called.
            return Input(label, settings.alphabet, _parsed(label, source, head, FASTQ, settings))
        if head.body[:1] == b">" and not _is_prose(path, head, settings):
            found = _parsed(label, source, head, FASTA, settings)
        elif (found := _without_headers(path, source, head, settings)) is None:
            return _as_text(path, source)
    if isinstance(found, Table):
        return found
    return with_gaps_handled(Input(label, settings.alphabet, found), settings)


def _as_text(path: str, source: Blocks) -> Input:
    chunks = itertools.chain([Chunk.opening(file_name(path))], map(Chunk.continuing, source))
    return Input(label_of(path), Alphabet.TEXT, chunks)


def _text_patterns(path: str, source: Blocks, settings: Settings) -> Input:
    """Each line is a pattern, unless the name says FASTA or FASTQ."""
    label, syntax = label_of(path), LINES
    if is_named_like_sequences(path):
        syntax = {b">": FASTA, b"@": FASTQ}.get(head_of(source).body[:1], LINES)
    reader = Parser(label, syntax, settings, Expected(False, False))
    return Input(label, Alphabet.TEXT, reader.chunks(as_narrow_text(label, source)))


def _of_known_format(
    known: Format, label: str, source: Blocks, settings: Settings
) -> Iterator[Chunk] | Table:
    if known is Format.WORKBOOK:
        from .tables.entries import entries_of
        from .tables.workbooks import sheets_of

        return Table(entries_of(label, sheets_of(label, b"".join(source)), settings))
    from .sequences import annotated, flat_files

    if known is Format.TWO_BIT:
        return annotated.two_bit_chunks(label, source)
    narrow = as_narrow_text(label, source)
    if known is Format.GFF:
        first_line = annotated.skip_features(label, narrow)
        return _parsed(label, narrow, head_of(narrow), FASTA, settings, first_line)
    return chunks_of(flat_files.flat_file_records(label, narrow, known, settings))


def _is_prose(path: str, head: Head, settings: Settings) -> bool:
    """Whether an opening '>' or '@' starts a quotation or a line of code, and no header."""
    if settings.alphabet or is_named_like_sequences(path):
        return False
    mark, lines = head.body[:1], Head(b"", head.body[:4096], 0, False).lines()[1:_JUDGED_LINES]
    others = [line for line in lines if line[:1] not in (b">", b"@")]
    if not others or (mark == b"@" and any(line[:1] == b"+" for line in others)):
        return False
    if any(
        re.search(rb"[A-Za-z]{20}|[A-Z]{10}|^[\d\s]*[ACGTUNacgtun]{4,}+\b", line) for line in others
    ):
        return False
    has_marks = any(
        re.search(rb"[^A-Za-z\s*.-]", line) and re.search(rb"[a-z]{2}", line) for line in others
    )
    looks_quoted = mark == b"@" or head.body[1:2] in b" >" or head.text.lstrip()[:1] == b"#"
    return has_marks or (looks_quoted and any(is_words(line, False) for line in others))


def _parsed(
    label: str, source: Blocks, head: Head, syntax: int, settings: Settings, first_line: int = 1
) -> Iterator[Chunk]:
    blocks: Iterable[bytes] = as_narrow_text(label, source)
    expected = Expected(False, False)
    if syntax != FASTQ and settings.for_patterns:
        with held_messages():  # The letters of labels must not make it protein.
            bare = without_notation(label, [head.body], True, syntax == FASTA)
            body = head.body if settings.alphabet else b"".join(bare)
        expected = expected_in(body, settings.alphabet)
    elif syntax != FASTQ:
        expected = expected_in(head.body, settings.alphabet)
    if settings.for_patterns:
        blocks, first_line = yield from plain_chunks(blocks, syntax, settings, expected, first_line)
        if syntax != FASTQ:
            blocks = without_notation(label, blocks, expected.is_dna, syntax == FASTA)
    for chunk in Parser(label, syntax, settings, expected, first_line).chunks(blocks):
        if not settings.for_patterns and len(
            unnamed := chunk.lines[np.diff(chunk.names.offsets) == 0]
        ):
            raise InputError(f"{label}, line {unnamed[0]}: the header has no name; add one")
        yield chunk


def _header_missing(label: str, head: Head, settings: Settings) -> InputError:
    return InputError(
        f"{label}, line {head.body_line}: a FASTA header, starting with '>', belongs here; "
        f"add it or remove what stands before it{settings.or_as_text()}"
    )


def _without_headers(
    path: str, source: Blocks, head: Head, settings: Settings
) -> Iterator[Chunk] | Table | None:
    """A table, one pattern a line, or one bare sequence; None for text."""
    label, head = label_of(path), past_long_run(source, head)
    has_late_header = re.search(_LATE_HEADER, head.body)
    first_word = head.body[:64].split()[:1]
    may_have_header = head.text.lstrip()[:1] == b";" or b"".join(first_word).strip(b"ACGTUNacgtun")
    is_plain = not may_have_header and re.fullmatch(_PLAIN_SEQUENCE, head.body)
    if not has_late_header and (settings.names_columns or not is_plain):
        from .tables.delimiters import as_sheet
        from .tables.entries import entries_of

        if sheet := as_sheet(label, source, head, settings):
            return Table(entries_of(label, [sheet], settings))
        formats.refuse_lists(label, head)
    if settings.for_patterns:
        return _parsed(label, source, head, LINES, settings)
    lines = head.lines()
    found = settings.alphabet or _bare_alphabet(lines)
    if has_late_header or _opens_with_title(lines, found):
        raise _header_missing(label, head, settings)
    if found is not Alphabet.TEXT or not head.text.strip():
        return _one_record(path, source, head, settings, found)
    if is_named_like_sequences(path):
        raise _header_missing(label, head, settings)
    formats.refuse_evident_sequences(label, head)
    return None


def _bare_alphabet(lines: list[bytes]) -> Alphabet:
    """A list of words, or a sentence in capitals, can be spelled with residues alone."""
    found = bare_alphabet([b"\n".join(lines)])
    if found is Alphabet.PROTEIN:
        words = b" ".join(lines[:_JUDGED_LINES]).split()
        is_short = len(words) > 1 and sum(map(len, words)) < 8 * len(words)
        if is_short and (len(words) > len(lines[:_JUDGED_LINES]) or not b"".join(words).isupper()):
            return Alphabet.TEXT
    return found


def _opens_with_title(lines: list[bytes], alphabet: Alphabet) -> bool:
    """Whether the first line is a name without its '>'. As letters it would shift all hits."""

    def share_of_non_bases(text: bytes) -> float:
        return len(text.translate(None, b"ACGTUNacgtun" + WHITESPACE)) / len(text)

    if len(lines) < 2 or alphabet is Alphabet.TEXT:
        return False
    if alphabet is Alphabet.PROTEIN:
        return 2 * len(lines[0]) < min(len(lines[1]), 80)
    return share_of_non_bases(lines[0]) > 0.1 + 2 * share_of_non_bases(b"".join(lines[1:]))


def _one_record(
    path: str, source: Blocks, head: Head, settings: Settings, alphabet: Alphabet
) -> Iterator[Chunk]:
    """A sequence without a header is named after its file."""
    label = label_of(path)
    yield Chunk.opening("_".join(stem(path).split()) or "sequence")
    reader = Parser(label, FASTA, settings, expected_in(head.body, alphabet))
    for chunk in reader.chunks(as_narrow_text(label, source)):
        if len(chunk.starts):
            raise _header_missing(label, head, settings)
        yield chunk
    if len(set(map(len, head.lines()[:-1]))) > 1:
        warn(
            f"{label}: lines of different lengths were joined into one record; if each is a "
            "sequence, give each a header"
        )
