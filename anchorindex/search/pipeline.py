"""Take any number of patterns, with any number of hits, to their results: in order, on every core
and in bounded memory.

Workers take each *chunk* of patterns from raw input to finished output, and the caller's thread
only numbers the chunks and passes their results on. Results are made a *part* at a time, and the
parts of a chunk with many hits are shared out again.

A pass over the text or the shards costs about the same for one pattern as for many. So chunks wait
from the first that needs one, and are searched together as a *round*, whose steps the workers
share. Chunks, rounds and parts do not depend on the number of threads.
"""

import bisect
import itertools
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple, TypeVar

import numpy as np

from ..runtime.arrays import Bytes, Ints, ints, keep_freed_memory
from ..runtime.jit import kernel
from ..runtime.threads import Workers
from ..text.patterns import Patterns, join_patterns
from .base import Search
from .codes import PATTERN_SHIFT
from .options import Options

Result = TypeVar("Result")

_OWN_PARTS = 2  # that a worker finishes of its chunk, before it has to hand them over
_BYTES_PER_PATTERN = 64  # that a round holds beside the letters
_ROUND_BYTES = 256  # for each pattern that a round may have
_COUNT_BYTES = 8
_ROW_BYTES = 48  # beside the letters and the names
_MOST_PATTERNS = 1 << 20  # of a round, which leaves room in a code for one more chunk


class Part(NamedTuple):
    """Consecutive rows of a search: those of whole patterns, or some of one that has many."""

    search: Search
    low: int
    high: int
    block: Ints
    is_first: bool  # whether its patterns begin here
    is_last: bool
    total: int = 0  # the rows of all parts of its one pattern, where a format has counted them

    @property
    def patterns(self) -> Patterns:
        return self.search.patterns.between(self.low, self.high)

    @property
    def lengths(self) -> Ints:
        return self.search.lengths[self.low : self.high]

    @property
    def flags(self) -> Bytes:
        """Empty while more rows of its pattern are to come."""
        return self.search.flags[self.low : self.high if self.is_last else self.low]


@kernel
def _fitting(block: Ints, width: int, weights: Ints, low: int, high: int, room: int) -> int:
    """Where the patterns from `low` on stop that fit, each weighed for itself and for each row."""
    at = 0
    while low < high:
        room -= weights[low]
        while at < len(block) and block[at] >> PATTERN_SHIFT == low and room >= 0:
            room, at = room - weights[low], at + width
        if room < 0:
            break
        low += 1
    return low


def parts_of(
    search: Search, blocks: Iterable[Ints], name_bytes: int = 0, has_letters: bool = False
) -> Iterator[Part]:
    """Parts of about `part_bytes`, whose rows have names of this size beside their pattern's."""
    count, room = search.patterns.size, search.options.sizes.part_bytes
    weights = np.diff(search.patterns.names.offsets) + (_ROW_BYTES + name_bytes)
    if has_letters or search.options.texts or search.options.circular or search.options.edits:
        weights += search.lengths
    if search.options.pairing and search.options.texts:
        weights += search.options.pairing.max_size
    weights += _COUNT_BYTES * (search.options.count_columns - 1)
    heaviest, remaining = int(weights.max()), filter(len, blocks)
    held, low, is_first, is_complete = ints(0), 0, True, False
    while low < count:
        high = count if is_first else low + 1
        if (len(held) + high - low) * heaviest > room:
            high = _fitting(held.ravel(), held[:1].size, weights, low, high, room)
        step = max(1, room // int(weights[low]))
        size = _rows_before(held, max(high, low + 1))
        if not is_complete and size == len(held) and (high > low or size <= step):
            more = [held] if len(held) else []
            while sum(map(len, more)) <= 2 * len(held) and not is_complete:
                more += (added := list(itertools.islice(remaining, 1)))
                is_complete = not added
            held = more[0] if len(more) == 1 else np.concatenate(more or [held])
            continue
        is_last = high > low or size <= step
        high, size = max(high, low + 1), size if is_last else step
        yield Part(search, low, high, held[:size], is_first, is_last)
        held, low, is_first = held[size:], high if is_last else low, is_last


def _rows_before(block: Ints, pattern: int) -> int:
    codes = block if block.ndim == 1 else block[:, 0]
    return bisect.bisect_left(codes, pattern << PATTERN_SHIFT)  # numpy would copy a column.


def run(
    chunks: Iterable[Patterns],
    begin: Callable[[Patterns, Options, Workers], Search],
    parts: Callable[[Search], Iterator[Part]],
    finish: Callable[[Part], Result],
    options: Options,
    workers: Workers,
    text_length: int,
) -> Iterator[Result]:
    """`finish` of each part of the search that `begin` makes for each chunk."""
    held: list[Patterns] = []  # the chunks of the round that is being gathered
    most = options.sizes.round_patterns

    def of_chunk(patterns: Patterns) -> tuple[Patterns, int, Iterator[Result] | None]:
        search = begin(patterns, options, workers)
        if search.waiting or held:
            return patterns, search.waiting, None
        remaining = parts(search)
        own = [finish(part) for part in itertools.islice(remaining, _OWN_PARTS)]
        rest = workers.map(finish, remaining) if len(own) == _OWN_PARTS else ()
        return patterns, 0, itertools.chain(own, rest)

    def of_round() -> Iterator[Result]:
        search = begin(join_patterns(held), options, workers)
        held.clear()
        try:
            yield from workers.map(finish, parts(search))
        finally:
            search.close()

    keep_freed_memory()
    with workers:
        waiting = size = count = 0
        for patterns, own_waiting, results in workers.map(of_chunk, chunks):
            if results is not None and not held:
                yield from results
                continue
            held.append(patterns)
            waiting, count = waiting + own_waiting, count + patterns.size
            size += int(patterns.sizes.sum()) + _BYTES_PER_PATTERN * patterns.size
            is_full = size > max(_ROUND_BYTES * most, text_length >> 4) or count > _MOST_PATTERNS
            if is_full or not 0 < waiting < most:
                yield from of_round()
                waiting = size = count = 0
        if held:
            yield from of_round()
