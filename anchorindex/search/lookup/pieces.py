"""Cut queries into *pieces* for the index, so that every hit matches one of them exactly.

M differences cannot spoil all of M + 1 disjoint pieces. A piece holds no special letter, and each
letter that matches nothing uses up one of the differences, and so saves a piece.

Where M is large, a repeat makes many false candidates and each takes long to refuse. Such a query
gets more pieces than it needs, and a candidate must be found by as many more: its *votes*.
"""

from typing import NamedTuple

import numpy as np

from ...runtime.arrays import Ints, ints, take
from ...runtime.jit import inline, kernel
from ...text.words import PackedText
from ..codes import PATTERN_SHIFT
from ..letter_sets import Tolerance, next_special
from ..queries import Queries, query_start

MANY_DIFFERENCES = 16  # from which votes are worth their pieces
_MOST_CHANCE_BITS = 10  # A piece should occur by chance no more than about 2¹⁰ times.


class Pieces(NamedTuple):
    codes: Ints  # of their queries
    origins: Ints  # where those start in the packed patterns
    starts: Ints
    stops: Ints


def shortest_piece(text: PackedText, min_length: int, distance: int) -> int:
    """Below this length the index cannot find a piece, or the scan's longer seeds do better."""
    selective = (text.length.bit_length() - _MOST_CHANCE_BITS) >> text.shift
    return max(min_length, selective if distance else 0)


@inline
def _count_pieces(tolerance: Tolerance, start: int, stop: int, length: int) -> int:
    count = 0
    while start < stop:
        special = next_special(tolerance, start, stop)
        count, start = count + (special - start) // length, special + 1
    return count


@kernel
def _find_lengths(
    queries: Queries, tolerance: Tolerance, unmatchable: Ints, shortest: int, lengths: Ints
) -> None:
    for pattern in range(len(lengths)):
        start, size = queries.starts[pattern], queries.lengths[pattern]
        needed = max(1, tolerance.distance + 1 - unmatchable[pattern])
        length = size // needed
        if needed > MANY_DIFFERENCES and length >= shortest:
            length = max(shortest, size // (needed + needed // 2))
        while length >= shortest and _count_pieces(tolerance, start, start + size, length) < needed:
            length = max(shortest, 3 * length >> 2) if length > shortest else 0
        lengths[pattern] = length if length >= shortest else 0


def longest_pieces(
    queries: Queries, tolerance: Tolerance, unmatchable: Ints, shortest: int
) -> Ints:
    """For each pattern a length of which it has enough pieces, or 0."""
    if not tolerance.distance and not len(tolerance.sets):
        return queries.lengths * (queries.lengths >= shortest)
    lengths = ints(len(unmatchable))
    _find_lengths(queries, tolerance, unmatchable, shortest, lengths)
    return lengths


@kernel
def _cut(
    queries: Queries,
    tolerance: Tolerance,
    patterns: Ints,
    lengths: Ints,
    unmatchable: Ints,
    votes: Ints,
    pieces: Pieces,
) -> int:
    """Cut each query from the left. Returns the number of pieces."""
    count = 0
    for slot in range(len(patterns)):
        pattern = patterns[slot]
        length, needed = lengths[pattern], tolerance.distance + 1 - unmatchable[pattern]
        for strand in range(queries.strands):
            code = pattern << PATTERN_SHIFT | strand
            start = origin = query_start(queries, code)
            stop, first = origin + queries.lengths[pattern], count
            most = count + (2 * needed if needed > MANY_DIFFERENCES else needed)
            while start < stop and count < most:
                special = next_special(tolerance, start, stop)
                while start + length <= special and count < most:
                    pieces.codes[count], pieces.origins[count] = code, origin
                    pieces.starts[count], pieces.stops[count] = start, start + length
                    start, count = start + length, count + 1
                start = special + 1
            if len(votes):
                votes[pattern] = count - first - needed + 1
    return count


def cut_queries(
    queries: Queries,
    tolerance: Tolerance,
    patterns: Ints,
    lengths: Ints,
    unmatchable: Ints,
    votes: Ints,
) -> Pieces:
    """Of these patterns, which all have a length of pieces. Notes their votes, if there is room."""
    each = tolerance.distance + 1
    room = queries.strands * len(patterns) * (2 * each if each > MANY_DIFFERENCES else each)
    pieces = Pieces(*np.empty((4, room), np.int64))
    count = _cut(queries, tolerance, patterns, lengths, unmatchable, votes, pieces)
    return take(pieces, slice(count))
