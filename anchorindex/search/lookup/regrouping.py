"""Help probes whose two sides are each common in the text, but seldom together.

Neither table can narrow such a probe. When several probes share one large range, sorting its
entries once by their *other* side gives each of them a small range again.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...built import CROWD, BuiltIndex
from ...limits import Sizes
from ...runtime.arrays import Bytes, GrowingArray, Ints, take
from ...runtime.jit import kernel
from ...runtime.primitives import store_word
from ...text.words import GOLDEN_RATIO, PackedText, first_letters, side_word
from .candidates import REGROUPED, positions_in
from .ranges import BY_SUFFIX, Probes, Ranges

_LEAST_USES = 12  # Sorting an entry costs about as much as checking it this often.
_MOST_ENTRIES = 1 << 22  # for one chunk
_MOST_WORDS = 8  # of a side to sort by


def shared_ranges(ranges: Ranges, least_work: int) -> Iterator[Ints]:
    """The probes of each range that is worth sorting."""
    large = np.flatnonzero(ranges.sizes > max(CROWD, least_work >> 9))
    least_uses = min(_LEAST_USES, least_work)
    if len(large) < least_uses or ranges.sizes[large].sum() < least_work:
        return
    firsts, sizes = ranges.lows[large] << 1 | ranges.tables[large], ranges.sizes[large]
    order = (firsts + sizes * GOLDEN_RATIO).argsort()  # One hash sorts faster than two columns.
    firsts, sizes = firsts[order], sizes[order]
    starts = np.flatnonzero(np.diff(firsts, prepend=-1) | np.diff(sizes, prepend=-1))
    uses = np.diff(starts, append=len(large))
    worthwhile = (uses >= least_uses) & (uses * sizes[starts] >= least_work)
    for start, count in zip(starts[worthwhile], uses[worthwhile], strict=True):
        yield large[order[start : start + count]]


@kernel
def _write_sides(
    text: PackedText, anchors: Ints, lengths: Ints, leftward: bool, filler: int, out: Bytes
) -> None:
    """Each side in an equal number of whole words, with `filler` for the bits past its length."""
    words, per_word = len(out) // (8 * len(anchors)), 64 >> text.shift
    for index in range(len(anchors)):
        for word in range(words):
            depth = word * per_word
            position = anchors[index] - depth if leftward else anchors[index] + depth
            inside = first_letters(text, max(0, lengths[index] - depth))
            letters = side_word(text, max(0, min(position, text.length - 1)), leftward)
            store_word(out, 8 * (index * words + word), letters & inside | filler & ~inside)


class BySide:
    """Positions of the text, sorted by up to `depth` letters of one side."""

    def __init__(self, text: PackedText, positions: Ints, leftward: bool, depth: int) -> None:
        self._leftward, self._words = leftward, min(((depth << text.shift) + 63) // 64, _MOST_WORDS)
        self.depth = 64 * self._words >> text.shift
        sides = self._sides(text, positions, np.full(len(positions), self.depth), 0)
        order = sides.argsort()
        self.positions, self._sorted = positions[order], sides[order]

    def _sides(self, text: PackedText, anchors: Ints, lengths: Ints, filler: int) -> NDArray[Any]:
        out = np.empty(8 * self._words * len(anchors), np.uint8)
        if len(anchors):
            _write_sides(text, anchors, lengths, self._leftward, filler, out)
        return (
            out.view(">u8").astype(np.uint64)
            if self._words == 1
            else out.view(f"S{8 * self._words}")
        )

    def matching(self, text: PackedText, anchors: Ints, lengths: Ints) -> tuple[Ints, Ints]:
        """Where the positions start and stop that have these sides, as far as they are sorted."""
        lows = self._sorted.searchsorted(self._sides(text, anchors, lengths, 0), "left")
        return lows, self._sorted.searchsorted(self._sides(text, anchors, lengths, -1), "right")


def regroup(index: BuiltIndex, probes: Probes, ranges: Ranges, sizes: Sizes) -> Ints:
    """Narrow ranges in place. Returns the positions of the REGROUPED table that they point to."""
    text, regrouped = index.reference.text, GrowingArray(np.int64, 0)
    for sharing in shared_ranges(ranges, sizes.shared_range):
        table, low, size = (int(column[sharing[0]]) for column in ranges[:3])
        if regrouped.size + size > _MOST_ENTRIES:
            continue
        leftward, (_, starts, stops, anchors, _) = table == BY_SUFFIX, take(probes, sharing)
        lengths = anchors + 1 - starts if leftward else stops - anchors
        by_side = BySide(text, positions_in(index, table, low, size), leftward, int(lengths.max()))
        lows, highs = by_side.matching(probes.text, anchors, lengths)
        gains = 2 * (highs - lows) < size
        if len(helped := sharing[gains]):
            ranges.tables[helped], ranges.side_matches[helped] = REGROUPED, False
            ranges.lows[helped], ranges.sizes[helped] = (
                regrouped.size + lows[gains],
                (highs - lows)[gains],
            )
            regrouped.extend(by_side.positions)
    return regrouped.values
