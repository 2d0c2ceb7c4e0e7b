"""Format columns of numbers, names and letters as lines of text."""

import functools
import string
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..limits import Sizes
from ..runtime.arrays import Bytes, Ints, Signs
from ..runtime.jit import inline, kernel
from ..runtime.primitives import (
    BYTE_LANES,
    byte_swap,
    bytes_at,
    bytes_outside,
    copy_block,
    copy_bytes,
    ints_at,
    load_word,
    non_bases,
    store_word,
)
from ..runtime.writing import EACH_BYTE, SLACK, put_number, put_word
from ..text.alphabet import is_blank
from ..text.names import UNNAMED, NameTable, table_of, unnamed

_NUMBER_BYTES = 16
_UNNAMED = int.from_bytes(UNNAMED.encode())
_STAR, _LOWER_U = b"*u"

# A *step* writes one field and then up to eight literal bytes. It is a kind, those bytes as a word,
# and the address of its column; then for names the addresses of their bytes and offsets,
# `first` and the number of bytes; and for letters those of their addresses and sizes.
_LITERAL, _NUMBER, _NAME, _BASES, _QUALITIES = range(5)
_STEP = 7


class Names(NamedTuple):
    """A column of names: entry `which[row]` of the table. With `first`, the entries are the
    patterns from that number on, and one without a name is called after its number.
    """

    table: NameTable
    which: NDArray[Any]
    first: int = -1


class Letters(NamedTuple):
    """Bases or qualities as SAM has them. `which` is twice the entry, plus 1 to reverse it."""

    addresses: Ints  # 0 for none
    which: Ints
    sizes: Ints
    are_bases: bool


Column = NDArray[Any] | Names | Letters
Lines = Bytes | bytes

_PADDING = np.zeros(BYTE_LANES, np.uint8)
_SIGNS = table_of("-+")
# Each byte as SAM has it, and then the same complemented.
_SPELLINGS = np.full((2, 256), ord("N"), np.uint8)
for _row, _spelled in zip(_SPELLINGS, (b"ACGTTMRWSYKVHDBN", b"TGCAAKYWSRMBDHVN"), strict=True):
    _row[list(b"ACGTUMRWSYKVHDBNacgtumrwsykvhdbn")] = list(_spelled + _spelled.lower())


def strand_names(strands: Signs) -> Names:
    return Names(_SIGNS, strands > 0)


def tabbed(fields: str) -> str:
    return fields.replace(" ", "\t") + "\n"


@inline
def _is_acgt(letters: Bytes) -> bool:
    """A quick yes for nearly every read. The last vector overlaps the one before."""
    others, last = int(len(letters) < BYTE_LANES), len(letters) - BYTE_LANES
    for index in range(0, len(letters) if last >= 0 else 0, BYTE_LANES):
        others |= non_bases(letters, min(index, last))
        others |= ~bytes_outside(letters, min(index, last), 0x20, _LOWER_U, _LOWER_U)
    return not others


@inline
def _put_letters(
    out: Bytes, at: int, letters: Bytes, reverse: bool, are_bases: bool, spellings: Bytes
) -> int:
    start, size, done = at, len(letters), 0
    if not are_bases or _is_acgt(letters):
        if not reverse:
            copy_bytes(out, at, letters, 0, size)
            done = size
        while done + 8 <= size:
            word = byte_swap(load_word(letters, size - 8 - done))
            if are_bases:  # A and T differ by 0x15. C and G have bit 1 set, and differ by 4.
                word ^= 0x15 * EACH_BYTE ^ 0x11 * (word >> 1 & EACH_BYTE)
            store_word(out, at + done, word)
            done += 8
        at += done
    for index in range(done, size):
        letter = letters[size - 1 - index if reverse else index]
        out[at] = spellings[256 * reverse + letter] if are_bases else letter
        at += not is_blank(letter)
    out[at] = _STAR
    return at + (at == start)


@kernel
def _measure_rows(steps: Ints, bounds: Ints, choices: Bytes, rows: int) -> int:
    """At least as many bytes as they take."""
    size = BYTE_LANES
    for row in range(rows):
        choice = choices[row] if len(choices) else 0
        for step in range(0, bounds[choice + 1] - bounds[choice], _STEP):
            at = bounds[choice] + step
            size += _NUMBER_BYTES + 2 * SLACK
            if steps[at] >= _NAME:
                value = ints_at(steps[at + 2], rows)[row]
                others = ints_at(steps[at + 4], value + 2)
                size += (
                    others[value + 1] - others[value] if steps[at] == _NAME else others[value >> 1]
                )
    return size


@kernel
def _format_rows(
    steps: Ints, bounds: Ints, choices: Bytes, rows: int, spellings: Bytes, out: Bytes
) -> int:
    """The steps of template i lie between bounds i and i + 1. Returns the bytes written."""
    at = 0
    for row in range(rows):
        choice = choices[row] if len(choices) else 0
        for step in range(bounds[choice], bounds[choice + 1], _STEP):
            kind, value = steps[step], ints_at(steps[step + 2], rows)[row]
            if kind == _NUMBER:
                at = put_number(out, at, value)
            elif kind == _NAME:
                offsets, first = ints_at(steps[step + 4], value + 2), steps[step + 5]
                size = offsets[value + 1] - offsets[value]
                data = bytes_at(steps[step + 3], steps[step + 6])
                if size <= BYTE_LANES <= len(data) - offsets[value]:
                    copy_block(out, at, data, offsets[value])
                else:
                    copy_bytes(out, at, data, offsets[value], size)
                at += size
                if first >= 0 and not size:
                    at = put_number(out, put_word(out, at, _UNNAMED), first + value + 1)
            elif kind != _LITERAL:
                address = ints_at(steps[step + 3], value + 1)[value >> 1]
                size = ints_at(steps[step + 4], value + 1)[value >> 1] if address else 0
                letters = bytes_at(address, size)
                at = _put_letters(out, at, letters, value & 1 == 1, kind == _BASES, spellings)
            if steps[step + 1]:
                at = put_word(out, at, steps[step + 1])
    return at


@functools.cache
def _parsed(template: str) -> list[tuple[str, int]]:
    """Each field, or "" for none, with up to eight bytes that follow it."""
    steps = [("", 0)]
    for literal, field, _, _ in string.Formatter().parse(template):
        words = [int.from_bytes(literal[at : at + 8].encode()) for at in range(0, len(literal), 8)]
        steps[-1] = steps[-1][0], words[0] if words else 0
        steps += [*(("", word) for word in words[1:]), (field or "", 0)]
    return [step for step in steps if any(step)]


def _plain_values(column: Column) -> list[Any]:
    if not isinstance(column, Names):
        return np.asarray(column).tolist()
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


def _step(column: Column | None, word: int, values: Ints) -> tuple[int, ...]:
    if isinstance(column, Names):
        kind, others = (
            _NAME,
            (*(array.ctypes.data for array in column.table), column.first, len(column.table.data)),
        )
    elif isinstance(column, Letters):
        kind = _BASES if column.are_bases else _QUALITIES
        others = column.addresses.ctypes.data, column.sizes.ctypes.data, 0, 0
    else:
        kind, others = _LITERAL if column is None else _NUMBER, (0, 0, 0, 0)
    return kind, word, values.ctypes.data, *others


def format_rows(
    templates: str | Sequence[str],
    columns: Mapping[str, Column],
    sizes: Sizes,
    choices: Bytes | None = None,
) -> Lines:
    """A line for each row, from a template in `str.format` syntax. No number is negative.

    With several templates, `choices` says which each row takes.
    """
    each = [
        _parsed(template) for template in ([templates] if isinstance(templates, str) else templates)
    ]
    used = {field: columns[field] for steps in each for field, _ in steps if field}
    values = {
        field: np.ascontiguousarray(column[1] if isinstance(column, tuple) else column, np.int64)
        for field, column in used.items()
    }
    anything = next(iter(values.values()))
    if isinstance(templates, str) and len(anything) <= sizes.plain_rows:
        rows = zip(*map(_plain_values, used.values()), strict=True)
        lines = (templates.format_map(dict(zip(used, row, strict=True))) for row in rows)
        return "".join(lines).encode(errors="surrogateescape")
    for field, column in used.items():  # A vector can then be read at any name of a small table.
        if isinstance(column, Names) and len(data := column.table.data) < len(anything):
            used[field] = column._replace(
                table=column.table._replace(data=np.append(data, _PADDING))
            )
    steps = [_step(used.get(f), word, values.get(f, anything)) for own in each for f, word in own]
    bounds = _STEP * np.cumsum([0, *map(len, each)])
    program = np.array(steps).ravel(), bounds, np.empty(0, np.uint8) if choices is None else choices
    out = np.empty(_measure_rows(*program, len(anything)), np.uint8)
    return out[: _format_rows(*program, len(anything), _SPELLINGS.ravel(), out)]
