"""Find the hits of patterns through the anchors of their pieces."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ...built import BuiltIndex
from ...runtime.arrays import Ints, groups_within, ints, joined, take
from ...runtime.radix import sort_integers
from ...runtime.threads import Workers, spans
from ...text.words import PackedText
from ..codes import (
    halves,
    patterns_of,
    run_starts,
    sort_each_pattern,
    span_of,
    starts_of,
    within_limit,
)
from ..options import Options
from ..verify.verifier import Verifier
from .candidates import (
    BUCKET_SHIFT,
    UNLIMITED,
    Leads,
    Tables,
    candidates,
    find_limits,
    leads_of,
    tables_of,
)
from .pieces import MANY_DIFFERENCES, cut_queries
from .ranges import Probes, Ranges, find_ranges
from .regrouping import regroup

_MANY = 256  # candidates, for which another window is worth a try
_MORE_EACH_TRY = 8


def _look_up(
    index: BuiltIndex, text: PackedText, starts: Ints, stops: Ints
) -> tuple[Probes, Ranges]:
    """One probe for each piece and order, with the anchor of one of the piece's windows."""
    scheme, orders = index.scheme, index.scheme.orders

    def in_window(pieces: slice | Ints, windows: Ints) -> tuple[Probes, Ranges, Ints]:
        anchors, columns = (
            scheme.candidates(text, windows),
            (starts[pieces], stops[pieces], windows),
        )
        lows, highs, windows = (c.repeat(orders) for c in columns) if orders > 1 else columns
        leftward = anchors - windows >= (scheme.min_length + 1) // 2  # as `is_leftward`
        probes = Probes(text, lows, highs, anchors, leftward.view(np.uint8))
        ranges = find_ranges(index, probes)
        if orders == 1:
            return probes, ranges, ranges.sizes
        anchors, sizes = anchors.reshape(-1, orders), ranges.sizes.reshape(-1, orders)
        for order in range(1, orders):  # Orders often agree, and one probe serves them all.
            sizes[(anchors[:, :order] == anchors[:, order, None]).any(axis=1), order] = 0
        ranges.marks[ranges.sizes == 0] = 0
        return probes, ranges, sizes.sum(axis=1)

    probes, ranges, sizes = in_window(slice(None), starts)
    # The first window leaves the right side long. If that lies in a repeat, the last window has
    # the piece's start on its long side instead.
    crowded = np.flatnonzero(sizes > _MANY)
    crowded = crowded[stops[crowded] - starts[crowded] > scheme.min_length]
    if len(crowded):
        others, their_ranges, their_sizes = in_window(crowded, stops[crowded] - scheme.min_length)
        better = their_sizes < sizes[crowded]
        ours: tuple[Any, ...] = probes.anchors, probes.tables, *ranges
        replacements: tuple[Any, ...] = others.anchors, others.tables, *their_ranges
        for column, theirs in zip(ours, replacements, strict=True):
            column.reshape(-1, orders)[crowded[better]] = theirs.reshape(-1, orders)[better]
    return probes, ranges


class _Group(NamedTuple):
    """The probes of whole patterns."""

    tables: Tables
    ranges: Ranges
    leads: Leads

    def only(self, probes: slice | Ints) -> "_Group":
        return _Group(self.tables, take(self.ranges, probes), take(self.leads, probes))


class Lookup:
    """For patterns that all have a length of pieces."""

    def __init__(
        self,
        index: BuiltIndex,
        verifier: Verifier,
        patterns: Ints,
        piece_lengths: Ints,
        unmatchable: Ints,
        options: Options,
        workers: Workers,
    ) -> None:
        self._index, self._verifier, self._workers = index, verifier, workers
        self._patterns, self._cutting = patterns, (piece_lengths, unmatchable)
        self._sizes, self._everywhere = options.sizes, range(verifier.text.length)
        distance, count = verifier.tolerance.distance, len(unmatchable)
        self._may_repeat = bool(distance) or index.scheme.orders > 1
        self._votes = ints(count if distance >= MANY_DIFFERENCES else 0)
        self._known = np.zeros(2 * count * (verifier.is_exact and not self._may_repeat), np.int64)

    def _groups(self, patterns: Ints, keep: int | None) -> list[_Group]:
        """Each with as many candidates as are verified at once, or for one pattern."""
        index, (_, _, queries, tolerance, _) = self._index, self._verifier
        pieces = cut_queries(queries, tolerance, patterns, *self._cutting, self._votes)
        probes, ranges = _look_up(index, queries.text, pieces.starts, pieces.stops)
        tables = tables_of(index, regroup(index, probes, ranges, self._sizes), keep is not None)
        offset = tolerance.distance if tolerance.slack else 0
        ranges, leads = leads_of(pieces, probes.anchors, ranges, offset, self._known)
        if not len(leads.codes):
            return []
        whole = _Group(tables, ranges, leads)
        costs = ranges.sizes
        if keep is not None:
            costs = np.minimum(costs, (costs >> BUCKET_SHIFT) + (keep << BUCKET_SHIFT))
        if costs.sum() <= self._sizes.candidates:
            return [whole]
        firsts = run_starts(patterns_of(leads.codes))
        bounds = np.append(firsts, len(costs))
        return [
            whole.only(slice(bounds[span.start], bounds[span.stop]))
            for span in groups_within(np.add.reduceat(costs, firsts), self._sizes.candidates)
        ]

    def _verified(self, group: _Group, starts: range, limits: Ints) -> Ints | None:
        """None if the candidates do not fit."""
        most = max(self._sizes.hits // 2, len(self._everywhere) >> 6)
        slack, room = self._verifier.tolerance.slack, most if len(starts) > 1 else UNLIMITED
        listed = range(starts.start, starts.stop + slack)
        found, is_whole = next(candidates(*group, listed, room, limits + slack))
        if not is_whole:
            return None
        return self._verifier.hits(
            found, starts, sort_each_pattern, self._may_repeat, self._votes, self._known
        )

    def _find(self, group: _Group, starts: range, keep: int | None) -> Ints | None:
        """With `keep`, verify a pattern's first candidates, and more until it has enough."""
        if keep is None or group.ranges.sizes.max() >> BUCKET_SHIFT <= keep:
            return self._verified(group, starts, ints(0))
        parts, wanted = [], keep
        while len(numbers := patterns_of(group.leads.codes)):
            limits, shared = ints(len(numbers)), np.full(numbers[-1] + 1, UNLIMITED)
            heap = ints(min(wanted, (int(group.ranges.sizes.max()) >> BUCKET_SHIFT) + 1))
            find_limits(*group, heap, limits)
            np.minimum.at(shared, numbers, limits)
            if (hits := self._verified(group, starts, shared[numbers])) is None:
                return None
            counts = np.zeros(len(shared), np.int64)
            hits = hits[starts_of(hits) < shared[patterns_of(hits)]]
            hits = hits[within_limit(hits, keep, counts)]
            is_done = (counts >= keep) | (shared >= starts.stop)
            parts.append(hits[is_done[patterns_of(hits)]])
            group, wanted = group.only(np.flatnonzero(~is_done[numbers])), wanted * _MORE_EACH_TRY
        return sort_integers(joined(parts))

    def _in_halves(self, group: _Group, starts: range, keep: int | None) -> Iterator[Ints]:
        """For too many candidates: fewer patterns at a time, and for a single one less text."""
        first, last = patterns_of(group.leads.codes[[0, -1]]).tolist()
        if first < last:
            cuts = (
                span_of(group.leads.codes, h.start, h.stop) for h in halves(range(first, last + 1))
            )
            tasks = [(group.only(probes), starts) for probes in cuts]
        else:
            tasks = [(group, half) for half in halves(starts)]
        found = 0
        for task in tasks:
            hits = self._find(*task, keep)
            for block in self._in_halves(*task, keep) if hits is None else [hits]:
                yield block
                found += len(block) * (first == last)
                if keep is not None and found >= keep:
                    return

    def hits(self, keep: int | None) -> Iterator[Ints]:
        """In order. Those past a pattern's first `keep` may be left out."""
        everywhere, each = self._everywhere, self._verifier.tolerance.distance + 1
        slices = spans(len(self._patterns), max(1, self._sizes.chunk_patterns * 4 // max(4, each)))
        grouped = self._workers.map(lambda span: self._groups(self._patterns[span], keep), slices)
        for group, hits in self._workers.map(
            lambda group: (group, self._find(group, everywhere, keep)),
            (group for groups in grouped for group in groups),
        ):
            yield from self._in_halves(group, everywhere, keep) if hits is None else [hits]

    def unordered(self, counts: Ints) -> Iterator[Ints]:
        return self.hits(None)
