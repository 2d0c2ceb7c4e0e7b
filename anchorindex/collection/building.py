"""Build a collection, shard by shard.

A shard is named after a digest of its inputs and options, so one that is there already is right.
The manifest is written last: until then the folder answers as before, or not at all.
"""

import hashlib
import json
import os
import re
from collections.abc import Iterable, Iterator
from typing import Any

from ..errors import IndexFileError, InputError, OutputError, UsageError
from ..reading.messages import Message, and_more, held_messages, note, tell
from ..reading.references.joining import read_reference
from ..reading.references.opening import normal_source
from ..reading.references.paths import estimated_letters, name_genomes
from ..reading.streams.sources import STDIN, PathLike, label_of
from ..runtime.files import MANIFEST, is_index
from ..runtime.progress import Progress, no_progress
from ..runtime.threads import thread_count
from ..sorting.building import build_index
from ..storage.index_file import load_index, save_index
from ..storage.manifest import (
    UNFINISHED,
    InputFile,
    Manifest,
    ShardEntry,
    read_manifest,
    write_manifest,
)
from .holdings import Holdings
from .locking import working_in
from .options import Options, given_options, options_for, reading_options, scheme_choice
from .runners import Runner, Task, runner_for
from .shards import Shards

_OWN_FILE = re.compile(r"shard-\d+-[0-9a-f]{12}\.anx|\.anchorindex-[0-9a-f]+\.tmp")


def build_shard(
    inputs: list[InputFile], options: Options, path: str, threads: int
) -> list[Message]:
    """Returns what its readers had to say."""
    genomes = [name for given in inputs for name in given.genomes]
    with held_messages() as messages:
        reference = read_reference(
            [given.path for given in inputs], no_progress, genomes, **reading_options(options)
        )
    save_index(build_index(reference, scheme_choice(options), threads), path, force=True)
    return messages


def _refuse_pipes(paths: list[str]) -> None:
    for path in paths:
        if path == STDIN or not os.path.isfile(path):
            raise UsageError(
                f"{label_of(path)}: shards are planned from the sizes of files; save this as one "
                "first"
            )


def _input_file(path: str, genomes: list[str]) -> InputFile:
    """A link keeps its own name, which is its genome's."""
    folder, name = os.path.split(path)
    status = os.stat(path)
    return InputFile(
        os.path.join(os.path.realpath(folder), name), status.st_size, status.st_mtime_ns, genomes
    )


def _new_inputs(paths: list[str], holdings: Holdings) -> list[InputFile]:
    """Without those that the collection has, so that an append can be repeated."""
    new, held = list[str](), list[str]()
    for path in paths:
        (held if holdings.has(_input_file(path, [])) else new).append(path)
    if held:
        note(f"the collection already holds {held[0]}{and_more(len(held), 'of these files')}")
    return list(map(_input_file, new, name_genomes(new, holdings.genome_names())))


def _grouped(inputs: list[InputFile], size: int) -> Iterator[list[InputFile]]:
    """A genome joins a shard if that brings it closer to its size."""
    group, total = list[InputFile](), 0.0
    for given in inputs:
        letters = estimated_letters(given.path)
        if group and total + letters / 2 > size and given.genomes != group[-1].genomes:
            yield group
            group, total = [], 0.0
        group.append(given)
        total += letters
    if group:
        yield group


def _check_folder(folder: str, append: bool, force: bool) -> None:
    names = set(os.listdir(folder)) if os.path.isdir(folder) else set()
    if append and MANIFEST not in names:
        raise UsageError(
            f"{folder}: there is no finished collection to append to; build it without --append"
        )
    if names and names.isdisjoint((MANIFEST, UNFINISHED)) and not force:
        raise OutputError(
            f"{folder}: this folder holds other files; choose another name, or write into it with "
            "--force (force=True)"
        )


def _is_whole(path: str) -> bool:
    try:
        return bool(load_index(path))
    except (OSError, IndexFileError):
        return False


def _check_together(folder: str, shards: list[ShardEntry]) -> None:
    """What one index of them all would have refused: two alphabets, or one record name twice."""
    listed = [(os.path.join(folder, shard.file), shard.checksum) for shard in shards]
    alphabets = [load_index(path)[0].reference.alphabet for path, _ in listed]
    for shard, alphabet in zip(shards, alphabets, strict=True):
        if alphabet != alphabets[0]:
            raise InputError(
                f"{shard.inputs[0].path}: this looks like {alphabet}, but "
                f"{shards[0].inputs[0].path} "
                f"like {alphabets[0]}; keep them apart, or choose one with --alphabet"
            )
    Shards(listed).records()


def _built_shards(
    folder: str,
    groups: Iterable[list[InputFile]],
    first: int,
    options: Options,
    runner: Runner,
    threads: int,
    progress: Progress,
) -> list[ShardEntry]:
    """One for each group, numbered from `first`."""
    real, planned = os.path.realpath(folder), {}
    for number, group in enumerate(groups, first):
        digest = hashlib.sha256(json.dumps([options, group], sort_keys=True).encode()).hexdigest()
        planned[os.path.join(real, f"shard-{number:05}-{digest[:12]}.anx")] = group
    marker = os.path.join(real, UNFINISHED)
    work = [
        Task(build_shard, (group, options, path), (marker, *(given.path for given in group)))
        for path, group in planned.items()
        if not _is_whole(path)
    ]
    if len(work) < len(planned):
        note(f"{len(planned) - len(work):,} of {len(planned):,} shards are there already")
    progress(f"building shards: 0 of {len(work):,}")
    for done, (_, messages) in enumerate(runner.run(work, threads, at_once=1), 1):
        for message in messages:
            tell(message)
        progress(f"building shards: {done:,} of {len(work):,}")
    return [
        ShardEntry(os.path.basename(path), load_index(path)[1].checksum, group)
        for path, group in planned.items()
    ]


def _checked_paths(source: PathLike | Iterable[PathLike], folder: str) -> list[str]:
    if not isinstance(paths := normal_source(source), list):
        raise UsageError("a collection is built from files; give their paths")
    real = os.path.realpath(folder)
    if any(is_index(path) and os.path.dirname(os.path.realpath(path)) == real for path in paths):
        raise OutputError(f"{folder}: this is also an input; choose another name for the output")
    return paths


def _remove_unlisted(folder: str, shards: list[ShardEntry]) -> None:
    for name in set(os.listdir(folder)) - {shard.file for shard in shards}:
        if _OWN_FILE.fullmatch(name) and os.path.isfile(path := os.path.join(folder, name)):
            os.remove(path)


def build_shards(
    source: PathLike | Iterable[PathLike],
    folder: str,
    arguments: Options,
    append: bool,
    force: bool,
    client: Any,
    threads: int | None,
    progress: Progress | None,
) -> None:
    """`arguments` are the options of the scheme, the shards and the reading."""
    given, paths = given_options(arguments), _checked_paths(source, folder)
    _check_folder(folder, append, force)
    earlier = read_manifest(folder) if os.path.isdir(folder) else None
    options_for(folder, given, earlier if append else None)  # A refusal is to leave no trace.
    _refuse_pipes(paths)
    how = runner_for(client), thread_count(threads), progress or no_progress
    with working_in(folder):
        earlier = read_manifest(folder)  # Another build may have ended meanwhile.
        options = options_for(folder, given, earlier if append else None)
        holdings = Holdings(folder, earlier.shards if earlier and append else [], options)
        groups = _grouped(_new_inputs(paths, holdings), options["shard_size"])
        shards = holdings.shards
        shards += _built_shards(folder, groups, len(shards) + 1, options, *how)
        _check_together(folder, shards)
        if read_manifest(folder) != earlier:  # Some file systems lock for each machine alone.
            raise OutputError(f"{folder}: another build has changed this meanwhile; run this again")
        write_manifest(folder, Manifest(options, shards))
        _remove_unlisted(folder, shards)
