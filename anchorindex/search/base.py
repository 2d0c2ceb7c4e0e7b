"""What the pipeline needs of a search, and the rows that it gives."""

import abc
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..errors import UsageError
from ..runtime.arrays import Ints, Signs, ints, joined
from ..runtime.threads import spans
from ..text.names import NameTable, join_names, name_at, no_names, unnamed
from ..text.patterns import Patterns
from ..text.reference import Genomes
from .codes import PATTERN_SHIFT, patterns_of, run_starts, within_limit
from .options import Options

# What there is to say about a pattern, as bits of its flags.
EMPTY, AMBIGUOUS, SCANNED, SKIPPED, CUT = (1 << bit for bit in range(5))
AMPLIFIES, ONE_STRAND = 1 << 5, 1 << 6  # of an assay
NO_HIT = 1 << 62  # in place of a distance


class Rows(NamedTuple):
    """Hits as columns.

    `more` has those of `Options.numbers`, and a `NameTable` for each of `Options.texts`: "matched",
    "cigar", or SAM's "tags".
    """

    pattern: Ints
    record: Ints
    start: Ints
    strand: Signs
    more: dict[str, Any]


def joined_rows(parts: Sequence[Rows]) -> Rows:
    pattern, record, start, strand, more = zip(*parts, strict=True)
    columns = {
        name: (join_names if isinstance(first, NameTable) else joined)([own[name] for own in more])
        for name, first in more[0].items()
    }
    return Rows(joined(pattern), joined(record), joined(start), np.concatenate(strand), columns)


def no_rows(options: Options) -> Rows:
    more = dict.fromkeys(options.numbers, ints(0)) | dict.fromkeys(options.texts, no_names(0))
    return Rows(ints(0), ints(0), ints(0), np.empty(0, np.int8), more)


def smallest_advice(*lengths: int) -> int:
    """Of several values of `faster_min_length`, where 0 stands for none."""
    return min(filter(None, lengths), default=0)


class Search(abc.ABC):
    """The search for some patterns in an index or a collection.

    Blocks number the patterns from 0, and rows from `patterns.first`. A pattern's flags are
    complete once the blocks have gone past it.
    """

    waiting = 0  # patterns that need a pass over the text or the shards, which others could share
    faster_min_length = 0  # an ℓ that would have spared scanned patterns the scan

    def __init__(self, patterns: Patterns, lengths: Ints, options: Options) -> None:
        self.patterns, self.lengths, self.options = patterns, lengths, options
        self.flags = np.zeros(patterns.size, np.uint8)
        # Under `best`, each pattern's distance, which is known before its first hit is given.
        self.least = np.full(patterns.size * options.best, NO_HIT)
        if options.distance and lengths.min() <= options.distance + len(options.motif):
            self._refuse_too_short()

    def _refuse_too_short(self) -> None:
        lengths, distance = self.lengths - len(self.options.motif), self.options.distance
        flag, kind = ("-m", "mismatches") if self.options.edits is None else ("-e", "edits")
        for number in np.flatnonzero((lengths > 0) & (lengths <= distance))[:1].tolist():
            name = name_at(self.patterns.names, number) or unnamed(self.patterns.first + number)
            raise UsageError(
                f"the pattern {name!r} has {lengths[number]} letters, so {flag} {distance} would "
                f"find it everywhere; allow fewer {kind}, or leave it out"
            )

    @abc.abstractmethod
    def blocks(self) -> Iterator[Ints]:
        """The hits in order. Those past a pattern's first `options.keep` may be left out."""

    @abc.abstractmethod
    def rows(self, block: Ints) -> Rows:
        """Any thread may ask for these, until the search is closed."""

    def close(self) -> None:  # noqa: B027
        pass

    def hits(self) -> Iterator[Ints]:
        """The blocks, cut at `max_hits`."""
        most, counts = self.options.max_hits, np.zeros(self.patterns.size, np.int64)
        for block in self.blocks():
            if most is not None:
                is_kept = within_limit(block, most, counts)
                self.flags[patterns_of(block[~is_kept])] |= CUT
                block = block[is_kept]
            yield block

    def distances(self, block: Ints) -> Ints:
        return self.rows(block).more["distance"]

    def _tallied(self, blocks: Iterable[Ints], counts: Ints) -> Ints:
        """Add these hits to a matrix with a row for each pattern."""
        for block in self._in_steps(blocks):
            np.add.at(
                counts.ravel(), patterns_of(block) * counts.shape[1] + self._columns(block), 1
            )
        return counts

    def _columns(self, block: Ints) -> Ints | int:
        return self.distances(block) if self.options.count_columns > 1 else 0

    def _in_steps(self, blocks: Iterable[Ints]) -> Iterator[Ints]:
        step = self.options.sizes.candidates // self.options.count_columns + 1
        return (block[span] for block in blocks for span in spans(len(block), step))

    def no_counts(self) -> Ints:
        return np.zeros((self.patterns.size, self.options.count_columns), np.int64)

    def counts(self) -> Ints:
        """A row for each pattern, with its hits in all or by distance; even past `max_hits`."""
        return self._tallied(self.blocks(), self.no_counts())

    def count_blocks(self, genomes: Genomes) -> Iterator[Ints]:
        """Rows of code, genome and counts: one for each pattern, or for each genome with hits."""
        if self.options.by_genome:
            yield from self.genome_counts(genomes)
            return
        if (most := self.options.max_hits) is None:
            counts = self.counts()
        elif self.options.by_distance:
            counts = self._tallied(self.hits(), self.no_counts())
        else:
            self.flags[(counts := self.counts())[:, 0] > most] |= CUT
            counts = np.minimum(counts, most)
        codes = np.arange(len(counts)) << PATTERN_SHIFT
        yield np.column_stack([codes, np.zeros_like(codes), counts])

    def genome_counts(self, genomes: Genomes) -> Iterator[Ints]:
        width = 2 + self.options.count_columns
        held = np.zeros(
            (0, width), np.int64
        )  # A block's last row waits, as the next may add to it.
        for block in self._in_steps(self.hits()):
            added = np.zeros((len(block), width), np.int64)
            added[:, 0], added[:, 1] = (
                patterns_of(block) << PATTERN_SHIFT,
                genomes.of(self.rows(block).record),
            )
            added[np.arange(len(block)), 2 + self._columns(block)] = 1
            rows = np.concatenate([held, added])
            firsts = run_starts(rows[:, 0] | rows[:, 1])
            rows = np.column_stack([rows[firsts, :2], np.add.reduceat(rows[:, 2:], firsts)])
            yield rows[:-1]
            held = rows[-1:]
        yield held
