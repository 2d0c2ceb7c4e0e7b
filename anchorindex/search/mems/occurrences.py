"""Keep the matches whose letters occur once, or seldom.

Each occurrence of a match's letters in the reference is part of one match that covers its stretch
of the query, so counting those counts the occurrences. The same holds with the two swapped.
"""

from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

from ...runtime.arrays import Bytes, Ints, take
from ...runtime.heap import keep_largest
from ...runtime.jit import kernel
from ...runtime.radix import sort_integers
from .extending import Matches
from .strands import Strands


@kernel
def _mark_rare(starts: Ints, lengths: Ints, heap: Ints, is_rare: Bytes) -> None:
    """Which intervals, sorted by start, lie within fewer than len(heap), themselves included.

    Invariant: `heap` holds the largest ends of those that start no later.
    """
    low = 0
    while low < len(starts):
        high = low
        while high < len(starts) and starts[high] == starts[low]:
            keep_largest(heap, starts[high] + lengths[high])
            high += 1
        for index in range(low, high):
            is_rare[index] = int(heap[0] < starts[index] + lengths[index])
        low = high


def _rare(starts: Ints, lengths: Ints, heap: Ints) -> NDArray[np.bool_]:
    is_rare = np.empty(len(starts), np.uint8)
    _mark_rare(starts, lengths, heap, is_rare)
    return is_rare.view(np.bool_)


def rare_in_reference(pieces: Iterable[Matches], most: int) -> Iterator[tuple[Matches, int]]:
    """Those that occur at most so often, and how many others. A place is in one piece only."""
    heap = np.zeros(most + 1, np.int64)
    for matches in pieces:
        kept = take(matches, _rare(matches.places, matches.lengths, heap))
        yield kept, len(matches.places) - len(kept.places)


def unique_in_query(strands: Strands, matches: Matches) -> Matches:
    """Of all that are unique in the reference, those that are so on their strand of their query.

    That is enough to look at: a match that covers one of them is unique in the reference too.
    """
    stretches = strands.stretches
    owners = stretches.records[stretches.starts.searchsorted(matches.places, "right") - 1]
    order = np.lexsort((matches.starts, matches.records, owners))
    _, records, starts, lengths = take(matches, order)
    # Each pair of a strand and a record gets coordinates of its own, past those of the last.
    is_first = (np.diff(owners[order], prepend=-1) | np.diff(records, prepend=-1)) != 0
    starts += is_first.cumsum() * (starts + lengths).max(initial=0)
    return take(matches, sort_integers(order[_rare(starts, lengths, np.zeros(2, np.int64))]))
