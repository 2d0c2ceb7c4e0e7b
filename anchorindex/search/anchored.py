"""Find a batch of patterns of at least ℓ letters through their anchors."""

import numpy as np

from ..built import BuiltIndex
from ..runtime.arrays import Ints, ints
from .lookup import Probes, Queries, collect_hits, find_ranges
from .queries import of_patterns, subset

_MANY = 256  # candidates, for which another window is worth a try


def _query_sizes(probes: Probes) -> Ints:
    """How many candidates each query has, over all its orders."""
    sizes = probes.sizes
    return sizes if probes.orders == 1 else sizes.reshape(-1, probes.orders).sum(axis=1)


class AnchoredSearch:
    """The ranges of the sorted anchors that hold each query's occurrences."""

    def __init__(self, index: BuiltIndex, queries: Queries) -> None:
        self._index = index
        self._stored = index.reference.text, index.by_suffix, index.by_prefix
        self._queries = queries
        self._probes = self._ranges(queries, queries.starts)
        sizes = _query_sizes(self._probes)
        # The first window leaves the right side long. If that lies in a repeat, the last window
        # has the pattern's start on its long side instead.
        last_windows = queries.stops - index.scheme.min_length
        crowded = np.flatnonzero((sizes > _MANY) & (last_windows > queries.starts))
        if len(crowded):
            probes = self._ranges(subset(queries, crowded), last_windows[crowded])
            better = _query_sizes(probes) < sizes[crowded]
            for column in ("anchors", "leftward", "lows", "sizes"):
                ours, theirs = (
                    getattr(p, column).reshape(-1, p.orders) for p in (self._probes, probes)
                )
                ours[crowded[better]] = theirs[better]

    def _ranges(self, queries: Queries, windows: Ints) -> Probes:
        anchors = self._index.scheme.candidates(queries.text, windows)
        orders, count = self._index.scheme.orders, len(anchors)
        probes = Probes(orders, anchors, np.empty(count, np.uint8), ints(count), ints(count))
        find_ranges(*self._stored, queries, probes, ints(2 * count))
        return probes

    def codes(self, patterns: range, positions: range, most: int) -> Ints | None:
        """The hits of these patterns that start at these positions, or None if over `most`."""
        span = of_patterns(self._queries, patterns)
        orders, anchors, leftward, lows, sizes = self._probes
        at = slice(span.start * orders, span.stop * orders)
        probes = Probes(orders, anchors[at], leftward[at], lows[at], sizes[at])
        hits = ints(min(most, probes.sizes.sum()))
        queries = subset(self._queries, span)
        count = collect_hits(*self._stored, queries, probes, positions.start, positions.stop, hits)
        return None if count < 0 else hits[:count]
