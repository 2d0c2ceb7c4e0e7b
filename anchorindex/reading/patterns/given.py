"""Take patterns from Python, in chunks of bounded size."""

import abc
import io
import itertools
import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...errors import UsageError
from ...limits import MAX_PATTERN_LENGTH, Sizes
from ...runtime.arrays import GrowingArray, offsets_of
from ...runtime.radix import distinct, sort_integers
from ...runtime.threads import spans
from ...text.alphabet import Alphabet
from ...text.names import (
    each_name,
    name_at,
    name_hashes,
    no_names,
    repeated_names,
    table_of,
    unnamed,
)
from ...text.patterns import Patterns, from_joined, in_place
from ..letters import Letters, as_bytes, is_pair
from ..messages import warn
from ..settings import Settings
from ..streams.sources import is_named_like_sequences

_MOST_LETTERS = 4  # of a chunk, in blocks; no letter is copied
_MOST_COMPARED, _MOST_SEARCHED = 1 << 22, 1 << 16  # names; the latter for an example
_FIRST_CHUNK = 64  # patterns, which are joined in Python: a few should need no kernel
TOO_LONG = f"a pattern is longer than {MAX_PATTERN_LENGTH:,} letters; search it in parts"


class PatternSource(abc.ABC):
    """Patterns that are read only when it is known for which alphabet.

    Iterating gives their names and letters, read as sequences; one without a name is numbered.
    """

    path: str | None = None

    @abc.abstractmethod
    def _chunks(self, how: Settings) -> Iterator[Patterns]: ...

    def __iter__(self) -> Iterator[tuple[str, str]]:
        numbers = itertools.count()
        for chunk in self._chunks(Settings()):
            for index, (name, number) in enumerate(
                zip(each_name(chunk.names), numbers, strict=False)
            ):
                yield name or unnamed(number), chunk.letters(index).decode(errors="surrogateescape")


ManyPatterns = (
    Iterable[Letters | tuple[str, Letters]]
    | Mapping[Any, Letters]
    | Sequence[PatternSource]
    | NDArray[Any]
)


def joined_patterns(patterns: Sequence[Any]) -> Patterns:
    names = no_names(len(patterns))
    if is_pair(patterns[0]) and all(map(is_pair, patterns)):
        names, patterns = table_of(str(name) for name, _ in patterns), [p for _, p in patterns]
    try:
        letters = "".join(patterns).encode("ascii")
    except (TypeError, UnicodeError):
        patterns = [as_bytes(pattern, "a pattern") for pattern in patterns]
        letters = b"".join(patterns)
    offsets = offsets_of(np.fromiter(map(len, patterns), np.int64, len(patterns)))
    return from_joined(np.frombuffer(letters, np.uint8), offsets, names)


def paths_of(source: Any) -> list[str]:
    """The files among these patterns or queries, which no output may replace."""
    given = source[:_FIRST_CHUNK] if isinstance(source, list | tuple) else [source]
    paths = (item.path if isinstance(item, PatternSource) else item for item in given)
    return [
        os.fspath(path)
        for path in paths
        if isinstance(path, str | os.PathLike) and "\0" not in str(path)
    ]


def _refuse_files(given: Sequence[Any], alphabet: Alphabet, source: object) -> None:
    """A path, or the lines of an open FASTA file, would be searched for and silently not found."""
    for item in given:
        is_path = isinstance(item, os.PathLike)
        # A text may well mention a file.
        if alphabet is not Alphabet.TEXT and isinstance(item, str) and "." in item[-12:]:
            is_path = is_named_like_sequences(item) or os.path.isfile(item)
        if is_path:
            path = os.fspath(item)
            raise UsageError(
                f"{path}: this is a file name, not a pattern; pass read_patterns({path!r})"
            )
    if (
        isinstance(source, io.IOBase)
        and alphabet is not Alphabet.TEXT
        and given[0][:1] in (">", "@", b">", b"@")
    ):
        name = getattr(source, "name", "PATH")
        raise UsageError(
            "each line of an open file is taken for a pattern; for FASTA or FASTQ pass "
            f"read_patterns({name!r})"
        )


def _chunk_size(patterns: int, letters: int, sizes: Sizes) -> int:
    """For patterns that are as long as these."""
    fitting = _MOST_LETTERS * sizes.block_bytes * patterns // (letters + 1)
    return min(sizes.chunk_patterns, fitting + 1)


def _rows_of(array: NDArray[Any], limits: Sizes) -> Iterator[Patterns]:
    """An array of byte strings, or a matrix with a pattern to a row, read in place."""
    for span in spans(len(array), _chunk_size(len(array), array.nbytes, limits)):
        rows = np.ascontiguousarray(array[span])
        width = rows.nbytes // len(rows)
        sizes = np.strings.str_len(rows) if rows.ndim == 1 else np.full(len(rows), width)
        addresses = rows.ctypes.data + width * np.arange(len(rows))
        yield Patterns(addresses, sizes.astype(np.int64), no_names(len(rows)), rows)


def pattern_chunks(patterns: Any, how: Settings) -> Iterator[Patterns]:
    """Files are opened here and now, so that a wrong one is refused before there is any output."""
    alphabet = how.alphabet or Alphabet.DNA
    if isinstance(patterns, str | bytes | bytearray | memoryview | os.PathLike):
        _refuse_files([patterns], alphabet, None)
        raise UsageError("expected several patterns but got one; put it in a list")
    sources = patterns if isinstance(patterns, list | tuple) else [patterns]
    if sources and all(isinstance(source, PatternSource) for source in sources):
        if sum(source.path is not None for source in sources) > 1:  # which shows FASTQ, for mates
            how = how._replace(qualities=True)
        chunks = _counting_repeats(
            [(source.path, source._chunks(how)) for source in sources], how.workers.threads
        )
    elif isinstance(patterns, np.ndarray) and (
        (patterns.ndim == 1 and patterns.dtype.kind == "S")
        or (patterns.ndim == 2 and patterns.itemsize == 1)
    ):
        chunks = _within_limit(_rows_of(patterns, how.sizes))
    else:
        given = patterns.items() if isinstance(patterns, Mapping) else patterns
        chunks = listed(given, how, lambda first: _refuse_files(first, alphabet, patterns))
    return _numbered(chunks)


def _numbered(chunks: Iterable[Patterns]) -> Iterator[Patterns]:
    first = 0
    for patterns in chunks:
        yield patterns._replace(first=first)
        first += patterns.size


def _counting_repeats(
    sources: list[tuple[str | None, Iterator[Patterns]]], threads: int
) -> Iterator[Patterns]:
    """Warn, at the end, of patterns that cannot be told apart by name. Only hashes are kept."""
    hashes, example, first_reads, has_mates = GrowingArray(np.int64), "", dict[str, str](), False
    for path, chunks in sources:
        for number, chunk in enumerate(chunks):
            if not number and path and chunk.qualities is not None:
                name = re.sub("[/ ][12]\\b.*", "", name_at(chunk.names, 0))
                if (other := first_reads.setdefault(name, path)) != path:
                    has_mates = True
                    warn(
                        f"{other} and {path} look like the two files of paired reads; mates are "
                        "searched singly, and not paired in the output"
                    )
            if len(chunk.names.data) and hashes.size < _MOST_COMPARED:
                own = name_hashes(chunk.names)[np.diff(chunk.names.offsets) > 0]
                is_early = hashes.size < _MOST_SEARCHED
                hashes.extend(own)
                if is_early and not example and len(distinct(own)) < len(own):
                    names = (
                        name_at(chunk.names, again) for _, again in repeated_names(chunk.names)
                    )
                    example = f", such as {next(filter(None, names), '')!r}"
            yield chunk
    ordered = sort_integers(hashes.values, threads)
    if not has_mates and (repeats := np.count_nonzero(ordered[1:] == ordered[:-1])):
        among = f" of the first {hashes.size:,}" if hashes.size >= _MOST_COMPARED else ""
        warn(
            f"{repeats:,}{among} pattern{'s have' if repeats > 1 else ' has'} the name of an "
            f"earlier one{example}; --full-names keeps whole headers"
        )


def _within_limit(chunks: Iterable[Patterns]) -> Iterator[Patterns]:
    for chunk in chunks:
        if chunk.sizes.max() > MAX_PATTERN_LENGTH:
            raise UsageError(TOO_LONG)
        yield chunk


def listed(
    patterns: Iterable[Any], how: Settings, check_first: Callable[[list[Any]], object] = len
) -> Iterator[Patterns]:
    remaining = iter(patterns)
    first, count = 0, min(_FIRST_CHUNK, how.sizes.chunk_patterns)
    while given := (
        patterns[first : first + count]  # A slice is several times as fast as iterating.
        if type(patterns) is list
        else list(itertools.islice(remaining, count))
    ):
        if not first:
            check_first(given)
        first += count
        chunk = (len(given) > _FIRST_CHUNK and in_place(given)) or joined_patterns(given)
        yield from _within_limit([chunk])
        # Patterns tend to be of one length, so this chunk says how many make the next.
        count = _chunk_size(chunk.size, int(chunk.sizes.sum()), how.sizes)
        if type(patterns) is list and (left := len(patterns) - first) > 0:
            # Equal chunks keep threads busy to the end.
            count = -(-left // -(-left // count))
