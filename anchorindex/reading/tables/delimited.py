"""The rows of CSV and its kin. A stray quote costs no row."""

import collections
import contextlib
import csv
import io
import re
from collections.abc import Iterable, Iterator
from typing import TextIO

from .oligos import holds_run
from .rows import BATCH_CELLS, EvenRows, Rows

SPACES = " "  # Runs of them part the columns of k-mer counts and of lists typed by hand.


def _has_stray_quote(lines: list[str], cells: list[str], delimiter: str, width: int) -> bool:
    """Whether a quoted cell is really several: from a ditto or an inch mark to the next quote.

    `csv` has made these cells of these lines, and `width` is the usual number of cells.
    """
    spanning = [text for text in cells if re.search(f"[\r\n{delimiter}]", text)]
    if not spanning and len(lines) == 1:
        return False
    one = rf' *+(?:"(?:[^"]|"")*+"(?: +(?=[{delimiter}\r\n]))?|(?!")[^{delimiter}\r\n]*+)'
    if not re.fullmatch(rf"{one}(?:[{delimiter}]{one})*+\s*", "".join(lines)):
        return True
    for text in spanning if delimiter != SPACES else ():
        pieces, hidden = re.split(f"[\r\n{delimiter}]", text), text.count(delimiter)
        has_sequence = any(holds_run(piece) or re.fullmatch("[A-Z]{4,}", piece) for piece in pieces)
        hides_a_row = len(pieces) > hidden + 1 and hidden >= max(1, len(cells) - 1)
        if has_sequence and (
            hides_a_row or (hidden and len(cells) != width) or text[-1] == delimiter
        ):
            return True
        if text[0] == delimiter and (text[-1] == delimiter or len(lines) > 1):
            return True
    return False


def _cells_of_line(line: str, delimiter: str) -> list[str]:
    """Of a line with a stray quote. Quotes count only around a cell that hides no bases."""
    cells: list[str] = []
    quoted = rf' *"(?![{delimiter}])((?:[^"]|"")*+)"(?=[{delimiter}]|$)'
    for found in re.finditer(f"(?:^|[{delimiter}])({quoted}|[^{delimiter}]*)", line.rstrip("\r\n")):
        if found[2] is None or (delimiter in found[2] and holds_run(found[2])):
            cells += found[1].split(delimiter)
        else:
            cells.append(found[2].replace('""', '"'))
    return cells


def _split_at_once(text: str, delimiter: str, first_line: int) -> Rows | None:
    """Several times as fast as `csv`, for rows of one length whose quotes hide no delimiter."""
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    if text[-1] != "\n" or (delimiter == SPACES and re.search("^ |  |\n ", text)):
        return None
    if '"' in text:
        parts = text.split('"')
        quoted, opening = "".join(parts[1::2]), text.count(f'{delimiter}"') + text.count('\n"')
        if delimiter in quoted or "\n" in quoted or opening + (text[0] == '"') != len(parts) // 2:
            return None
        text = "".join(parts)
    count, flat = text.count("\n"), text.replace("\n", f"{delimiter}\n{delimiter}").split(delimiter)
    width = flat.index("\n")
    if len(flat) != count * (width + 1) + 1 or flat[width :: width + 1].count("\n") != count:
        return None
    del flat[width :: width + 1], flat[-1]
    return EvenRows(range(first_line, first_line + count), flat, width)


def batches_of(text: TextIO, delimiter: str) -> Iterator[Rows]:
    csv.field_size_limit(max(csv.field_size_limit(), (1 << 31) - 1))  # A cell may hold a genome.
    held: collections.deque[str] = collections.deque()  # lines that were read ahead, and are due

    def parsed(lines: Iterable[str], strict: bool = False) -> Iterator[list[str]]:
        lines = (line.lstrip() or "\n" for line in lines) if delimiter == SPACES else lines
        return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)

    def onwards(taken: list[str]) -> Iterator[str]:
        while line := held.popleft() if held else text.readline():
            taken.append(line)
            yield line

    number = 1
    while whole := "".join([held.popleft() for _ in range(min(len(held), BATCH_CELLS // 4))]) or (
        text.read(8 * BATCH_CELLS) + text.readline()
    ):
        batch, lines = _split_at_once(whole, delimiter, number), list[str]()
        if batch is None:
            lines = io.StringIO(whole, newline="").readlines()
            with contextlib.suppress(csv.Error):
                rows = list(parsed(lines, strict=True))
                is_even = '"' not in whole or len(set(map(len, filter(None, rows)))) == 1
                if len(rows) == len(lines) and is_even and f'{delimiter}"{delimiter}' not in whole:
                    batch = Rows(range(number, number + len(lines)), rows)
        if batch is not None:
            yield batch
            number += len(batch.lines)
            continue
        # Row by row, each with the lines that its quotes take in.
        widths = collections.Counter(len(next(parsed([line]))) for line in lines[:200])
        ((width, _),) = widths.most_common(1)
        held.extendleft(reversed(lines))
        numbers, rows, stop = [], [], number + len(lines)
        while number < stop:
            taken: list[str] = []
            cells = next(parsed(onwards(taken)))
            if '"' in taken[0] and _has_stray_quote(taken, cells, delimiter, width):
                held.extendleft(reversed(taken[1:]))
                cells, taken = _cells_of_line(taken[0], delimiter), taken[:1]
            numbers.append(number)
            rows.append(cells)
            number += len(taken)
        yield Rows(numbers, rows)
