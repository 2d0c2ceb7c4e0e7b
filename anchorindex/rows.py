"""Format columns of numbers and names as lines of text."""

import string
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .kernels import formatting
from .kernels.formatting import Rows, format_rows
from .kernels.names import NameTable
from .parallel import spans
from .text.names import name_at

_SPECIAL = {"record": formatting.RECORD, "pattern": formatting.PATTERN, "strand": formatting.STRAND}
_UNNAMED = "pattern_"
PLAIN_ROWS = 1 << 12  # Python formats this many in the time that loading the kernel takes.
_BYTES_AT_ONCE = 1 << 24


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
                steps.append(_SPECIAL.get(field, formatting.NUMBER + self._columns.index(field)))
        self._steps = np.array(steps)
        is_field = (self._steps < 0) | (self._steps >= formatting.NUMBER)
        self._row_bytes = int(np.where(is_field, formatting.MAX_FIELD_BYTES, 1).sum())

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
