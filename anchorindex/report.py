"""The output of `anchorindex query`: hits or counts as text, and what the user should know."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from .built import BuiltIndex
from .output.rows import RowFormat
from .reading.patterns import check_typed_patterns, file_patterns, given_patterns
from .runtime.arrays import Ints
from .search.placing import HitColumns
from .search.queries import AMBIGUOUS
from .search.stream import Answer, Options, search
from .text.names import printable_names

# The header and the line of each format. PAF's mapping quality 255 means "not available".
_FORMATS = {
    "tsv": (
        "seqID\tpatternName\tstrand\tstart\tend\n",
        "{record} {pattern} {strand} {first} {end}",
    ),
    "bed": ("", "{record} {start} {end} {pattern} 0 {strand}"),
    "paf": (
        "",
        "{pattern} {size} 0 {size} {strand} {record} {total} {start} {end} {size} {size} 255",
    ),
    "count": ("patternName\tcount\n", "{pattern} {count}"),
}


@dataclass
class Tally:
    patterns: int = 0
    ambiguous: int = 0
    short: int = 0
    cut: int = 0  # patterns with more than `max_hits`


class Report:
    """Iterate over it for the output; `tally` is complete after that."""

    def __init__(
        self,
        index: BuiltIndex,
        patterns: Sequence[str],
        pattern_files: Sequence[str],
        style: str,
        max_hits: int | None,
        options: Options,
    ) -> None:
        alphabet = index.reference.alphabet
        check_typed_patterns(patterns, alphabet)
        files = [file_patterns(path, alphabet) for path in pattern_files]
        batches = itertools.chain(given_patterns(patterns), *files)
        self._answers = search(index, batches, options._replace(prefer_plain=not files))
        self._record_starts = index.reference.layout.record_starts
        self._record_names = printable_names(index.reference.names)
        self._header, line = _FORMATS[style]
        self._format = RowFormat(line.replace(" ", "\t") + "\n")
        self._style = style
        self._max_hits = max_hits
        self.tally = Tally()

    def __iter__(self) -> Iterator[bytes]:
        # An error in the first batch should leave the output empty, so the header waits for it.
        first = list(itertools.islice(self._answers, 1))
        yield self._header.encode()
        for answer in itertools.chain(first, self._answers):
            yield from self._lines(answer)
            self.tally.patterns += len(answer.lengths)
            self.tally.ambiguous += int(np.count_nonzero(answer.lengths == AMBIGUOUS))
            self.tally.short += answer.short

    def _lines(self, answer: Answer) -> Iterator[bytes]:
        naming = self._record_names, printable_names(answer.names), self.tally.patterns + 1
        lengths = answer.lengths
        counts = np.zeros(len(answer.lengths), np.int64)
        for hits in answer.hits:
            if self._style != "count":
                yield from self._format.format(
                    self._columns(self._kept(hits, counts), lengths), *naming
                )
            counts += np.bincount(hits.pattern, minlength=len(counts))
        if self._max_hits is not None:
            self.tally.cut += int(np.count_nonzero(counts > self._max_hits))
            counts = np.minimum(counts, self._max_hits)
        if self._style == "count":
            yield from self._format.format(
                {"pattern": np.arange(len(counts)), "count": counts}, *naming
            )

    def _kept(self, hits: HitColumns, earlier: Ints) -> HitColumns:
        """Each pattern's first `max_hits`, given how many it had in earlier pieces."""
        if self._max_hits is None:
            return hits
        ranks = np.arange(len(hits.pattern)) - hits.pattern.searchsorted(hits.pattern)
        kept = ranks + earlier[hits.pattern] < self._max_hits
        return HitColumns._make(column[kept] for column in hits)

    def _columns(self, hits: HitColumns, lengths: Ints) -> dict[str, Ints]:
        sizes = lengths[hits.pattern]
        return hits._asdict() | {
            "first": hits.start + 1,
            "end": hits.start + sizes,
            "size": sizes,
            "total": self._record_starts[hits.record + 1] - self._record_starts[hits.record],
        }
