"""All that can be asked of one index. A collection answers the same questions."""

import itertools
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from ..built import BuiltIndex
from ..reading.streams.sources import stem
from ..runtime.arrays import Ints, ints, take
from ..storage.description import describe
from ..storage.index_file import FileIdentity
from ..storage.sections import shape_of
from ..text.patterns import Patterns
from ..text.reference import Genomes, Records
from .answers import Answer, GenomeCounts, Piece, Searched, empty_hits, placed_together
from .options import Options
from .plain import MOST_PLAIN_PATTERNS, PlainSearch

if TYPE_CHECKING:
    from .mems.driver import MemOptions, QueryBatch
    from .mems.extending import Matches


class Searcher:
    """The compiled search is imported only when it is needed, which spares one pattern the wait."""

    def __init__(self, index: BuiltIndex, file: FileIdentity | None = None) -> None:
        self.index, self.file = index, file
        self.alphabet, self.min_length = index.reference.alphabet, index.scheme.min_length
        self._plain = PlainSearch(index)
        self.places = self._plain.places

    def records(self) -> Records:
        return self.index.reference.record_table()

    def genomes(self) -> Genomes:
        return self.index.reference.genome_table(stem(self.file.path) if self.file else "sequences")

    def info(self) -> dict[str, Any]:
        return describe(self.index.reference, self.index.scheme, shape_of(self.index))

    def fetch(self, record: int, start: int, stop: int) -> bytes:
        return self.index.reference.fetch(record, start, stop)

    def _plainly(
        self, batches: Iterable[Patterns], options: Options
    ) -> tuple[Answer | None, Iterator[Patterns]]:
        """The answer if there is just one small batch that suits Python; else the batches again."""
        remaining = iter(batches)
        start = list(itertools.islice(remaining, 1))
        if start and start[0].size <= MOST_PLAIN_PATTERNS and options.is_exact:
            start += itertools.islice(remaining, 1)
            if len(start) == 1 and (answer := self._plain.batch(start[0], options)):
                return answer, remaining
        return None, itertools.chain(start, remaining)

    def search(self, batches: Iterable[Patterns], options: Options) -> Iterator[Answer]:
        answer, batches = self._plainly(batches, options)
        if answer:
            yield answer
            return
        from .driver import rounds

        for current in rounds(self.index, batches, options, counting=False):
            yield Answer(current.searched, current.hits())

    def count(
        self, batches: Iterable[Patterns], options: Options
    ) -> Iterator[tuple[Searched, Ints]]:
        """The counts are of all hits, whatever `options.max_hits`."""
        answer, batches = self._plainly(batches, options._replace(max_hits=None))
        if answer:
            hits = placed_together(list(answer.hits), 1)
            yield answer.searched, np.bincount(hits.pattern, minlength=len(answer.searched.flags))
            return
        from .driver import rounds

        for current in rounds(self.index, batches, options, counting=True):
            yield current.searched, current.counts()

    def count_by_genome(
        self, batches: Iterable[Patterns], options: Options
    ) -> Iterator[tuple[Searched, Iterable[GenomeCounts]]]:
        """Of the hits that `search` gives."""
        genomes = self.genomes()
        for searched, pieces in self.search(batches, options):
            yield searched, _counted(pieces, genomes)

    def matches(
        self, batches: Iterable["QueryBatch"], options: "MemOptions"
    ) -> Iterator[tuple["QueryBatch", Iterator["Matches"]]]:
        from .mems.driver import all_matches, with_min_length

        return all_matches(with_min_length(self.index, options), batches, options)


def _counted(pieces: Iterable[Piece], genomes: Genomes) -> Iterator[GenomeCounts]:
    """The last row of each piece waits, since the next may add to it."""
    held = GenomeCounts(ints(0), ints(0), ints(0))
    for piece in pieces:
        hits = piece.placed(empty_hits(piece.size))
        added = hits.pattern, genomes.of(hits.record), np.ones(piece.size, np.int64)
        patterns, holders, counts = map(np.concatenate, zip(held, added, strict=True))
        firsts = np.flatnonzero(np.diff(patterns, prepend=-1) | np.diff(holders, prepend=-1))
        rows = GenomeCounts(patterns[firsts], holders[firsts], np.add.reduceat(counts, firsts))
        yield take(rows, slice(-1))
        held = take(rows, slice(-1, None))
    yield held
