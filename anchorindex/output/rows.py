"""Format columns of numbers and names as lines of text."""

import string
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..runtime.arrays import Bytes, Ints, Signs
from ..runtime.jit import inline, kernel
from ..runtime.primitives import bytes_at, copy_bytes, ints_at
from ..runtime.threads import spans
from ..text.names import UNNAMED, NameTable, table_of, unnamed

PLAIN_ROWS = 1 << 9  # Python formats this many long before the kernel could be loaded.
_NUMBER_BYTES = 19
_BYTES_AT_ONCE = 1 << 22

# A *step* writes one field. It is a kind and four integers:
_LITERAL = 0  # the address of the bytes, and their number
_NUMBER = 1  # the address of the column
_NAME = 2  # the addresses of the column, of the names and of their offsets; `first` or -1
_STEP = 5


class Names(NamedTuple):
    """A column of names: entry `which[row]` of the table. With `first`, the entries are the
    patterns from that number on, and one without a name is called after its number.
    """

    table: NameTable
    which: NDArray[Any]
    first: int = -1


Column = NDArray[Any] | Names

_SIGNS = table_of("-+")
_UNNAMED = np.frombuffer(UNNAMED.encode(), np.uint8)


def strand_names(strands: Signs) -> Names:
    return Names(_SIGNS, strands > 0)


@inline
def put_number(out: Bytes, at: int, number: int) -> int:
    end = at + 1
    bound = 10
    while number >= bound and end - at < 18:
        bound *= 10
        end += 1
    for index in range(end - 1, at - 1, -1):
        tens = max(number, 0) // 10  # Knowing the sign spares the compiler Python's rounding.
        out[index], number = 48 + number - 10 * tens, tens
    return end


@inline
def _put_bytes(out: Bytes, at: int, source: Bytes) -> int:
    if len(source) == 1:  # as most literals are
        out[at] = source[0]
    else:
        copy_bytes(out, at, source, 0, len(source))
    return at + len(source)


@kernel
def _format_rows(steps: Ints, low: int, high: int, unnamed_prefix: Bytes, out: Bytes) -> int:
    """Returns the bytes written."""
    at = 0
    for row in range(low, high):
        for step in range(0, len(steps), _STEP):
            kind, address = steps[step], steps[step + 1]
            if kind == _LITERAL:
                at = _put_bytes(out, at, bytes_at(address, steps[step + 2]))
                continue
            value = ints_at(address, high)[row]
            if kind == _NUMBER:
                at = put_number(out, at, value)
                continue
            offsets, first = ints_at(steps[step + 3], value + 2), steps[step + 4]
            size = offsets[value + 1] - offsets[value]
            at = _put_bytes(out, at, bytes_at(steps[step + 2] + offsets[value], size))
            if first >= 0 and not size:
                at = put_number(out, _put_bytes(out, at, unnamed_prefix), first + value + 1)
    return at


def _plain_values(column: Column) -> list[Any]:
    if not isinstance(column, Names):
        return column.tolist()
    data, offsets = column.table
    names = [
        (data[offsets[i] : offsets[i + 1]].tobytes(), i)
        for i in column.which.astype(np.int64).tolist()
    ]
    return [
        name.decode(errors="surrogateescape")
        if name or column.first < 0
        else unnamed(column.first + index)
        for name, index in names
    ]


def format_rows(template: str, columns: Mapping[str, Column]) -> Iterator[bytes]:
    """A line for each row, from a template in `str.format` syntax. No number is negative."""
    parsed = list(string.Formatter().parse(template))
    used = {field: columns[field] for _, field, _, _ in parsed if field}
    numbers = {
        f: np.ascontiguousarray(c.which if isinstance(c, Names) else c, np.int64)
        for f, c in used.items()
    }
    size = len(next(iter(numbers.values())))
    if size <= PLAIN_ROWS:
        rows = zip(*map(_plain_values, used.values()), strict=True)
        lines = (template.format_map(dict(zip(used, row, strict=True))) for row in rows)
        yield "".join(lines).encode(errors="surrogateescape")
        return
    steps, widest = [], 0
    literals = [np.frombuffer(literal.encode(), np.uint8) for literal, *_ in parsed]
    for literal, (_, field, _, _) in zip(literals, parsed, strict=True):
        if len(literal):
            steps.append((_LITERAL, literal.ctypes.data, len(literal), 0, 0))
        widest += len(literal) + _NUMBER_BYTES
        if field and isinstance(column := used[field], Names):
            (data, offsets), which = column.table, numbers[field]
            steps.append(
                (_NAME, which.ctypes.data, data.ctypes.data, offsets.ctypes.data, column.first)
            )
            widest += len(_UNNAMED) + int((offsets[which + 1] - offsets[which]).max())
        elif field:
            steps.append((_NUMBER, numbers[field].ctypes.data, 0, 0, 0))
    at_once = min(size, _BYTES_AT_ONCE // widest + 1)
    program, out = np.array(steps).ravel(), np.empty(at_once * widest, np.uint8)
    for span in spans(size, at_once):
        yield out[: _format_rows(program, span.start, span.stop, _UNNAMED, out)].tobytes()


def with_header(header: str, pieces: Iterable[bytes]) -> Iterator[bytes]:
    """An error in the first batch should leave the output empty, so the header waits for it."""
    remaining = iter(pieces)
    first = next(remaining, b"")
    yield header.encode(errors="surrogateescape")
    yield first
    yield from remaining


def tabbed(fields: str) -> str:
    return fields.replace(" ", "\t") + "\n"
