"""`Mems`: the result of comparing queries with an index."""

import dataclasses
import functools
import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..runtime.arrays import Ints, Signs, joined
from ..search.mems.driver import MemOptions, QueryBatch, wanted_matches
from ..search.mems.extending import Matches, no_matches
from ..text.names import each_name, join_names, no_names
from ..text.reference import Records
from .hits import SHOWN_ROWS, categorical, import_pandas, strand_column, summary

if TYPE_CHECKING:
    import pandas as pd


class MemContext(NamedTuple):
    """The queries of a batch, from number `first` on, and the records of the reference."""

    first: int
    queries: Records
    records: Records


@dataclass(frozen=True, eq=False, repr=False)
class Mems:
    """Maximal exact matches, by query, strand, start along that strand, record and start.

    Coordinates are 0-based and half-open, and on the forward strand of both sequences.
    """

    query: Ints  # the number of the query record
    query_start: Ints
    record: Ints  # an index into `Index.record_names`
    start: Ints
    length: Ints
    strand: Signs  # -1 if the query's reverse complement matches
    left_out: int  # matches that occur more than `max_occurrences` times
    _context: MemContext

    def __len__(self) -> int:
        return len(self.start)

    @property
    def end(self) -> Ints:
        return self.start + self.length

    @property
    def query_end(self) -> Ints:
        return self.query_start + self.length

    @functools.cached_property
    def query_names(self) -> dict[int, str]:
        """By number, for all queries of this batch."""
        return dict(enumerate(each_name(self._context.queries.names), self._context.first))

    def to_pandas(self) -> "pd.DataFrame":
        columns = {
            "query": categorical(self.query_names.values(), self.query - self._context.first),
            "query_start": self.query_start,
            "query_end": self.query_end,
            "record": categorical(each_name(self._context.records.names), self.record),
            "start": self.start,
            "end": self.end,
            "strand": strand_column(self.strand),
            "length": self.length,
        }
        return import_pandas().DataFrame(columns)

    def __repr__(self) -> str:
        rows = [
            f"{self.length[row]} letters of query {self.query[row]} in record {self.record[row]} "
            f"at {self.start[row]}{'+' if self.strand[row] > 0 else '-'}"
            for row in range(min(len(self), SHOWN_ROWS))
        ]
        return summary("Mems", len(self), rows)


def streamed_mems(
    batch: QueryBatch, pieces: Iterable[Matches], records: Records, options: MemOptions
) -> Iterator[Mems]:
    """At least one for a batch, so that every query is heard of."""
    context, is_first = MemContext(batch.first, batch.records, records), True
    for matches, left_out in itertools.chain(
        wanted_matches(batch.strands, pieces, options), [(no_matches(), 0)]
    ):
        if is_first or left_out or len(matches.places):
            queries, starts, strands = batch.strands.on_records(matches.places, matches.lengths)
            yield Mems(
                batch.first + queries,
                starts,
                matches.records,
                matches.starts,
                matches.lengths,
                strands,
                left_out,
                context,
            )
            is_first = False


def joined_mems(parts: Sequence[Mems], records: Records) -> Mems:
    batches = {part._context.first: part._context.queries for part in parts}.values()
    names = join_names([no_names(0), *(queries.names for queries in batches)])
    context = MemContext(
        0, Records(names, joined([queries.lengths for queries in batches])), records
    )
    query, query_start, record, start, length = (
        joined([getattr(part, field.name) for part in parts])
        for field in dataclasses.fields(Mems)[:5]
    )
    strand = np.concatenate([np.empty(0, np.int8), *(part.strand for part in parts)])
    return Mems(
        query,
        query_start,
        record,
        start,
        length,
        strand,
        sum(part.left_out for part in parts),
        context,
    )
