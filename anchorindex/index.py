"""The `Index` class: every search starts here."""

import functools
import os
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from .built import BuiltIndex
from .errors import InputError, UsageError
from .limits import DEFAULT_MIN_LENGTH, check_range
from .reading.letters import Letters, as_bytes
from .reading.messages import note
from .reading.patterns.given import ManyPatterns, one_pattern, pattern_batches
from .reading.settings import FileOptions
from .reading.streams.sources import PathLike
from .results import (
    Counts,
    Hit,
    Hits,
    PatternFacts,
    counts_from,
    genome_counts,
    hits_from,
    joined_counts,
    streamed_hits,
)
from .runtime.arrays import Ints, joined
from .runtime.progress import Progress, no_progress
from .runtime.threads import thread_count
from .sampling.catalogue import SchemeChoice
from .sampling.orders import CharacterOrder
from .search.answers import Piece, placed_together
from .search.options import CountOptions, HitOptions, Options, checked_max_hits
from .search.searcher import Searcher
from .storage.index_file import FileIdentity, load_index, load_shard, save_index
from .storage.manifest import holds_indexes, shards_at
from .text.alphabet import normal_letters
from .text.names import each_name, name_at
from .text.patterns import Patterns
from .text.reference import Records

if TYPE_CHECKING:
    from .collection.searching import Collection
    from .mems import Mems
    from .reading.references.opening import Source


class Index:
    """An index of sequences or text. Make one with `build` or `load`.

    It never changes, so threads may share it. One loaded from a file pickles as its path.
    """

    def __init__(self, searcher: "Searcher | Collection") -> None:
        if not hasattr(searcher, "count_by_genome"):
            path = os.fspath(searcher) if isinstance(searcher, str | os.PathLike) else None
            call = (
                "build(...)"
                if path is None
                else f"{'load' if holds_indexes(path) else 'build'}({path!r})"
            )
            raise UsageError(f"an Index is not made by calling the class; use Index.{call}")
        self._open: Searcher | Collection | None = searcher

    @classmethod
    def build(
        cls,
        source: "Source",
        min_length: int = DEFAULT_MIN_LENGTH,
        scheme: str | CharacterOrder = "sus",
        threads: int | None = None,
        *,
        orders: int = 1,
        k: int | None = None,
        r: int | None = None,
        alphabet: str = "auto",
        regions: Sequence[str] = (),
        rename_duplicates: bool = False,
        prefix_genome: bool = False,
        progress: Progress | None = None,
        **options: Unpack[FileOptions],
    ) -> "Index":
        """Index files and folders, a mapping of name to sequence, such pairs, or a `pyfaidx.Fasta`.

        Patterns of at least `min_length` letters are found through the index, shorter ones by a
        scan. The other arguments are the options of `anchorindex build`; `threads` defaults to
        the cores available, and `progress` is called with a few words at each step.
        """
        from .reading.references.joining import read_reference
        from .sorting.building import build_index

        choice, workers = SchemeChoice(scheme, min_length, orders, k, r), thread_count(threads)
        told = progress or no_progress
        reference = read_reference(
            source,
            told,
            alphabet=alphabet,
            regions=regions,
            rename_duplicates=rename_duplicates,
            prefix_genome=prefix_genome,
            **options,
        )
        return cls(Searcher(build_index(reference, choice, workers, told)))

    @classmethod
    def load(
        cls, path: PathLike | Iterable[PathLike], *, verify: bool = False, client: Any = None
    ) -> "Index":
        """Open a saved index, a collection, a folder of indexes, or several of those as one.

        With `verify`, read all of it and check every checksum. With `client`, a Dask client or the
        address of a scheduler, the shards are searched on that cluster.
        """
        paths = [
            os.fspath(each)
            for each in ([path] if isinstance(path, str | os.PathLike | bytes) else path)
        ]
        if len(paths) == 1 and client is None and not os.path.isdir(paths[0]):
            return cls(Searcher(*load_index(paths[0], verify)))
        from .collection.searching import Collection

        if not paths:
            raise UsageError("there is no index to load; give at least one path")
        return cls(
            Collection((shard for each in paths for shard in shards_at(each)), verify, client)
        )

    def save(self, path: PathLike, *, force: bool = False) -> None:
        """Write the index, whole or not at all. Only `force` replaces a file that is no index."""
        if not isinstance(self._searcher, Searcher):
            raise UsageError(
                "a collection is saved already; copy its folder, or build one index from it"
            )
        save_index(self._searcher.index, os.fspath(path), force)

    def close(self) -> None:
        """Let go of the memory and the file, as soon as the searches under way have ended."""
        self._open = None

    def __enter__(self) -> "Index":
        return self

    def __exit__(self, *details: object) -> None:
        self.close()

    @property
    def _searcher(self) -> "Searcher | Collection":
        if self._open is None:
            raise UsageError("the index is closed; load it again")
        return self._open

    @functools.cached_property
    def _records(self) -> Records:
        return self._searcher.records()

    @functools.cached_property
    def record_names(self) -> tuple[str, ...]:
        return tuple(each_name(self._records.names))

    @functools.cached_property
    def record_lengths(self) -> tuple[int, ...]:
        """With N, and whole even where only regions were indexed."""
        return tuple(self._records.lengths.tolist())

    @functools.cached_property
    def _record_numbers(self) -> dict[str, int]:
        return {name: number for number, name in enumerate(self.record_names)}

    @functools.cached_property
    def genome_names(self) -> tuple[str, ...]:
        """One for each file that was read."""
        return tuple(each_name(self._searcher.genomes().names))

    @functools.cached_property
    def record_genomes(self) -> tuple[int, ...]:
        """For each record, an index into `genome_names`."""
        genomes = self._searcher.genomes()
        return tuple(genomes.of(np.arange(genomes.starts[-1])).tolist())

    def info(self) -> dict[str, Any]:
        """The parameters and sizes that `anchorindex info --json` prints."""
        return self._searcher.info()

    def fetch(self, record: str | int, start: int = 0, end: int | None = None) -> str:
        """`record[start:end]`, in upper case and with N for every letter that is no base."""
        if not isinstance(record, str):
            number = check_range("the record's number", record, 0, len(self._records.lengths) - 1)
        elif (number := self._record_numbers.get(record, -1)) < 0:
            raise InputError(f"the index has no record {record!r}; choose one of its record_names")
        length = int(self._records.lengths[number])
        low = check_range("the start", start, 0, sys.maxsize)
        high = length if end is None else check_range("the end", end, low, sys.maxsize)
        letters = self._searcher.fetch(number, min(low, length), min(high, length))
        return letters.decode(errors="surrogateescape")

    def parse_region(self, region: str) -> tuple[str, int, int | None]:
        """The arguments of `fetch` for a region such as `chr1:1,001-2,000`, which counts from 1."""
        from .reading.references.regions import resolve_region

        return resolve_region(region, self._record_numbers)

    def _options(
        self, both_strands: bool, threads: int | None, skip_short: bool = False, **more: Any
    ) -> Options:
        searcher = self._searcher
        options = Options(
            both_strands, thread_count(threads), skip_below=searcher.min_length * skip_short, **more
        )
        return options.checked(searcher.alphabet)

    def _batches(self, patterns: ManyPatterns, qualities: bool = False) -> Iterator[Patterns]:
        return pattern_batches(patterns, self._searcher.alphabet, qualities)

    def _one(self, pattern: Letters) -> bytes:
        letters = normal_letters(as_bytes(pattern, "the pattern"), self._searcher.alphabet)
        if not letters:
            raise UsageError("the pattern is empty; give at least one letter")
        return letters

    def locate(
        self,
        pattern: Letters,
        both_strands: bool = True,
        *,
        mismatches: int = 0,
        degenerate: bool = False,
        circular: bool = False,
        max_hits: int | None = None,
    ) -> list[Hit]:
        """Every occurrence, by record, start and strand; or the first `max_hits` of them."""
        letters, differences = self._one(pattern), list[int]()
        is_plain = mismatches == 0 and not degenerate and not circular
        places = self._searcher.places(letters, both_strands) if is_plain else None
        if places is None:
            options = self._options(
                both_strands,
                None,
                mismatches=mismatches,
                degenerate=degenerate,
                circular=circular,
                max_hits=max_hits,
            )
            hits = self._all_hits(one_pattern(letters), options)
            places = list(
                zip(
                    hits.record.tolist(),
                    hits.start.tolist(),
                    (hits.strand < 0).tolist(),
                    strict=True,
                )
            )
            differences = hits.mismatches.tolist() if mismatches else []
        elif max_hits is not None:
            del places[checked_max_hits(max_hits) :]
        name, length = self._name_of, len(letters)
        found = [
            Hit(name(record), start, start + length, "-" if reverse else "+")
            for record, start, reverse in places
        ]
        for hit, count in zip(found, differences, strict=False):
            hit.mismatches = count
        return found

    @functools.cached_property
    def _name_of(self) -> Callable[[int], str]:
        """One hit should not wait for ten million names."""
        return functools.lru_cache(1 << 16)(functools.partial(name_at, self._records.names))

    def count(
        self,
        pattern: Letters,
        both_strands: bool = True,
        *,
        mismatches: int = 0,
        degenerate: bool = False,
        circular: bool = False,
    ) -> int:
        """The number of hits that `locate` gives."""
        letters = self._one(pattern)
        is_plain = mismatches == 0 and not degenerate and not circular
        if is_plain and (places := self._searcher.places(letters, both_strands)) is not None:
            return len(places)
        options = self._options(
            both_strands, None, mismatches=mismatches, degenerate=degenerate, circular=circular
        )
        ((_, counts),) = self._searcher.count(one_pattern(letters), options)
        return int(counts[0])

    def _all_hits(self, batches: Iterable[Patterns], options: Options) -> Hits:
        pieces, facts, records = list[Piece](), [], self._records
        for searched, found in self._searcher.search(batches, options):
            pieces += found
            facts.append(PatternFacts.of(searched))
        return hits_from(
            placed_together(pieces, options.threads), PatternFacts.joined(facts), records, options
        )

    def locate_many(
        self,
        patterns: ManyPatterns,
        both_strands: bool = True,
        threads: int | None = None,
        **options: Unpack[HitOptions],
    ) -> Hits:
        """Every occurrence of each pattern, as columns. An empty pattern has none."""
        checked = self._options(both_strands, threads, **options)
        return self._all_hits(self._batches(patterns), checked)

    def search(
        self,
        patterns: ManyPatterns,
        both_strands: bool = True,
        threads: int | None = None,
        **options: Unpack[HitOptions],
    ) -> Iterator[Hits]:
        """The rows of `locate_many`, a batch at a time and in bounded memory."""
        checked, records = self._options(both_strands, threads, **options), self._records
        answers = self._searcher.search(self._batches(patterns, qualities=checked.matched), checked)
        return (hits for answer in answers for hits in streamed_hits(answer, records, checked))

    def count_many(
        self,
        patterns: ManyPatterns,
        both_strands: bool = True,
        threads: int | None = None,
        **options: Unpack[CountOptions],
    ) -> Ints:
        """The number of hits of each pattern."""
        return joined(
            [part.count for part in self.iter_counts(patterns, both_strands, threads, **options)]
        )

    def count_by_genome(
        self,
        patterns: ManyPatterns,
        both_strands: bool = True,
        threads: int | None = None,
        **options: Unpack[CountOptions],
    ) -> Counts:
        """The number of hits of each pattern in each genome that has any."""
        return joined_counts(
            list(self.iter_counts(patterns, both_strands, threads, by_genome=True, **options)),
            self._searcher.genomes().names,
        )

    def iter_counts(
        self,
        patterns: ManyPatterns,
        both_strands: bool = True,
        threads: int | None = None,
        *,
        by_genome: bool = False,
        **options: Unpack[CountOptions],
    ) -> Iterator[Counts]:
        """Either kind of count a batch at a time, with the patterns' names and notes."""
        checked, batches = self._options(both_strands, threads, **options), self._batches(patterns)
        if by_genome:
            names, found = (
                self._searcher.genomes().names,
                self._searcher.count_by_genome(batches, checked),
            )
            return (
                counts
                for searched, parts in found
                for counts in genome_counts(searched, parts, names)
            )
        return (
            counts_from(searched, counts, checked)
            for searched, counts in self._searcher.count(batches, checked)
        )

    def iter_mems(
        self,
        queries: "Source",
        min_length: int | None = None,
        both_strands: bool = True,
        threads: int | None = None,
        *,
        unique: str = "no",
        max_occurrences: int | None = None,
        **reading: Unpack[FileOptions],
    ) -> Iterator["Mems"]:
        """The rows of `mems`, a part at a time. Memory follows the longest query record."""
        from .mems import streamed_mems
        from .reading.references.queries import read_queries
        from .search.mems.driver import MemOptions, query_batches

        searcher, records = self._searcher, self._records
        length = searcher.min_length if min_length is None else min_length
        options = MemOptions(
            length, both_strands, thread_count(threads), unique, max_occurrences
        ).checked()
        batches = query_batches(read_queries(queries, searcher.alphabet, reading), options)
        if options.min_length < searcher.min_length:
            note(
                f"matches of {length} letters are below the index's -l {searcher.min_length}, so "
                "its text is indexed again for them"
            )
        found = searcher.matches(batches, options)
        return (
            part
            for batch, pieces in found
            for part in streamed_mems(batch, pieces, records, options)
        )

    def mems(
        self,
        queries: "Source",
        min_length: int | None = None,
        both_strands: bool = True,
        threads: int | None = None,
        *,
        unique: str = "no",
        max_occurrences: int | None = None,
        **reading: Unpack[FileOptions],
    ) -> "Mems":
        """Every maximal exact match of at least `min_length` letters, by default the index's.

        `unique` keeps those that occur once in the "reference", or in "both" it and their query.
        `max_occurrences` leaves out those whose letters occur more often in the reference.
        """
        from .mems import joined_mems

        parts = self.iter_mems(
            queries,
            min_length,
            both_strands,
            threads,
            unique=unique,
            max_occurrences=max_occurrences,
            **reading,
        )
        return joined_mems(list(parts), self._records)

    def __reduce__(self) -> tuple[Any, ...]:
        searcher = self._searcher
        if not isinstance(searcher, Searcher):
            return _reopen_collection, (searcher.files,)
        return (_reopen, (searcher.file,)) if searcher.file else (index_of, (searcher.index,))

    def __repr__(self) -> str:
        if self._open is None:
            return "<Index closed>"
        shown = ("alphabet", "records", "length", "scheme", "min_length", "orders")
        info = self.info()
        return f"<Index {' '.join(f'{key}={info[key]}' for key in shown)}>"


def index_of(built: BuiltIndex) -> Index:
    return Index(Searcher(built))


def _reopen(file: FileIdentity) -> Index:
    return Index(Searcher(*load_shard(*file)))


def _reopen_collection(files: list[FileIdentity]) -> Index:
    from .collection.searching import Collection

    return Index(Collection(files))
