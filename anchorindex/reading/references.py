"""Read the inputs of a build into one reference."""

import bisect
import dataclasses
import io
import itertools
import os
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from ..errors import InputError, InputWarning, UsageError
from ..runtime.arrays import GrowingArray, Ints
from ..text.alphabet import Alphabet, Census, parse_alphabet
from ..text.names import name_at, rename_repeats, repeated_names
from ..text.reference import Reference, ReferenceBuilder
from .indexed_fasta import fasta_chunks, open_indexed
from .inputs import Input, Letters, file_input, mapping_input
from .regions import Regions, cut_to_regions
from .sources import STDIN

if TYPE_CHECKING:
    import pyfaidx

PathLike: TypeAlias = "str | os.PathLike[str]"
Source: TypeAlias = "PathLike | Iterable[PathLike] | Mapping[str, Letters] | pyfaidx.Fasta"


def _paths_of(source: Any) -> list[str]:
    single = isinstance(source, str | os.PathLike | io.IOBase) or not isinstance(source, Iterable)
    given = [source] if single else list(source)
    if not given or not all(isinstance(path, str | os.PathLike) for path in given):
        raise UsageError(
            "the source is no path, list of paths, mapping of name to sequence or pyfaidx.Fasta; "
            "give one of these"
        )
    paths = [os.fsdecode(path) for path in given]
    if paths.count(STDIN) > 1:
        raise UsageError("stdin can be read only once; give - once")
    for path in paths:
        if path != STDIN:
            os.stat(path)  # A misspelt last file should not wait for the others to be read.
    return paths


def _inputs(source: Any, alphabet: Alphabet | None, regions: Regions | None) -> Iterator[Input]:
    def cut(whole: Input) -> Input:
        if regions is None:
            return whole
        return whole._replace(chunks=cut_to_regions(whole.label, whole.chunks, regions))

    if "pyfaidx" in sys.modules and isinstance(source, sys.modules["pyfaidx"].Fasta):
        yield Input(str(source.filename), alphabet, fasta_chunks(source, regions))
    elif isinstance(source, Mapping):
        yield cut(mapping_input(source, alphabet))
    else:
        for path in _paths_of(source):
            fasta = open_indexed(path) if regions and alphabet is not Alphabet.TEXT else None
            if fasta is None:
                yield cut(file_input(path, alphabet))
            else:
                with fasta:
                    yield Input(path, alphabet, fasta_chunks(fasta, regions))


def _with_alphabet(source: Input) -> Input:
    """Read ahead until the letters tell DNA from protein; None if there are no letters."""
    if source.alphabet:
        return source
    census, seen = Census(), []
    for chunk in source.chunks:
        seen.append(chunk)
        if census.add(chunk.letters):
            break
    alphabet = census.sequence_alphabet() if census.counts.any() else None
    return Input(source.label, alphabet, itertools.chain(seen, source.chunks))


class _Origins:
    """The file and line of each record, for messages."""

    def __init__(self) -> None:
        self.labels: list[str] = []
        self.first_records: list[int] = []
        self.lines = GrowingArray(np.int64)

    def open(self, label: str) -> None:
        self.labels.append(label)
        self.first_records.append(self.lines.size)

    def place_of(self, record: int) -> str:
        label = self.labels[bisect.bisect_right(self.first_records, record) - 1]
        return f"{label}, line {line}" if (line := self.lines.values[record]) else label


def read_reference(
    source: Source,
    alphabet: str = "auto",
    regions: Sequence[str] = (),
    rename_duplicates: bool = False,
    progress: Callable[[int], None] = lambda letters: None,
) -> Reference:
    wanted = Regions([regions] if isinstance(regions, str) else regions) if regions else None
    builder, origins, total = None, _Origins(), 0
    for label, found, chunks in map(
        _with_alphabet, _inputs(source, parse_alphabet(alphabet), wanted)
    ):
        if found and builder and found is not builder.alphabet:
            raise InputError(
                f"{label}: this reads as {found}, but the inputs before it as {builder.alphabet}; "
                "index them apart, or choose one alphabet with --alphabet"
            )
        origins.open(label)
        before = total
        for chunk in chunks:
            builder = builder or ReferenceBuilder(found or Alphabet.DNA)
            builder.add(chunk)
            origins.lines.extend(chunk.lines)
            total += len(chunk.letters)
            progress(total)
        if total == before and not wanted:
            raise _empty(label)
        if builder and builder.left_out.any():
            _warn_of_foreign_letters(label, builder.left_out)
    if wanted:
        wanted.check_all_found(", ".join(origins.labels))
    if builder is None or total == 0:
        raise _empty(", ".join(origins.labels))
    return _with_distinct_names(builder.finish(), origins, rename_duplicates)


def _empty(label: str) -> InputError:
    return InputError(f"{label}: the reference is empty; give an input that holds a sequence")


def _warn_of_foreign_letters(label: str, left_out: Ints) -> None:
    """IUPAC codes and gaps are expected in DNA. Other letters suggest the wrong alphabet."""
    expected = b"RYSWKMBDHVX*-."
    left_out[list(expected + expected.lower())] = 0
    if left_out.any():
        warnings.warn(
            f"{label}: {left_out.sum():,} letters such as {chr(left_out.argmax())!r} are not DNA "
            "and match nothing; if it is protein, build with --alphabet protein",
            InputWarning,
            stacklevel=1,
        )
    left_out[:] = 0


def _with_distinct_names(reference: Reference, origins: _Origins, rename: bool) -> Reference:
    repeat = next(repeated_names(reference.names), None)
    if repeat is None:
        return reference
    if rename:
        return dataclasses.replace(reference, names=rename_repeats(reference.names))
    first, again = repeat
    raise InputError(
        f"{origins.place_of(again)}: duplicate record name {name_at(reference.names, again)!r}, "
        f"first used in {origins.place_of(first)}; rename one, or pass --rename-duplicates"
    )
