"""Answer any number of patterns, with any number of hits, in order and in bounded memory.

Threads take batches through the index. A scan costs about the same for one pattern as for many,
so batches wait from the first that needs one, and a *round* of them shares it.
"""

import itertools
from collections.abc import Iterable, Iterator

import numpy as np

from ..built import BuiltIndex
from ..runtime.arrays import Ints, joined
from ..runtime.threads import spans, stream_map
from ..text.patterns import Patterns, join_patterns
from ..text.words import PackedText
from .answers import (
    CUT,
    SPELLED_AT_ONCE,
    Piece,
    Searched,
    smallest_advice,
)
from .batch import Batch, hits_to_keep
from .codes import MOST_PATTERNS, PATTERN_SHIFT, first_of_each, merged
from .finder import sorted_hits
from .options import Options
from .placing import CodedPiece
from .queries import PackedPatterns
from .scan import Scan
from .seams import seam_scan

_ROWS_AT_ONCE = 1 << 18
_SCANNED_PATTERNS = 1 << 18
_HELD_BYTES = 1 << 26  # by a round; or one for every 16 letters of the text, if that is more
_BYTES_PER_PATTERN = 48


def numbered(batches: Iterable[Patterns]) -> Iterator[tuple[int, Patterns]]:
    first = 0
    for patterns in batches:
        yield first, patterns
        first += patterns.size


class Round:
    def __init__(self, index: BuiltIndex, batches: list[Batch], options: Options) -> None:
        self._reference, self._batches, self._options = index.reference, batches, options
        firsts, patterns, lengths, flags, advice = zip(
            *(batch.searched for batch in batches), strict=True
        )
        self._offsets = [first - firsts[0] for first in firsts]
        self.searched = Searched(
            firsts[0],
            join_patterns(patterns),
            joined(lengths),
            np.concatenate(flags),
            smallest_advice(advice),
        )

    def _scans(self, counting: bool) -> Iterator[tuple[Scan, Ints, Ints]]:
        """Each with the patterns that it is for, and the equal ones that stand in for them."""
        reference, options, searched = self._reference, self._options, self.searched
        places = list(zip(self._batches, self._offsets, strict=True))
        needs = [(joined([batch.unserved + offset for batch, offset in places]), False)]
        if options.circular:
            needs.append(
                (np.flatnonzero(np.concatenate([b.searchable for b in self._batches])), True)
            )
        for numbers, at_seams in needs:
            if not len(numbers):
                continue
            packed = PackedPatterns(searched.patterns.subset(numbers), reference.alphabet, options)
            twins = packed.twins() if counting else np.arange(len(numbers))
            queries = packed.queries(twins == np.arange(len(numbers)))
            codes = numbers[queries.codes >> PATTERN_SHIFT] << PATTERN_SHIFT | queries.codes & 1
            queries, how = queries._replace(codes=codes), (packed.tolerance, options.threads)
            if at_seams:
                scan = seam_scan(reference, queries, searched.lengths, *how)
            else:
                scan = Scan(reference.text, reference.stretches, queries, *how)
            yield scan, numbers, numbers[twins]

    def counts(self) -> Ints:
        counts = joined([batch.counts for batch in self._batches])
        for scan, numbers, twins in self._scans(counting=True):
            counts[numbers] += scan.count(len(counts))[twins]
        return counts

    def _codes(self) -> Iterator[Ints]:
        size, most = self.searched.patterns.size, self._options.max_hits
        looked_up = itertools.chain.from_iterable(map(Batch.codes, self._batches, self._offsets))
        keep = hits_to_keep(self._options)
        scanned = (sorted_hits(scan, size, keep) for scan, _, _ in self._scans(counting=False))
        stream = merged([looked_up, *scanned])
        if most is None:
            yield from stream
            return
        counts = np.zeros(size, np.int64)
        yield from (first_of_each(codes, most, counts) for codes in stream)
        self.searched.flags[counts > most] |= CUT

    def hits(self) -> Iterator[Piece]:
        reference, options, searched = self._reference, self._options, self.searched
        packed, rows = None, _ROWS_AT_ONCE
        if options.matched or not options.is_exact:
            packed = PackedPatterns(searched.patterns, reference.alphabet, options)
        if options.matched:
            rows = min(rows, SPELLED_AT_ONCE // (int(searched.lengths.max()) + 1) + 1)
        for codes in self._codes():
            for span in spans(len(codes), rows):
                yield CodedPiece(reference, codes[span], searched.first, packed, options)


def _gathered(batches: Iterable[Batch], text: PackedText, circular: bool) -> Iterator[list[Batch]]:
    held: list[Batch] = []
    size = scanned = patterns = 0
    for batch in batches:
        count = batch.searched.patterns.size
        if held and patterns + count > MOST_PATTERNS:
            yield held
            held, size, scanned, patterns = [], 0, 0, 0
        held.append(batch)
        scanned += count if circular else len(batch.unserved)
        patterns += count
        size += int(batch.searched.patterns.sizes.sum()) + _BYTES_PER_PATTERN * count
        size += 0 if batch.found is None else batch.found.nbytes
        if not 0 < scanned < _SCANNED_PATTERNS or size > max(_HELD_BYTES, text.length >> 4):
            yield held
            held, size, scanned, patterns = [], 0, 0, 0
    if held:
        yield held


def rounds(
    index: BuiltIndex, batches: Iterable[Patterns], options: Options, counting: bool
) -> Iterator[Round]:
    made = stream_map(
        lambda task: Batch(index, *task, options, counting), numbered(batches), options.threads
    )
    return (
        Round(index, held, options)
        for held in _gathered(made, index.reference.text, options.circular)
    )
