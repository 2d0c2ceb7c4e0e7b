"""Find the hits of patterns that have no pieces for the index, by passes over the text.

A pass gives hits in the order of the text, and they are wanted by pattern, so they wait for its
end. When they would not fit, it goes on with fewer patterns and leaves the others to the next pass.
Under a limit on hits it goes in growing stages, each without the patterns that have enough.
"""

import functools
from collections.abc import Iterator

import numpy as np

from ...runtime.arrays import GrowingArray, Ints
from ...runtime.radix import sort_integers
from ...runtime.threads import Workers
from ..codes import PATTERN_SHIFT, halves, patterns_of, span_of, starts_of, within_limit
from ..options import Options
from ..queries import query_codes
from ..verify.verifier import Verifier
from .planning import seedings
from .seeds import Seeding
from .short import count_short
from .table import SeedTable, scanned, seed_table

_ENTRIES_PER_STEP = 16  # that a task may look at, for each position that it may look up
_FIRST_STAGE, _STAGE_GROWTH = 1 << 14, 8  # positions
_WASTE = 1 << 13  # hits past the limit, which cost about as much as a plan does


class Scan:
    def __init__(
        self, verifier: Verifier, patterns: Ints, options: Options, workers: Workers
    ) -> None:
        self._verifier, self._workers, self._options = verifier, workers, options
        self._length, lengths = verifier.text.length, verifier.queries.lengths
        self._codes = query_codes(
            verifier.queries,
            patterns[lengths[patterns] <= self._length + verifier.tolerance.slack // 2],
        )
        self._most = max(options.sizes.hits, self._length >> 6)

    def _task(self, table: SeedTable, starts: range) -> tuple[Ints, int, int]:
        """Sorted hits, where they end, and where they should have."""
        verifier, sizes, stop = self._verifier, self._options.sizes, starts.stop
        room, most_entries = sizes.candidates, _ENTRIES_PER_STEP * sizes.scan_steps
        while True:
            found, reached, _ = scanned(
                verifier.text, table, verifier.tolerance, starts, room, most_entries
            )
            if reached > starts.start:
                break
            if room < self._most // 2 or len(starts) == 1:
                room *= 4
            else:
                starts = halves(starts)[0]
        if reached < starts.stop:
            found = found[starts_of(found) < reached + verifier.tolerance.slack]
        votes = np.full(len(verifier.queries.lengths) * (table.votes > 1), table.votes)
        may_repeat = not verifier.is_exact or len(table.gates) > 0
        hits = verifier.hits(found, range(starts.start, reached), sort_integers, may_repeat, votes)
        return hits, reached, stop

    def _over(self, table: SeedTable, starts: range, size: int) -> Iterator[tuple[Ints, int]]:
        """Hits, and where they end. Tasks grow from this many positions."""
        largest = max(self._options.sizes.scan_steps * table.stride, 4 * table.reach)

        def tasks(starts: range, size: int) -> Iterator[range]:
            while starts:
                size = min(max(size, 4 * table.reach), largest)
                yield starts[:size]
                starts, size = starts[size:], 2 * size

        done, task = starts.start, functools.partial(self._task, table)
        for hits, reached, stop in self._workers.map(task, tasks(starts, size)):
            self._options.progress(f"scanning: {reached / self._length:.0%} of the text")
            yield hits, reached
            if reached < stop:
                yield from self._over(table, range(reached, stop), reached - done)
            done = stop

    def _pass(self, seeding: Seeding, starts: range, size: int) -> Iterator[tuple[Ints, int]]:
        _, _, queries, tolerance, _ = self._verifier
        return self._over(seed_table(queries, tolerance, seeding), starts, size)

    def _load(self, patterns: range, starts: range, keep: int | None) -> tuple[Ints, range, range]:
        """The sorted hits of as many of these patterns as fit, or of the first in some of the text.

        Also gives the patterns and the starts that they are for.
        """
        held, verifier = GrowingArray(np.int64), self._verifier
        waiting = [(self._codes, starts.start, np.zeros(len(verifier.queries.lengths), np.int64))]
        while waiting:
            codes, low, before = waiting.pop()
            codes = codes[span_of(codes, patterns.start, patterns.stop)]
            high = starts.stop
            if keep is not None:
                codes = codes[before[patterns_of(codes)] < keep]
                high = min(high, _STAGE_GROWTH * low + _FIRST_STAGE)
            for seeding in seedings(verifier, codes, high - low, self._options.sizes.seeds):
                seeding = seeding.only(patterns_of(seeding.codes) < patterns.stop)
                stage, counts, earlier = (
                    range(low, min(high, starts.stop)),
                    before.copy(),
                    held.size,
                )
                if not stage or not len(seeding.codes):
                    continue
                waste = -_WASTE - int(seeding.totals.sum())
                for hits, reached in self._pass(
                    seeding, stage, _FIRST_STAGE if keep else len(stage)
                ):
                    kept = hits if keep is None else hits[within_limit(hits, keep, counts)]
                    held.extend(kept)
                    waste, scale = waste + len(hits) - len(kept), len(stage) / (reached - low)
                    is_foreseen = scale < 16 and len(patterns) > 1
                    expected = earlier + (held.size - earlier) * scale * is_foreseen
                    if held.size > self._most or expected > 1.25 * self._most:
                        patterns, starts = self._shrink(held, patterns, starts, reached, scale)
                        break
                    if waste > 0:
                        break
                if reached < starts.stop:
                    waiting.append((seeding.codes, reached, counts))
        return sort_integers(held.values, self._workers.threads), patterns, starts

    def _shrink(
        self, held: GrowingArray, patterns: range, starts: range, reached: int, scale: float
    ) -> tuple[range, range]:
        """Choose fewer patterns, or less text, and drop the hits of the others."""
        numbers = patterns_of(held.values)
        expected = np.bincount(numbers - patterns.start).cumsum() * scale
        patterns = patterns[: max(1, int(expected.searchsorted(0.9 * self._most)))]
        kept = held.values[numbers < patterns.stop]
        if len(kept) > 0.9 * self._most:
            starts, kept = range(starts.start, reached), kept[starts_of(kept) < reached]
        held.size = 0
        held.extend(kept)
        return patterns, starts

    def hits(self, keep: int | None) -> Iterator[Ints]:
        """In order. Those past a pattern's first `keep` may be left out."""
        count, everywhere = len(self._verifier.queries.lengths), range(self._length)
        codes, step = self._codes, count
        while len(codes):
            first = int(codes[0]) >> PATTERN_SHIFT
            hits, done, starts = self._load(
                range(first, min(first + step, count)), everywhere, keep
            )
            step = min(count, max(len(done), len(done) * self._most * 4 // (5 * len(hits) + 1)))
            yield hits
            found = len(hits)
            while starts.stop < self._length and found < (keep or np.inf):
                hits, _, starts = self._load(done, everywhere[starts.stop :], keep and keep - found)
                found += len(hits)
                yield hits
            codes = codes[span_of(codes, done.stop, count)]

    def unordered(self, counts: Ints) -> Iterator[Ints]:
        """Each hit once, in one pass. Very short patterns are added to `counts` instead."""
        verifier, codes = self._verifier, self._codes
        if verifier.is_exact and not verifier.select:
            codes = count_short(verifier.text, verifier.stretches, verifier.queries, codes, counts)
        for seeding in seedings(verifier, codes, self._length, self._options.sizes.seeds):
            for hits, _ in self._pass(seeding, range(self._length), self._length):
                yield hits
