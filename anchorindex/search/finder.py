"""Get any number of hits out of a way to find them, in order and in bounded memory."""

import itertools
import sys
from collections.abc import Iterator
from typing import Protocol

import numpy as np

from ..runtime.arrays import Ints, groups_within
from ..runtime.threads import spans

HITS_AT_ONCE = 1 << 22  # or one for every 64 letters of the text, if that is more


class Finder(Protocol):
    """A lookup and its check, for some of the patterns of a batch."""

    length: int  # of the text that it searches

    def find(self, patterns: range, positions: range, most: int, keep: int | None) -> Ints | None:
        """The sorted, distinct codes of the hits that start at these positions.

        None if that takes room for more than `most`. Hits past a pattern's first `keep` may be
        left out.
        """

    def estimates(self, patterns: int) -> Ints:
        """About how much room each pattern takes."""

    def count(self, patterns: int) -> Ints:
        """The number of hits of each pattern."""


def most_hits(length: int) -> int:
    """A scan needs a pass for each load of hits, so a load grows with the text."""
    return max(HITS_AT_ONCE, length >> 6)


def halves(whole: range) -> tuple[range, range]:
    return whole[: len(whole) // 2], whole[len(whole) // 2 :]


def sorted_hits(finder: Finder, patterns: int, keep: int | None) -> Iterator[Ints]:
    """When the hits do not fit, take fewer patterns at a time, and for a single one less text."""
    everywhere, most = range(finder.length), most_hits(finder.length)
    if (codes := finder.find(range(patterns), everywhere, most, keep)) is not None:
        yield codes
        return
    estimates = finder.estimates(patterns)

    def of_several(numbers: range) -> Iterator[Ints]:
        if len(numbers) == 1:
            yield from of_one(numbers)
        elif (codes := finder.find(numbers, everywhere, most, keep)) is not None:
            yield codes
        else:
            yield from itertools.chain.from_iterable(map(of_several, halves(numbers)))

    def of_one(number: range) -> Iterator[Ints]:
        size = finder.length // (2 * int(estimates[number.start]) // most + 1) + 1
        waiting = [everywhere[span] for span in reversed(spans(finder.length, size))]
        found = 0
        while waiting and (keep is None or found < keep):
            positions = waiting.pop()
            room = most if len(positions) > 1 else sys.maxsize
            if (codes := finder.find(number, positions, room, keep)) is None:
                waiting += reversed(halves(positions))
            else:
                found += len(codes)
                yield codes

    for group in groups_within(estimates if keep is None else np.minimum(estimates, keep), most):
        yield from of_several(range(group.start, group.stop))
