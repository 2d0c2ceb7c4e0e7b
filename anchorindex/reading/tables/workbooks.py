"""The rows of workbooks, in memory that follows their cells however far apart those lie."""

import collections
import contextlib
import io
import itertools
import re
import zipfile
from collections.abc import Iterable, Iterator
from typing import Any
from xml.etree import ElementTree

from python_calamine import CalamineSheet, CalamineWorkbook, PasswordError, SheetVisibleEnum

from ...errors import InputError
from .oligos import holds_run
from .rows import BATCH_CELLS, EvenRows, Row, Rows, Sheet, cell
from .sparse_sheets import Place, packed

Merged = list[tuple[Place, Place]]  # the corners of each merged cell
Content = tuple[str, bool, Iterable[Rows]]  # a sheet's name, whether it is hidden, and its rows

_OLE = b"\xd0\xcf\x11\xe0"
_TABLE, _OFFICE, _TEXT, _STYLE = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("table", "office", "text", "style")
)


@contextlib.contextmanager
def _refusing_damage(label: str) -> Iterator[None]:
    try:
        yield
    except PasswordError:
        raise InputError(
            f"{label}: this is a workbook or another Office file with a password, which is not "
            "read; save a copy without the password, or as CSV"
        ) from None
    except (KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:  # The library reports some damage as a panic: no Exception.
        cause = str(error).partition("\n")[0][:80]
        raise InputError(
            f"{label}: this workbook cannot be read ({cause}); save it again, or as CSV"
        ) from error


def _text_of(value: object) -> str:
    return str(int(value) if isinstance(value, float) and value.is_integer() else value)


def _batched(rows: Iterable[Row]) -> Iterator[Rows]:
    lines, held, size = [], [], 0
    for line, cells in rows:
        lines.append(line)
        held.append(cells)
        if (size := size + len(cells)) >= BATCH_CELLS:
            yield Rows(lines, held)
            lines, held, size = [], [], 0
    if held:
        yield Rows(lines, held)


def _from_cells(cells: Iterable[tuple[Place, str]]) -> Iterator[Rows]:
    def rows() -> Iterator[Row]:
        filled = sorted(pair for pair in cells if pair[1].strip())
        for row, group in itertools.groupby(filled, lambda pair: pair[0][0]):
            texts: list[str] = []
            for (_, column), text in group:
                texts += [*[""] * (column - len(texts)), text]
            # Rows are of one length, unless a cell lies far out: a header one short is shifted.
            yield row + 1, texts + [""] * (width - len(texts))

    cells = list(cells)
    width = min(max((column + 1 for (_, column), _ in cells), default=0), 64)
    return _batched(rows())


def _from_grid(label: str, sheet: CalamineSheet) -> Iterator[Rows]:
    """calamine gives the empty rows above a sheet's cells, but not the columns before them."""
    if sheet.start is None:
        return
    margin: list[Any] = [""] * sheet.start[1]
    grid, line = sheet.iter_rows(), 1
    while True:
        with _refusing_damage(label):
            rows = list(itertools.islice(grid, BATCH_CELLS // (len(margin) + sheet.width) + 1))
        if not rows:
            return
        values = list(itertools.chain.from_iterable([margin + r for r in rows] if margin else rows))
        if values.count("") < len(values):
            flat = [value if type(value) is str else _text_of(value) for value in values]
            yield EvenRows(range(line, line + len(rows)), flat, len(flat) // len(rows))
        line += len(rows)


def _with_merged(batches: Iterable[Rows], merged: Merged) -> Iterator[Rows]:
    """A merged name names all its rows. A merged oligo is still one."""
    due = collections.deque(sorted(span for span in merged if span[1][0] > span[0][0]))
    open_cells: list[tuple[int, int, str]] = []  # the last line, the column and the text
    for batch in batches:
        rows = Rows(batch.lines, batch.cells) if due or open_cells else batch
        for line, cells in rows if due or open_cells else ():
            open_cells = [entry for entry in open_cells if entry[0] >= line]
            for _, column, text in open_cells if any(cells) else ():
                cells += [""] * (column + 1 - len(cells))
                cells[column] = cells[column] or text
            while due and due[0][0][0] < line:
                (top, column), (bottom, _) = due.popleft()
                if top + 1 == line and not holds_run(text := cell(cells, column)):
                    open_cells.append((bottom + 1, column, text))
        yield rows


def _excel_sheets(label: str, content: bytes, places: dict[str, list[Place]]) -> Iterator[Content]:
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    for about in book.sheets_metadata:
        sheet = book.get_sheet_by_name(about.name)
        batches = _from_grid(label, sheet)
        if about.name in places:
            grid = sheet.to_python(skip_empty_area=False)
            values = map(_text_of, itertools.chain.from_iterable(grid))
            batches = _from_cells(zip(places[about.name], values, strict=False))
        merged = getattr(sheet, "merged_cell_ranges", None) or []
        yield about.name, about.visible != SheetVisibleEnum.Visible, _with_merged(batches, merged)


def _open_document_text(element: ElementTree.Element) -> str:
    if element.tag in (f"{_TEXT}s", f"{_TEXT}tab", f"{_TEXT}line-break"):
        return " "
    inner = (_open_document_text(child) + (child.tail or "") for child in element)
    return (element.text or "") + "".join(inner)


def _open_document_sheets(xml: bytes) -> Iterator[Content]:
    """calamine would spell out every empty cell of such a file, and knows no merged one."""
    root = ElementTree.fromstring(xml)
    hidden = {
        style.get(f"{_STYLE}name")
        for style in root.iter(f"{_STYLE}style")
        if any(child.get(f"{_TABLE}display") == "false" for child in style)
    }

    def spans(parents: Iterable[Any], what: str) -> Iterator[tuple[range, Any]]:
        start = 0
        for element in parents:
            stop = start + int(element.get(f"{_TABLE}number-{what}-repeated", 1))
            yield range(start, stop), element
            start = stop

    for table in root.iter(f"{_TABLE}table"):
        cells: list[tuple[Place, str]] = []
        merged: Merged = []
        for rows, row in spans(table.iter(f"{_TABLE}table-row"), "rows"):
            for columns, one in spans(row, "columns"):
                text = "\n".join(map(_open_document_text, one.iterfind(f"{_TEXT}p")))
                if number := one.get(f"{_OFFICE}value"):
                    text = _text_of(float(number))
                elif date := one.get(f"{_OFFICE}date-value"):
                    text = date.replace("T", " ")
                elif truth := one.get(f"{_OFFICE}boolean-value"):
                    text = truth.title()
                if text.strip():
                    cells += [(place, text) for place in itertools.product(rows, columns)]
                    bottom = rows[0] + int(one.get(f"{_TABLE}number-rows-spanned", 1)) - 1
                    merged.append(((rows[0], columns[0]), (bottom, columns[0])))
        is_hidden = table.get(f"{_TABLE}style-name") in hidden
        yield table.get(f"{_TABLE}name", ""), is_hidden, _with_merged(_from_cells(cells), merged)


def _contents(label: str, content: bytes) -> list[Content]:
    if content.startswith(_OLE):
        if "EncryptedPackage".encode("utf-16-le") in content:
            raise PasswordError
        return list(_excel_sheets(label, content, {}))
    archive = zipfile.ZipFile(io.BytesIO(content))
    if "META-INF/manifest.xml" in archive.namelist():
        if b"encryption-data" in archive.read("META-INF/manifest.xml"):
            raise PasswordError
        return list(_open_document_sheets(archive.read("content.xml")))
    copy, places = packed(archive)
    return list(_excel_sheets(label, copy or content, places))


def sheets_of(label: str, content: bytes) -> list[Sheet]:
    if content.startswith(_OLE) and not re.search(
        rb"W\0o\0r\0k\0b\0o\0o\0k|B\0o\0o\0k\0\0\0|E\0n\0c\0r\0y\0p\0t\0e\0d\0P", content
    ):
        raise InputError(
            f"{label}: this is a word processor's file, which is not read; save it as plain text"
        )
    with _refusing_damage(label):
        contents = _contents(label, content)
    return [
        Sheet(f"{label}, sheet {name!r}", iter(batches), is_hidden)
        for name, is_hidden, batches in contents
    ]
