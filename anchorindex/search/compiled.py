"""The search of one index by the kernels: each pattern through the lookup, or else by a scan."""

import functools
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ..built import BuiltIndex
from ..runtime.arrays import Ints
from ..runtime.threads import Workers
from ..text.patterns import Patterns
from .base import AMBIGUOUS, EMPTY, NO_HIT, SCANNED, SKIPPED, Rows, Search, smallest_advice
from .circular import Junctions
from .codes import merged, patterns_of, starts_of
from .letter_sets import Tolerance
from .lookup.pieces import longest_pieces, shortest_piece
from .lookup.source import Lookup
from .options import Options
from .queries import first_equals, pack
from .verify.alignments import Sites, alignments_of
from .verify.rows import differences, placed
from .verify.verifier import Verifier

if TYPE_CHECKING:
    from .scan.source import Scan

_USEFUL_BITS = 24  # of a window, below which an index is as large as a full suffix array

Wanted = NDArray[np.bool_]  # by pattern


class CompiledSearch(Search):
    def __init__(
        self, index: BuiltIndex, patterns: Patterns, options: Options, workers: Workers
    ) -> None:
        self._index, self._workers, self._reference = index, workers, index.reference
        self._queries, self._tolerance, self._unmatchable = pack(
            patterns, index.reference.alphabet, options
        )
        super().__init__(patterns, lengths := self._queries.lengths, options)
        self._wanted = lengths > 0
        self.flags[~self._wanted] = EMPTY
        if self._unmatchable.any():
            self.flags[self._unmatchable > 0] = AMBIGUOUS
            self._wanted &= self._unmatchable <= options.distance
        if options.skip_below:
            self.flags[self._wanted & (lengths < options.skip_below)] |= SKIPPED
            self._wanted &= lengths >= options.skip_below
        self._routes = self._routed(self._tolerance)
        self.waiting = int(np.count_nonzero(self._wanted if options.circular else self._routes[1]))

    def _pieces(self, tolerance: Tolerance, min_length: int) -> Ints:
        shortest = shortest_piece(self._reference.text, min_length, tolerance.distance)
        return longest_pieces(self._queries, tolerance, self._unmatchable, shortest)

    def _routed(self, tolerance: Tolerance) -> tuple[Wanted, Wanted, Ints]:
        """The patterns for the lookup and for the scan, and the length of each one's pieces."""
        min_length = self._index.scheme.min_length
        pieces, fits = self._pieces(tolerance, min_length), self._reference.text.length
        wanted = self._wanted & (self.lengths <= max(fits + tolerance.slack // 2, min_length - 1))
        return wanted & (pieces > 0), wanted & (pieces == 0), pieces

    def _note_scan(self, scanned: Wanted, tolerance: Tolerance) -> None:
        """Advise the largest ℓ that serves all the scanned patterns that any useful ℓ would."""
        self.flags[scanned] |= SCANNED
        pieces = self._pieces(tolerance, _USEFUL_BITS >> self._reference.text.shift)[scanned]
        useful = pieces[(pieces > 0) & (pieces < self._index.scheme.min_length)]
        advice = int(useful.min()) if len(useful) else 0
        self.faster_min_length = smallest_advice(self.faster_min_length, advice)

    @functools.cached_property
    def _junctions(self) -> Junctions:
        slack = self._tolerance.slack
        return Junctions(self._reference, int(self.lengths.max()) + slack // 2, slack)

    def _scan(self, verifier: Verifier, wanted: Wanted) -> "Scan":
        from .scan.source import Scan  # which reads seldom need

        return Scan(verifier, np.flatnonzero(wanted), self.options, self._workers)

    def _found(
        self, wanted: Wanted, distance: int, ask: Callable[["Lookup | Scan"], Iterator[Ints]]
    ) -> Iterator[Iterator[Ints]]:
        """The answers of the sources that between them find each hit of these patterns once."""
        reference, how = self._reference, (self.options, self._workers)
        tolerance = self._tolerance._replace(distance=distance)
        verifier = Verifier(reference.text, reference.stretches, self._queries, tolerance)
        if self.options.circular:
            scan = self._scan(self._junctions.within(verifier), wanted)
            yield map(self._junctions.moved, ask(scan))
            verifier = self._junctions.elsewhere(verifier)
        is_whole = distance == self.options.distance
        looked_up, scanned, pieces = self._routes if is_whole else self._routed(tolerance)
        if self._index.anchors and len(numbers := np.flatnonzero(looked_up & wanted)):
            yield ask(Lookup(self._index, verifier, numbers, pieces, self._unmatchable, *how))
        if (scanned := scanned & wanted).any():
            self._note_scan(scanned, tolerance)
            yield ask(self._scan(verifier, scanned))

    def _within(self, wanted: Wanted, distance: int, keep: int | None) -> Iterator[Ints]:
        return merged(self._found(wanted, distance, lambda source: source.hits(keep)))

    def _nearest(self) -> Iterator[Iterator[Ints]]:
        """For `best`: try ever larger distances, each for the patterns that have no hit so far.

        Hits are held while they fit, and else found again when they are read.
        """
        tried, room = -1, self.options.sizes.hits
        while tried < self.options.distance:
            distance = min(self.options.distance, max(tried + 1, 3 * tried // 2))
            is_next, tried = distance == tried + 1, distance  # Then every hit is a best one.
            wanted = self._wanted & (self.least == NO_HIT) & (self._unmatchable <= distance)
            keep, held = self.options.keep if is_next else None, list[Ints]()
            for block in self._within(wanted, distance, keep):
                np.minimum.at(
                    self.least, patterns_of(block), distance if is_next else self.distances(block)
                )
                if (room := room - len(block)) >= 0:
                    held.append(block)
            blocks = (
                iter(held)
                if room >= 0
                else self._within(wanted & (self.least < NO_HIT), distance, keep)
            )
            yield blocks if is_next else map(self._least_only, blocks)

    def _least_only(self, block: Ints) -> Ints:
        return block[self.distances(block) == self.least[patterns_of(block)]]

    def blocks(self) -> Iterator[Ints]:
        if self.options.best:
            return merged(self._nearest())
        return self._within(self._wanted, self.options.distance, self.options.keep)

    def counts(self) -> Ints:
        """No hit is put in order, and equal patterns are counted once."""
        if self.options.best:
            return super().counts()
        equals, counts = (
            first_equals(self._queries, self._tolerance, self._wanted),
            self.no_counts(),
        )
        wanted = self._wanted & (equals == np.arange(len(equals)))
        for hits in self._found(
            wanted, self.options.distance, lambda source: source.unordered(counts[:, 0])
        ):
            self._tallied(hits, counts)
        self.flags |= self.flags[equals] & SCANNED
        return counts[equals]

    def _sites(self, codes: Ints) -> Sites:
        if self.options.circular:
            reaches = self.lengths[patterns_of(codes)] + self._tolerance.slack // 2
            return self._junctions.sites(codes, reaches)
        return Sites(codes, self._reference.text, self._reference.stretches, starts_of(codes))

    def distances(self, block: Ints) -> Ints:
        return alignments_of(self._sites(block), self._queries, self._tolerance, False).distances

    def rows(self, block: Ints) -> Rows:
        rows, options = placed(self._reference.stretches, block, self.patterns.first), self.options
        if options.texts or options.numbers:
            rows.more.update(
                differences(self._sites(block), self._queries, self._tolerance, options)
            )
        return rows
