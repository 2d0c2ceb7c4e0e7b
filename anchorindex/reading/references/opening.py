"""From what `Index.build` is given to its inputs, each with its alphabet."""

import io
import itertools
import os
import sys
from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, TypeAlias

from ...errors import InputError, UsageError
from ...runtime.files import is_index
from ...storage.index_file import load_index
from ...text.alphabet import Alphabet, Census
from ...text.reference import Reference
from ..files import file_input
from ..inputs import Input, pairs_input, saved_inputs, with_gaps_handled
from ..letters import Letters, is_pair
from ..sequences.indexed_fasta import fasta_chunks, open_indexed
from ..settings import Settings
from ..streams.sources import PathLike
from .paths import list_inputs
from .regions import Regions, cut_to_regions

if TYPE_CHECKING:
    import pyfaidx

Sequences = Mapping[str, Letters] | Iterable[tuple[str, Letters]]
Source: TypeAlias = "PathLike | Iterable[PathLike] | Sequences | pyfaidx.Fasta"


def _paths_of(given: list[Any]) -> list[str]:
    if not given or not all(isinstance(path, str | os.PathLike) for path in given):
        raise UsageError(
            "the source is no path, list of paths, mapping or pairs of name and sequence, or "
            "pyfaidx.Fasta; give one of these"
        )
    return list_inputs(given)


def is_pyfaidx(source: Any) -> bool:
    return "pyfaidx" in sys.modules and isinstance(source, sys.modules["pyfaidx"].Fasta)


def normal_source(source: Any) -> Any:
    """A `pyfaidx.Fasta`, an iterator of pairs, or a list of paths."""
    if is_pyfaidx(source):
        return source
    if isinstance(source, Mapping):
        return iter(source.items())
    single = isinstance(source, str | os.PathLike | io.IOBase) or not isinstance(source, Iterable)
    remaining = iter([source] if single else source)
    first = list(itertools.islice(remaining, 1))
    everything = itertools.chain(first, remaining)
    return everything if first and is_pair(first[0]) else _paths_of(list(everything))


def is_saved(path: str, alphabet: Alphabet | None) -> bool:
    """As text, an index is a file like any other, unless it is an index of text."""
    return is_index(path) and (
        alphabet is not Alphabet.TEXT or load_index(path)[0].reference.alphabet is alphabet
    )


def saved_reference(path: str, alphabet: Alphabet | None) -> Reference:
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
    if is_pyfaidx(source):
        whole = Input(str(source.filename), alphabet, fasta_chunks(source, None))
        yield cut(with_gaps_handled(whole, settings), source)
    elif not isinstance(source, list):
        yield cut(with_gaps_handled(pairs_input(source, alphabet), settings))
    else:
        is_fetchable = regions and alphabet is not Alphabet.TEXT and not settings.full_names
        for path in source:
            if is_saved(path, alphabet):
                yield from map(cut, saved_inputs(path, saved_reference(path, alphabet)))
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
