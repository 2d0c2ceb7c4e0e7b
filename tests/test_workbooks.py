"""Workbooks: hidden sheets, merged cells, stray cells and passwords."""

import io
import subprocess
import sys
import zipfile

import openpyxl
import pytest

from anchorindex import InputError, InputWarning, read_patterns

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


@pytest.mark.parametrize(
    ("place", "text"),
    [("XFD1048576", " "), ("Z1048576", "x"), ("XFD70000", REMARK)],
)
def test_a_stray_cell_far_out_costs_no_memory(folder, place, text):
    book = book_of([], [None, "name", "sequence"], [None, 7, A], [None, None, B])
    book.active.merge_cells("B3:B4")
    book.active[place] = text
    book.save("t.xlsx")
    code = (
        "import anchorindex, logging, re; logging.basicConfig(level='INFO');"
        "print(list(anchorindex.read_patterns('t.xlsx')));"
        "print(re.search(r'VmHWM:\\s*(\\d+)', open('/proc/self/status').read())[1])"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    found, kilobytes = done.stdout.splitlines()
    assert found == repr([("7", A), ("7", B)]) and int(kilobytes) < 400_000
    assert ("left out column 16384" in done.stderr) == (C in text)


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
