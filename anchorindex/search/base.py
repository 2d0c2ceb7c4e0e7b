"""What the pipeline needs of a search, and the rows that it gives."""

import abc
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..errors import UsageError
from ..runtime.arrays import Ints, Signs, ints, joined
from ..text.names import NameTable, join_names, name_at, unnamed
from ..text.patterns import Patterns
from ..text.reference import Genomes
from .codes import PATTERN_SHIFT, patterns_of, run_starts, within_limit
from .options import Options

# What there is to say about a pattern, as bits of its flags.
EMPTY, AMBIGUOUS, SCANNED, SKIPPED, CUT = (1 << bit for bit in range(5))


class Rows(NamedTuple):
    """Hits as columns.

    Unless the search is exact, `more` has their "distance". It has a `NameTable` for each of the
    texts that were asked for: "matched", or SAM's "tags".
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
        if options.distance and lengths.min() <= options.distance:
            self._refuse_too_short()

    def _refuse_too_short(self) -> None:
        lengths, distance = self.lengths, self.options.distance
        for number in np.flatnonzero((lengths > 0) & (lengths <= distance))[:1].tolist():
            name = name_at(self.patterns.names, number) or unnamed(self.patterns.first + number)
            raise UsageError(
                f"the pattern {name!r} has {lengths[number]} letters, so -m {distance} would find "
                "it everywhere; allow fewer mismatches, or leave it out"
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

    def counts(self) -> Ints:
        """The number of hits of each pattern. It may be past `max_hits`."""
        counts = np.zeros(self.patterns.size, np.int64)
        for block in self.blocks():
            np.add.at(counts, patterns_of(block), 1)
        return counts

    def count_blocks(self, genomes: Genomes) -> Iterator[Ints]:
        """Rows of code, genome and count: one for each pattern, or for each genome with hits."""
        if self.options.by_genome:
            yield from self.genome_counts(genomes)
            return
        counts, most = self.counts(), self.options.max_hits
        if most is not None:
            self.flags[counts > most] |= CUT
            counts = np.minimum(counts, most)
        codes = np.arange(len(counts)) << PATTERN_SHIFT
        yield np.column_stack([codes, np.zeros_like(codes), counts])

    def genome_counts(self, genomes: Genomes) -> Iterator[Ints]:
        held = ints(0).reshape(0, 3)  # The last row of each block waits, as the next may add to it.
        step = self.options.sizes.candidates
        for block in self.hits():
            for low in range(0, len(block), step):
                some = block[low : low + step]
                holders = genomes.of(self.rows(some).record)
                added = patterns_of(some) << PATTERN_SHIFT, holders, np.ones(len(some), np.int64)
                rows = np.concatenate([held, np.column_stack(added)])
                firsts = run_starts(rows[:, 0] | rows[:, 1])
                rows = np.column_stack([rows[firsts, :2], np.add.reduceat(rows[:, 2:], firsts)])
                yield rows[:-1]
                held = rows[-1:]
        yield held
