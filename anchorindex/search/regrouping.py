"""Help probes whose two sides are each common in the text, but seldom together.

Neither table can narrow such a probe. When several probes share one large range, sorting its
entries once by their *other* side gives each of them a small range again.
"""

import functools
from collections.abc import Iterator

import numpy as np

from ..built import BuiltIndex
from ..runtime.arrays import GrowingArray, Ints, ints, take
from ..text.packing import side_words
from .lookup import REGROUPED, columns_of, positions_in
from .ranges import BY_SUFFIX, Probes, Ranges

_LARGE = 64  # entries
_LEAST_USES = 12  # Sorting an entry costs about as much as checking it this often.
_LEAST_WORK = 1 << 15  # checks, which cost what the calls here do
_MOST_ENTRIES = 1 << 21  # for one batch


def _shared_ranges(ranges: Ranges) -> Iterator[Ints]:
    """The probes of each range that is worth sorting."""
    large = np.flatnonzero(ranges.sizes > _LARGE)
    if len(large) < _LEAST_USES:
        return
    sizes = np.minimum(ranges.sizes[large], _MOST_ENTRIES + 1)
    keys = (sizes << 40 | ranges.lows[large]) << 1 | ranges.tables[large]
    order = keys.argsort()
    firsts = np.flatnonzero(np.diff(keys[order], prepend=-1))
    uses = np.diff(firsts, append=len(large))
    worthwhile = (uses >= _LEAST_USES) & (uses * sizes[order[firsts]] >= _LEAST_WORK)
    for first, count in zip(firsts[worthwhile], uses[worthwhile], strict=True):
        yield large[order[first : first + count]]


def regroup(index: BuiltIndex, probes: Probes, ranges: Ranges) -> Ints:
    """Narrow ranges in place. Returns the positions of the REGROUPED table that they point to."""
    text, regrouped = index.reference.text, GrowingArray(np.int64, 0)
    columns = functools.cache(lambda: columns_of(index, ints(0)))
    for sharing in _shared_ranges(ranges):
        table, low, size = (int(column[sharing[0]]) for column in ranges[:3])
        if regrouped.size + size > _MOST_ENTRIES:
            continue
        leftward, (_, starts, stops, anchors, _) = table == BY_SUFFIX, take(probes, sharing)
        lengths = anchors + 1 - starts if leftward else stops - anchors
        spare_bits = np.maximum(64 - (lengths << text.shift), 0).astype(np.uint64)
        beyond = (np.uint64(1) << spare_bits) - np.uint64(1)
        wanted = side_words(probes.text, anchors, leftward)
        positions = positions_in(columns(), table, low, size)
        words = side_words(text, positions, leftward)
        order = words.argsort()
        lows = words.searchsorted(wanted & ~beyond, "left", order)
        sizes = words.searchsorted(wanted | beyond, "right", order) - lows
        gains = 2 * sizes < size
        if len(helped := sharing[gains]):
            ranges.tables[helped], ranges.side_matches[helped] = REGROUPED, False
            ranges.lows[helped], ranges.sizes[helped] = regrouped.size + lows[gains], sizes[gains]
            regrouped.extend(positions[order])
    return regrouped.values
