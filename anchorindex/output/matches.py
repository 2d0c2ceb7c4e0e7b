"""Maximal exact matches as TSV, PAF and in MUMmer's format."""

import functools
import itertools
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from ..limits import Sizes
from ..results.matches import Mems
from ..runtime.arrays import Ints
from ..runtime.threads import spans, with_first
from ..text.names import NameTable
from ..text.reference import Records
from .names import Remarks, as_fields, as_words
from .rows import Column, Lines, Names, format_rows, strand_names, tabbed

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
_ROW_BYTES = 256

Job = Callable[[], tuple[Lines, int]]


def _as_they_are(lines: Lines) -> tuple[Lines, int]:
    return lines, 0


class MemFormat:
    def __init__(self, style: str, records: Records, both_strands: bool, sizes: Sizes) -> None:
        self.remarks: Remarks = {}
        self._style, self._strands, self._sizes = style, 1 + both_strands, sizes
        self._safe = as_words if style == "mummer" else as_fields
        self._records = records._replace(names=self._safe(records.names, self.remarks))
        self.header = tabbed(_HEADER) * (style == "tsv")

    def _headers(self, names: NameTable) -> NameTable:
        """MUMmer opens each strand of each query with one, whether it has matches or not."""
        template = "> {query}\n" + "> {query} Reverse\n" * (self._strands - 1)
        columns = {"query": Names(names, np.arange(len(names.offsets) - 1))}
        text = np.frombuffer(format_rows(template, columns, self._sizes), np.uint8)
        return NameTable(text, np.append(0, np.flatnonzero(text == ord("\n")) + 1))

    def jobs(self, parts: Iterable[Mems]) -> Iterator[tuple[Job, Remarks]]:
        """What is left of the work can be done by any thread."""
        for _, group in itertools.groupby(parts, lambda mems: mems._context.first):
            first, batch = with_first(group)
            remarks: Remarks = {}
            names = self._safe(first._context.queries.names, remarks)
            headers, written = self._headers(names) if self._style == "mummer" else None, 0
            for mems in batch:
                for span in spans(len(mems), self._sizes.part_bytes // _ROW_BYTES + 1):
                    yield (
                        functools.partial(self._lines, mems, span, names, headers, written),
                        remarks,
                    )
                    written = int(self._due(mems, slice(span.stop - 1, span.stop))[0])
            if headers:
                rest = headers.data[headers.offsets[written] :]
                yield functools.partial(_as_they_are, rest), remarks

    def _due(self, mems: Mems, span: slice) -> Ints:
        """How many headers stand before each of these rows."""
        return (
            self._strands * (mems.query[span] - mems._context.first) + (mems.strand[span] < 0) + 1
        )

    def _lines(
        self, mems: Mems, span: slice, names: NameTable, headers: NameTable | None, written: int
    ) -> tuple[Lines, int]:
        which, records = mems.query[span] - mems._context.first, mems.record[span]
        starts, query_starts, lengths = mems.start[span], mems.query_start[span], mems.length[span]
        columns: dict[str, Column] = {
            "record": Names(self._records.names, records),
            "query": Names(names, which),
            "strand": strand_names(mems.strand[span]),
            "start": starts,
            "first": starts + 1,
            "end": starts + lengths,
            "query_start": query_starts,
            "query_first": query_starts + 1,
            "query_end": query_starts + lengths,
            "length": lengths,
        }
        if self._style == "paf":
            columns["query_total"] = mems._context.queries.lengths[which]
            columns["total"] = self._records.lengths[records]
        if headers:  # As with `mummer -c`, a reverse match is placed at its rightmost base.
            columns["query_place"] = query_starts + np.where(mems.strand[span] > 0, 1, lengths)
            due = headers.offsets[np.append(written, self._due(mems, span))]
            columns["headers"] = Names(NameTable(headers.data, due), np.arange(len(which)))
        return format_rows(_LINES[self._style], columns, self._sizes), len(which)
