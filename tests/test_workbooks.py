"""Workbooks: hidden sheets, merged cells, stray cells and passwords."""

import io
import struct
import subprocess
import sys
import zipfile

import openpyxl
import pytest

from anchorindex import InputError, InputWarning, read_patterns
from anchorindex.reading.tables.sparse_sheets import _binary_in_one_row

A, B, C = "GATTACAGGCTTAACCGTAGCTAG", "TTGACCGATAGGCATCGAATCCGG", "CCATGAGTTCAGACTGGCAAATCT"
REMARK = f"I think that the former one was {C}"
OLE = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"


def book_of(*rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    return book


def open_document(rows, manifest=""):
    """An .ods file with one hidden sheet of these rows, in XML."""
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text", "style")
    )
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", f"<manifest>{manifest}</manifest>")
        archive.writestr(
            "content.xml",
            f'<office:document-content {spaces}><style:style style:name="h">'
            "<style:table-properties "
            'table:display="false"/></style:style><table:table table:name="S" table:style-name="h">'
            f"{rows}</table:table></office:document-content>",
        )
    return content.getvalue()


def cell(text, attributes=""):
    return f"<table:table-cell {attributes}><text:p>{text}</text:p></table:table-cell>"


OPEN_DOCUMENT = open_document(
    f"<table:table-row>{cell('name')}{cell('sequence')}</table:table-row><table:table-row>"
    + cell("7.00", 'office:value="7" table:number-rows-spanned="2"')
    + cell(f"{A[:6]}<text:s/><text:span>{A[6:9]}</text:span>{A[9:]}")
    + f"</table:table-row><table:table-row><table:covered-table-cell/>{cell(B)}</table:table-row>"
    '<table:table-row table:number-rows-repeated="1048572"><table:table-cell '
    'table:number-columns-repeated="16384"/></table:table-row><table:table-row>'
    f'<table:table-cell table:number-columns-repeated="16383"/>{cell(REMARK)}</table:table-row>'
)


def test_hidden_sheets_are_named_and_a_merged_name_names_its_rows(folder, caplog):
    book = book_of(["name", "sequence"], ["a", A], [None, B], ["c", C])
    book.active.merge_cells("A2:A3")
    hidden = book.create_sheet("Old")
    hidden.append(["d", A])
    hidden.sheet_state = "hidden"
    book.create_sheet("About").append([f"We no longer order the one with {B}, nor its kin."])
    book.save("t.xlsx")
    with caplog.at_level("INFO", "anchorindex"), pytest.warns(InputWarning, match="'About'"):
        assert list(read_patterns("t.xlsx")) == [("a", A), ("a", B), ("c", C), ("d", A)]
    assert ["'Old'" in text for text in caplog.messages if "hidden" in text] == [True]


def test_an_open_document(folder, caplog):
    (folder / "t").write_bytes(OPEN_DOCUMENT)
    with caplog.at_level("INFO", "anchorindex"), pytest.warns(InputWarning) as warned:
        assert list(read_patterns("t")) == [("7", A), ("7", B)]
    assert "line 1048576: skipped" in str(warned[0].message)
    assert "hidden" in caplog.text and "left out column 16384" in caplog.text


def read_apart(path):
    """The patterns as text, and the notes. An abort is not to end the tests."""
    code = (
        "import anchorindex, logging, re; logging.basicConfig(level='INFO');"
        f"print(list(anchorindex.read_patterns({path!r})));"
        "print(re.search(r'VmHWM:\\s*(\\d+)', open('/proc/self/status').read())[1])"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    found, kilobytes = done.stdout.splitlines()
    assert int(kilobytes) < 400_000
    return found, done.stderr


@pytest.mark.parametrize(
    ("place", "text"),
    [("XFD1048576", " "), ("Z1048576", "x"), ("XFD70000", REMARK)],
)
def test_a_stray_cell_far_out_costs_no_memory(folder, place, text):
    book = book_of([], [None, "name", "sequence"], [None, 7, A], [None, None, B])
    book.active.merge_cells("B3:B4")
    book.active[place] = text
    book.save("t.xlsx")
    found, notes = read_apart("t.xlsx")
    assert found == repr([("7", A), ("7", B)])
    assert ("left out column 16384" in notes) == (C in text)


def write_binary_workbook(path, cells):
    """An .xlsb file with one sheet of short texts, by row and column."""

    def record(kind, content=b""):
        head = [kind & 127 | 128, kind >> 7] if kind > 127 else [kind]
        return bytes([*head, len(content) & 127 | 128, len(content) >> 7]) + content

    def wide(text):
        return struct.pack("<I", len(text)) + text.encode("utf-16-le")

    bottom, right = map(max, zip(*cells, strict=True))
    sheet = record(129) + record(148, struct.pack("<4I", 0, bottom, 0, right)) + record(145)
    for (row, column), text in cells.items():
        sheet += record(0, struct.pack("<I13x", row))
        sheet += record(6, struct.pack("<I4x", column) + wide(text))
    book = record(156, bytes(8) + wide("rId1") + wide("S")) + record(144) + record(132)
    link = '<Relationship Id="rId1" Target="worksheets/sheet1.bin"/>'
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("xl/workbook.bin", book)
        archive.writestr("xl/_rels/workbook.bin.rels", f"<Relationships>{link}</Relationships>")
        archive.writestr("xl/worksheets/sheet1.bin", sheet + record(146))


def test_a_short_cell_follows_the_one_before():
    """Only a newer calamine reads those."""
    dimensions = b"\x94\x01\x10" + struct.pack("<4I", 0, 1_000_000, 0, 100)
    row, whole = (struct.pack("<BBI8x", kind, 12, 7) for kind in (0, 7))
    short = struct.pack("<BB8x", 18, 8)
    assert _binary_in_one_row(dimensions + row + whole + short)[1] == [(7, 7), (7, 8)]
    assert _binary_in_one_row(dimensions + row + short) is None


@pytest.mark.parametrize("place", [(5, 0), (1_048_575, 16_383)])
def test_nor_does_it_in_a_binary_workbook(folder, place):
    cells = {(1, 1): "name", (1, 2): "sequence", (2, 1): "a", (2, 2): A, (3, 1): "b", (3, 2): B}
    write_binary_workbook("t.xlsb", cells | {place: " "})
    found, notes = read_apart("t.xlsb")
    assert found == repr([("a", A), ("b", B)]) and "from line 3 on" in notes


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (OLE + bytes(100_000) + "EncryptedPackage".encode("utf-16-le"), "with a password"),
        (open_document("", "<encryption-data/>"), "with a password"),
        (OLE + bytes(500) + "WordDocument".encode("utf-16-le"), "a word processor's file"),
    ],
    ids=["xlsx", "ods", "doc"],
)
def test_what_an_unreadable_office_file_really_is(folder, content, words):
    (folder / "t").write_bytes(content)
    with pytest.raises(InputError, match=words):
        list(read_patterns("t"))
