"""Cut queries into pieces for the index, so that every hit matches one of them exactly.

M mismatches cannot spoil all of M + 1 disjoint pieces. A piece holds no special letter, and each
letter that matches nothing uses up one of the mismatches, and so saves a piece.
"""

from typing import NamedTuple

import numpy as np

from ..runtime.arrays import Ints, ints, take
from ..runtime.jit import inline, kernel
from ..text.words import PackedText
from .codes import PATTERN_SHIFT
from .letter_sets import Tolerance, next_special
from .queries import Queries

_MOST_CHANCE_BITS = 10  # A piece should occur by chance no more than about 2¹⁰ times.


class Pieces(NamedTuple):
    queries: Ints  # an index into those that were cut
    starts: Ints
    stops: Ints


def shortest_piece(text: PackedText, min_length: int, mismatches: int) -> int:
    """Below this length the index cannot find a piece, or the scan's longer seeds do better."""
    selective = (text.length.bit_length() - _MOST_CHANCE_BITS) >> text.shift
    return max(min_length, selective if mismatches else 0)


@inline
def _cut(
    tolerance: Tolerance, start: int, stop: int, length: int, pieces: Pieces, count: int, most: int
) -> int:
    """Append pieces of this length, from the left, until there are `most`; returns how many."""
    while start < stop and count < most:
        special = next_special(tolerance, start, stop)
        while start + length <= special and count < most:
            pieces.starts[count], pieces.stops[count] = start, start + length
            start += length
            count += 1
        start = special + 1
    return count


@kernel
def _cut_queries(
    queries: Queries, tolerance: Tolerance, needed: Ints, shortest: int, pieces: Pieces
) -> int:
    """Write the needed number of pieces of each query, or none; returns their total."""
    count = 0
    for query in range(len(needed)):
        start, stop, most = queries.starts[query], queries.stops[query], count + needed[query]
        length = (stop - start) // needed[query]
        while length >= shortest:
            if _cut(tolerance, start, stop, length, pieces, count, most) == most:
                for piece in range(count, most):
                    pieces.queries[piece] = query
                count = most
                break
            if length == shortest:
                break
            length = max(shortest, 3 * length >> 2)
    return count


def cut_queries(queries: Queries, tolerance: Tolerance, unmatchable: Ints, shortest: int) -> Pieces:
    """The two strands of a pattern either both have pieces or both have none."""
    needed = tolerance.mismatches + 1 - unmatchable[queries.codes >> PATTERN_SHIFT]
    room = int(np.minimum(needed, (queries.stops - queries.starts) // shortest).sum())
    pieces = Pieces(ints(room), ints(room), ints(room))
    return take(pieces, slice(_cut_queries(queries, tolerance, needed, shortest, pieces)))
