"""Put the cells of a sparse Excel sheet side by side, before calamine reads it.

It makes room for the whole rectangle around a sheet's cells, and aborts the process if it cannot.
"""

import io
import re
import struct
import zipfile
from collections.abc import Iterator
from xml.etree import ElementTree

Place = tuple[int, int]  # a row and a column, from 0
Moved = tuple[bytes, list[Place]]  # a sheet with one row, and where each of its cells was

_SMALL_RECTANGLE = 1 << 20  # cells
# The kinds of record in an .xlsb file, from [MS-XLSB]. A row or a cell opens with its number.
_ROW, _DIMENSIONS, _SHEET = 0, 148, 156
_CELLS, _SHORT_CELLS = (*range(1, 12), 62), range(12, 19)  # A short one follows the cell before.
_LEAST_CELL_BYTES = 11


def _is_wasteful(height: int, width: int, cells: int) -> bool:
    return height * width > _SMALL_RECTANGLE + 4 * cells


def _column_of(letters: bytes) -> int:
    return sum(26**power * (letter & 31) for power, letter in enumerate(letters[::-1])) - 1


def _is_sparse(xml: bytes) -> bool:
    """Whether a sheet's rectangle is far larger than its cells need."""
    columns = re.findall(rb"r=[\"']([A-Z]+)\d", xml)
    width = max(map(_column_of, set(columns)), default=0) + 1
    last = xml.rfind(b" r=", 0, xml.rfind(b"sheetData>"))
    height = re.match(rb" r=.[A-Z]*(\d+)", xml[last : last + 20])
    return bool(height and _is_wasteful(int(height[1]), width, len(columns)))


def _xml_in_one_row(xml: bytes) -> Moved | None:
    if not _is_sparse(xml):
        return None
    places: list[Place] = []
    row = column = -1

    def moved(tag: re.Match[bytes]) -> bytes:
        nonlocal row, column
        given = re.search(rb"\sr=[\"']([A-Z]*)(\d+)[\"']", tag[0])
        if tag[2] == b"row":
            row, column = (int(given[2]) - 1 if given else row + (not tag[1]), -1)
            return b""
        if not tag[1]:
            row, column = (int(given[2]) - 1, _column_of(given[1])) if given else (row, column + 1)
            places.append((row, column))
        return tag[0].replace(given[0], b"") if given else tag[0]

    return re.sub(rb"<(/?)(?:\w+:)?(row|c)(?=[\s/>])[^>]*>", moved, xml), places


def _records(data: bytes) -> Iterator[tuple[int, int]]:
    """The kind of each, and where its content starts. Kinds and sizes have 7 bits to a byte."""
    at = 0

    def number() -> int:
        nonlocal at
        value = 0
        for shift in range(0, 28, 7):
            value, at = value | (data[at] & 127) << shift, at + 1
            if data[at - 1] < 128:
                break
        return value

    while at < len(data):
        kind, size = number(), number()
        yield kind, at
        at += size


def _binary_in_one_row(data: bytes) -> Moved | None:
    moved, places, row = bytearray(data), list[Place](), 0
    for kind, at in _records(data):
        if kind == _DIMENSIONS:
            _, bottom, _, right = struct.unpack_from("<4I", data, at)
            if not _is_wasteful(bottom + 1, right + 1, len(data) // _LEAST_CELL_BYTES):
                return None
            moved[at : at + 16] = bytes(16)
        elif kind == _ROW:
            row, moved[at : at + 4] = int.from_bytes(data[at : at + 4], "little"), bytes(4)
        elif kind in _CELLS:
            struct.pack_into("<I", moved, at, len(places))
            places.append((row, int.from_bytes(data[at : at + 4], "little")))
        elif kind in _SHORT_CELLS:
            if not places or places[-1][0] != row:  # Nothing would say where it has moved to.
                return None
            places.append((row, places[-1][1] + 1))
    return (bytes(moved), places) if places else None


def _binary_sheets(book: bytes) -> Iterator[tuple[str, str]]:
    for kind, at in _records(book):
        if kind == _SHEET:
            texts, at = [], at + 8
            for _ in ("link", "name"):
                size = 2 * max(0, struct.unpack_from("<i", book, at)[0])
                texts.append(book[at + 4 : at + 4 + size].decode("utf-16-le"))
                at += 4 + size
            yield texts[0], texts[1]


def _xml_sheets(book: bytes) -> Iterator[tuple[str, str]]:
    for sheet in ElementTree.fromstring(book).iterfind(".//{*}sheet"):
        yield from (
            (link, sheet.get("name", "")) for key, link in sheet.items() if key.endswith("}id")
        )


def packed(archive: zipfile.ZipFile) -> tuple[bytes | None, dict[str, list[Place]]]:
    """A copy in which sparse sheets are one row, if there are any, and their places by name."""
    paths, changed, places = archive.namelist(), {}, {}
    for suffix, sheets, in_one_row in (
        ("xml", _xml_sheets, _xml_in_one_row),
        ("bin", _binary_sheets, _binary_in_one_row),
    ):
        if f"xl/workbook.{suffix}" not in paths:
            continue
        links = ElementTree.fromstring(archive.read(f"xl/_rels/workbook.{suffix}.rels"))
        targets = {link.get("Id"): link.get("Target", "") for link in links}
        for link, name in sheets(archive.read(f"xl/workbook.{suffix}")):
            path = "xl/" + targets.get(link, "").lstrip("/").removeprefix("xl/")
            if path in paths and (moved := in_one_row(archive.read(path))):
                changed[path], places[name] = moved
    if not changed:
        return None, {}
    with zipfile.ZipFile(content := io.BytesIO(), "w") as copy:
        for path in paths:
            copy.writestr(path, changed.get(path) or archive.read(path))
    return content.getvalue(), places
