"""Stream the matches of any number of queries, in order and in bounded memory."""

import functools
import itertools
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ...built import BuiltIndex
from ...errors import UsageError
from ...limits import MAX_TEXT_LENGTH, Sizes, check_range
from ...runtime.arrays import groups_within, take
from ...runtime.radix import order_of
from ...runtime.threads import Workers, spans, with_first
from ...sampling.catalogue import SchemeChoice
from ...sampling.scheme import window_count
from ...sorting.building import build_index
from ...text.reference import Records, Reference
from ..codes import PATTERN_SHIFT
from ..lookup.candidates import Leads, candidates
from .extending import Matches, extended, join_matches
from .occurrences import rare_in_reference, unique_in_query
from .probing import Prober, probes_in
from .strands import Strands, strands_of

UNIQUE_MODES = ("no", "reference", "both")
MOST_OCCURRENCES = 1 << 24

_MOST_PLACES = 1 << 21  # of a task


class MemOptions(NamedTuple):
    min_length: int
    both_strands: bool = True
    threads: int = 1
    unique: str = "no"
    max_occurrences: int | None = None
    sizes: Sizes = Sizes()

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
    prober: Prober, strands: Strands, options: MemOptions, workers: Workers, span: slice
) -> Iterable[Matches]:
    """Few are found at once; many only as they are read, a part at a time."""
    index, length, sizes = prober.index, options.min_length, options.sizes
    if not index.anchors or span.start == span.stop:
        return []
    probes, starts = probes_in(index.scheme, strands, span, length)
    shares, places = len(starts.anchors) // (2 * sizes.chunk_patterns), span.stop - span.start
    if shares > 1 and places > 1:  # as where every position is an anchor
        smaller = spans(span.stop, -(-places // shares), span.start)
        in_span = functools.partial(_in_span, prober, strands, options, workers)
        return itertools.chain.from_iterable(workers.map(in_span, smaller))
    starts, ranges, tables = prober.look_up(strands, probes, starts)

    def at(places: range) -> Matches:
        chosen = (starts.lasts >= places.start) & (starts.firsts < places.stop)
        which = slice(None) if chosen.all() else chosen
        own, everywhere = take(starts, which), range(index.reference.text.length)
        leads = Leads(np.arange(len(own.anchors)) << PATTERN_SHIFT, own.anchors, own.lasts)
        found = candidates(tables, take(ranges, which), leads, everywhere, sizes.candidates // 8)
        return extended(index.reference, strands, own, length, found, places)

    if ranges.sizes.sum() <= 2 * sizes.candidates:
        return [at(range(span.start, span.stop))]
    order = order_of(starts.firsts)
    groups = groups_within(ranges.sizes[order], 2 * sizes.candidates)
    cuts = sorted({span.stop, *(int(starts.firsts[order[group.start]]) for group in groups)})
    return workers.map(at, itertools.starmap(range, itertools.pairwise(cuts)))


def all_matches(
    index: BuiltIndex, batches: Iterable[QueryBatch], options: MemOptions, workers: Workers
) -> Iterator[tuple[QueryBatch, Iterator[Matches]]]:
    """Each batch with its matches. Threads share spans of places, across batches."""
    length, scheme, prober = options.min_length, index.scheme, Prober(index, options.sizes)
    size = options.sizes.chunk_patterns * (scheme.min_length + 1) // (2 * scheme.orders) + 1
    tasks = (
        (batch, span)
        for batch in batches
        for span in spans(window_count(batch.strands.text.length, length), min(size, _MOST_PLACES))
        or [slice(0, 0)]
    )
    done = workers.map(
        lambda task: (task[0], _in_span(prober, task[0].strands, options, workers, task[1])), tasks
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
