"""Answer any number of patterns, with any number of hits, in order and in bounded memory."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ..built import BuiltIndex
from ..limits import MAX_ORDERS
from ..runtime.arrays import Ints, ints
from ..runtime.threads import spans, stream_map
from ..text.names import NameTable
from ..text.patterns import Patterns, join_patterns
from .anchored import AnchoredSearch
from .placing import HitColumns, place_hits
from .plain import plain_search
from .queries import PackedPatterns
from .scan import Scan

HITS_AT_ONCE = 1 << 21  # or one for every 64 letters of the text, if that is more
_PLACED_AT_ONCE = 1 << 17
_SCANNED_PATTERNS = 1 << 18
_SCANNED_LETTERS = 1 << 24


class Options(NamedTuple):
    both_strands: bool = True
    threads: int = 1
    skip_short: bool = False
    prefer_plain: bool = False  # for a handful of patterns, which should not wait for kernels


class Answer(NamedTuple):
    """The hits of one batch, in pieces; `pattern` counts from the batch's first."""

    names: NameTable
    lengths: Ints  # AMBIGUOUS for a pattern with N or another letter that matches nothing
    hits: Iterable[HitColumns]
    short: int  # patterns that were scanned for, or skipped


def no_hits(room: int = 0) -> HitColumns:
    return HitColumns(ints(room), ints(room), ints(room), np.empty(room, np.int8))


class _BatchSearch:
    def __init__(self, index: BuiltIndex, patterns: Patterns, options: Options) -> None:
        self._reference = index.reference
        self._names = patterns.names
        packed = PackedPatterns(patterns, index.reference.alphabet, options.both_strands)
        self._lengths = lengths = packed.lengths
        is_long = lengths >= index.scheme.min_length
        is_short = ~is_long & (lengths > 0)
        self._short = int(np.count_nonzero(is_short))
        self._searches: list[AnchoredSearch | Scan] = []
        if index.by_suffix.size and is_long.any():
            self._searches.append(AnchoredSearch(index, packed.queries(is_long)))
        if self._short and not options.skip_short:
            self._searches.append(
                Scan(index.reference.text, packed.queries(is_short), options.threads)
            )

    def answer(self) -> Answer:
        """Few hits are found and placed here, on a worker thread; many only as they are read."""
        everything = range(len(self._lengths)), range(self._reference.text.length)
        codes = self._sorted_codes(*everything)
        hits: Iterable[HitColumns] = self._pieces(codes, *everything)
        if codes is not None and len(codes) <= _PLACED_AT_ONCE:
            hits = list(hits)
        return Answer(self._names, self._lengths, hits, self._short)

    def _sorted_codes(self, patterns: range, positions: range) -> Ints | None:
        # One pattern at one position must always fit: twice for each order.
        most = max(HITS_AT_ONCE, self._reference.text.length >> 6, 2 * MAX_ORDERS)
        parts = []
        for search in self._searches:
            if (codes := search.codes(patterns, positions, most)) is None:
                return None
            parts.append(codes)
        codes = parts[0] if len(parts) == 1 else np.concatenate([ints(0), *parts])
        codes.sort()
        return codes

    def _pieces(
        self, codes: Ints | None, patterns: range, positions: range
    ) -> Iterator[HitColumns]:
        """When the hits did not fit, halve the patterns, and for a single one the text."""
        if codes is None:
            if len(patterns) > 1:
                halves = [(half, positions) for half in _halves(patterns)]
            else:
                halves = [(patterns, half) for half in _halves(positions)]
            for half in halves:
                yield from self._pieces(self._sorted_codes(*half), *half)
            return
        for span in spans(len(codes), _PLACED_AT_ONCE):
            hits = no_hits(span.stop - span.start)
            previous = codes[span.start - 1] if span.start else -1
            count = place_hits(self._reference.layout, self._lengths, codes[span], previous, hits)
            yield HitColumns._make(column[:count] for column in hits)


def _halves(whole: range) -> tuple[range, range]:
    return whole[: len(whole) // 2], whole[len(whole) // 2 :]


def _gathered(batches: Iterable[Patterns], min_length: int) -> Iterator[Patterns]:
    """Join batches from one with a short pattern on, so that many share a pass over the text."""
    held: list[Patterns] = []
    for batch in batches:
        if not held and batch.sizes.min() >= min_length:
            yield batch
            continue
        held.append(batch)
        patterns, letters = sum(b.size for b in held), sum(b.sizes.sum() for b in held)
        if patterns >= _SCANNED_PATTERNS or letters >= _SCANNED_LETTERS:
            yield join_patterns(held)
            held = []
    if held:
        yield join_patterns(held)


def search(index: BuiltIndex, batches: Iterable[Patterns], options: Options) -> Iterator[Answer]:
    def answer(patterns: Patterns) -> Answer:
        if options.prefer_plain and (found := plain_search(index, patterns, options.both_strands)):
            hits, lengths = found
            return Answer(patterns.names, lengths, [hits], short=0)
        return _BatchSearch(index, patterns, options).answer()

    if not options.skip_short:
        batches = _gathered(batches, index.scheme.min_length)
    return stream_map(answer, batches, options.threads)
