"""Ask every shard, and answer as one index of them all would."""

import contextlib
import os
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np

from ..runtime.arrays import Bytes, Ints, groups_within, ints, offsets_of, take
from ..search.answers import (
    CUT,
    SPELLED_AT_ONCE,
    Answer,
    GenomeCounts,
    HitColumns,
    Piece,
    PlacedPiece,
    Searched,
    smallest_advice,
)
from ..search.batch import refuse_too_short
from ..search.driver import numbered
from ..search.mems.driver import MemOptions, QueryBatch
from ..search.mems.extending import Matches, join_matches
from ..search.options import Options
from ..search.queries import PackedPatterns
from ..storage.index_file import FileIdentity
from ..text.patterns import Patterns, gathered, join_patterns
from . import tasks
from .merging import RowFile, merged_rows, read_bytes
from .runners import Task, runner_for
from .shards import Shards

_ROUND_PATTERNS = 1 << 18
_ROUND_LETTERS = 1 << 26


def _rounds(batches: Iterable[Patterns]) -> Iterator[Patterns]:
    """Each shard is opened once for as many patterns as fit in memory with ease."""
    held: list[Patterns] = []
    for batch in batches:
        held.append(batch)
        if (
            sum(b.size for b in held) >= _ROUND_PATTERNS
            or sum(b.sizes.sum() for b in held) >= _ROUND_LETTERS
        ):
            yield join_patterns(held)
            held = []
    if held:
        yield join_patterns(held)


def _within_limit(
    patterns: Ints, counts: Ints, most: int | None, searched: Searched, totals: Ints
) -> Ints:
    """How many of each row's hits are among its pattern's first `most`.

    `totals` has each pattern's hits in earlier rows, and is brought up to date.
    """
    if most is None:
        return counts
    sums = offsets_of(counts)[:-1]
    before = totals[patterns] + sums - sums[patterns.searchsorted(patterns)]
    np.add.at(totals, patterns, counts)
    searched.flags[patterns[totals[patterns] > most]] |= CUT
    return np.clip(most - before, 0, counts)


class Collection(Shards):
    """What `Searcher` is for one index."""

    def __init__(
        self, listed: Iterable[tuple[str, int | None]], verify: bool = False, client: Any = None
    ) -> None:
        super().__init__(listed, verify)
        self._runner = runner_for(client)

    def places(self, letters: bytes, both_strands: bool) -> None:
        """A collection has no search in plain Python."""

    def _on_shards(
        self,
        files: list[FileIdentity],
        function: Callable[..., Any],
        arguments: tuple[Any, ...],
        folder: str,
        threads: int,
    ) -> Iterator[tuple[int, str, Any]]:
        """Each shard's number, the path that its task has written to, and its result."""
        paths = [os.path.join(folder, str(shard)) for shard in range(len(files))]
        work = [
            Task(function, (file, *arguments, path), (file.path, folder))
            for file, path in zip(files, paths, strict=True)
        ]
        at_once = 1 if function is tasks.index_again else threads
        return (
            (shard, paths[shard], result)
            for shard, result in self._runner.run(work, threads, at_once)
        )

    def _asked(
        self,
        batches: Iterable[Patterns],
        options: Options,
        function: Callable[..., tasks.Outcome],
        width: int,
        *more: object,
    ) -> Iterator[tuple[Searched, list[RowFile]]]:
        """Each round's files are there until the next round is asked for."""
        for first, patterns in numbered(_rounds(batches)):
            lengths = PackedPatterns(
                patterns, self.alphabet, options._replace(both_strands=False)
            ).lengths
            refuse_too_short(first, patterns, lengths, options.mismatches)
            flags, files, advice = np.zeros(patterns.size, np.uint8), [], []
            with self._runner.scratch() as folder:
                tasks.save_patterns(saved := os.path.join(folder, "patterns"), patterns)
                for shard, path, outcome in self._on_shards(
                    self.files, function, (saved, options, *more), folder, options.threads
                ):
                    flags |= read_bytes(f"{path}.flags", 0, patterns.size)
                    os.remove(f"{path}.flags")
                    files.append(RowFile(shard, path, outcome.rows, width))
                    advice.append(outcome.faster_min_length)
                yield (
                    Searched(first, patterns, lengths, flags, smallest_advice(advice)),
                    sorted(files),
                )

    def _pieces(
        self, searched: Searched, files: list[RowFile], options: Options
    ) -> Iterator[Piece]:
        totals = np.zeros(len(searched.flags), np.int64)
        for rows, shards, _ in merged_rows(files):
            kept = (
                _within_limit(
                    rows[:, 0], np.ones(len(rows), np.int64), options.max_hits, searched, totals
                )
                > 0
            )
            (patterns, records, starts, strands, mismatches, offsets), shards = (
                rows[kept].T.copy(),
                shards[kept],
            )
            records += self.first_records[shards]
            hits = HitColumns(
                searched.first + patterns,
                records,
                starts,
                strands.astype(np.int8),
                mismatches,
                np.empty(0, np.uint8),
            )
            if not options.matched:
                yield PlacedPiece(hits)
                continue
            sizes = searched.lengths[patterns]
            for span in groups_within(sizes, SPELLED_AT_ONCE):
                letters = _letters(files, shards[span], offsets[span], sizes[span])
                yield PlacedPiece(take(hits, span)._replace(matched=letters))

    def search(self, batches: Iterable[Patterns], options: Options) -> Iterator[Answer]:
        for searched, files in self._asked(batches, options, tasks.find_hits, tasks.HIT_COLUMNS):
            yield Answer(searched, self._pieces(searched, files, options))

    def count(
        self, batches: Iterable[Patterns], options: Options
    ) -> Iterator[tuple[Searched, Ints]]:
        for searched, files in self._asked(
            batches, options, tasks.count_hits, tasks.COUNT_COLUMNS, False
        ):
            counts = np.zeros(len(searched.flags), np.int64)
            for file in files:
                patterns, _, found = file.read(0, file.size).T
                counts[patterns] += found
            yield searched, counts

    def count_by_genome(
        self, batches: Iterable[Patterns], options: Options
    ) -> Iterator[tuple[Searched, Iterable[GenomeCounts]]]:
        def parts(searched: Searched, files: list[RowFile]) -> Iterator[GenomeCounts]:
            totals = np.zeros(len(searched.flags), np.int64)
            for rows, shards, _ in merged_rows(files):
                patterns, genomes, counts = rows.T
                counts = _within_limit(patterns, counts, options.max_hits, searched, totals)
                yield take(
                    GenomeCounts(
                        searched.first + patterns, genomes + self.first_genomes[shards], counts
                    ),
                    counts > 0,
                )

        for searched, files in self._asked(
            batches, options, tasks.count_hits, tasks.COUNT_COLUMNS, True
        ):
            yield searched, parts(searched, files)

    def _matches(self, files: list[RowFile]) -> Iterator[Matches]:
        """Each place stays in one piece, as the count of occurrences needs."""
        held = []
        for rows, shards, is_complete in merged_rows(files):
            places, records, starts, lengths = rows.T.copy()
            held.append(Matches(places, records + self.first_records[shards], starts, lengths))
            if is_complete:
                yield join_matches(held)
                held = []

    def matches(
        self, batches: Iterable[QueryBatch], options: MemOptions
    ) -> Iterator[tuple[QueryBatch, Iterator[Matches]]]:
        files, threads = self.files, options.threads
        with contextlib.ExitStack() as stack:
            if options.min_length < self.min_length:  # Once, and on disk: memory follows a shard.
                folder = stack.enter_context(self._runner.scratch())
                files = [
                    file
                    for _, _, file in sorted(
                        self._on_shards(files, tasks.index_again, (options,), folder, threads)
                    )
                ]
            for batch in batches:
                with self._runner.scratch() as folder:
                    tasks.save_strands(saved := os.path.join(folder, "queries"), batch.strands)
                    done = self._on_shards(
                        files, tasks.find_matches, (saved, options), folder, threads
                    )
                    yield (
                        batch,
                        self._matches(sorted(RowFile(*each, tasks.MATCH_COLUMNS) for each in done)),
                    )


def _letters(files: list[RowFile], shards: Ints, offsets: Ints, sizes: Ints) -> Bytes:
    """The text of these hits, joined. Those of one shard are close together in its file."""
    addresses, held = ints(len(shards)), []
    order = shards.argsort(kind="stable")
    for own in np.split(order, np.flatnonzero(np.diff(shards[order])) + 1):
        low, high = offsets[own[0]], offsets[own[-1]] + sizes[own[-1]]
        held.append(read_bytes(f"{files[shards[own[0]]].path}.letters", low, high - low))
        addresses[own] = held[-1].ctypes.data + offsets[own] - low
    return gathered(addresses, sizes)[0]
