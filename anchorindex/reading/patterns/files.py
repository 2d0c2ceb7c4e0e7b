"""Read patterns from a file, in chunks of bounded size."""

import itertools
import os
from collections.abc import Iterator
from typing import Unpack

import numpy as np

from ...errors import InputError
from ...limits import MAX_PATTERN_LENGTH, Sizes
from ...runtime.arrays import offsets_of
from ...text.names import NameTable, join_names, name_at
from ...text.patterns import Patterns, from_joined
from ...text.reference import Chunk
from ..files import file_input
from ..settings import FileOptions, Settings, settings_of
from ..streams.sources import STDIN
from .given import TOO_LONG, PatternSource


class _PatternFile(PatternSource):
    path: str

    def __init__(self, path: str, options: FileOptions) -> None:
        self.path, self._options = path, options
        settings_of(None, options)

    def __repr__(self) -> str:
        return f"read_patterns({self.path!r})"

    def _chunks(self, how: Settings) -> Iterator[Patterns]:
        own = settings_of(how.alphabet, self._options, for_patterns=True, qualities=how.qualities)
        label, _, chunks = file_input(self.path, own._replace(workers=how.workers, sizes=how.sizes))
        first = list(itertools.islice(chunks, 1))  # It shows whether the file can be read at all.
        return whole_records(label, itertools.chain(first, chunks), how.sizes)


def read_patterns(path: str | os.PathLike[str], **options: Unpack[FileOptions]) -> PatternSource:
    """The patterns of any file that `anchorindex query -f` takes, with their names; "-" is stdin.

    They are streamed each time the result is searched or iterated over.
    """
    if os.fspath(path) != STDIN:
        os.stat(path)
    return _PatternFile(os.fspath(path), options)


def whole_records(
    label: str, chunks: Iterator[Chunk], sizes: Sizes, longest: int = MAX_PATTERN_LENGTH
) -> Iterator[Patterns]:
    """Whole records only: the last one held may go on in the next chunk."""
    held: list[Chunk] = []
    letters = records = last_length = last_line = 0
    for chunk in chunks:
        if chunk.is_whole:  # Those come before any other.
            if len(chunk.starts):
                offsets = np.append(chunk.starts, len(chunk.letters))
                yield from_joined(chunk.letters, offsets, chunk.names, chunk.qualities)
            continue
        held.append(chunk)
        letters += len(chunk.letters)
        records += len(chunk.starts)
        last_length += chunk.starts[0] if len(chunk.starts) else len(chunk.letters)
        if last_length > longest:
            raise InputError(f"{label}, line {last_line}: {TOO_LONG}")
        if len(chunk.starts):
            last_length, last_line = len(chunk.letters) - chunk.starts[-1], chunk.lines[-1]
        if records > 1 and (records > sizes.chunk_patterns or letters > sizes.block_bytes):
            whole, last = _split_last(held)
            yield whole
            held, letters, records = [last], len(last.letters), 1
    if records:
        yield _split_last([*held, Chunk.opening("")])[0]


def _split_last(chunks: list[Chunk]) -> tuple[Patterns, Chunk]:
    """All records but the last as patterns, and the last as a chunk."""
    bases = offsets_of(np.array([len(chunk.letters) for chunk in chunks]))
    starts = np.concatenate([c.starts + base for c, base in zip(chunks, bases, strict=False)])
    letters = np.concatenate([chunk.letters for chunk in chunks])
    names, count = join_names([chunk.names for chunk in chunks]), len(starts) - 1
    last = Chunk.opening(name_at(names, count))._replace(letters=letters[starts[-1] :])
    qualities = None
    if scores := [chunk.qualities for chunk in chunks if chunk.qualities is not None]:
        qualities = np.concatenate(scores)
        last = last._replace(qualities=qualities[starts[-1] :])
    leading = NameTable(names.data[: names.offsets[count]], names.offsets[:-1])
    return from_joined(letters, starts, leading, qualities), last
