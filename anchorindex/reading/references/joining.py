"""Read the inputs of a build into one reference."""

import bisect
import dataclasses
import itertools
from collections.abc import Iterable, Sequence
from typing import Unpack

import numpy as np

from ...errors import InputError, UsageError
from ...limits import Sizes
from ...runtime.arrays import GrowingArray, Ints
from ...runtime.progress import Progress, no_progress
from ...text.alphabet import Alphabet, parse_alphabet
from ...text.names import each_name, made_distinct, name_at, repeated_names, table_of, with_prefix
from ...text.reference import Genomes, Reference, ReferenceBuilder
from ..inputs import Input
from ..messages import warn
from ..settings import FileOptions, settings_of
from .opening import Source, inputs_of, is_pyfaidx, is_saved, normal_source, saved_reference
from .paths import name_genomes
from .regions import Regions


class _Origins:
    """The file and line of each record, for messages."""

    def __init__(self) -> None:
        self.labels: list[str] = []
        self.first_records: list[int] = []
        self.lines = GrowingArray(np.int64)

    def open(self, label: str) -> None:
        self.labels.append(label)
        self.first_records.append(self.lines.size)

    def input_of(self, record: int) -> int:
        return bisect.bisect_right(self.first_records, record) - 1

    def place_of(self, record: int) -> str:
        label = self.labels[self.input_of(record)]
        return f"{label}, line {line}" if (line := self.lines.values[record]) else label


def read_reference(
    source: Source,
    progress: Progress = no_progress,
    genome_names: Sequence[str] | None = None,
    sizes: Sizes = Sizes(),  # noqa: B008
    /,  # so that the options of a public call cannot reach these
    *,
    alphabet: str = "auto",
    regions: Sequence[str] | None = (),
    rename_duplicates: bool = False,
    prefix_genome: bool = False,
    **options: Unpack[FileOptions],
) -> Reference:
    """`genome_names` are for a shard, whose genomes are named among all of the collection's."""
    listed = [regions] if isinstance(regions, str) else [] if regions is None else list(regions)
    wanted, settings = (
        Regions(listed) if listed else None,
        settings_of(parse_alphabet(alphabet), options, sizes=sizes),
    )
    source = normal_source(source)
    paths = (
        source if isinstance(source, list) else [str(source.filename)] if is_pyfaidx(source) else []
    )
    if prefix_genome and not paths:
        raise UsageError(
            "prefix_genome names records after their files, and these have none; leave it out"
        )
    genomes = genome_names or list(itertools.chain.from_iterable(name_genomes(paths)))
    if (
        len(paths) == 1
        and not wanted
        and not prefix_genome
        and is_saved(paths[0], settings.alphabet)
    ):
        saved = saved_reference(paths[0], settings.alphabet)
        return dataclasses.replace(
            saved, genomes=Genomes(table_of(genomes), saved.genome_table("").starts)
        )
    inputs, origins = inputs_of(source, settings, wanted), _Origins()
    if prefix_genome:
        inputs = map(_prefixed, inputs, genomes)
    reference = _joined(inputs, origins, bool(wanted), progress)
    if wanted:
        wanted.check_all_found(", ".join(origins.labels))
    if reference is None:
        raise _empty(", ".join(origins.labels))
    if paths:
        firsts = dict[str, int]()  # The files of one assembly have one name.
        for genome, first in zip(genomes, origins.first_records, strict=False):
            firsts.setdefault(genome, first)
        starts = np.array([*firsts.values(), reference.records])
        reference = dataclasses.replace(reference, genomes=Genomes(table_of(list(firsts)), starts))
    return _with_distinct_names(reference, origins, rename_duplicates)


def record_prefix(genome: str) -> str:
    return f"{'_'.join(genome.split())}#"


def _prefixed(source: Input, genome: str) -> Input:
    prefix = record_prefix(genome)
    return source._replace(
        chunks=(chunk._replace(names=with_prefix(chunk.names, prefix)) for chunk in source.chunks)
    )


def _joined(
    inputs: Iterable[Input], origins: _Origins, may_be_empty: bool, progress: Progress
) -> Reference | None:
    builder, total = None, 0
    for label, found, chunks in inputs:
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
        if total == before and not may_be_empty:
            raise _empty(label)
        if builder and builder.left_out.any():
            _warn_of_foreign_letters(label, builder.left_out)
    return builder.finish() if builder and total else None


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
        return dataclasses.replace(
            reference, names=table_of(made_distinct(list(each_name(reference.names))))
        )
    first, again = repeat
    is_one_input = origins.input_of(first) == origins.input_of(again)
    remedy = (
        "rename one," if is_one_input else "pass --prefix-genome to name records after their files,"
    )
    raise InputError(
        f"{origins.place_of(again)}: duplicate record name {name_at(reference.names, again)!r}, "
        f"first used in {origins.place_of(first)}; {remedy} or pass --rename-duplicates"
    )
