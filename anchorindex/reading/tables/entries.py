"""Read every row of a table: its line, its name and its oligos, with an account of the rest.

Rows come in batches, and a column of a batch is first looked at as one string. Only if that is not
plain are its cells looked at one by one.
"""

import collections
import contextlib
import itertools
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple, cast

from ...errors import InputError
from ...text.alphabet import Alphabet
from ..messages import note, warn
from ..settings import Settings
from .account import Account, titles
from .columns import (
    Columns,
    MissingColumnError,
    find_columns,
    grade,
    is_missing,
    no_sequences,
    opens_table,
)
from .oligos import Notation, NotationError, holds_run
from .rows import Row, Rows, Sheet, cell, is_data, sample_of, trim

_PLAIN = {Alphabet.DNA: "ACGTUacgtu", Alphabet.PROTEIN: "ACDEFGHIKLMNPQRSTVWY"}
_SHORTEST_PLAIN = 5  # letters; NA and NULL are spelled in residues


class Oligo(NamedTuple):
    column: int  # from 0
    header: str
    letters: str


class Entry(NamedTuple):
    """A row that holds an oligo."""

    label: str  # of its file and sheet
    line: int
    name: str
    oligos: list[Oligo]
    cells: list[str]


class Entries(NamedTuple):
    """A batch of rows, by column."""

    label: str
    columns: Columns
    rows: Rows
    first_number: int  # among the sheet's rows of data, from 1
    names: list[str]
    letters: dict[int, list[str | None]]  # None where a cell has no sequence

    def each(self) -> Iterator[Entry]:
        for index, (line, cells) in enumerate(self.rows):
            oligos = [
                Oligo(at, cell(self.columns.headers, at), letters)
                for at, column in self.letters.items()
                if (letters := column[index])
            ]
            if oligos:
                yield Entry(self.label, line, self.names[index], oligos, cells)


def _are_plain(texts: list[str], alphabet: Alphabet) -> bool:
    if alphabet is Alphabet.TEXT or min(map(len, texts), default=0) < _SHORTEST_PLAIN:
        return False
    return not "".join(texts).encode(errors="replace").translate(None, _PLAIN[alphabet].encode())


class _Table:
    """Rows under one header."""

    def __init__(self, label: str, columns: Columns, settings: Settings) -> None:
        self.columns, self.account = columns, Account(label)
        self._label, self._settings, self._is_miscoded = label, settings, False
        self._read, self._sparse = list(columns.sequences), list(columns.sparse)
        is_literal = settings.ignore_gaps or not settings.for_patterns
        self._notation = Notation(label, columns.alphabet is Alphabet.DNA, is_literal)

    def _letters(self, line: int, at: int, text: str, cells: list[str]) -> str | None:
        alphabet, text, problem = self.columns.alphabet, trim(text), ""
        if alphabet is Alphabet.TEXT:
            return text
        if text and text == cell(self.columns.headers, at):
            return None
        if text in ("", "-", ".") and any(holds_run(cell(cells, other)) for other in self._read):
            return None  # The row is not lost.
        try:
            if not is_missing(text):
                letters = self._notation.dropped_from(text)
                if alphabet is Alphabet.DNA or len(letters) >= 12 or grade(text, alphabet):
                    return letters
        except NotationError as error:
            # As in FASTA, a foreign letter of a reference keeps its place and matches nothing.
            if not self._settings.for_patterns and re.fullmatch("[A-Z]{12,}|[A-Za-z]{20,}", text):
                return text
            if holds_run(text) or grade(text, alphabet) or re.search("[A-Z]{7}", text):
                problem = str(error)
        if problem or cells[0].lstrip()[:1] != "#":
            self.account.skip_cell(line, at, text, problem)
        return None

    def _column(self, rows: Rows, at: int) -> list[str | None]:
        texts, plain = rows.column(at), _PLAIN.get(self.columns.alphabet, "")
        if _are_plain(texts, self.columns.alphabet):
            return cast(list[str | None], texts)
        return [
            text
            if len(text) >= _SHORTEST_PLAIN and not text.strip(plain)
            else self._letters(line, at, text, cells)
            for text, (line, cells) in zip(texts, rows, strict=True)
        ]

    def _names(self, rows: Rows) -> list[str]:
        if self.columns.name is None:
            return [""] * len(rows.lines)
        names = rows.column(self.columns.name)
        space, whole = " " if self._settings.full_names else "_", "".join(names)
        if whole.isprintable() and " " in whole and "  " not in f" {' '.join(names)} ":
            return "\n".join(names).replace(" ", space).split("\n")
        if not whole.isprintable() or " " in whole:
            names = [space.join(trim(name).split()) for name in names]
            if not self._is_miscoded and re.search(miscoded := "[\udc80-\udcff]", whole):
                self._is_miscoded = True
                index = next(at for at, name in enumerate(names) if re.search(miscoded, name))
                warn(
                    f"{self._label}, line {rows.lines[index]}: names that are not UTF-8 are read "
                    "as Latin-1; if they come out wrong, save the table as UTF-8"
                )
        return names

    def _take_up_sparse_columns(self, rows: Rows) -> None:
        for at in list(self._sparse):
            if holds_run("\0".join(texts := rows.column(at))) and any(
                holds_run(text) and grade(trim(text), Alphabet.DNA) for text in texts
            ):
                self._sparse.remove(at)
                self._read = sorted([*self._read, at])
                named = titles([at], self.columns.headers)
                note(f"{self._label}: sequences also from column {named}, where it has any")

    def entries(self, rows: Rows, first_number: int) -> Entries:
        self._take_up_sparse_columns(rows)
        letters = {at: self._column(rows, at) for at in self._read}
        self.account.pass_over_columns(rows, [*self._read, *self.columns.left_out])
        return Entries(self._label, self.columns, rows, first_number, self._names(rows), letters)


class _Reader:
    """The tables of one sheet, one below the other."""

    def __init__(self, sheet: Sheet, settings: Settings) -> None:
        self.sheet, self._settings = sheet, settings
        self._held: collections.deque[Rows] = collections.deque()  # read ahead, and due

    def _batches(self) -> Iterator[Rows]:
        while (
            rows := self._held.popleft() if self._held else next(self.sheet.batches, None)
        ) is not None:
            yield rows

    def sample(self) -> list[Row]:
        """The next rows, which stay to be read."""

        def rows() -> Iterator[Row]:
            for batch in self._batches():
                seen.append(batch)
                yield from batch.trimmed()

        seen: list[Rows] = []
        sample = sample_of(rows())
        self._held.extendleft(reversed(seen))
        return sample

    def begin(self, columns: Columns, first_line: int) -> _Table:
        """Say what is read, and pass over all above it."""
        label, headers = self.sheet.label, columns.headers
        name = None if columns.name is None else titles([columns.name], headers)
        left_out = titles(columns.left_out, headers)
        note(
            f"{label}: sequences from column {titles(columns.sequences, headers)}, "
            f"{f'names from column {name}' if name else 'no names'}, from line {first_line} on"
            + (f"; left out column {left_out}" if left_out else "")
        )
        table = _Table(label, columns, self._settings)
        for rows in self._batches():
            above = sum(line < first_line for line in rows.lines)
            table.account.pass_over_lines(rows.part(0, above))
            if above < len(rows.lines):
                self._held.appendleft(rows.part(above))
                break
        return table

    def _next_header(self, rows: Rows, columns: Columns, start: int) -> int | None:
        """The index of a row that may open another table."""
        for index, text in enumerate(rows.column(columns.sequences[0])[start:], start):
            if len(text) < 15 or not text.isupper():
                cells = rows.cells[index]
                if not holds_run("\0".join(cells)) and list(map(trim, cells)) != columns.headers:
                    below = rows.cells[index + 1 : index + 2] or [row[1] for row in self.sample()]
                    if below and opens_table(list(map(trim, cells)), below[0]):
                        return index
        return None

    def _another_table(self) -> tuple[Columns, int] | None:
        sample = self.sample()
        with contextlib.suppress(InputError):  # Then the account says what is left out.
            columns = find_columns(self.sheet.label, sample, self._settings)
            if columns and columns.headers and columns.first == 1:
                return columns, sample[1][0]
        return None

    def entries(self, table: _Table) -> Iterator[Entries]:
        number, tried = 1, 0  # `tried` is the line of a header that opened no table.
        for rows in self._batches():
            columns, header = table.columns, None
            is_plain = _are_plain(rows.column(columns.sequences[0]), columns.alphabet)
            if not is_plain or ";" in "".join(rows.column(0)):
                kept = list(map(is_data, rows.cells))
                table.account.pass_over_lines(rows.where([not is_kept for is_kept in kept]))
                rows = rows.where(kept)
                if rows.lines and columns.alphabet is Alphabet.DNA:
                    header = self._next_header(rows, columns, int(rows.lines[0] == tried))
            if header is not None:
                self._held.appendleft(rows.part(header))
                tried, rows = rows.lines[header], rows.part(0, header)
            if rows.lines:
                yield table.entries(rows, number)
                number += len(rows.lines)
            if header is not None and (found := self._another_table()):
                table.account.close(columns.headers)
                table, number = self.begin(*found), number + 1
        table.account.close(table.columns.headers)

    def pass_over(self) -> Iterator[Entries]:
        """A sheet in which no table was found."""
        account = Account(self.sheet.label)
        for rows in self._batches():
            account.pass_over_columns(rows, ())
        account.close([])
        yield from ()


def entries_of(label: str, sheets: Sequence[Sheet], settings: Settings) -> Iterator[Entries]:
    """Of every sheet that has a column of sequences. What cannot be read is refused here."""
    readers = [_Reader(sheet, settings) for sheet in sheets]
    samples = [(reader, sample) for reader in readers if (sample := reader.sample())]
    found: dict[_Reader, Columns] = {}
    failures: list[InputError] = []
    for reader, sample in samples:
        try:
            if columns := find_columns(reader.sheet.label, sample, settings):
                found[reader] = columns
        except MissingColumnError as error:  # Another sheet may have it.
            failures.append(error)
    if samples and not found:
        raise failures[0] if failures else no_sequences(label, samples[0][1], settings)
    parts = []
    for reader, sample in samples:
        if columns := found.get(reader):
            if reader.sheet.is_hidden:
                note(f"{reader.sheet.label}: this sheet is hidden, and is read like the others")
            parts.append(reader.entries(reader.begin(columns, sample[columns.first][0])))
        else:
            note(f"{reader.sheet.label}: no sequences were read from this sheet")
            parts.append(reader.pass_over())
    return itertools.chain(*parts)
