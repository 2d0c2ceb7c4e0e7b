"""Format columns of numbers and names as lines of text."""

import string
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..runtime.arrays import Bytes, Ints
from ..runtime.jit import inline, kernel
from ..runtime.threads import spans
from ..text.names import NameTable, name_at

NUMBER = 256  # plus the index of a column
RECORD, PATTERN, STRAND = -1, -2, -3
MAX_FIELD_BYTES = 28  # "pattern_" and the digits of any integer
_SPECIAL = {"record": RECORD, "pattern": PATTERN, "strand": STRAND}
_UNNAMED = "pattern_"
PLAIN_ROWS = 1 << 12  # Python formats this many in the time that loading the kernel takes.
_BYTES_AT_ONCE = 1 << 24


class Rows(NamedTuple):
    """Column c of row r is table[c * size + r]. Columns 0 to 2 are record, pattern and strand."""

    table: Ints
    size: int
    record_names: NameTable
    pattern_names: NameTable
    first_number: int  # pattern 0 is `pattern_<this>` if it has no name
    unnamed_prefix: Bytes


@inline
def _put_number(out: Bytes, at: int, number: int) -> int:
    end = at + 1
    bound = 10
    while number >= bound and end - at < 18:
        bound *= 10
        end += 1
    for index in range(end - 1, at - 1, -1):
        out[index] = 48 + number % 10
        number //= 10
    return end


@inline
def _put_bytes(out: Bytes, at: int, source: Bytes, start: int, stop: int) -> int:
    while start < stop:
        out[at] = source[start]
        at += 1
        start += 1
    return at


@kernel
def format_rows(template: Ints, rows: Rows, out: Bytes) -> int:
    """Returns the bytes written. `out` has room for the names and MAX_FIELD_BYTES per field."""
    at = 0
    for row in range(rows.size):
        for index in range(len(template)):
            step = template[index]
            if step >= NUMBER:
                at = _put_number(out, at, rows.table[(step - NUMBER) * rows.size + row])
            elif step >= 0:
                out[at] = step
                at += 1
            elif step == STRAND:
                out[at] = 44 - rows.table[2 * rows.size + row]  # "+" is 43 and "-" is 45
                at += 1
            else:
                names = rows.record_names if step == RECORD else rows.pattern_names
                which = rows.table[row if step == RECORD else rows.size + row]
                start, stop = names.offsets[which], names.offsets[which + 1]
                at = _put_bytes(out, at, names.data, start, stop)
                if step == PATTERN and start == stop:
                    at = _put_bytes(out, at, rows.unnamed_prefix, 0, len(rows.unnamed_prefix))
                    at = _put_number(out, at, rows.first_number + which)
    return at


class RowFormat:
    """A line in `str.format` syntax. {record} and {pattern} are indices that print as names,
    {strand} is 1 or -1 and prints as a sign, and any other field is a number.
    """

    def __init__(self, template: str) -> None:
        self._template = template
        self._columns = list(_SPECIAL)
        steps: list[int] = []
        for literal, field, _, _ in string.Formatter().parse(template):
            steps += literal.encode()
            if field:
                if field not in self._columns:
                    self._columns.append(field)
                steps.append(_SPECIAL.get(field, NUMBER + self._columns.index(field)))
        self._steps = np.array(steps)
        is_field = (self._steps < 0) | (self._steps >= NUMBER)
        self._row_bytes = int(np.where(is_field, MAX_FIELD_BYTES, 1).sum())

    def format(
        self,
        columns: Mapping[str, NDArray[Any]],
        record_names: NameTable,
        pattern_names: NameTable,
        first_number: int,
    ) -> Iterator[bytes]:
        """A pattern without a name is numbered from `first_number`."""
        size = len(next(iter(columns.values())))
        if size <= PLAIN_ROWS and first_number <= 1:
            yield self._plain(columns, record_names, pattern_names, first_number)
            return
        row_bytes = self._row_bytes
        for field, names in (("record", record_names), ("pattern", pattern_names)):
            if field in columns:
                lengths = names.offsets[columns[field] + 1] - names.offsets[columns[field]]
                row_bytes += lengths.max(initial=0)
        prefix = np.frombuffer(_UNNAMED.encode(), np.uint8)
        for span in spans(size, _BYTES_AT_ONCE // row_bytes + 1):
            table = np.zeros((len(self._columns), span.stop - span.start), np.int64)
            for row, field in zip(table, self._columns, strict=True):
                if field in columns:
                    row[:] = columns[field][span]
            count = table.shape[1]
            rows = Rows(table.ravel(), count, record_names, pattern_names, first_number, prefix)
            out = np.empty(count * row_bytes, np.uint8)
            yield out[: format_rows(self._steps, rows, out)].tobytes()

    def _plain(
        self,
        columns: Mapping[str, NDArray[Any]],
        record_names: NameTable,
        pattern_names: NameTable,
        first_number: int,
    ) -> bytes:
        values = {field: column.tolist() for field, column in columns.items()}
        values["record"] = [name_at(record_names, index) for index in values.get("record", [])]
        values["pattern"] = [
            name_at(pattern_names, index) or f"{_UNNAMED}{first_number + index}"
            for index in values.get("pattern", [])
        ]
        values["strand"] = ["+" if sign > 0 else "-" for sign in values.get("strand", [])]
        rows = zip(*(values[field] for field in columns), strict=True)
        return "".join(
            self._template.format_map(dict(zip(columns, row, strict=True))) for row in rows
        ).encode()
