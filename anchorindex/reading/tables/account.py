"""The rule that stands behind every guess about a table.

Each run of bases is either read, or lies in a column or a line that a message names. Every cell
that was not read passes through here, so a wrong guess cannot be silent.
"""

import itertools
from collections.abc import Iterable

from ..messages import warn
from .oligos import RUN, holds_run
from .rows import Rows

_MOST_LISTED = 50  # ranges of lines


def _ranges(numbers: Iterable[int], most: int | None = None) -> str:
    """`3, 7-9` for 3, 7, 8 and 9."""
    groups = itertools.groupby(enumerate(sorted(set(numbers))), lambda pair: pair[1] - pair[0])
    spans = [[number for _, number in group] for _, group in groups]
    shown = [f"{span[0]}-{span[-1]}" if span[1:] else str(span[0]) for span in spans[:most]]
    return ", ".join(shown) + (" and later" if len(shown) < len(spans) else "")


class Account:
    """Of one table."""

    def __init__(self, label: str) -> None:
        self._label = label
        self._lines: list[int] = []
        self._columns: dict[int, int] = {}  # the first line on which each has a run
        self._skipped: dict[str, list[tuple[int, int]]] = {}
        self._examples: dict[str, str] = {}

    def skip_cell(self, line: int, column: int, text: str, problem: str) -> None:
        """One in a column that is read. The problem is empty if it holds nothing like an oligo."""
        # Problems that differ only in what they quote are of one kind.
        kind = problem.rpartition(";")[2]
        self._skipped.setdefault(kind, []).append((line, column))
        self._examples.setdefault(kind, f"{text[:60]!r}: {problem}")

    def pass_over_lines(self, rows: Rows) -> None:
        """Titles, headers and comments."""
        self._lines += [line for line, cells in rows if holds_run("\0".join(cells))]

    def pass_over_columns(self, rows: Rows, settled: Iterable[int]) -> None:
        """All but the settled ones, which were read or have been named."""
        skipped, widths = {*settled, *self._columns}, rows.widths()
        # Long columns are each looked at as one string, and other cells singly.
        whole = min(widths) if len(rows.lines) > 16 else 0
        for at in range(whole):
            if at not in skipped and holds_run("\0".join(texts := rows.column(at))):
                first = next(index for index, text in enumerate(texts) if holds_run(text))
                self._columns[at] = rows.lines[first]
        for line, cells in rows if max(widths, default=0) > whole else ():
            for at, text in enumerate(cells[whole:], whole):
                if len(text) >= RUN and at not in skipped and holds_run(text):
                    self._columns.setdefault(at, line)

    def close(self, headers: list[str]) -> None:
        for kind, places in self._skipped.items():
            (line, _), *later = sorted(places)
            columns = _ranges(column + 1 for _, column in places)
            what = f"the cell {self._examples[kind]}" if kind else "a cell that holds no sequence"
            lines = _ranges((line for line, _ in later), _MOST_LISTED)
            more = f" (and {len(later):,} more such cells: line {lines}, in column {columns})"
            warn(f"{self._label}, line {line}: skipped {what}{more if later else ''}")
        if self._lines:
            warn(
                f"{self._label}, line {_ranges(self._lines)}: bases in a title, a header or a "
                "comment were not read; to have them read, give them a row of the table"
            )
        if self._columns:
            named = titles(sorted(self._columns), headers)
            warn(
                f"{self._label}, line {min(self._columns.values())}: column {named} holds bases "
                "that were not read; to read a column, name it with --sequence-column"
            )


def titles(columns: list[int], headers: list[str]) -> str:
    """Columns as messages name them; many go by their numbers alone."""
    if len(columns) > 12:
        return _ranges(at + 1 for at in columns)
    return " and ".join(
        f"{at + 1} ({headers[at][:40]!r})" if at < len(headers) and headers[at] else str(at + 1)
        for at in columns
    )
