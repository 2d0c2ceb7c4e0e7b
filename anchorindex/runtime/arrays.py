"""The array types that stages and kernels exchange."""

from collections.abc import Iterator, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import DTypeLike, NDArray

Bytes = NDArray[np.uint8]
Keys = NDArray[np.uint16]
Ints = NDArray[np.int64]
Signs = NDArray[np.int8]
# Text positions, 32 bits wide where the text allows it: they are a large share of a build's memory.
Positions = NDArray[np.uint32] | NDArray[np.int64]


def ints(count: int) -> Ints:
    """Uninitialised room for a kernel to write to; untouched pages cost no memory."""
    return np.empty(count, np.int64)


def keep_freed_memory() -> None:
    """Each chunk needs a few arrays of megabytes, and fresh pages cost as much as filling them.

    glibc keeps freed blocks up to the size of the largest that it has unmapped, within 32 MB.
    """
    np.empty(31 << 20, np.uint8)


def offsets_of(lengths: Ints) -> Ints:
    """Where pieces of these lengths start when joined, followed by their total length."""
    offsets = np.zeros(len(lengths) + 1, np.int64)
    np.cumsum(lengths, out=offsets[1:])
    return offsets


class GrowingArray:
    """An array to append to. It doubles, so that no heap of small pieces outlives its use."""

    def __init__(self, dtype: DTypeLike, capacity: int = 1024) -> None:
        self.room: NDArray[Any] = np.zeros(capacity, dtype)
        self.size = 0

    def reserve(self, capacity: int) -> None:
        """Make `room` at least this long; whatever lies past `size` is zero."""
        if capacity > len(self.room):
            larger = np.zeros(max(capacity, 2 * len(self.room)), self.room.dtype)
            larger[: self.size] = self.values
            self.room = larger

    def extend(self, values: NDArray[Any]) -> None:
        self.reserve(self.size + len(values))
        self.room[self.size : self.size + len(values)] = values
        self.size += len(values)

    @property
    def values(self) -> NDArray[Any]:
        return self.room[: self.size]


Columns = TypeVar("Columns", bound=tuple[Any, ...])


def take(columns: Columns, which: slice | NDArray[Any]) -> Columns:
    """These rows of a NamedTuple of arrays. Its other fields stay as they are."""
    rows = (column[which] if isinstance(column, np.ndarray) else column for column in columns)
    return type(columns)(*rows)


def joined(parts: Sequence[Ints]) -> Ints:
    return parts[0] if len(parts) == 1 else np.concatenate([ints(0), *parts])


def groups_within(sizes: Ints, most: int) -> Iterator[slice]:
    """Consecutive items whose sizes add up to at most `most`; a larger item is a group alone."""
    offsets, start = offsets_of(sizes), 0
    while start < len(sizes):
        stop = max(start + 1, int(offsets.searchsorted(offsets[start] + most, "right")) - 1)
        yield slice(start, stop)
        start = stop
