"""A chunk of patterns, left where they were read or given."""

import ctypes
import functools
import sys
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..runtime.arrays import Bytes, Ints, ints, joined, offsets_of
from ..runtime.jit import inline, kernel
from ..runtime.primitives import byte_swap, bytes_at, copy_bytes, load_word
from .names import NameTable, join_names, names_between, no_names

_HEADER = object.__basicsize__
_LIST_ITEMS = _HEADER + 8  # where a list points to its items, after its size


class BytesLayout(NamedTuple):
    """Where CPython keeps the fields of a `bytes` object."""

    type_address: int
    type_offset: int
    size_offset: int
    data_offset: int


@inline
def _integer_at(address: int) -> int:
    return byte_swap(load_word(bytes_at(address, 8), 0))


@kernel
def locate_bytes(items: int, layout: BytesLayout, addresses: Ints, sizes: Ints) -> int:
    """Note where the objects that `items` points to keep their bytes; 0 if one is no `bytes`."""
    for index in range(len(sizes)):
        item = _integer_at(items + 8 * index)
        if _integer_at(item + layout.type_offset) != layout.type_address:
            return 0
        addresses[index] = item + layout.data_offset
        sizes[index] = _integer_at(item + layout.size_offset)
    return 1


class Patterns(NamedTuple):
    """Pattern i is the sizes[i] bytes at addresses[i]. Its name may be empty."""

    addresses: Ints
    sizes: Ints
    names: NameTable
    owner: object  # keeps that memory alive
    qualities: Ints | None = None  # the addresses of as many bytes again, or 0 for none
    first: int = 0  # the number of the first, among all those of a search

    @property
    def size(self) -> int:
        return len(self.sizes)

    def letters(self, index: int) -> bytes:
        return ctypes.string_at(int(self.addresses[index]), int(self.sizes[index]))

    def between(self, low: int, high: int) -> "Patterns":
        qualities = None if self.qualities is None else self.qualities[low:high]
        names, span = names_between(self.names, low, high), slice(low, high)
        return Patterns(
            self.addresses[span], self.sizes[span], names, self.owner, qualities, self.first + low
        )


def from_joined(
    letters: Bytes, offsets: Ints, names: NameTable, qualities: Bytes | None = None
) -> Patterns:
    starts = offsets[:-1]
    scores = None if qualities is None else qualities.ctypes.data + starts
    return Patterns(
        letters.ctypes.data + starts, np.diff(offsets), names, (letters, qualities), scores
    )


def _field(holder: object, offset: int) -> int:
    return ctypes.c_int64.from_address(id(holder) + offset).value


@functools.cache
def _bytes_layout() -> BytesLayout | None:
    """The offsets behind CPython's PyBytes_AS_STRING, if known objects confirm them."""
    if sys.implementation.name != "cpython" or sys.maxsize < 1 << 32 or sys.byteorder != "little":
        return None
    layout = BytesLayout(id(bytes), _HEADER - 8, _HEADER, bytes.__basicsize__ - 1)
    probe = b"anchored"
    holder = [probe] * 3
    expected = [id(bytes), len(probe), int.from_bytes(probe, "little")]
    confirmed = (
        [_field(probe, offset) for offset in layout[1:]] == expected
        and (list.__basicsize__, _field(holder, _HEADER)) == (_HEADER + 24, len(holder))
        and ctypes.c_int64.from_address(_field(holder, _LIST_ITEMS)).value == id(probe)
    )
    return layout if confirmed else None


def in_place(patterns: list[Any]) -> Patterns | None:
    """The patterns without a copy, if all are `bytes`. Nothing else may hold on to this list."""
    layout, addresses, sizes = _bytes_layout(), ints(len(patterns)), ints(len(patterns))
    if layout and locate_bytes(_field(patterns, _LIST_ITEMS), layout, addresses, sizes):
        return Patterns(addresses, sizes, no_names(len(patterns)), patterns)
    return None


def join_patterns(batches: Sequence[Patterns]) -> Patterns:
    if len(batches) == 1:
        return batches[0]
    addresses, sizes, names, owners, _, firsts = zip(*batches, strict=True)
    qualities = [
        np.zeros(b.size, np.int64) if b.qualities is None else b.qualities for b in batches
    ]
    return Patterns(
        joined(addresses), joined(sizes), join_names(names), owners, joined(qualities), firsts[0]
    )


@kernel
def _gather(addresses: Ints, offsets: Ints, joined: Bytes) -> None:
    for index in range(len(addresses)):
        size = offsets[index + 1] - offsets[index]
        copy_bytes(joined, offsets[index], bytes_at(addresses[index], size), 0, size)


def gathered(addresses: Ints, sizes: Ints) -> tuple[Bytes, Ints]:
    """The bytes at these addresses joined, and their offsets."""
    offsets = offsets_of(sizes)
    letters = np.empty(offsets[-1], np.uint8)
    _gather(addresses, offsets, letters)
    return letters, offsets
