"""Guess whether text is a table of sequences, and what parts its cells."""

import collections
import io
import re

from ...errors import InputError
from ..settings import Settings
from ..streams.blocks import Blocks, text_lines
from ..streams.head import HEAD_BYTES, Head
from ..streams.sources import as_narrow_text, wide_encoding
from .columns import (
    Columns,
    MissingColumnError,
    find_columns,
    grade,
    no_sequences,
    says_sequence,
)
from .delimited import SPACES, batches_of
from .oligos import holds_run
from .rows import Row, Sheet, cell, sample_of

_MOST_TITLES = 4  # rows above a few of sequences
_DELIMITERS = "\t,;|"


def _opening(source: Blocks, head: Head) -> str:
    """The head, or several lines if they have so many cells that it holds few."""
    text = (head.text if head.body[:200] in head.text else head.body).decode(errors="replace")
    size = HEAD_BYTES
    while len(text.splitlines()) < 8 and max(map(text.count, _DELIMITERS)) > 200 and size < 1 << 23:
        raw = source.peek(size := 4 * size)
        text = raw.decode(wide_encoding(raw) or "utf-8-sig", "replace")
    whole_lines = text[: max(text.rfind("\n"), text.rfind("\r"), 0)]
    return whole_lines if len(text) > 1 << 14 and len(whole_lines.splitlines()) > 8 else text


def _sample(text: str, delimiter: str) -> list[Row]:
    batches = batches_of(io.StringIO(text, newline=""), delimiter)
    return sample_of(row for rows in batches for row in rows.trimmed())


def _is_table(rows: list[Row], columns: Columns, delimiter: str, settings: Settings) -> bool:
    """A single column is one only with a header or quotes; otherwise it is plain lines."""
    data = [cells for _, cells in rows[columns.first :] if cells[0][:1] != "#"]
    if not data:
        return False
    main, alphabet = columns.sequences[0], columns.alphabet
    if not settings.for_patterns and not settings.names_columns:  # Text can hold a row by chance.
        filled = sum(
            bool(grade(cell(cells, main), alphabet))
            or any(text.isalpha() and holds_run(text) for text in cells)
            for cells in data
        )
        if 2 * filled < len(data) or columns.first > max(_MOST_TITLES, filled):
            return False
    ((width, regular),) = collections.Counter(map(len, data)).most_common(1)
    if delimiter != SPACES:
        return width > 1 or settings.names_columns or says_sequence(cell(columns.headers, main))
    has_lone_oligo = any(holds_run(cells[0]) for _, cells in rows[: columns.first])
    if not 1 < width <= 8 or regular < len(data) or has_lone_oligo:  # prose, or a plain list
        return False
    others = {text for row in data for at, text in enumerate(row) if at not in columns.sequences}
    are_two = (
        (settings.for_patterns or columns.headers) and not others and all(map(holds_run, data[0]))
    )
    is_sequence_too = all(grade(text, alphabet) for text in others if text) and not are_two
    is_numbered = not settings.for_patterns and columns.name is None
    is_grouped = columns.sequences[1:] and all(len(cell(cells, main)) <= 10 for cells in data)
    return not (is_sequence_too or is_numbered or is_grouped)


def _delimiter(label: str, text: str, settings: Settings) -> str | None:
    """The one that gives the most cells with sequences, and then the most columns."""
    best, best_score, failure = None, (0, 0), None
    for delimiter in _DELIMITERS + SPACES:
        if (delimiter == SPACES and best_score[1] > 1) or delimiter not in text + "\t":
            continue
        rows = _sample(text, delimiter)
        try:
            columns = find_columns(label, rows, settings)
        except InputError as error:
            if best is None and delimiter != SPACES and not isinstance(error, MissingColumnError):
                raise  # It has too many columns of sequences for another delimiter to be right.
            if delimiter != SPACES and (failure is None or len(rows[-1][1]) > 1):
                failure = error
            continue
        if columns and _is_table(rows, columns, delimiter, settings):
            cells = (cell(row, at) for _, row in rows[columns.first :] for at in columns.sequences)
            count = sum(bool(grade(text, columns.alphabet)) for text in cells)
            width = len(rows[columns.first][1])
            score = (count if width > 1 else 0, width)
            best, best_score = (delimiter, score) if score > best_score else (best, best_score)
    if best is None and failure:
        raise failure
    return best


def as_sheet(label: str, source: Blocks, head: Head, settings: Settings) -> Sheet | None:
    """None, with nothing read, if this is no table of sequences."""
    is_binary = head.text.count(0) > 1 + len(head.text) // 100
    if is_binary or re.match(rb'\{\s*"|\[\s*[{"\[]|<[?!A-Za-z]', head.body):  # JSON, XML
        return None
    text, is_expected = _opening(source, head), settings.for_patterns or settings.names_columns
    if not (is_expected or re.search(r"(?:[ACGTUacgtu][ *-]?){6}|[A-Z]{6}|[a-z]{20}", text)):
        return None
    delimiter = _delimiter(label, text, settings)
    lines = [line.decode(errors="replace") for line in head.lines()[:20]]
    if delimiter is None and lines and all(re.fullmatch(r'"[^"]*"', line) for line in lines[-2:]):
        delimiter = "," if find_columns(label, _sample(text, ","), settings) else None
    if delimiter is not None:
        return Sheet(label, batches_of(text_lines(as_narrow_text(label, source), ""), delimiter))
    usual = max(",;\t", key=lambda mark: sum(mark in line for line in lines))
    is_table = lines and all(usual in line for line in lines)
    if settings.names_columns or (
        is_expected and is_table and not re.match(r"\S+\t\d+\t\d+", lines[0])
    ):
        raise no_sequences(label, _sample("\n".join(lines), usual), settings)
    return None
