"""Where output goes: files that appear whole or not at all, and never in place of an input."""

import contextlib
import itertools
import os
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, Protocol

from ..errors import UsageError
from ..reading.messages import note, warn
from ..reading.streams.sources import compression_suffix, file_name, stem
from ..runtime.files import check_index_output, check_output, discard_staged_files, replacing
from ..storage.manifest import holds_indexes
from .compression import compressed, ending

__all__ = [
    "Destination",
    "Output",
    "Piece",
    "check_counting",
    "check_index_output",
    "check_output",
    "default_index_path",
    "discard_staged_files",
    "holds_indexes",
]

_BINARY = {"bam": "samtools view -b", "cram": "samtools view -C"}


class Writable(Protocol):
    def write(self, data: Any, /) -> object: ...


Output = str | os.PathLike[str] | Writable


def default_index_path(first_input: str, suffix: str = ".anx") -> str:
    is_folder = os.path.isdir(first_input)
    return (
        os.path.basename(os.path.abspath(first_input)) if is_folder else stem(first_input)
    ) + suffix


def check_counting(
    count: bool, style: str | None, by_genome: bool, by_distance: bool = False
) -> None:
    if count and style not in (None, "tsv"):
        raise UsageError(f"counts have no {style} form; leave out --count or --format")
    if (by_genome or by_distance) and not count:
        way = "--by-genome" if by_genome else "--by-distance"
        raise UsageError(f"{way} is a way to count; add --count")


class Piece(NamedTuple):
    data: Any  # as it goes into the file
    rows: int
    remarks: dict[str, str]  # a warning for each kind, which is given once


class Destination:
    """A path, whose name may ask for compression, or a file that is open for bytes."""

    def __init__(self, output: Output, inputs: Iterable[str] = ()) -> None:
        self._output = output
        self._path = os.fspath(output) if isinstance(output, str | os.PathLike) else None
        self._suffix = compression_suffix(self._path or "")
        if self._path is not None:
            check_output(self._path, inputs)
        elif not hasattr(output, "write") or hasattr(output, "encoding"):
            raise UsageError("the output is no path and no binary file; open it with mode 'wb'")

    def chosen_format(self, style: str | None, formats: Sequence[str]) -> str:
        """The first of the formats is the default, whatever the output is called."""
        if style is not None and style not in formats:
            raise UsageError(
                f"there is no format {style!r}; choose {', '.join(formats[:-1])} or {formats[-1]}"
            )
        chosen = style or formats[0]
        suggested = os.path.splitext(file_name(self._path or ""))[1][1:].lower()
        if suggested in _BINARY:
            remedy = f"; pipe --format sam into `{_BINARY[suggested]}`" * ("sam" in formats)
            warn(
                f"{self._path} is written as {chosen} text, and is not {suggested.upper()}{remedy}"
            )
        elif style is None and suggested in formats[1:]:
            note(f"{self._path} is written as {chosen}; for {suggested}, pass --format {suggested}")
        return chosen

    def piece(self, lines: Any, rows: int = 0, remarks: dict[str, str] | None = None) -> Piece:
        """Any thread may make one."""
        return Piece(compressed(lines, self._suffix), rows, remarks or {})

    def write(self, header: str, remarks: dict[str, str], pieces: Iterable[Piece]) -> int:
        """Returns the number of rows. An error in the first piece leaves the output empty."""
        opened: Any = (
            contextlib.nullcontext(self._output) if self._path is None else replacing(self._path)
        )
        told, rows, is_empty = set[str](), 0, True
        with opened as file:
            remaining = iter(pieces)
            first = [self.piece(header.encode(errors="surrogateescape"), 0, remarks)]
            first += itertools.islice(remaining, 1)
            for data, count, said in itertools.chain(first, remaining):
                for kind in [kind for kind in said if kind not in told]:
                    told.add(kind)
                    warn(said[kind])
                if len(data):
                    file.write(memoryview(data))
                rows, is_empty = rows + count, is_empty and not len(data)
            file.write(ending(self._suffix, is_empty))
        return rows
