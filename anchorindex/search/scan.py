"""Find the hits of queries that have no pieces for the index, by passes over the text."""

import functools
import sys
import threading
from collections.abc import Callable, Iterator

import numpy as np

from ..runtime.arrays import Ints, joined, take
from ..runtime.radix import distinct
from ..runtime.threads import run_all, spans, stream_map
from ..text.layout import Stretches
from ..text.words import PackedText
from .census import count_by_census
from .checking import check, collected
from .codes import PATTERN_SHIFT, first_of_each, span_of, tally
from .finder import HITS_AT_ONCE, halves
from .letter_sets import Tolerance
from .planning import seeded_groups
from .queries import Queries
from .seed_table import SeededQueries

Sieve = Callable[[Ints], Ints]

_TASK = 1 << 20  # lookups
_FIRST_WAVE = 1 << 14  # positions
_WASTE = 1 << 14  # hits of finished patterns that are not worth a new table


class Scan:
    """A `Finder`. A sieve maps the codes of hits to those wanted, and keeps their order."""

    def __init__(
        self,
        text: PackedText,
        stretches: Stretches,
        queries: Queries,
        tolerance: Tolerance,
        threads: int,
        sieve: Sieve | None = None,
    ) -> None:
        self._text, self._stretches, self.length = text, stretches, text.length
        self._queries = take(queries, queries.stops - queries.starts <= text.length)
        self._tolerance, self._threads, self._sieve = tolerance, threads, sieve
        self._is_exact = not tolerance.mismatches and not len(tolerance.sets)

    def _checked(self, group: SeededQueries, positions: range) -> Iterator[Ints]:
        """A hit comes once for each seed that finds it; in an exact search that is once."""
        for found, _ in group.candidates(self._text, positions):
            codes = check(self._text, self._stretches, group.owners, self._tolerance, found)
            yield self._sieve(codes) if self._sieve else codes

    def _tasks(self, group: SeededQueries, positions: range) -> list[range]:
        """Short enough for Ctrl-C even where every position is a candidate for every seed."""
        lookups = _TASK if group.plan.seed_length else max(1, 16 * _TASK // max(1, group.seeds))
        size = max(lookups * group.plan.stride, 4 * group.reach)
        return [positions[span] for span in spans(len(positions), size)]

    def _all(self, group: SeededQueries, positions: range, most: int) -> Ints | None:
        def scan(task: range) -> Ints | None:
            return collected(self._checked(group, task), most)

        held, size = [], 0
        for codes in stream_map(scan, self._tasks(group, positions), self._threads):
            if codes is None or (size := size + len(codes)) > most:
                return None
            held.append(codes)
        return joined(held)

    def _first(self, group: SeededQueries, positions: range, most: int, keep: int) -> Ints | None:
        """Go through the text in growing waves, and drop the patterns that have enough hits."""
        parts, size, wave = [], 0, _FIRST_WAVE
        counts = np.zeros((group.queries.codes[-1] >> PATTERN_SHIFT) + 1, np.int64)
        while positions:
            found = self._all(group, positions[:wave], most if wave > 1 else sys.maxsize)
            if found is None:
                wave = max(1, wave // 16)
                continue
            parts.append(first_of_each(distinct(found), keep, counts).copy())
            if (size := size + len(parts[-1])) > most:
                return None
            positions = positions[wave:]
            wave *= 4 if 8 * len(found) < most else 1
            unfinished = counts[group.queries.codes >> PATTERN_SHIFT] < keep
            if not unfinished.any():
                break
            if len(found) - len(parts[-1]) > group.seeds + _WASTE:
                group = group.only(unfinished)
        return joined(parts)

    def find(self, patterns: range, positions: range, most: int, keep: int | None) -> Ints | None:
        queries = take(self._queries, span_of(self._queries.codes, patterns))
        parts, size = [], 0
        for group in seeded_groups(self._text, queries, self._tolerance):
            if keep is None:
                codes = self._all(group, positions, most - size)
            else:
                codes = self._first(group, positions, most - size, keep)
            if codes is None:
                return None
            parts.append(codes)
            size += len(codes)
        return distinct(joined(parts))

    def _distinct_hits(self, group: SeededQueries, positions: range) -> Iterator[Ints]:
        if self._is_exact or not group.plan.seed_length:
            yield from self._checked(group, positions)
            return
        room = HITS_AT_ONCE if len(positions) > 1 else sys.maxsize
        if (codes := collected(self._checked(group, positions), room)) is not None:
            yield distinct(codes)
        else:
            for half in halves(positions):
                yield from self._distinct_hits(group, half)

    def count(self, patterns: int) -> Ints:
        counts, queries, lock = np.zeros(patterns, np.int64), self._queries, threading.Lock()
        if self._is_exact and not self._sieve:
            queries = count_by_census(self._text, self._stretches, queries, counts)

        def scan(group: SeededQueries, task: range) -> None:
            for codes in self._distinct_hits(group, task):
                with lock:
                    tally(codes, counts)

        for group in seeded_groups(self._text, queries, self._tolerance):
            tasks = self._tasks(group, range(self.length))
            run_all(functools.partial(scan, group), tasks, self._threads)
        return counts

    def estimates(self, patterns: int) -> Ints:
        return self.count(patterns) * (1 if self._is_exact else 2)
