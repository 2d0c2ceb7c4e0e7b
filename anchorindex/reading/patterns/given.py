"""Take patterns from Python, in batches of bounded size."""

import abc
import io
import itertools
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...errors import UsageError
from ...limits import MAX_PATTERN_LENGTH
from ...runtime.arrays import GrowingArray, offsets_of
from ...runtime.radix import distinct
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
from ..streams.sources import is_named_like_sequences

BATCH_PATTERNS = 1 << 16
BATCH_LETTERS = 1 << 24
_MOST_COMPARED = 1 << 22  # names
_FIRST_BATCH = 64  # patterns, which are joined in Python: a few should need no kernel
TOO_LONG = f"a pattern is longer than {MAX_PATTERN_LENGTH:,} letters; search it in parts"


class PatternSource(abc.ABC):
    """Patterns that are read only when it is known for which alphabet.

    Iterating gives their names and letters, read as sequences; one without a name is numbered.
    """

    @abc.abstractmethod
    def _batches(self, alphabet: Alphabet | None, qualities: bool) -> Iterator[Patterns]: ...

    def __iter__(self) -> Iterator[tuple[str, str]]:
        numbers = itertools.count()
        for batch in self._batches(None, False):
            for index, (name, number) in enumerate(
                zip(each_name(batch.names), numbers, strict=False)
            ):
                yield name or unnamed(number), batch.letters(index).decode(errors="surrogateescape")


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


def one_pattern(letters: bytes) -> Iterator[Patterns]:
    return _listed([letters])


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


def _rows_of(array: NDArray[Any]) -> Iterator[Patterns]:
    """An array of byte strings, or a matrix with a pattern to a row, read in place."""
    step = min(BATCH_PATTERNS, BATCH_LETTERS * len(array) // (array.nbytes + 1) + 1)
    for span in spans(len(array), step):
        rows = np.ascontiguousarray(array[span])
        width = rows.nbytes // len(rows)
        sizes = np.strings.str_len(rows) if rows.ndim == 1 else np.full(len(rows), width)
        addresses = rows.ctypes.data + width * np.arange(len(rows))
        yield Patterns(addresses, sizes.astype(np.int64), no_names(len(rows)), rows)


def pattern_batches(
    patterns: Any, alphabet: Alphabet, qualities: bool = False
) -> Iterator[Patterns]:
    """Files are opened here and now, so that a wrong one is refused before there is any output."""
    if isinstance(patterns, str | bytes | bytearray | memoryview | os.PathLike):
        _refuse_files([patterns], alphabet, None)
        raise UsageError("expected several patterns but got one; put it in a list")
    sources = patterns if isinstance(patterns, list | tuple) else [patterns]
    if sources and all(isinstance(source, PatternSource) for source in sources):
        return _counting_repeats(
            itertools.chain(*(source._batches(alphabet, qualities) for source in sources))
        )
    if isinstance(patterns, np.ndarray) and (
        (patterns.ndim == 1 and patterns.dtype.kind == "S")
        or (patterns.ndim == 2 and patterns.itemsize == 1)
    ):
        return _within_limit(_rows_of(patterns))
    given = patterns.items() if isinstance(patterns, Mapping) else patterns
    return _listed(given, lambda first: _refuse_files(first, alphabet, patterns))


def _counting_repeats(batches: Iterable[Patterns]) -> Iterator[Patterns]:
    """Warn, at the end, of patterns that cannot be told apart by name. Only hashes are kept."""
    hashes, example = GrowingArray(np.int64), ""
    for batch in batches:
        if len(batch.names.data) and hashes.size < _MOST_COMPARED:
            own = name_hashes(batch.names)[np.diff(batch.names.offsets) > 0]
            hashes.extend(own)
            if not example and len(distinct(own)) < len(own):
                names = (name_at(batch.names, again) for _, again in repeated_names(batch.names))
                example = f", such as {next(filter(None, names), '')!r}"
        yield batch
    if repeats := hashes.size - len(distinct(hashes.values)):
        among = f" of the first {hashes.size:,}" if hashes.size >= _MOST_COMPARED else ""
        warn(
            f"{repeats:,}{among} pattern{'s have' if repeats > 1 else ' has'} the name of an "
            f"earlier one{example}; "
            "--full-names keeps whole headers"
        )


def _within_limit(batches: Iterable[Patterns]) -> Iterator[Patterns]:
    for batch in batches:
        if batch.sizes.max() > MAX_PATTERN_LENGTH:
            raise UsageError(TOO_LONG)
        yield batch


def _listed(
    patterns: Iterable[Any], check_first: Callable[[list[Any]], object] = len
) -> Iterator[Patterns]:
    remaining = iter(patterns)
    first, count = 0, _FIRST_BATCH
    while given := (
        patterns[first : first + count]  # A slice is several times as fast as iterating.
        if type(patterns) is list
        else list(itertools.islice(remaining, count))
    ):
        if not first:
            check_first(given)
        first += count
        batch = (len(given) > _FIRST_BATCH and in_place(given)) or joined_patterns(given)
        yield from _within_limit([batch])
        # Patterns tend to be of one length, so this batch says how many make the next.
        count = min(BATCH_PATTERNS, BATCH_LETTERS * batch.size // (int(batch.sizes.sum()) + 1) + 1)
        if type(patterns) is list and (left := len(patterns) - first) > 0:
            # Equal batches keep threads busy to the end.
            count = -(-left // -(-left // count))
