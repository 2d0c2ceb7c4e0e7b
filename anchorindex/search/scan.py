"""Find a batch of patterns shorter than ℓ in one pass over the packed text."""

import numpy as np

from ..arrays import GrowingArray, Ints, ints
from ..kernels.scan import FILTER_BITS_PER_SLOT, SeedTable, fill_table, scan_text
from ..kernels.search import Queries
from ..kernels.words import PackedText
from ..parallel import spans, stream_map
from .queries import of_patterns, subset

_PIECE = 1 << 20  # positions to a task


class Scan:
    def __init__(self, text: PackedText, queries: Queries, threads: int) -> None:
        self._text, self._queries, self._threads = text, queries, threads

    def _tables(self, queries: Queries) -> list[tuple[SeedTable, Queries]]:
        """A table for each power of two in length, so that a seed is over half of its pattern."""
        seeds = np.minimum(queries.stops - queries.starts, 64 >> self._text.shift)
        classes = np.frexp(seeds)[1]
        tables = []
        for members in (np.flatnonzero(classes == c) for c in np.unique(classes)):
            slot_bits = max(10, len(members).bit_length())
            bits = np.zeros(FILTER_BITS_PER_SLOT << slot_bits >> 3, np.uint8)
            heads, links = np.full(1 << slot_bits, -1), ints(len(members))
            table = SeedTable(seeds[members].min(), slot_bits, bits, heads, links)
            tables.append((table, subset(queries, members)))
            fill_table(*tables[-1])
        return tables

    def codes(self, patterns: range, positions: range, most: int) -> Ints | None:
        """The hits of these patterns that start at these positions, or None if over `most`."""
        tables = self._tables(subset(self._queries, of_patterns(self._queries, patterns)))

        def scan(task: tuple[slice, tuple[SeedTable, Queries]]) -> Ints | None:
            span, table = task
            for room in sorted({min(most, _PIECE), most}):  # The smaller is nearly always enough.
                hits = ints(room)
                count = scan_text(self._text, *table, span.start, span.stop, hits)
                if count >= 0:
                    return hits[:count].copy()
            return None

        pieces = spans(positions.stop, _PIECE, positions.start)
        found = GrowingArray(np.int64)
        for hits in stream_map(scan, ((span, t) for span in pieces for t in tables), self._threads):
            if hits is None or found.size + len(hits) > most:
                return None
            found.extend(hits)
        return found.values
