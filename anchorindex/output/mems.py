"""Maximal exact matches as TSV, PAF and in MUMmer's format."""

import itertools
from collections.abc import Iterable, Iterator

import numpy as np

from ..mems import MemContext, Mems
from ..runtime.arrays import Ints, Signs
from ..runtime.threads import with_first
from ..text.names import NameTable, printable_names
from .rows import Column, Names, format_rows, strand_names, tabbed, with_header

MEM_FORMATS = ("tsv", "paf", "mummer")

_HEADER = "seqID queryName strand start end queryStart queryEnd length"
# mummerplot needs the white space at the start of a row.
_LINES = {
    "tsv": tabbed("{record} {query} {strand} {first} {end} {query_first} {query_end} {length}"),
    "paf": tabbed(
        "{query} {query_total} {query_start} {query_end} {strand} {record} {total} {start} {end} "
        "{length} {length} 255"
    ),
    "mummer": "{headers}  {record}  {first}  {query_place}  {length}\n",
}


class _Headers:
    """MUMmer opens each strand of each query with a header, whether it has matches or not."""

    def __init__(self, names: NameTable, both_strands: bool) -> None:
        template = "> {query}\n" + "> {query} Reverse\n" * both_strands
        columns = {"query": Names(names, np.arange(len(names.offsets) - 1))}
        self._text = np.frombuffer(b"".join(format_rows(template, columns)), np.uint8)
        self._offsets = np.append(0, np.flatnonzero(self._text == ord("\n")) + 1)
        self._strands, self._written = 1 + both_strands, 0

    def before(self, queries: Ints, strands: Signs) -> Names:
        """For each row, the headers that are due before it."""
        due = np.append(self._written, self._strands * queries + (strands < 0) + 1)
        self._written = due[-1]
        return Names(NameTable(self._text, self._offsets[due]), np.arange(len(queries)))

    def rest(self) -> bytes:
        return self._text[self._offsets[self._written] :].tobytes()


def mem_lines(parts: Iterable[Mems], style: str, both_strands: bool) -> Iterator[bytes]:
    def lines() -> Iterator[bytes]:
        record_names = None
        for (first, queries, records), batch in _by_batch(parts):
            record_names = record_names or printable_names(records.names)
            query_names = printable_names(queries.names)
            headers = _Headers(query_names, both_strands) if style == "mummer" else None
            for mems in batch:
                which, query_first, query_end = (
                    mems.query - first,
                    mems.query_start + 1,
                    mems.query_end,
                )
                columns: dict[str, Column] = {
                    "record": Names(record_names, mems.record),
                    "query": Names(query_names, which),
                    "strand": strand_names(mems.strand),
                    "start": mems.start,
                    "first": mems.start + 1,
                    "end": mems.end,
                    "query_start": mems.query_start,
                    "query_first": query_first,
                    "query_end": query_end,
                    "length": mems.length,
                }
                if style == "paf":
                    columns |= {
                        "query_total": queries.lengths[which],
                        "total": records.lengths[mems.record],
                    }
                if headers:  # As with `mummer -c`, a reverse match is placed at its rightmost base.
                    columns["query_place"] = np.where(mems.strand > 0, query_first, query_end)
                    columns["headers"] = headers.before(which, mems.strand)
                yield from format_rows(_LINES[style], columns)
            if headers:
                yield headers.rest()

    return with_header(tabbed(_HEADER) if style == "tsv" else "", lines())


def _by_batch(parts: Iterable[Mems]) -> Iterator[tuple[MemContext, Iterator[Mems]]]:
    for _, group in itertools.groupby(parts, lambda mems: mems._context.first):
        first, batch = with_first(group)
        yield first._context, batch
