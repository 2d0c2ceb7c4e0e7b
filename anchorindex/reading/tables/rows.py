"""The sequences in CSV, TSV and workbooks."""

import collections
import csv
import io
import itertools
import re
from collections.abc import Iterable, Iterator

from ...errors import InputError
from ...text.alphabet import Alphabet
from ..inputs import Record
from ..messages import and_more, note, warn
from ..settings import Settings
from ..streams.blocks import Blocks, text_lines
from ..streams.head import Head
from ..streams.sources import as_narrow_text, label_of, stem
from .columns import (
    Columns,
    MissingColumnError,
    Row,
    cell,
    find_columns,
    has_sequence_header,
    is_sequence,
    listed,
)
from .oligos import Notation, NotationError

_SAMPLED_ROWS = 200
_MOST_TITLES = 4  # rows above a few of sequences
_RUN = rb"(?:[ACGTUacgtu][ *]?){6}|[A-Z]{6}|[a-z]{20}"
_DELIMITERS = "\t,;|"
_SPACES = " "  # Runs of them part the columns of k-mer counts and of lists typed by hand.
_PLAIN_DNA = "ACGTacgt"


def _rows(label: str, lines: Iterable[str], delimiter: str) -> Iterator[Row]:
    """Those that are not empty."""
    csv.field_size_limit(max(csv.field_size_limit(), (1 << 31) - 1))  # A cell may hold a genome.
    reader = csv.reader(
        map(str.lstrip, lines) if delimiter == _SPACES else lines,
        delimiter=delimiter,
        skipinitialspace=True,
    )
    line = 1
    try:
        for cells in reader:
            cells = [text.strip().strip("\ufeff\u200b\x1a") for text in cells]
            if any(cells) and (delimiter == ";" or cells[0][:1] != ";"):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(
            f"{label}, line {line}: this is a broken table ({error}); save it again"
        ) from error


def _delimiter(label: str, head: Head, settings: Settings) -> str | None:
    """The one that gives the most columns with sequences, and then the most columns."""
    text = head.text if head.body[:200] in head.text else head.body
    lines = text.decode(errors="surrogateescape").splitlines(keepends=True)[: 2 * _SAMPLED_ROWS]
    best, best_score, failure = None, (0, 0), None
    for delimiter in _DELIMITERS + _SPACES:
        if (delimiter == _SPACES and best_score[1] > 1) or (
            delimiter != "\t" and delimiter.encode() not in text
        ):
            continue
        rows = list(itertools.islice(_rows(label, lines, delimiter), _SAMPLED_ROWS))
        try:
            columns = find_columns(label, rows, settings)
        except InputError as error:
            failure = (
                error
                if delimiter != _SPACES and (failure is None or len(rows[-1][1]) > 1)
                else failure
            )
            continue
        if (
            columns
            and _is_table(rows, columns, delimiter, settings)
            and (score := (len(columns.sequences), len(rows[columns.first][1]))) > best_score
        ):
            best, best_score = delimiter, score
    if best is None and failure:
        raise failure
    return best


def _is_table(rows: list[Row], columns: Columns, delimiter: str, settings: Settings) -> bool:
    """A single column is one only with a header or quotes; otherwise it is plain lines."""
    data = [cells for _, cells in rows[columns.first :] if cells[0][:1] != "#"]
    widths = collections.Counter(map(len, data))
    if not widths:
        return False
    if not settings.for_patterns and not settings.names_columns:  # Text can hold a row by chance.
        filled = sum(
            is_sequence(cell(cells, columns.sequences[0]), columns.alphabet) for cells in data
        )
        if 2 * filled < len(data) or columns.first > max(_MOST_TITLES, filled):
            return False
    ((width, regular),) = widths.most_common(1)
    if delimiter == _SPACES:  # Not a sequence in groups, a numbered one, or prose.
        others = {
            cell(cells, at) for cells in data for at in range(width) if at not in columns.sequences
        }
        is_sequence_too = all(is_sequence(text, columns.alphabet) for text in others if text)
        is_numbered = not settings.for_patterns and columns.name is None
        is_grouped = len(columns.sequences) > 1 and all(
            len(cell(cells, columns.sequences[0])) <= 10 for cells in data
        )
        return (
            width <= 8
            and regular == len(data)
            and not (is_sequence_too or is_numbered or is_grouped)
        )
    return width > 1 or settings.names_columns or has_sequence_header(columns)


def _records(
    path: str, label: str, rows: Iterator[Row], settings: Settings
) -> Iterator[Record] | None:
    sample = list(itertools.islice(rows, _SAMPLED_ROWS))
    if (columns := find_columns(label, sample, settings)) is None:
        return None
    taken = " and ".join(map(columns.title, columns.sequences))
    names = (
        "no names" if columns.name is None else f"names from column {columns.title(columns.name)}"
    )
    note(
        f"{label}: sequences from column {taken}, {names}, from line {sample[columns.first][0]} on"
    )
    return _cells(path, label, itertools.chain(sample[columns.first :], rows), columns, settings)


def _cells(
    path: str, label: str, rows: Iterable[Row], columns: Columns, settings: Settings
) -> Iterator[Record]:
    notation, skipped, miscoded = Notation(label), list[int](), False
    spaced = " " if settings.full_names else "_"
    suffixes = [cell(columns.headers, at) for at in columns.sequences]
    if len(set(suffixes) - {""}) < len(suffixes):
        suffixes = [f"column{at + 1}" for at in columns.sequences]
    suffixes = ["_" + "_".join(suffix.split()) if len(suffixes) > 1 else "" for suffix in suffixes]
    for number, (line, cells) in enumerate(rows, 1):
        name = "" if columns.name is None else spaced.join(cell(cells, columns.name).split())
        if not miscoded and not name.isascii() and re.search("[\udc80-\udcff]", name):
            miscoded = True
            warn(
                f"{label}, line {line}: names that are not UTF-8 are read as Latin-1; if they come "
                "out wrong, save the table as UTF-8"
            )
        if not name and (not settings.for_patterns or len(suffixes) > 1):
            name = f"{'_'.join(stem(path).split())}_{number}"
        for at, suffix in zip(columns.sequences, suffixes, strict=True):
            text = cell(cells, at)
            if columns.alphabet is not Alphabet.TEXT and (not text or text.strip(_PLAIN_DNA)):
                if not _is_usable(text, columns.alphabet) or text == cell(columns.headers, at):
                    skipped += [line] if cells[0][:1] != "#" else []
                    continue
                text = _cleaned(f"{label}, line {line}", text, columns.alphabet, notation)
            yield name + suffix, text.encode(errors="surrogateescape"), line
    if skipped:
        warn(
            f"{label}, line {skipped[0]}: skipped a cell that holds no "
            f"sequence{and_more(len(skipped), 'such cells')}"
        )


def _is_usable(text: str, alphabet: Alphabet) -> bool:
    """In a column of sequences, a long run of letters is one too, whatever the others are."""
    return is_sequence(text, alphabet) or bool(re.search("[A-Z]{12}|[a-z]{20}|^N{4}", text))


def _cleaned(place: str, text: str, alphabet: Alphabet, notation: Notation) -> str:
    try:
        text = notation.dropped_from(text) if alphabet is Alphabet.DNA else "".join(text.split())
    except NotationError as error:
        raise InputError(f"{place}: {error}") from None
    if odd := re.search(r"[^A-Za-z*.-]", text):
        raise InputError(f"{place}: {odd[0]!r} cannot be part of a sequence; remove it")
    return text


def _no_sequences(label: str, rows: list[Row], settings: Settings) -> InputError:
    return InputError(
        f"{label}: no column holds {settings.alphabet or 'DNA or protein'} sequences; "
        f"name one with --sequence-column, from these: {listed(rows)}"
    )


def delimited_records(
    path: str, source: Blocks, head: Head, settings: Settings
) -> Iterator[Record] | None:
    """None, with nothing read, if this is no table of sequences."""
    label = label_of(path)
    is_binary = head.text.count(0) > 1 + len(head.text) // 100
    may_hold_sequences = (
        settings.for_patterns or settings.names_columns or re.search(_RUN, head.body)
    )
    if (
        is_binary
        or not may_hold_sequences
        or re.match(rb'\{\s*"|\[\s*[{"\[]|<[?!A-Za-z]', head.body)
    ):  # JSON, XML
        return None
    delimiter = _delimiter(label, head, settings)
    lines = [line.decode(errors="replace") for line in head.lines()[:20]]
    if delimiter is None and lines and all(re.fullmatch(r'"[^"]*"', line) for line in lines[-2:]):
        delimiter = "," if find_columns(label, list(_rows(label, lines, ",")), settings) else None
    if delimiter is None:
        usual = max(",;\t", key=lambda mark: sum(mark in line for line in lines))
        is_table = (
            lines
            and all(usual in line for line in lines)
            and not re.match(r"\S+\t\d+\t\d+", lines[0])
        )
        if settings.names_columns or (settings.for_patterns and is_table):
            raise _no_sequences(label, list(_rows(label, lines, usual)), settings)
        return None
    rows = _rows(label, text_lines(as_narrow_text(label, source), newline=""), delimiter)
    if (records := _records(path, label, rows, settings)) is None:
        raise _no_sequences(label, list(_rows(label, lines, delimiter)), settings)
    return records


def _sheets(label: str, source: Blocks) -> Iterator[tuple[str, list[Row]]]:
    from python_calamine import CalamineWorkbook

    def text_of(value: object) -> str:
        return str(int(value) if isinstance(value, float) and value.is_integer() else value).strip()

    content = io.BytesIO(b"".join(source))
    try:
        book = CalamineWorkbook.from_filelike(content)
        sheets = [
            (name, book.get_sheet_by_name(name).to_python(skip_empty_area=False))
            for name in book.sheet_names
        ]
    except (
        BaseException
    ) as error:  # The library reports some damage as a panic, which is no Exception.
        if isinstance(error, KeyboardInterrupt | SystemExit):
            raise
        cause = str(error).partition("\n")[0][:80]
        raise InputError(
            f"{label}: this workbook cannot be read ({cause}); save it again, or as CSV"
        ) from error
    for name, values in sheets:
        rows = ((line, list(map(text_of, row))) for line, row in enumerate(values, 1))
        yield name, [(line, cells) for line, cells in rows if any(cells)]


def workbook_records(path: str, source: Blocks, settings: Settings) -> Iterator[Record]:
    """Of every sheet that has a column of sequences."""
    label, found, failures = label_of(path), [], []
    sheets = [(name, rows) for name, rows in _sheets(label, source) if rows]
    for name, rows in sheets:
        sheet = f"{label}, sheet {name!r}"
        try:
            records = _records(path, sheet, iter(rows), settings)
        except MissingColumnError as error:  # Another sheet may have it.
            failures.append(error)
            records = None
        if records is not None:
            found.append(records)
        elif len(sheets) > 1:
            note(f"{sheet}: no sequences were read from this sheet")
    if sheets and not found:
        raise failures[0] if failures else _no_sequences(label, sheets[0][1], settings)
    return itertools.chain(*found)
