"""Lists of names, held as one string of bytes."""

import itertools
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..runtime.arrays import Bytes, Ints, ints, offsets_of
from ..runtime.jit import kernel
from ..runtime.radix import sort_integers

_ESCAPES = {code: f"\\x{code:02x}" for code in (*range(32), 127)}
_ESCAPES |= {9: "\\t", 10: "\\n", 13: "\\r"}
_ESCAPES |= {code: f"\\u{code:04x}" for code in (0x85, 0x2028, 0x2029)}  # These end a line too.
_CUT_UTF8 = re.compile(
    "[\udc80-\udcbf]{0,3}[^\udc80-\udcff]*(?:[\udcc2-\udcf4][\udc80-\udcbf]{0,2})?"
)


class NameTable(NamedTuple):
    """Name i is data[offsets[i] : offsets[i + 1]], in UTF-8."""

    data: Bytes
    offsets: Ints


@kernel
def _hash_names(names: NameTable, hashes: Ints) -> None:
    """An FNV-1a hash of each name."""
    for name in range(len(hashes)):
        value = -0x340D631B7BDDDCDB
        for index in range(names.offsets[name], names.offsets[name + 1]):
            value = (value ^ names.data[index]) * 0x100000001B3
        hashes[name] = value


def printable(text: str) -> str:
    """With control characters spelled out, so that it stays one field on one line."""
    return text.translate(_ESCAPES)


def _decode(name: bytes) -> str:
    try:
        return name.decode()
    except UnicodeDecodeError:
        return name.decode("latin-1")


def table_of(names: Iterable[str]) -> NameTable:
    # Python hands over a file name that is not UTF-8 with its bytes escaped.
    encoded = [
        (name if name.isascii() else _decode(name.encode(errors="surrogateescape"))).encode()
        for name in names
    ]
    lengths = np.fromiter(map(len, encoded), np.int64, len(encoded))
    return NameTable(np.frombuffer(b"".join(encoded), np.uint8), offsets_of(lengths))


def no_names(count: int) -> NameTable:
    return NameTable(np.empty(0, np.uint8), np.zeros(count + 1, np.int64))


def name_at(table: NameTable, index: int) -> str:
    return _decode(table.data[table.offsets[index] : table.offsets[index + 1]].tobytes())


def names_between(table: NameTable, low: int, high: int) -> NameTable:
    offsets = table.offsets[low : high + 1]
    return NameTable(table.data[offsets[0] : offsets[-1]], offsets - offsets[0])


def each_name(table: NameTable, decode: Callable[[bytes], str] = _decode) -> Iterator[str]:
    data = table.data.tobytes()
    return (decode(data[start:stop]) for start, stop in itertools.pairwise(table.offsets.tolist()))


def _decode_cut(text: bytes) -> str:
    try:
        return text.decode()
    except UnicodeDecodeError:
        is_cut = _CUT_UTF8.fullmatch(text.decode(errors="surrogateescape"))
        return text.decode("utf-8", "backslashreplace") if is_cut else text.decode("latin-1")


def each_text(table: NameTable) -> Iterator[str]:
    """For cuts from a text. The bytes of a character that is cut in two are spelled out."""
    return each_name(table, _decode_cut)


def in_utf8(table: NameTable) -> NameTable:
    """Names as read from a file, with those that are not UTF-8 taken for Latin-1."""
    return table if table.data.max(initial=0) < 128 else table_of(each_name(table))


def join_names(tables: Sequence[NameTable]) -> NameTable:
    if not any(len(table.data) for table in tables):
        return no_names(sum(len(table.offsets) - 1 for table in tables))
    lengths = np.concatenate([np.diff(table.offsets) for table in tables])
    return NameTable(np.concatenate([table.data for table in tables]), offsets_of(lengths))


def name_hashes(table: NameTable) -> Ints:
    hashes = ints(len(table.offsets) - 1)
    _hash_names(table, hashes)
    return hashes


def repeated_names(table: NameTable) -> Iterator[tuple[int, int]]:
    """For each name that occurred before, in order: the index of the first one, and its own."""
    if len(table.offsets) < 3:
        return
    hashes = name_hashes(table)
    ordered = sort_integers(hashes.copy())
    suspects = np.isin(hashes, ordered[1:][ordered[1:] == ordered[:-1]])
    seen: dict[str, int] = {}
    for index in map(int, np.flatnonzero(suspects)):
        if (first := seen.setdefault(name_at(table, index), index)) != index:
            yield first, index


UNNAMED = "pattern_"


def unnamed(number: int) -> str:
    """What the pattern with this 0-based number is called if it has no name."""
    return f"{UNNAMED}{number + 1}"


def with_prefix(table: NameTable, prefix: str) -> NameTable:
    start, count = table_of([prefix]).data, len(table.offsets) - 1
    data = np.insert(table.data, table.offsets[:-1].repeat(len(start)), np.tile(start, count))
    return NameTable(data, table.offsets + len(start) * np.arange(count + 1))


def made_distinct(names: Sequence[str]) -> list[str]:
    """Give later holders of a name the first free one of name_2, name_3, ..."""
    taken, seen, result = set(names), set(), []
    suffixes: dict[str, Iterator[int]] = {}
    for name in names:
        if name in seen:
            numbered = (f"{name}_{n}" for n in suffixes.setdefault(name, itertools.count(2)))
            taken.add(new := next(new for new in numbered if new not in taken))
            result.append(new)
        else:
            seen.add(name)
            result.append(name)
    return result
