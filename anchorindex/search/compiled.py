"""The search of one index by the kernels: each pattern through the lookup, or else by a scan."""

import functools
from collections.abc import Callable, Iterator
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from ..built import BuiltIndex
from ..runtime.arrays import Ints
from ..runtime.threads import Workers
from ..text.patterns import Patterns
from .base import AMBIGUOUS, EMPTY, SCANNED, SKIPPED, Rows, Search, smallest_advice
from .circular import Junctions
from .codes import merged, patterns_of, starts_of
from .letter_sets import Tolerance
from .lookup.pieces import longest_pieces, shortest_piece
from .lookup.source import Lookup
from .options import Options
from .queries import first_equals, pack
from .scan.source import Scan
from .verify.rows import Sites, differences, placed
from .verify.verifier import Verifier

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
        self._routes = self._routed(self._wanted, self._tolerance)
        self.waiting = int(np.count_nonzero(self._wanted if options.circular else self._routes[1]))

    def _pieces(self, tolerance: Tolerance, min_length: int) -> Ints:
        shortest = shortest_piece(self._reference.text, min_length, tolerance.distance)
        return longest_pieces(self._queries, tolerance, self._unmatchable, shortest)

    def _routed(self, wanted: Wanted, tolerance: Tolerance) -> tuple[Wanted, Wanted, Ints]:
        """The patterns for the lookup and for the scan, and the length of each one's pieces."""
        min_length = self._index.scheme.min_length
        pieces, fits = self._pieces(tolerance, min_length), self._reference.text.length
        wanted = wanted & (self.lengths <= max(fits, min_length - 1))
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
        return Junctions(self._reference, int(self.lengths.max()))

    def _found(
        self, wanted: Wanted, ask: Callable[[Lookup | Scan], Iterator[Ints]]
    ) -> Iterator[Iterator[Ints]]:
        """The answers of the sources that between them find each hit of these patterns once."""
        reference, tolerance, how = self._reference, self._tolerance, (self.options, self._workers)
        verifier = Verifier(reference.text, reference.stretches, self._queries, tolerance)
        if self.options.circular:
            scan = Scan(self._junctions.within(verifier), np.flatnonzero(wanted), *how)
            yield map(self._junctions.moved, ask(scan))
            verifier = self._junctions.elsewhere(verifier)
        looked_up, scanned, pieces = self._routes
        if self._index.anchors and len(numbers := np.flatnonzero(looked_up & wanted)):
            yield ask(Lookup(self._index, verifier, numbers, pieces, self._unmatchable, *how))
        if scanned.any():
            self._note_scan(scanned, tolerance)
            yield ask(Scan(verifier, np.flatnonzero(scanned & wanted), *how))

    def blocks(self) -> Iterator[Ints]:
        return merged(self._found(self._wanted, lambda source: source.hits(self.options.keep)))

    def counts(self) -> Ints:
        """No hit is put in order, and equal patterns are counted once."""
        equals = first_equals(self._queries, self._tolerance, self._wanted)
        counts = np.zeros(len(equals), np.int64)
        wanted = self._wanted & (equals == np.arange(len(equals)))
        for hits in chain.from_iterable(
            self._found(wanted, lambda source: source.unordered(counts))
        ):
            np.add.at(counts, patterns_of(hits), 1)
        return counts[equals]

    def _sites(self, codes: Ints) -> Sites:
        if self.options.circular:
            return self._junctions.sites(codes, self.lengths[patterns_of(codes)])
        return Sites(codes, self._reference.text, starts_of(codes))

    def rows(self, block: Ints) -> Rows:
        rows, options = placed(self._reference.stretches, block, self.patterns.first), self.options
        if "matched" in options.texts or not options.is_exact:
            rows.more.update(
                differences(self._sites(block), self._queries, self._tolerance, options)
            )
        return rows
