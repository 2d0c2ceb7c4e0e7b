"""Rows of cells, as text files and workbooks give them."""

import functools
import itertools
import operator
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

Row = tuple[int, list[str]]  # its line, and its cells
BATCH_CELLS = 1 << 14  # few enough to stay in the cache while each column is passed over
_SAMPLED_ROWS, _SAMPLED_CELLS, _FEWEST_ROWS = 200, 40_000, 5
_UNSEEN = "\ufeff\u200b\x1a"


class Rows:
    """A batch. Its cells may have white space around them, and its rows may differ in length."""

    def __init__(self, lines: Sequence[int], cells: list[list[str]]) -> None:
        self.lines, self.cells = lines, cells

    def __iter__(self) -> Iterator[Row]:
        return zip(self.lines, self.cells, strict=True)

    def widths(self) -> set[int]:
        return set(map(len, self.cells))

    def column(self, at: int) -> list[str]:
        try:
            return list(map(operator.itemgetter(at), self.cells))
        except IndexError:
            return [cell(cells, at) for cells in self.cells]

    def part(self, start: int, stop: int | None = None) -> "Rows":
        return Rows(self.lines[start:stop], self.cells[start:stop])

    def where(self, kept: list[bool]) -> "Rows":
        compress = itertools.compress
        return Rows(list(compress(self.lines, kept)), list(compress(self.cells, kept)))

    def trimmed(self) -> Iterator[Row]:
        """Those that are neither empty nor comments."""
        return ((line, list(map(trim, cells))) for line, cells in self if is_data(cells))


class EvenRows(Rows):
    """Rows of one length, held as one list. Most batches never need a list for each row."""

    def __init__(self, lines: Sequence[int], flat: list[str], width: int) -> None:
        self.lines, self._flat, self._width = lines, flat, width

    @functools.cached_property
    def cells(self) -> list[list[str]]:  # type: ignore[override]
        starts = range(0, len(self._flat), self._width)
        return [self._flat[start : start + self._width] for start in starts]

    def widths(self) -> set[int]:
        return {self._width}

    def column(self, at: int) -> list[str]:
        return self._flat[at :: self._width] if at < self._width else [""] * len(self.lines)


class Sheet(NamedTuple):
    """A text file is one."""

    label: str
    batches: Iterator[Rows]
    is_hidden: bool = False


def sample_of(rows: Iterable[Row]) -> list[Row]:
    """The first rows, for a guess. Comments that open a file do not count."""
    sample: list[Row] = []
    count = size = 0
    for row in rows:
        sample.append(row)
        count, size = count + (count > 0 or row[1][0][:1] != "#"), size + sum(map(bool, row[1]))
        if count >= _SAMPLED_ROWS or (size > _SAMPLED_CELLS and count >= _FEWEST_ROWS):
            break
    return sample


def cell(cells: list[str], column: int) -> str:
    return cells[column] if column < len(cells) else ""


def trim(text: str) -> str:
    return text.strip().strip(_UNSEEN)


def is_data(cells: list[str]) -> bool:
    return bool(trim("".join(cells))) and cells[0].lstrip()[:1] != ";"
