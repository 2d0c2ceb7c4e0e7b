"""The `Index` class, where every search starts, and the build of a collection."""

import functools
import os
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, TypeVar, Unpack

import numpy as np

from .built import BuiltIndex
from .collection.options import marking_omitted
from .errors import InputError, UsageError
from .limits import DEFAULT_MIN_LENGTH, DEFAULT_SHARD_SIZE, Sizes, check_range
from .reading.letters import Letters, as_bytes
from .reading.messages import note
from .reading.patterns.given import ManyPatterns, pattern_chunks
from .reading.settings import FileOptions, ReadingOptions, Settings
from .reading.streams.sources import PathLike
from .results.hits import (
    Counts,
    Hit,
    Hits,
    counts_in,
    hit_tuples,
    hits_in,
    joined_counts,
    joined_hits,
)
from .runtime.arrays import Ints
from .runtime.progress import Progress, no_progress
from .runtime.threads import Workers, thread_count
from .sampling.catalogue import SchemeChoice
from .sampling.orders import CharacterOrder
from .search import pipeline
from .search.base import Rows, Search, joined_rows
from .search.options import (
    HitOptions,
    MatchOptions,
    MoreOptions,
    Options,
    Pairing,
    PcrOptions,
    TallyOptions,
    checked_max_hits,
)
from .search.searcher import Searcher
from .storage.index_file import FileIdentity, load_index, load_shard, save_index
from .storage.manifest import holds_indexes, shards_at
from .text.alphabet import Alphabet, normal_letters
from .text.names import each_name, name_at
from .text.reference import Records

if TYPE_CHECKING:
    from .collection.searching import Collection
    from .reading.assays import GivenAssays
    from .reading.references.opening import Source
    from .results.matches import Mems
    from .results.products import Panel, Products

Result = TypeVar("Result")


class Index:
    """An index of sequences or text. Make one with `build` or `load`.

    It never changes, so threads may share it. One loaded from a file pickles as its path.
    """

    def __init__(self, searcher: "Searcher | Collection", sizes: Sizes = Sizes()) -> None:  # noqa: B008
        if not hasattr(searcher, "places"):
            path = os.fspath(searcher) if isinstance(searcher, str | os.PathLike) else None
            call = (
                "build(...)"
                if path is None
                else f"{'load' if holds_indexes(path) else 'build'}({path!r})"
            )
            raise UsageError(f"an Index is not made by calling the class; use Index.{call}")
        self._open: Searcher | Collection | None = searcher
        self._sizes = sizes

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
        self,
        both_strands: bool,
        threads: int | None,
        skip_short: bool = False,
        matched: bool = False,
        cigar: bool = False,
        **given: Any,
    ) -> Options:
        if unknown := given.keys() - TallyOptions.__annotations__.keys():
            raise TypeError(f"unexpected keyword argument {unknown.pop()!r}")
        searcher = self._searcher
        skip_below, texts = (
            searcher.min_length * skip_short,
            ("matched",) * matched + ("cigar",) * cigar,
        )
        given |= {"skip_below": skip_below, "texts": texts, "sizes": self._sizes}
        return Options(both_strands, thread_count(threads), **given).checked(searcher.alphabet)

    def _run(
        self,
        patterns: ManyPatterns,
        options: Options,
        parts: Callable[[Search], Iterator[pipeline.Part]],
        finish: Callable[[pipeline.Part], Result],
        qualities: bool = False,
    ) -> Iterator[Result]:
        """Every search for patterns goes this way. Files are opened at once."""
        searcher, workers = self._searcher, Workers(options.threads)
        how = Settings(
            searcher.alphabet,
            qualities=qualities,
            workers=workers,
            sizes=options.sizes,
        )
        chunks = pattern_chunks(patterns, how)
        if options.motif:
            from .search.guides import with_pam

            chunks = with_pam(chunks, options.motif, options.pam5 is not None)
        return pipeline.run(
            chunks, searcher.search, parts, finish, options, workers, searcher.text_length
        )

    def _hits(self, patterns: ManyPatterns, options: Options) -> Iterator[Hits]:
        finish = functools.partial(hits_in, records=self._records)
        return self._run(patterns, options, lambda own: pipeline.parts_of(own, own.hits()), finish)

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
        **more: Unpack[MoreOptions],
    ) -> list[Hit]:
        """Every occurrence, by record, start and strand; or the first `max_hits` of them."""
        letters = self._one(pattern)
        is_plain = mismatches == 0 and not (degenerate or circular or more)
        if is_plain and (places := self._searcher.places(letters, both_strands)) is not None:
            name, length = self._name_of, len(letters)
            return [
                Hit(name(record), start, start + length, "-" if reverse else "+")
                for record, start, reverse in (
                    places if max_hits is None else places[: checked_max_hits(max_hits)]
                )
            ]
        how: MatchOptions = {
            "mismatches": mismatches,
            "degenerate": degenerate,
            "circular": circular,
            **more,
        }
        hits = self.locate_many([letters], both_strands, max_hits=max_hits, **how)
        return hit_tuples(hits, self._name_of)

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
        **more: Unpack[MoreOptions],
    ) -> int:
        """The number of hits that `locate` gives."""
        letters = self._one(pattern)
        is_plain = mismatches == 0 and not (degenerate or circular or more)
        if is_plain and (places := self._searcher.places(letters, both_strands)) is not None:
            return len(places)
        how: MatchOptions = {
            "mismatches": mismatches,
            "degenerate": degenerate,
            "circular": circular,
            **more,
        }
        return int(self.count_many([letters], both_strands, **how)[0])

    def locate_many(
        self,
        patterns: ManyPatterns,
        both_strands: bool = True,
        threads: int | None = None,
        **options: Unpack[HitOptions],
    ) -> Hits:
        """Every occurrence of each pattern, as columns. An empty pattern has none."""
        checked = self._options(both_strands, threads, **options)
        return joined_hits(list(self._hits(patterns, checked)), self._records, checked)

    def search(
        self,
        patterns: ManyPatterns,
        both_strands: bool = True,
        threads: int | None = None,
        **options: Unpack[HitOptions],
    ) -> Iterator[Hits]:
        """The rows of `locate_many`, a part at a time and in bounded memory."""
        return self._hits(patterns, self._options(both_strands, threads, **options))

    def _counts(self, patterns: ManyPatterns, options: Options) -> Iterator[Counts]:
        genomes = self._searcher.genomes()
        return self._run(
            patterns,
            options,
            lambda search: pipeline.parts_of(search, search.count_blocks(genomes)),
            functools.partial(counts_in, genome_names=genomes.names),
        )

    def _all_counts(self, patterns: ManyPatterns, options: Options) -> Counts:
        parts = list(self._counts(patterns, options))
        return joined_counts(parts, self._searcher.genomes().names, options)

    def count_many(
        self,
        patterns: ManyPatterns,
        both_strands: bool = True,
        threads: int | None = None,
        **options: Unpack[TallyOptions],
    ) -> Ints:
        """The number of hits of each pattern; with `by_distance`, a row of them for each."""
        counts = self._all_counts(patterns, self._options(both_strands, threads, **options))
        return counts.count if counts.by_distance is None else counts.by_distance

    def count_by_genome(
        self,
        patterns: ManyPatterns,
        both_strands: bool = True,
        threads: int | None = None,
        **options: Unpack[TallyOptions],
    ) -> Counts:
        """The number of hits of each pattern in each genome that has any."""
        checked = self._options(both_strands, threads, **options)
        return self._all_counts(patterns, checked._replace(by_genome=True))

    def iter_counts(
        self,
        patterns: ManyPatterns,
        both_strands: bool = True,
        threads: int | None = None,
        *,
        by_genome: bool = False,
        **options: Unpack[TallyOptions],
    ) -> Iterator[Counts]:
        """Either kind of count a part at a time, with the patterns' names and notes."""
        checked = self._options(both_strands, threads, **options)
        return self._counts(patterns, checked._replace(by_genome=by_genome))

    def _mems(
        self,
        queries: "Source",
        min_length: int | None,
        both_strands: bool,
        workers: Workers,
        unique: str,
        max_occurrences: int | None,
        reading: FileOptions,
    ) -> Iterator["Mems"]:
        from .reading.references.queries import read_queries
        from .results.matches import streamed_mems
        from .search.mems.driver import MemOptions, query_batches

        searcher, records, threads = self._searcher, self._records, workers.threads
        length = searcher.min_length if min_length is None else min_length
        options = MemOptions(
            length, both_strands, threads, unique, max_occurrences, self._sizes
        ).checked()
        read = read_queries(queries, searcher.alphabet, reading, self._sizes)
        if options.min_length < searcher.min_length:
            note(
                f"matches of {length} letters are below the index's -l {searcher.min_length}, so "
                "its text is indexed again for them"
            )
        found = searcher.matches(query_batches(read, options), options, workers)
        return (
            mems for batch, parts in found for mems in streamed_mems(batch, parts, records, options)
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
        workers = Workers(thread_count(threads))
        found = self._mems(
            queries, min_length, both_strands, workers, unique, max_occurrences, reading
        )
        return workers.closing(found)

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
        from .results.matches import joined_mems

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

    def _pcr_options(
        self,
        assays: "GivenAssays",
        reverse: str | None,
        threads: int | None,
        sequences: bool,
        given: PcrOptions,
    ) -> tuple["Panel", Options]:
        from .reading.assays import assays_of
        from .results.products import Panel

        if unknown := given.keys() - PcrOptions.__annotations__.keys():
            raise TypeError(f"unexpected keyword argument {unknown.pop()!r}")
        if (alphabet := self._searcher.alphabet) is not Alphabet.DNA:
            raise UsageError(f"primers are DNA, and this is an index of {alphabet}; choose another")
        rest: dict[str, Any] = dict(given)
        whole: Any = assays if reverse is None else (assays, reverse)
        panel = Panel.of(assays_of(whole, rest.pop("probe", None)))
        pairing = Pairing(**{name: rest.pop(name) for name in Pairing._fields if name in rest})
        options = self._options(True, threads, degenerate=True, **rest)
        return panel, options._replace(pairing=pairing.checked(), texts=("sequence",) * sequences)

    def _products(
        self, panel: "Panel", options: Options, finish: Callable[[Rows], Result]
    ) -> Iterator[Result]:
        from .search.pcr import spelled

        parts = self._run(
            spelled(panel.assays, options),
            options,
            lambda search: pipeline.parts_of(search, search.hits()),
            lambda part: (finish(part.search.rows(part.block)), part.flags),
        )

        def results() -> Iterator[Result]:
            flags = []
            for result, own in parts:
                flags.append(own)
                yield result
            panel.note_slips(np.concatenate(flags))

        return results()

    def iter_pcr(
        self,
        assays: "GivenAssays",
        reverse: str | None = None,
        threads: int | None = None,
        *,
        sequences: bool = False,
        **options: Unpack[PcrOptions],
    ) -> Iterator["Products"]:
        """The rows of `pcr`, a part at a time."""
        from .results.products import products_from

        panel, checked = self._pcr_options(assays, reverse, threads, sequences, options)
        records = self._records
        return self._products(panel, checked, lambda rows: products_from(rows, panel, records))

    def pcr(
        self,
        assays: "GivenAssays",
        reverse: str | None = None,
        threads: int | None = None,
        *,
        sequences: bool = False,
        **options: Unpack[PcrOptions],
    ) -> "Products":
        """What a forward and a reverse primer amplify, or the assays of a file, list or mapping.

        The keywords are the options of `anchorindex pcr`; `sequences` adds the products' letters.
        """
        from .results.products import products_from

        panel, checked = self._pcr_options(assays, reverse, threads, sequences, options)
        parts = list(self._products(panel, checked, lambda rows: rows))
        return products_from(joined_rows(parts), panel, self._records)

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


@marking_omitted
def build_collection(
    source: PathLike | Iterable[PathLike],
    folder: PathLike,
    min_length: int = DEFAULT_MIN_LENGTH,
    scheme: str | CharacterOrder = "sus",
    threads: int | None = None,
    *,
    shard_size: int | str = DEFAULT_SHARD_SIZE,
    append: bool = False,
    force: bool = False,
    client: Any = None,
    orders: int = 1,
    k: int | None = None,
    r: int | None = None,
    progress: Progress | None = None,
    **reading: Unpack[ReadingOptions],
) -> Index:
    """Index files and folders into shards of about `shard_size` letters, and open the result.

    Calling it again resumes an interrupted build. `append` adds to a collection, with the options
    that it was built with, and refuses others. `client` is a Dask client, or a scheduler's address
    or file, and serves the build alone. The other arguments are those of `Index.build`, but for
    `regions`.
    """
    from .collection.building import build_shards

    options: dict[str, Any] = {
        "scheme": scheme,
        "min_length": min_length,
        "orders": orders,
        "k": k,
        "r": r,
    }
    options |= {"shard_size": shard_size, **reading}
    build_shards(source, os.fspath(folder), options, append, force, client, threads, progress)
    return Index.load(folder)


def index_of(built: BuiltIndex) -> Index:
    return Index(Searcher(built))


def _reopen(file: FileIdentity) -> Index:
    return Index(Searcher(*load_shard(*file)))


def _reopen_collection(files: list[FileIdentity]) -> Index:
    from .collection.searching import Collection

    return Index(Collection(files))
