"""The `Index` class and the results of its searches."""

import functools
import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np

from .build import build_contents
from .built import BuiltIndex
from .errors import IndexFileError
from .limits import DEFAULT_MIN_LENGTH
from .reading.inputs import Letters
from .reading.patterns import check_not_empty, given_patterns
from .reading.references import Source, read_reference
from .runtime.arrays import Ints, Signs
from .runtime.threads import thread_count
from .sampling.catalogue import SchemeChoice
from .sampling.orders import CharacterOrder
from .search.placing import HitColumns
from .search.stream import Answer, Options, no_hits, search
from .storage.description import describe
from .storage.index_file import FileIdentity, load_index, save_index
from .text.names import each_name, name_at


class Hit(NamedTuple):
    """One occurrence: `record[start:end]`, 0-based and on the forward strand."""

    record: str
    start: int
    end: int
    strand: Literal["+", "-"]


@dataclass(frozen=True, eq=False)
class Hits:
    """The occurrences of many patterns, by pattern, record, start and strand."""

    pattern: Ints  # an index into the patterns that were given
    record: Ints  # an index into `Index.record_names`
    start: Ints
    strand: Signs  # 1 or -1

    def __len__(self) -> int:
        return len(self.start)


class Index:
    """An exact-match index. Make one with `build` or `load`.

    It never changes, so threads may share it. One loaded from a file pickles as its path.
    """

    def __init__(self, contents: BuiltIndex, file: FileIdentity | None = None) -> None:
        self._contents = contents
        self._file = file

    @classmethod
    def build(
        cls,
        source: Source,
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
    ) -> "Index":
        """Index a path, several paths, a mapping of name to sequence, or a `pyfaidx.Fasta`.

        Patterns of at least `min_length` letters are found through the index, shorter ones by a
        scan. The other arguments are the options of `anchorindex build`; `threads` defaults to
        the cores available.
        """
        choice, workers = SchemeChoice(scheme, min_length, orders, k, r), thread_count(threads)
        reference = read_reference(source, alphabet, regions, rename_duplicates)
        return cls(build_contents(reference, choice, workers))

    @classmethod
    def load(cls, path: str | os.PathLike[str], *, verify: bool = False) -> "Index":
        """Map a saved index into memory. With `verify`, read all of it and check every checksum."""
        return cls(*load_index(os.fspath(path), verify))

    def save(self, path: str | os.PathLike[str], *, force: bool = False) -> None:
        """Write the index, whole or not at all. Only `force` replaces a file that is no index."""
        save_index(self._contents, os.fspath(path), force)

    @functools.cached_property
    def record_names(self) -> tuple[str, ...]:
        return tuple(each_name(self._contents.reference.names))

    def info(self) -> dict[str, Any]:
        """The parameters and sizes that `anchorindex info --json` prints."""
        contents = self._contents
        return describe(contents.reference, contents.scheme, contents.by_suffix.size)

    def locate(self, pattern: Letters, both_strands: bool = True) -> list[Hit]:
        """Every occurrence, by record, start and strand."""
        answer = self._answer(pattern, both_strands)
        length = int(answer.lengths[0])
        name = functools.cache(functools.partial(name_at, self._contents.reference.names))
        return [
            Hit(name(record), start, start + length, "+" if strand > 0 else "-")
            for hits in answer.hits
            for record, start, strand in zip(*(c.tolist() for c in hits[1:]), strict=True)
        ]

    def count(self, pattern: Letters, both_strands: bool = True) -> int:
        """The number of hits that `locate` gives."""
        return sum(len(hits.start) for hits in self._answer(pattern, both_strands).hits)

    def _answer(self, pattern: Letters, both_strands: bool) -> Answer:
        check_not_empty(pattern, self._contents.reference.alphabet)
        options = Options(both_strands, thread_count(None), prefer_plain=True)
        return next(self._search([pattern], options))

    def locate_many(
        self, patterns: Iterable[Letters], both_strands: bool = True, threads: int | None = None
    ) -> Hits:
        """Every occurrence of each pattern, as columns. An empty pattern has none."""
        pieces: list[HitColumns] = [no_hits()]
        first = 0
        for answer in self._search(patterns, Options(both_strands, thread_count(threads))):
            for hits in answer.hits:
                np.add(hits.pattern, first, out=hits.pattern)
                pieces.append(hits)
            first += len(answer.lengths)
        return Hits(*(np.concatenate(column) for column in zip(*pieces, strict=True)))

    def _search(self, patterns: Iterable[Letters], options: Options) -> Iterator[Answer]:
        return search(self._contents, given_patterns(patterns), options)

    def __reduce__(self) -> tuple[Any, ...]:
        return (_reopen, (self._file,)) if self._file else (Index, (self._contents,))

    def __repr__(self) -> str:
        shown = ("alphabet", "records", "length", "scheme", "min_length", "orders")
        info = self.info()
        return f"<Index {' '.join(f'{key}={info[key]}' for key in shown)}>"


def _reopen(file: FileIdentity) -> Index:
    contents, found = load_index(file.path)
    if found != file:
        raise IndexFileError(f"{file.path}: the index has been replaced since; load it again")
    return Index(contents, found)
