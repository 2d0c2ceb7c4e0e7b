"""The entries of a table as named records."""

import itertools
from collections.abc import Iterable, Iterator
from typing import TypeVar, cast

import numpy as np

from ...runtime.arrays import Bytes, Ints, offsets_of
from ...text.names import NameTable, table_of
from ...text.reference import Chunk
from ..settings import Settings
from .entries import Entries
from .rows import cell

Text = TypeVar("Text", bound=str | None)


def _joined(texts: list[str]) -> tuple[Bytes, Ints]:
    if (whole := "".join(texts)).isascii():
        data, sizes = whole.encode(), map(len, texts)
    else:
        encoded = [text.encode(errors="surrogateescape") for text in texts]
        data, sizes = b"".join(encoded), map(len, encoded)
    return np.frombuffer(data, np.uint8), offsets_of(np.fromiter(sizes, np.int64, len(texts)))


def _by_row(columns: list[list[Text]]) -> list[Text]:
    if len(columns) == 1:
        return columns[0]
    cells = columns[0] * len(columns)
    for index, column in enumerate(columns):
        cells[index :: len(columns)] = column
    return cells


def _suffixes(entries: Entries) -> list[str]:
    """What tells the records of one row apart. A column that joins late changes no other name."""
    columns = entries.columns
    headers = {at: "_".join(cell(columns.headers, at).split()) for at in entries.letters}
    if len({headers[at] for at in columns.sequences} - {""}) < len(columns.sequences):
        headers |= {at: f"column{at + 1}" for at in columns.sequences}
    alone = columns.sequences[0] if len(columns.sequences) == 1 else None
    return ["" if at == alone else f"_{header}" for at, header in headers.items()]


def table_chunks(batches: Iterable[Entries], stem: str, settings: Settings) -> Iterator[Chunk]:
    """A row without a name is called after the file, unless it is just one pattern."""
    stem = "_".join(stem.split())
    for entries in batches:
        names, suffixes = entries.names, _suffixes(entries)
        at = entries.rows.lines
        lines = np.repeat(
            np.arange(at.start, at.stop) if isinstance(at, range) else at, len(suffixes)
        )
        numbered = names
        if not all(names):
            count = itertools.count(entries.first_number)
            numbered = [name or f"{stem}_{n}" for name, n in zip(names, count, strict=False)]
        letters = _by_row(list(entries.letters.values()))
        plain = names if settings.for_patterns else numbered
        names = _by_row([[name + end for name in numbered] if end else plain for end in suffixes])
        if not all(letters):
            kept = [text is not None for text in letters]
            names, lines = list(itertools.compress(names, kept)), lines[kept]
            letters = list(itertools.compress(letters, kept))
        if names:
            data, offsets = _joined(cast(list[str], letters))
            table = NameTable(*_joined(names)) if "".join(names).isascii() else table_of(names)
            yield Chunk(data, offsets[:-1], table, lines)
