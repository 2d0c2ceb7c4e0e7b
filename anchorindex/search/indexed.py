"""Find the hits of queries through the anchors of their pieces."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..built import BuiltIndex
from ..runtime.arrays import Ints, ints, joined, take
from ..runtime.radix import sort_integers, without_repeats
from ..sampling.scheme import Scheme
from ..text.words import PackedText
from .checking import check, collected, owners_of
from .codes import PATTERN_SHIFT, first_of_each, sort_each_pattern, span_of, tally
from .finder import sorted_hits
from .letter_sets import Tolerance
from .lookup import SHELF_SHIFT, UNLIMITED, Band, candidates, columns_of, find_limits
from .pieces import Pieces
from .queries import Queries
from .ranges import BY_PREFIX, Probes, Ranges, find_ranges
from .regrouping import regroup

_MANY = 256  # candidates, for which another window is worth a try
_MORE_EACH_ROUND = 8


def probes_of(scheme: Scheme, text: PackedText, starts: Ints, stops: Ints, windows: Ints) -> Probes:
    """One probe for each piece and order, with the anchor of the piece's window."""
    anchors = scheme.candidates(text, windows)
    if scheme.orders > 1:
        starts, stops, windows = (
            column.repeat(scheme.orders) for column in (starts, stops, windows)
        )
    leftward = anchors - windows >= (scheme.min_length + 1) // 2  # as `is_leftward`
    return Probes(text, starts, stops, anchors, leftward.view(np.uint8))


def _look_up(
    index: BuiltIndex, text: PackedText, starts: Ints, stops: Ints
) -> tuple[Probes, Ranges]:
    scheme = index.scheme

    def in_window(pieces: slice | Ints, windows: Ints) -> tuple[Probes, Ranges, Ints]:
        probes = probes_of(scheme, text, starts[pieces], stops[pieces], windows)
        ranges = find_ranges(index, probes)
        if scheme.orders == 1:
            return probes, ranges, ranges.sizes
        anchors, sizes = (c.reshape(-1, scheme.orders) for c in (probes.anchors, ranges.sizes))
        for order in range(1, scheme.orders):  # Orders often agree, and one probe serves them all.
            sizes[(anchors[:, :order] == anchors[:, order, None]).any(axis=1), order] = 0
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
            rows = column.reshape(-1, scheme.orders)
            rows[crowded[better]] = theirs.reshape(-1, scheme.orders)[better]
    return probes, ranges


class IndexFinder:
    """A `Finder` for queries that all have pieces. Without `pieces`, each is its own."""

    def __init__(
        self, index: BuiltIndex, queries: Queries, tolerance: Tolerance, pieces: Pieces | None
    ) -> None:
        self._reference, self._tolerance = index.reference, tolerance
        self.length = index.reference.text.length
        starts, stops = pieces[1:] if pieces else (queries.starts, queries.stops)
        probes, self._ranges = _look_up(index, queries.text, starts, stops)
        self._columns = columns_of(index, regroup(index, probes, self._ranges))
        self._may_repeat = bool(tolerance.mismatches) or index.scheme.orders > 1
        if pieces or index.scheme.orders > 1:
            cut = pieces.queries if pieces else np.arange(len(starts))
            queries = take(queries, cut.repeat(index.scheme.orders))
        self._offsets = probes.anchors - queries.starts
        self._owners = owners_of(queries)
        if not pieces and self._ranges.side_matches.any():
            known = self._ranges.side_matches.view(np.bool_)
            left = self._ranges.tables == BY_PREFIX
            self._owners = self._owners._replace(
                open_starts=np.where(known & left, probes.anchors, queries.starts),
                open_stops=np.where(known & ~left, probes.anchors, queries.stops),
            )

    def _checked(self, probes: slice | Ints, band: Band) -> Iterator[Ints]:
        owners = take(self._owners, probes)._replace(queries=take(self._owners.queries, probes))
        text, stretches = self._reference.text, self._reference.stretches
        ranges, offsets = take(self._ranges, probes), self._offsets[probes]
        for found in candidates(self._columns, ranges, offsets, band):
            yield check(text, stretches, owners, self._tolerance, found)

    def _sorted(self, probes: slice | Ints, band: Band, most: int) -> Ints | None:
        if (codes := collected(self._checked(probes, band), most)) is None:
            return None
        sort_each_pattern(codes)
        return without_repeats(codes) if self._may_repeat else codes

    def estimates(self, patterns: int) -> Ints:
        numbers = self._owners.queries.codes >> PATTERN_SHIFT
        return np.bincount(numbers, self._ranges.sizes, patterns).astype(np.int64)

    def find(self, patterns: range, positions: range, most: int, keep: int | None) -> Ints | None:
        probes = span_of(self._owners.queries.codes, patterns)
        band = Band(positions.start, positions.stop, ints(0))
        if keep is None or self._ranges.sizes[probes].max(initial=0) >> SHELF_SHIFT <= keep:
            return self._sorted(probes, band, most)
        return self._first(np.arange(probes.start, probes.stop), band, most, keep)

    def _first(self, probes: Ints, band: Band, most: int, keep: int) -> Ints | None:
        """Check only the first candidates of each pattern, and more of them until it has enough."""
        parts, wanted, size = [], keep, 0
        while len(probes):
            ranges, limits = take(self._ranges, probes), ints(len(probes))
            heap = ints(min(wanted, (int(ranges.sizes.max()) >> SHELF_SHIFT) + 1))
            find_limits(self._columns, ranges, self._offsets[probes], heap, limits)
            numbers = self._owners.queries.codes[probes] >> PATTERN_SHIFT
            shared = np.full(numbers[-1] + 1, UNLIMITED)
            np.minimum.at(shared, numbers, limits)
            codes = self._sorted(probes, band._replace(limits=shared[numbers]), most - size)
            if codes is None:
                return None
            counts = np.zeros(len(shared), np.int64)
            codes = first_of_each(codes, keep, counts)
            is_done = (counts >= keep) | (shared == UNLIMITED)
            parts.append(codes[is_done[codes >> PATTERN_SHIFT]])
            probes, size = probes[~is_done[numbers]], size + len(parts[-1])
            wanted *= _MORE_EACH_ROUND
        return sort_integers(joined(parts))

    def count(self, patterns: int) -> Ints:
        counts = np.zeros(patterns, np.int64)
        everything = self._checked(slice(None), Band(0, self.length, ints(0)))
        for codes in sorted_hits(self, patterns, None) if self._may_repeat else everything:
            tally(codes, counts)
        return counts
