"""From what a user names to a list of files, and the names of their genomes."""

import contextlib
import itertools
import os
import re
import stat
from collections.abc import Iterable, Iterator, Sequence

from ...errors import InputError, NoSuchFileError, UsageError
from ...runtime.files import is_index
from ...storage.index_file import load_index, load_shard
from ...storage.manifest import read_manifest, shards_at
from ...text.names import each_name, made_distinct
from ..formats import Format, format_of
from ..letters import is_bare_sequence
from ..messages import and_more, note
from ..streams.blocks import Blocks, text_lines
from ..streams.compression import codec_of, decompress
from ..streams.head import head_of
from ..streams.sources import (
    STDIN,
    PathLike,
    as_narrow_text,
    label_of,
    open_source,
    stem,
)
from .folders import AssemblyFile, sequence_files_in

_SAMPLE_BYTES = 1 << 16
_USUAL_COMPRESSION = 3.5
_LETTERS_PER_BYTE = {Format.GENBANK: 0.4, Format.EMBL: 0.4, Format.TWO_BIT: 4.0}


def _files_in(folder: str) -> list[str]:
    """A collection stands for its shards, and any other folder for its sequence files."""
    if read_manifest(folder):
        return [path for path, checksum in shards_at(folder) if load_shard(path, checksum)]
    return sequence_files_in(folder)


def _listed_in(path: str) -> Iterator[str]:
    """A relative path counts from the current folder or, failing that, from the list's."""
    label = label_of(path)
    for number, line in enumerate(text_lines(as_narrow_text(label, open_source(path))), 1):
        if (name := line.strip()) and name[0] != "#":
            places = name, os.path.join(os.path.dirname(path), name)
            if (found := next(filter(os.path.exists, places), None)) is None:
                raise InputError(
                    f"{label}, line {number}: there is no file {name[:200]!r}; list one path a line"
                )
            yield found


def list_inputs(
    paths: PathLike | Iterable[PathLike] = (), infile_list: PathLike | None = None
) -> list[str]:
    """The files that a build would read: these, then those in the list, with folders opened."""
    given = [
        os.fsdecode(path) for path in ([paths] if isinstance(paths, str | os.PathLike) else paths)
    ]
    if [*given, infile_list].count(STDIN) > 1:
        raise UsageError("stdin can be read only once; give - once")
    if infile_list is not None:
        given += _listed_in(os.fspath(infile_list))
    files = []
    for path in given:
        if is_bare_sequence(path) or re.match(">.*\n", path):
            raise NoSuchFileError(
                f"{path[:30]!r}{'...' * (len(path) > 30)} is no file but looks like a sequence; "
                "put it in a FASTA file, or give it a name, as in Index.build({'name': sequence})"
            )
        # A misspelt last file should not wait for the others to be read.
        is_folder = path != STDIN and stat.S_ISDIR(os.stat(path).st_mode)
        files += _files_in(path) if is_folder else [path]
    return files


def _continues(before: str, path: str) -> bool:
    """Whether both are parts of one assembly, which NCBI gives as a file for each chromosome."""
    are_parts = isinstance(before, AssemblyFile) and isinstance(path, AssemblyFile)
    return are_parts and before < path and os.path.dirname(before) == os.path.dirname(path)


def _own_genomes(path: str) -> list[str]:
    if is_index(path):
        return list(each_name(load_index(path)[0].reference.genome_table(stem(path)).names))
    return [path.accession if isinstance(path, AssemblyFile) else stem(path)]


def name_genomes(paths: Sequence[str], taken: Sequence[str] = ()) -> list[list[str]]:
    """Those of each file: one, named as its index would be, or the ones that an index holds.

    Only the parts of one assembly, which follow each other, share a name.
    """
    each = [
        [] if _continues(before, path) else _own_genomes(path)
        for before, path in itertools.pairwise(["", *paths])
    ]
    taken = list(dict.fromkeys(taken))
    wanted = [*taken, *itertools.chain.from_iterable(each)]
    names = made_distinct(wanted)
    if changed := [new for old, new in zip(wanted, names, strict=True) if old != new]:
        note(
            "inputs share a name, so one genome is called "
            f"{changed[0]!r}{and_more(len(changed), 'like it')}"
        )
    remaining = iter(names[len(taken) :])
    named = list[list[str]]()
    for own in each:
        named.append(list(itertools.islice(remaining, len(own))) or named[-1])
    return named


def estimated_letters(path: str) -> float:
    """From the file's size and its start alone."""
    if is_index(path):
        return load_index(path)[0].reference.length
    with open(path, "rb") as file:
        start = file.read(_SAMPLE_BYTES)
    size, plain = float(os.path.getsize(path)), start
    if codec_of(start):
        blocks: list[bytes] = []
        with contextlib.suppress(InputError):  # The sample is cut off, of course.
            blocks.extend(itertools.islice(decompress(path, Blocks([start])), 16))
        plain = b"".join(blocks)
        size *= len(plain) / len(start) if plain else _USUAL_COMPRESSION
    head = head_of(Blocks([plain]))
    known = format_of(head)
    return size * (
        _LETTERS_PER_BYTE.get(known, 1) if known else 0.45 if head.body[:1] == b"@" else 1
    )
