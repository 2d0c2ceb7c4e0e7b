"""A batch of patterns, left where they were read or given."""

import ctypes
import functools
import sys
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Bytes, Ints, ints
from ..kernels.names import NameTable
from ..kernels.patterns import BytesLayout, locate_bytes
from .names import join_names, no_names


class Patterns(NamedTuple):
    """Pattern i is the sizes[i] bytes at addresses[i]. Its name may be empty."""

    addresses: Ints
    sizes: Ints
    names: NameTable
    owner: object  # keeps that memory alive

    @property
    def size(self) -> int:
        return len(self.sizes)

    def letters(self, index: int) -> bytes:
        return ctypes.string_at(int(self.addresses[index]), int(self.sizes[index]))


def from_joined(letters: Bytes, offsets: Ints, names: NameTable) -> Patterns:
    return Patterns(letters.ctypes.data + offsets[:-1], np.diff(offsets), names, letters)


@functools.cache
def _bytes_layout() -> BytesLayout | None:
    """The offsets behind CPython's PyBytes_AS_STRING, if a known object confirms them."""
    if sys.implementation.name != "cpython" or sys.maxsize < 1 << 32 or sys.byteorder != "little":
        return None
    header = object.__basicsize__
    layout = BytesLayout(id(bytes), header - 8, header, bytes.__basicsize__ - 1)
    probe = (b"anchor",)
    item = ctypes.c_int64.from_address(id(probe) + tuple.__basicsize__).value
    if item != id(probe[0]) or ctypes.string_at(item + layout.data_offset, 6) != probe[0]:
        return None
    fields = [ctypes.c_int64.from_address(item + offset).value for offset in layout[1:3]]
    return layout if fields == [id(bytes), 6] else None


def in_place(patterns: tuple[object, ...]) -> Patterns | None:
    """The patterns without a copy, if all are `bytes`. Neither they nor the tuple can change."""
    layout, addresses, sizes = _bytes_layout(), ints(len(patterns)), ints(len(patterns))
    if layout and locate_bytes(id(patterns) + tuple.__basicsize__, layout, addresses, sizes):
        return Patterns(addresses, sizes, no_names(len(patterns)), patterns)
    return None


def join_patterns(batches: Sequence[Patterns]) -> Patterns:
    addresses, sizes, names, owners = zip(*batches, strict=True)
    return Patterns(np.concatenate(addresses), np.concatenate(sizes), join_names(names), owners)
