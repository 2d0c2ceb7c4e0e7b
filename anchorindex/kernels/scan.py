"""Find patterns too short for the index by looking up every position of the text.

A pattern's *seed* is its first few letters, at most a word of them. Patterns with equal seed
lengths share a hash table, with a bit filter in front that is small enough to stay in the cache.
"""

from typing import NamedTuple

from ..arrays import Bytes, Ints
from .jit import inline, kernel
from .primitives import shift_right
from .search import Queries
from .words import PackedText, common_prefix, word_at

FILTER_BITS_PER_SLOT = 32
_FILTER_SHIFT = FILTER_BITS_PER_SLOT.bit_length() - 1
_GOLDEN_RATIO = -0x61C8864680B583EB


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
