"""One batch of patterns: what the index can do for it, and what is left for a scan."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ..built import BuiltIndex
from ..errors import UsageError
from ..runtime.arrays import Bytes, Ints, ints
from ..text.names import name_at, unnamed
from ..text.patterns import Patterns
from .answers import AMBIGUOUS, EMPTY, SCANNED, SKIPPED, Searched
from .codes import PATTERN_SHIFT
from .finder import sorted_hits
from .indexed import IndexFinder
from .options import Options
from .pieces import cut_queries, shortest_piece
from .queries import PackedPatterns

_USEFUL_BITS = 24  # of a window, below which an index is as large as a full suffix array
_HELD_AT_ONCE = 1 << 19  # hits that a worker thread finds ahead of their reader


def hits_to_keep(options: Options) -> int | None:
    """One more than the limit shows that it cut."""
    return None if options.max_hits is None else options.max_hits + 1


def refuse_too_short(first: int, patterns: Patterns, lengths: Ints, mismatches: int) -> None:
    for number in np.flatnonzero((lengths > 0) & (lengths <= mismatches))[:1].tolist():
        name = name_at(patterns.names, number) or unnamed(first + number)
        raise UsageError(
            f"the pattern {name!r} has {lengths[number]} letters, so -m {mismatches} would find it "
            "everywhere; allow fewer mismatches, or leave it out"
        )


def _faster_min_length(index: BuiltIndex, packed: PackedPatterns, flags: Bytes) -> int:
    """The largest ℓ at which the index serves all the scanned patterns that any useful ℓ would."""
    text, queries = index.reference.text, packed.queries(flags & SCANNED > 0)
    useful = shortest_piece(text, _USEFUL_BITS >> text.shift, packed.tolerance.mismatches)
    _, starts, stops = cut_queries(queries, packed.tolerance, packed.unmatchable, useful)
    shortest = int((stops - starts).min(initial=index.scheme.min_length))
    return shortest if shortest < index.scheme.min_length else 0


class Batch:
    """Making one does the work that threads can share. `counting` says what it will be asked."""

    def __init__(
        self, index: BuiltIndex, first: int, patterns: Patterns, options: Options, counting: bool
    ) -> None:
        packed = PackedPatterns(patterns, index.reference.alphabet, options)
        lengths, flags = packed.lengths, np.zeros(patterns.size, np.uint8)
        self._keep = hits_to_keep(options)
        if options.mismatches:
            refuse_too_short(first, patterns, lengths, options.mismatches)
        flags[lengths == 0] = EMPTY
        flags[packed.unmatchable > 0] = AMBIGUOUS
        self.searchable = (lengths > 0) & (packed.unmatchable <= options.mismatches)
        is_long = lengths >= index.scheme.min_length
        if options.skip_below:
            flags[self.searchable & (lengths < options.skip_below)] |= SKIPPED
            self.searchable &= lengths >= options.skip_below
        twins = packed.twins() if counting else None
        wanted = self.searchable & is_long & (lengths <= index.reference.text.length)
        if twins is not None:  # Equal patterns are counted once.
            wanted &= twins == np.arange(len(twins))
        self._finder, served = self._look_up(index, packed, wanted, options)
        self.unserved = np.flatnonzero(
            self.searchable & ~(served if twins is None else served[twins])
        )
        # What is longer than the text can only be found in a circle, and that has its own scan.
        self.unserved = self.unserved[
            ~is_long[self.unserved] | (lengths[self.unserved] <= index.reference.text.length)
        ]
        flags[self.unserved] |= SCANNED
        advice = _faster_min_length(index, packed, flags) if len(self.unserved) else 0
        self.searched = Searched(first, patterns, lengths, flags, advice)
        self.counts = np.zeros(patterns.size if counting else 0, np.int64)
        self.found: Ints | None = ints(0)
        if self._finder and twins is not None:
            self.counts = self._finder.count(patterns.size)[twins]
        elif self._finder:
            everything = range(patterns.size), range(self._finder.length)
            self.found = self._finder.find(*everything, _HELD_AT_ONCE, self._keep)
        if self.found is not None:
            self._finder = None

    @staticmethod
    def _look_up(
        index: BuiltIndex, packed: PackedPatterns, wanted: NDArray[np.bool_], options: Options
    ) -> tuple[IndexFinder | None, NDArray[np.bool_]]:
        """The finder, and the patterns that it serves."""
        queries, pieces = packed.queries(wanted), None
        if not options.is_exact:
            shortest = shortest_piece(
                index.reference.text, index.scheme.min_length, options.mismatches
            )
            pieces = cut_queries(queries, packed.tolerance, packed.unmatchable, shortest)
            wanted = np.zeros_like(wanted)
            wanted[queries.codes[pieces.queries] >> PATTERN_SHIFT] = True
        if not index.anchors or not wanted.any():
            return None, wanted
        return IndexFinder(index, queries, packed.tolerance, pieces), wanted

    def codes(self, first: int) -> Iterator[Ints]:
        """The sorted hits that the index gives, with the patterns numbered from `first`."""
        size = self.searched.patterns.size
        held = [] if self.found is None else [self.found]
        for codes in sorted_hits(self._finder, size, self._keep) if self._finder else held:
            yield codes + (first << PATTERN_SHIFT) if first else codes
