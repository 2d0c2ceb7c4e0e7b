"""Rows of integers in files, each sorted by its first column, and their merge in bounded memory."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..errors import OutputError
from ..runtime.arrays import Bytes, Ints
from ..runtime.files import replacing

ROWS_AT_ONCE = 1 << 18
_NONE = np.iinfo(np.int64).max


def write_rows(path: str, parts: Iterable[Sequence[NDArray[Any]]]) -> int:
    """Each part is some columns. Returns the number of rows. The file appears only when whole."""
    count = 0
    with replacing(path, durable=False) as file:
        for columns in parts:
            file.write(np.stack(columns, axis=1, dtype=np.int64).data)
            count += len(columns[0])
    return count


def read_bytes(path: str, offset: int, size: int) -> Bytes:
    content = np.fromfile(path, np.uint8, size, offset=offset)
    if len(content) < size:
        raise OutputError(f"{path}: this temporary file is cut short; check its disk")
    return content


class RowFile(NamedTuple):
    shard: int
    path: str
    size: int
    width: int

    def read(self, start: int, count: int) -> Ints:
        """The file is open only meanwhile, so there can be any number of them."""
        count = min(count, self.size - start)
        row_bytes = 8 * self.width
        return (
            read_bytes(self.path, start * row_bytes, count * row_bytes)
            .view(np.int64)
            .reshape(-1, self.width)
        )

    def key(self, row: int) -> int:
        return int(self.read(row, 1)[0, 0]) if row < self.size else _NONE


def merged_rows(files: Sequence[RowFile]) -> Iterator[tuple[Ints, Ints, bool]]:
    """The rows by key and then by file, with their shards, and whether their last key is complete.

    Each file has an equal share of the rows at once. All keys below the first that lies past a
    share can be merged. If there are none, one key fills a share, and comes file by file.
    """
    files = [file for file in files if file.size]
    share, done = max(1, ROWS_AT_ONCE // max(1, len(files))), [0] * len(files)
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
            rows, shards = taken(int(heads.argmin()), first + 1, ROWS_AT_ONCE)
            yield rows, shards, bool(heads.min() > first)
