"""Find patterns too short for the index by looking up every position of the text.

A pattern's *seed* is its first few letters, at most a word of them. Patterns with equal seed
lengths share a hash table, with a bit filter in front that is small enough to stay in the cache.
"""

from typing import NamedTuple

import numpy as np

from ..runtime.arrays import Bytes, GrowingArray, Ints, ints
from ..runtime.jit import inline, kernel
from ..runtime.primitives import shift_right
from ..runtime.threads import spans, stream_map
from ..text.words import PackedText, common_prefix, word_at
from .lookup import Queries
from .queries import of_patterns, subset

FILTER_BITS_PER_SLOT = 32
_FILTER_SHIFT = FILTER_BITS_PER_SLOT.bit_length() - 1
_GOLDEN_RATIO = -0x61C8864680B583EB
_PIECE = 1 << 20  # positions to a task


class SeedTable(NamedTuple):
    seed_length: int
    slot_bits: int
    filter: Bytes  # zeroed
    heads: Ints  # for each slot its last query, or -1
    links: Ints  # for each query the one before it in its slot, or -1


@inline
def _filter_bit(table: SeedTable, text: PackedText, position: int) -> int:
    seed = shift_right(word_at(text, position), 64 - (table.seed_length << text.shift))
    return shift_right(seed * _GOLDEN_RATIO, 64 - table.slot_bits - _FILTER_SHIFT)


@kernel
def fill_table(table: SeedTable, queries: Queries) -> None:
    for query in range(len(queries.starts)):
        bit = _filter_bit(table, queries.text, queries.starts[query])
        table.filter[bit >> 3] |= 1 << (bit & 7)
        table.links[query] = table.heads[bit >> _FILTER_SHIFT]
        table.heads[bit >> _FILTER_SHIFT] = query


@kernel
def scan_text(
    text: PackedText, table: SeedTable, queries: Queries, low: int, high: int, hits: Ints
) -> int:
    """Write the codes of hits that start in [low, high); returns their number, or -1 if full."""
    count = 0
    for position in range(low, high):
        bit = _filter_bit(table, text, position)
        if not table.filter[bit >> 3] >> (bit & 7) & 1:
            continue
        query = table.heads[bit >> _FILTER_SHIFT]
        while query >= 0:
            start = queries.starts[query]
            length = queries.stops[query] - start
            limit = min(length, text.length - position)
            if common_prefix(text, position, queries.text, start, limit) == length:
                if count == len(hits):
                    return -1
                hits[count] = queries.codes[query] | position << 1
                count += 1
            query = table.links[query]
    return count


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
