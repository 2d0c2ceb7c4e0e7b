"""What tasks leave of their rows, each sorted by its first column, and their merge."""

import contextlib
from collections.abc import Iterator, Sequence
from typing import Any, BinaryIO, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..errors import OutputError
from ..runtime.arrays import Bytes, Ints
from ..runtime.files import replacing

_NONE = np.iinfo(np.int64).max


class Spool(contextlib.AbstractContextManager["Spool"]):
    """Bytes that stay in memory up to a limit, and else go to a file that appears when whole."""

    def __init__(self, path: str, limit: int) -> None:
        self.size, self._path, self._limit, self._held = 0, path, limit, bytearray()
        self._file: BinaryIO | None = None
        self._open: contextlib.ExitStack | None = contextlib.ExitStack()

    def write(self, array: NDArray[Any]) -> None:
        self.size += array.nbytes
        if self._open and not self._file and self.size > self._limit:
            self._file = self._open.enter_context(replacing(self._path, durable=False))
            self._file.write(self._held)
            self._held.clear()
        (self._file.write if self._file else self._held.extend)(array.ravel().view(np.uint8).data)

    def __exit__(self, *details: Any) -> None:
        stack, self._open, self._file = self._open, None, None
        assert stack
        stack.__exit__(*details)

    def read(self, offset: int, size: int) -> Bytes:
        """The file is open only meanwhile, so there can be any number of them."""
        if self.size <= self._limit or not size:
            return np.frombuffer(self._held, np.uint8)[offset : offset + size].copy()
        content = np.fromfile(self._path, np.uint8, size, offset=offset)
        if len(content) < size:
            raise OutputError(f"{self._path}: this temporary file is cut short; check its disk")
        return content


class ShardRows(NamedTuple):
    shard: int
    spool: Spool
    width: int

    @property
    def size(self) -> int:
        return self.spool.size // (8 * self.width)

    def read(self, start: int, count: int) -> Ints:
        row_bytes, count = 8 * self.width, min(count, self.size - start)
        content = self.spool.read(start * row_bytes, count * row_bytes)
        return content.view(np.int64).reshape(-1, self.width)

    def key(self, row: int) -> int:
        return int(self.read(row, 1)[0, 0]) if row < self.size else _NONE


def merged_rows(files: Sequence[ShardRows], at_once: int) -> Iterator[tuple[Ints, Ints, bool]]:
    """The rows by key and then by file, with their shards, and whether their last key is complete.

    Each file has an equal share of the rows at once. All keys below the first that lies past a
    share can be merged. If there are none, one key fills a share, and comes file by file.
    """
    files = [file for file in files if file.size]
    share, done = max(1, at_once // max(1, len(files))), [0] * len(files)
    heads, horizons = (np.array([file.key(row) for file in files], np.int64) for row in (0, share))

    def taken(number: int, bound: int, most: int) -> tuple[Ints, Ints]:
        """The next rows of a file whose keys are below the bound."""
        file = files[number]
        rows = file.read(done[number], most)
        rows = rows[: rows[:, 0].searchsorted(bound)]
        done[number] += len(rows)
        heads[number], horizons[number] = file.key(done[number]), file.key(done[number] + share)
        return rows, np.full(len(rows), file.shard)

    while (first := int(heads.min(initial=_NONE))) < _NONE:
        if first < (bound := int(horizons.min())):
            parts = [
                taken(number, bound, share) for number in np.flatnonzero(heads < bound).tolist()
            ]
            rows, shards = map(np.concatenate, zip(*parts, strict=True))
            order = rows[:, 0].argsort(kind="stable")
            yield rows[order], shards[order], True
        else:
            rows, shards = taken(int(heads.argmin()), first + 1, at_once)
            yield rows, shards, bool(heads.min() > first)
