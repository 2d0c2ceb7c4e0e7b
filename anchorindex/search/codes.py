"""A *code* is a candidate or a hit as one integer, which sorts as the output does.

Packing: pattern << 41 | start in the packed text << 1 | (1 on the reverse strand). With a start of
0 it stands for a query. A *block* is an array of sorted codes, or of rows that begin with one.
"""

from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

from ..runtime.arrays import Ints, ints
from ..runtime.jit import inline, kernel
from ..runtime.radix import SMALL_BUCKET, SortingRoom, insertion_sort, radix_sort, sorting_room

PATTERN_SHIFT = 41
POSITION_MASK = (1 << 40) - 1
QUERY_MASK = ~(POSITION_MASK << 1)


@inline
def start_of(code: int) -> int:
    return code >> 1 & POSITION_MASK


def starts_of(codes: Ints) -> Ints:
    return codes >> 1 & POSITION_MASK


def patterns_of(block: Ints) -> Ints:
    return (block if block.ndim == 1 else block[:, 0]) >> PATTERN_SHIFT


def span_of(codes: Ints, low: int, high: int) -> slice:
    """Where the patterns from `low` to before `high` are, among codes in the order of patterns."""
    return slice(*codes.searchsorted([low << PATTERN_SHIFT, high << PATTERN_SHIFT]).tolist())


def run_starts(values: Ints) -> Ints:
    """Where each run of equal values begins, for values that are not negative."""
    return np.flatnonzero(np.diff(values, prepend=-1))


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


def sort_each_pattern(codes: Ints) -> Ints:
    """Sort codes whose patterns are in order already. Most patterns have one, or none."""
    _sort_each_pattern(codes, sorting_room(len(codes)))
    return codes


def within_limit(block: Ints, most: int, counts: Ints) -> NDArray[np.bool_]:
    """Which hits are among their pattern's first `most`.

    `counts` says how many each pattern had before these, and is brought up to date.
    """
    patterns = patterns_of(block)
    firsts = run_starts(patterns)
    sizes, present = np.diff(firsts, append=len(patterns)), patterns[firsts]
    ends = firsts + most - counts[present]
    counts[present] += sizes
    return np.arange(len(patterns)) < ends.repeat(sizes)


def merged(streams: Iterable[Iterator[Ints]]) -> Iterator[Ints]:
    """One rising stream of codes from several."""
    sources = [filter(len, stream) for stream in streams]
    if len(sources) == 1:
        yield from sources[0]
        return
    heads = [(head, source) for source in sources if (head := next(source, None)) is not None]
    while heads:
        bound = min(head[-1] for head, _ in heads)
        cuts = [head.searchsorted(bound, "right") for head, _ in heads]
        parts = [head[:cut] for (head, _), cut in zip(heads, cuts, strict=True)]
        yield np.sort(np.concatenate([ints(0), *parts]), kind="stable")  # which merges sorted runs
        heads = [
            (rest, source)
            for (head, source), cut in zip(heads, cuts, strict=True)
            if (rest := head[cut:] if cut < len(head) else next(source, None)) is not None
        ]


def halves(whole: range) -> tuple[range, range]:
    return whole[: len(whole) // 2], whole[len(whole) // 2 :]
