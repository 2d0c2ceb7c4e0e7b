"""Keep a name one field of text on one line, for whatever reads the output."""

import re
from collections.abc import Callable

import numpy as np

from ..runtime.arrays import Bytes
from ..text.names import NameTable, each_name, each_text, printable, table_of

Remarks = dict[str, str]  # one warning of each kind

_LONGEST_QUERY_NAME = 254
_LIKE_A_FORMULA = re.compile(r'[="]|[-+@].*[(|!]')
_NOT_IN_QUERY_NAMES = re.compile(rb"[^!-?A-~]")
_NOT_IN_RECORD_NAMES = re.compile(rb"""[^!-~]|[][\\,"'`(){}<>]|^[*=]""")
_SUSPECT_FIRST = np.isin(np.arange(256), list(b'="+-@'))


def _first_bytes(names: NameTable) -> Bytes:
    return names.data[names.offsets[:-1].clip(max=len(names.data) - 1)]


def _is_plain(names: NameTable, lowest: int) -> bool:
    return names.data.min(initial=lowest) >= lowest and names.data.max(initial=0) < 127


def _changed(
    given: list[str], change: Callable[[str], str], remarks: Remarks, kind: str, reason: str
) -> NameTable:
    written = list(map(change, given))
    for old, new in zip(given, written, strict=True):
        if old != new:
            remarks.setdefault(kind, f"{reason}; {old[:60]!r} is written as {new[:60]!r}")
            break
    return table_of(written)


def as_fields(names: NameTable, remarks: Remarks, is_cut: bool = False) -> NameTable:
    """For the formats that are tables. `is_cut` says that they are cuts from a text."""
    if not len(names.data) or (
        _is_plain(names, 32) and not _SUSPECT_FIRST[_first_bytes(names)].any()
    ):
        return names
    return _changed(
        list(map(printable, (each_text if is_cut else each_name)(names))),
        lambda name: f"'{name}" if _LIKE_A_FORMULA.match(name) else name,
        remarks,
        "formula",
        "text that a spreadsheet would take for a formula or a quotation gets a ' before it",
    )


def as_words(names: NameTable, remarks: Remarks) -> NameTable:
    """For MUMmer's format, whose fields are parted by spaces."""
    if _is_plain(names, 33):
        return names
    return _changed(
        list(map(printable, each_name(names))),
        lambda name: re.sub(r"\s", "_", name),
        remarks,
        "spaces",
        "the mummer format allows no space in a name",
    )


def as_query_names(names: NameTable, remarks: Remarks) -> NameTable:
    is_short = np.diff(names.offsets).max(initial=0) <= _LONGEST_QUERY_NAME
    if is_short and _is_plain(names, 33) and not (names.data == ord("@")).any():
        return names
    return _changed(
        list(each_name(names)),
        lambda name: _NOT_IN_QUERY_NAMES.sub(b"_", name.encode())[:_LONGEST_QUERY_NAME].decode(),
        remarks,
        "pattern names",
        f"SAM does not allow some of the pattern names, nor over {_LONGEST_QUERY_NAME} characters",
    )


def as_reference_names(names: NameTable, remarks: Remarks) -> NameTable:
    return _changed(
        list(each_name(names)),
        lambda name: _NOT_IN_RECORD_NAMES.sub(b"_", name.encode()).decode(),
        remarks,
        "record names",
        "SAM does not allow some of the record names",
    )


def as_bed_records(names: NameTable, remarks: Remarks) -> NameTable:
    if len(names.data) and np.isin(_first_bytes(names), list(b"#tb")).any():
        for name in filter(re.compile("#|track|browser").match, each_name(names)):
            remarks["headers"] = (
                f"BED readers take the lines of a record such as {name[:60]!r} for headers, and "
                "skip them; rename it, or choose another format"
            )
            break
    return as_fields(names, remarks)
