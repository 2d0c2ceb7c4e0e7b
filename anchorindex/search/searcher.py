"""All that can be asked of one index. A collection answers the same questions."""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

from ..built import BuiltIndex
from ..reading.streams.sources import stem
from ..runtime.threads import Workers
from ..storage.description import describe
from ..storage.index_file import FileIdentity
from ..storage.sections import shape_of
from ..text.patterns import Patterns
from ..text.reference import Genomes, Records
from .base import Search
from .options import Options
from .plain import LONGEST_PATTERN, PlainIndex, PlainSearch

if TYPE_CHECKING:
    from .mems.driver import MemOptions, QueryBatch
    from .mems.extending import Matches


class Searcher:
    """The compiled search is imported only when it is needed, which spares one pattern the wait."""

    def __init__(self, index: BuiltIndex, file: FileIdentity | None = None) -> None:
        self.index, self.file = index, file
        self.alphabet, self.min_length = index.reference.alphabet, index.scheme.min_length
        self.text_length, self._plain = index.reference.text.length, PlainIndex(index)
        self.places = self._plain.places

    def records(self) -> Records:
        return self.index.reference.record_table()

    def genomes(self) -> Genomes:
        return self.index.reference.genome_table(stem(self.file.path) if self.file else "sequences")

    def info(self) -> dict[str, Any]:
        return describe(self.index.reference, self.index.scheme, shape_of(self.index))

    def fetch(self, record: int, start: int, stop: int) -> bytes:
        return self.index.reference.fetch(record, start, stop)

    def search(self, patterns: Patterns, options: Options, workers: Workers) -> Search:
        if options.pairing:
            from .pcr import PcrSearch

            return PcrSearch(self.index, patterns, options, workers)
        is_plain = options.is_exact and not (options.circular or options.texts)
        is_small = patterns.size <= options.sizes.plain_patterns
        if is_plain and is_small and patterns.sizes.max() <= LONGEST_PATTERN:
            search = PlainSearch(self._plain, patterns, self.alphabet, options)
            if search.is_answered:
                return search
        from .compiled import CompiledSearch

        return CompiledSearch(self.index, patterns, options, workers)

    def matches(
        self, batches: Iterable["QueryBatch"], options: "MemOptions", workers: Workers
    ) -> Iterator[tuple["QueryBatch", Iterator["Matches"]]]:
        from .mems.driver import all_matches, with_min_length

        return all_matches(with_min_length(self.index, options), batches, options, workers)
