"""Ask every shard, and answer as one index of them all would."""

import contextlib
import os
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np

from ..limits import Sizes
from ..runtime.arrays import Ints, ints
from ..runtime.progress import no_progress
from ..runtime.threads import Workers
from ..search.base import Rows, Search, smallest_advice
from ..search.codes import patterns_of, run_starts
from ..search.mems.driver import MemOptions, QueryBatch
from ..search.mems.extending import Matches, join_matches
from ..search.options import Options
from ..search.queries import pack
from ..storage.index_file import FileIdentity
from ..text.names import NameTable
from ..text.patterns import Patterns, gathered
from ..text.reference import Genomes
from . import tasks
from .merging import ShardRows, Spool, merged_rows
from .runners import Task, runner_for
from .shards import Shards


class Collection(Shards):
    """What `Searcher` is for one index."""

    text_length = 0  # A round holds no more patterns for a large collection than for a small one.

    def __init__(
        self, listed: Iterable[tuple[str, int | None]], verify: bool = False, client: Any = None
    ) -> None:
        super().__init__(listed, verify)
        self.runner, self.is_local = runner_for(client), client is None

    def places(self, letters: bytes, both_strands: bool) -> None:
        """A collection has no search in plain Python."""

    def on_shards(
        self,
        files: list[FileIdentity],
        function: Callable[..., Any],
        arguments: tuple[Any, ...],
        folder: str,
        threads: int,
        sizes: Sizes,
    ) -> Iterator[tuple[int, Any]]:
        """Each shard's number and result. Small results of local tasks stay in memory."""
        limit = sizes.hits // len(files) if self.is_local else 0
        work = [
            Task(
                function,
                (file, *arguments, os.path.join(folder, str(shard)), limit),
                (file.path, folder),
            )
            for shard, file in enumerate(files)
        ]
        return self.runner.run(work, threads, 1 if function is tasks.index_again else threads)

    def search(self, patterns: Patterns, options: Options, workers: Workers) -> Search:
        return _ShardSearch(self, patterns, options)

    def _matches(self, spools: Iterable[tuple[int, Spool]], sizes: Sizes) -> Iterator[Matches]:
        """Each place stays in one part, as the count of occurrences needs."""
        files, held = sorted(ShardRows(*each, len(Matches._fields)) for each in spools), []
        for rows, shards, is_complete in merged_rows(files, sizes.candidates):
            places, records, starts, lengths = rows.T.copy()
            held.append(Matches(places, records + self.first_records[shards], starts, lengths))
            if is_complete:
                yield join_matches(held)
                held = []

    def matches(
        self, batches: Iterable[QueryBatch], options: MemOptions, workers: Workers
    ) -> Iterator[tuple[QueryBatch, Iterator[Matches]]]:
        files, how = self.files, (options.threads, options.sizes)
        with contextlib.ExitStack() as stack:
            if options.min_length < self.min_length:  # Once, and on disk: memory follows a shard.
                folder = stack.enter_context(self.runner.scratch())
                again = self.on_shards(files, tasks.index_again, (options,), folder, *how)
                files = [file for _, file in sorted(again)]
            for batch in batches:
                with self.runner.scratch() as folder:
                    path, strands = os.path.join(folder, "queries"), batch.strands
                    given = strands if self.is_local else tasks.save_strands(path, strands)
                    done = self.on_shards(files, tasks.find_matches, (given, options), folder, *how)
                    yield batch, self._matches(done, options.sizes)


class _ShardSearch(Search):
    """Its blocks are the rows of the shards, each followed by its shard's number."""

    def __init__(self, collection: Collection, patterns: Patterns, options: Options) -> None:
        how = collection.alphabet, options._replace(both_strands=False)
        lengths = patterns.sizes if options.pairing else pack(patterns, *how)[0].lengths
        super().__init__(patterns, lengths, options)
        self._collection, self._scratch = collection, contextlib.ExitStack()
        self._outcomes: dict[int, tasks.Outcome] = {}
        self.waiting = patterns.size

    def close(self) -> None:
        self._scratch.close()

    def _ask(self, counting: bool) -> list[ShardRows]:
        collection, options = self._collection, self.options
        folder = self._scratch.enter_context(collection.runner.scratch())
        path, files = os.path.join(folder, "patterns"), collection.files
        patterns = (
            self.patterns if collection.is_local else tasks.save_patterns(path, self.patterns)
        )
        arguments = patterns, options._replace(progress=no_progress), counting
        for shard, outcome in collection.on_shards(
            files, tasks.search_shard, arguments, folder, options.threads, options.sizes
        ):
            self.flags |= outcome.flags.read(0, self.patterns.size)
            self.faster_min_length = smallest_advice(
                self.faster_min_length, outcome.faster_min_length
            )
            least = outcome.flags.read(self.patterns.size, self.least.nbytes).view(np.int64)
            self._outcomes[shard], self.least = outcome, np.minimum(self.least, least)
            options.progress(f"searching: {len(self._outcomes):,} of {len(files):,} shards")
        return [ShardRows(shard, *self._outcomes[shard][:2]) for shard in range(len(files))]

    def _merged(self, counting: bool, firsts: Ints) -> Iterator[tuple[Ints, Ints]]:
        """The second column, of records or genomes, counts from each shard's first."""
        for rows, shards, _ in merged_rows(self._ask(counting), self.options.sizes.candidates):
            rows[:, 1] += firsts[shards]
            is_kept = self._is_kept(rows)
            yield rows[is_kept, : rows.shape[1] - self.options.best], shards[is_kept]

    def _is_kept(self, rows: Ints) -> Any:
        return rows[:, -1] == self.least[patterns_of(rows)] if self.options.best else slice(None)

    def blocks(self) -> Iterator[Ints]:
        return map(np.column_stack, self._merged(False, self._collection.first_records))

    def _text(self, shards: Ints, offsets: Ints, sizes: Ints) -> NameTable:
        """Those of one shard are close together in its spool."""
        addresses, held, order = ints(len(shards)), [], shards.argsort(kind="stable")
        for own in np.split(order, run_starts(shards[order]))[1:]:
            low, high = offsets[own[0]], offsets[own[-1]] + sizes[own[-1]]
            held.append(self._outcomes[shards[own[0]]].texts.read(low, high - low))
            addresses[own] = held[-1].ctypes.data + offsets[own] - low
        return NameTable(*gathered(addresses, sizes))

    def rows(self, block: Ints) -> Rows:
        _, width, _, _, _, names = self._outcomes[0]
        codes, records, starts, strands, *columns, shards = block.reshape(
            -1, width + (not self.options.best)
        ).T.copy()
        rest = iter(columns)
        more = {
            name: self._text(shards, next(rest), next(rest)) if is_text else next(rest)
            for name, is_text in names
        }
        patterns = self.patterns.first + patterns_of(codes)
        return Rows(patterns, records, starts, strands.astype(np.int8), more)

    def counts(self) -> Ints:
        counts = self.no_counts()
        for file in self._ask(counting=True):
            rows = (rows := file.read(0, file.size))[self._is_kept(rows)]
            counts[patterns_of(rows)] += rows[:, 2 : 2 + counts.shape[1]]
        return counts

    def genome_counts(self, genomes: Genomes) -> Iterator[Ints]:
        if self.options.max_hits is not None:  # Which hits come first, no shard can tell.
            return super().genome_counts(genomes)
        return (rows for rows, _ in self._merged(True, self._collection.first_genomes))
