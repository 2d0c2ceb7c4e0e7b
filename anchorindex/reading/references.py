"""Read the inputs of a build into one reference."""

import bisect
import dataclasses
import io
import itertools
import os
import re
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias, Unpack

import numpy as np

from ..errors import InputError, NoSuchFileError, UsageError
from ..runtime.arrays import GrowingArray, Ints
from ..runtime.files import is_index
from ..runtime.progress import Progress, no_progress
from ..storage.index_file import load_index
from ..text.alphabet import Alphabet, Census, parse_alphabet
from ..text.names import name_at, rename_repeats, repeated_names
from ..text.reference import Reference, ReferenceBuilder
from .files import file_input
from .indexed_fasta import fasta_chunks, open_indexed
from .inputs import Input, pairs_input, saved_input, with_gaps_handled
from .letters import Letters, is_bare_sequence, is_pair
from .messages import warn
from .regions import Regions, cut_to_regions
from .settings import FileOptions, Settings, settings_of
from .sources import STDIN

if TYPE_CHECKING:
    import pyfaidx

PathLike: TypeAlias = "str | os.PathLike[str]"
Sequences = Mapping[str, Letters] | Iterable[tuple[str, Letters]]
Source: TypeAlias = "PathLike | Iterable[PathLike] | Sequences | pyfaidx.Fasta"


def _paths_of(source: Any) -> list[str]:
    given = list(source)
    if not given or not all(isinstance(path, str | os.PathLike) for path in given):
        raise UsageError(
            "the source is no path, list of paths, mapping or pairs of name and sequence, or "
            "pyfaidx.Fasta; give one of these"
        )
    paths = [os.fsdecode(path) for path in given]
    if paths.count(STDIN) > 1:
        raise UsageError("stdin can be read only once; give - once")
    for path in paths:
        if is_bare_sequence(path) or re.match(">.*\n", path):
            raise NoSuchFileError(
                f"{path[:30]!r}{'...' * (len(path) > 30)} is no file but looks like a sequence; "
                "put it in a FASTA file, or give it a name, as in Index.build({'name': sequence})"
            )
        if path != STDIN:
            os.stat(path)  # A misspelt last file should not wait for the others to be read.
    return paths


def _is_pyfaidx(source: Any) -> bool:
    return "pyfaidx" in sys.modules and isinstance(source, sys.modules["pyfaidx"].Fasta)


def normal_source(source: Any) -> Any:
    """A `pyfaidx.Fasta`, an iterator of pairs, or a list of paths."""
    if _is_pyfaidx(source):
        return source
    if isinstance(source, Mapping):
        return iter(source.items())
    single = isinstance(source, str | os.PathLike | io.IOBase) or not isinstance(source, Iterable)
    remaining = iter([source] if single else source)
    first = list(itertools.islice(remaining, 1))
    everything = itertools.chain(first, remaining)
    return everything if first and is_pair(first[0]) else _paths_of(everything)


def _is_saved(path: str, alphabet: Alphabet | None) -> bool:
    """As text, an index is a file like any other, unless it is an index of text."""
    return is_index(path) and (
        alphabet is not Alphabet.TEXT or load_index(path)[0].reference.alphabet is alphabet
    )


def _saved_reference(path: str, alphabet: Alphabet | None) -> Reference:
    """Checked in full, since damage would pass into the new index under valid checksums."""
    reference = load_index(path, verify=True)[0].reference
    if alphabet not in (None, reference.alphabet):
        raise InputError(
            f"{path}: this index keeps its letters as {reference.alphabet}; "
            "leave out --alphabet, or build from the original file"
        )
    return reference


def inputs_of(source: Any, settings: Settings, regions: Regions | None = None) -> Iterator[Input]:
    """Each with the alphabet of its start, which is told before any region is cut from it."""

    def cut(whole: Input, fasta: Any = None) -> Input:
        whole = _with_alphabet(whole)
        if regions is None:
            return whole
        if fasta is not None and not settings.ignore_gaps:  # Then the regions can be fetched.
            return with_gaps_handled(whole._replace(chunks=fasta_chunks(fasta, regions)), settings)
        return whole._replace(chunks=cut_to_regions(whole.label, whole.chunks, regions))

    alphabet = settings.alphabet
    if _is_pyfaidx(source):
        whole = Input(str(source.filename), alphabet, fasta_chunks(source, None))
        yield cut(with_gaps_handled(whole, settings), source)
    elif not isinstance(source, list):
        yield cut(with_gaps_handled(pairs_input(source, alphabet), settings))
    else:
        is_fetchable = regions and alphabet is not Alphabet.TEXT and not settings.full_names
        for path in source:
            if _is_saved(path, alphabet):
                yield cut(saved_input(path, _saved_reference(path, alphabet)))
            elif is_fetchable and (fasta := open_indexed(path)) is not None:
                with fasta:
                    yield cut(file_input(path, settings), fasta)
            else:
                yield cut(file_input(path, settings))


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
    if alphabet is Alphabet.PROTEIN and census.is_unlike_protein():
        raise InputError(
            f"{source.label}: these letters read as neither DNA nor protein; choose an --alphabet"
        )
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
    progress: Progress = no_progress,
    *,
    alphabet: str = "auto",
    regions: Sequence[str] | None = (),
    rename_duplicates: bool = False,
    **options: Unpack[FileOptions],
) -> Reference:
    listed = [regions] if isinstance(regions, str) else [] if regions is None else list(regions)
    wanted, chosen = Regions(listed) if listed else None, parse_alphabet(alphabet)
    source, settings = normal_source(source), settings_of(chosen, options)
    if (
        isinstance(source, list)
        and len(source) == 1
        and not wanted
        and _is_saved(source[0], chosen)
    ):
        return _saved_reference(source[0], chosen)
    builder, origins, total = None, _Origins(), 0
    for label, found, chunks in inputs_of(source, settings, wanted):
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
            progress(f"reading: {total:,} letters")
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
        warn(
            f"{label}: {left_out.sum():,} letters such as {chr(left_out.argmax())!r} are not DNA "
            "and match nothing; if it is protein, pass --alphabet protein",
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
