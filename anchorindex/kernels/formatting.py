"""Write rows of text from a template.

A template is a list of steps: a byte to copy, or one of the field codes below.
"""

from typing import NamedTuple

from ..arrays import Bytes, Ints
from .jit import inline, kernel
from .names import NameTable

NUMBER = 256  # plus the index of a column
RECORD, PATTERN, STRAND = -1, -2, -3
MAX_FIELD_BYTES = 28  # "pattern_" and the digits of any integer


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
