"""Stream the matches of any number of queries, in order and in bounded memory."""

import itertools
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...built import BuiltIndex
from ...errors import UsageError
from ...limits import MAX_TEXT_LENGTH, check_range
from ...runtime.arrays import groups_within, ints, take
from ...runtime.radix import order_of
from ...runtime.threads import spans, stream_map, with_first
from ...sampling.catalogue import SchemeChoice
from ...sampling.scheme import window_count
from ...sorting.building import build_index
from ...text.reference import Records, Reference
from ..lookup import Band, candidates
from .extending import Matches, extended, join_matches
from .occurrences import rare_in_reference, unique_in_query
from .probing import look_up
from .strands import Strands, strands_of

UNIQUE_MODES = ("no", "reference", "both")
MOST_OCCURRENCES = 1 << 24

_TASK_ANCHORS = 1 << 15  # about; each has one or two probes
_TASK_PLACES = range(1 << 16, 1 << 21)
_CANDIDATES_AT_ONCE = 1 << 20


class MemOptions(NamedTuple):
    min_length: int
    both_strands: bool = True
    threads: int = 1
    unique: str = "no"
    max_occurrences: int | None = None

    def checked(self) -> "MemOptions":
        if self.unique not in UNIQUE_MODES:
            raise UsageError(f"--unique is {self.unique!r}; choose no, reference or both")
        length, most = (
            check_range("the minimum length (-l)", self.min_length, 1, MAX_TEXT_LENGTH),
            self.max_occurrences,
        )
        if most is not None:
            most = check_range("--max-occurrences", most, 1, MOST_OCCURRENCES)
        return self._replace(min_length=length, max_occurrences=most)


class QueryBatch(NamedTuple):
    first: int  # the number of its first record
    records: Records
    strands: Strands


def query_batches(batches: Iterable[Reference], options: MemOptions) -> Iterator[QueryBatch]:
    first = 0
    for queries in batches:
        strands = strands_of(queries, options.both_strands, options.min_length)
        batch = QueryBatch(first, queries.record_table(), strands)
        first += queries.records
        del queries, strands  # A chromosome should be held once.
        yield batch


def _in_span(
    index: BuiltIndex, strands: Strands, span: slice, min_length: int
) -> Iterable[Matches]:
    """Few are found here, on a worker thread; many only as they are read, a part at a time."""
    if not index.anchors or span.start == span.stop:
        return []
    duties, ranges, columns = look_up(index, strands, span, min_length)

    def of(probes: slice | NDArray[np.bool_], places: range) -> Matches:
        own, band = take(duties, probes), Band(0, index.reference.text.length, ints(0))
        found = candidates(columns, take(ranges, probes), own.anchors - own.lasts, band)
        return extended(index.reference, strands, own, min_length, found, places)

    if ranges.sizes.sum() <= _CANDIDATES_AT_ONCE:
        return [of(slice(None), range(span.start, span.stop))]
    order = order_of(duties.firsts)
    cuts = [
        int(duties.firsts[order[group.start]])
        for group in groups_within(ranges.sizes[order], _CANDIDATES_AT_ONCE)
    ]
    parts = itertools.pairwise(sorted({*cuts, span.stop}))
    return (
        of((duties.lasts >= low) & (duties.firsts < high), range(low, high)) for low, high in parts
    )


def all_matches(
    index: BuiltIndex, batches: Iterable[QueryBatch], options: MemOptions
) -> Iterator[tuple[QueryBatch, Iterator[Matches]]]:
    """Each batch with its matches. Threads share spans of places, across batches."""
    length, scheme = options.min_length, index.scheme
    wanted = _TASK_ANCHORS * (scheme.min_length + 1) // (2 * scheme.orders)
    size = min(max(wanted, _TASK_PLACES.start), _TASK_PLACES.stop)
    tasks = (
        (batch, span)
        for batch in batches
        for span in spans(window_count(batch.strands.text.length, length), size) or [slice(0, 0)]
    )
    done = stream_map(
        lambda task: (task[0], _in_span(index, task[0].strands, task[1], length)),
        tasks,
        options.threads,
    )
    for _, group in itertools.groupby(done, lambda result: result[0].first):
        (batch, _), results = with_first(group)
        yield batch, itertools.chain.from_iterable(found for _, found in results)


def wanted_matches(
    strands: Strands, pieces: Iterable[Matches], options: MemOptions
) -> Iterator[tuple[Matches, int]]:
    """Each piece with the number of matches that `max_occurrences` has left out of it."""
    if options.unique == "no":
        most = options.max_occurrences
        return (
            ((matches, 0) for matches in pieces)
            if most is None
            else rare_in_reference(pieces, most)
        )
    unique = (matches for matches, _ in rare_in_reference(pieces, 1))
    if options.unique == "both":
        return iter([(unique_in_query(strands, join_matches(list(unique))), 0)])
    return ((matches, 0) for matches in unique)


def with_min_length(index: BuiltIndex, options: MemOptions) -> BuiltIndex:
    """This index, or its text indexed again if the matches may be shorter than its windows."""
    if options.min_length >= index.scheme.min_length:
        return index
    return build_index(index.reference, SchemeChoice("sus", options.min_length), options.threads)
