"""The *code* of a hit: one integer that sorts as the output does.

Packing: pattern << 41 | position in the packed text << 1 | (1 on the reverse strand). Whatever
else a hit has is a column that `placing.py` adds once the hits are in order.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from ..runtime.arrays import Ints
from ..runtime.jit import kernel
from ..runtime.radix import SMALL_BUCKET, SortingRoom, insertion_sort, radix_sort, sorting_room

PATTERN_SHIFT = 41
POSITION_MASK = (1 << 40) - 1
MOST_PATTERNS = 1 << 22


def positions_of(codes: Ints) -> Ints:
    return codes >> 1 & POSITION_MASK


def span_of(codes: Ints, patterns: range) -> slice:
    """Where these patterns are among sorted codes."""
    first, last = (patterns.start << PATTERN_SHIFT) - 1, (patterns.stop << PATTERN_SHIFT) - 1
    return slice(*codes.searchsorted(np.array([first, last]), "right").tolist())


@kernel
def _sort_each_pattern(codes: Ints, room: SortingRoom) -> None:
    index = 1
    while index < len(codes):
        if codes[index - 1] > codes[index]:
            pattern, low = codes[index] >> PATTERN_SHIFT, index - 1
            while low > 0 and codes[low - 1] >> PATTERN_SHIFT == pattern:
                low -= 1
            while index < len(codes) and codes[index] >> PATTERN_SHIFT == pattern:
                index += 1
            if index - low > SMALL_BUCKET // 2:
                radix_sort(codes, low, index, room)
            else:
                insertion_sort(codes, low, index)
        index += 1


def sort_each_pattern(codes: Ints) -> None:
    """Sort codes whose patterns are in order already. Most patterns have one hit, or none."""
    _sort_each_pattern(codes, sorting_room(len(codes)))


@kernel
def tally(codes: Ints, counts: Ints) -> None:
    for index in range(len(codes)):
        counts[codes[index] >> PATTERN_SHIFT] += 1


@kernel
def _keep_first(codes: Ints, keep: int, counts: Ints) -> int:
    kept = 0
    for index in range(len(codes)):
        pattern = codes[index] >> PATTERN_SHIFT
        codes[kept] = codes[index]
        kept += counts[pattern] < keep
        counts[pattern] += 1
    return kept


def first_of_each(codes: Ints, keep: int, counts: Ints) -> Ints:
    """The sorted codes that are among their pattern's first `keep`; it overwrites the others.

    `counts` says how many each pattern had before these, and is brought up to date.
    """
    return codes[: _keep_first(codes, keep, counts)]


def merged(streams: Iterable[Iterator[Ints]]) -> Iterator[Ints]:
    """One rising stream of arrays from several."""
    sources = [filter(len, stream) for stream in streams]
    heads = [(head, source) for source in sources if (head := next(source, None)) is not None]
    while len(heads) > 1:
        bound = min(head[-1] for head, _ in heads)
        cuts = [head.searchsorted(bound, "right") for head, _ in heads]
        parts = [head[:cut] for (head, _), cut in zip(heads, cuts, strict=True)]
        yield np.sort(np.concatenate(parts), kind="stable")  # which merges sorted runs
        heads = [
            (rest, source)
            for (head, source), cut in zip(heads, cuts, strict=True)
            if (rest := head[cut:] if cut < len(head) else next(source, None)) is not None
        ]
    for head, source in heads:
        yield head
        yield from source
