"""Build a collection, shard by shard.

A shard is named after a digest of its inputs and options, so one that is there already is right.
The manifest is written last: until then the folder answers as before, or not at all.
"""

import contextlib
import dataclasses
import hashlib
import json
import os
import re
from collections.abc import Iterator
from typing import Any

from ..errors import IndexFileError, InputError, OutputError, UsageError
from ..limits import DEFAULT_MIN_LENGTH, DEFAULT_SHARD_SIZE
from ..reading.messages import Message, held_messages, note, tell
from ..reading.references.joining import read_reference
from ..reading.references.paths import estimated_letters, name_genomes
from ..reading.streams.sources import STDIN, label_of
from ..runtime.files import MANIFEST, is_index
from ..runtime.progress import Progress, no_progress
from ..sampling.catalogue import SchemeChoice
from ..sampling.orders import CharacterOrder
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
from .runners import Runner, Task
from .shards import Shards

_OWN_FILE = re.compile(r"shard-\d+-[0-9a-f]{12}\.anx|\.anchorindex-[0-9a-f]+\.tmp")
_OF_THE_SCHEME = ("scheme", "min_length", "orders", "k", "r")
# The options that the manifest keeps, and that `append` takes from it unless they are given.
DEFAULTS: dict[str, Any] = {
    "shard_size": DEFAULT_SHARD_SIZE,
    "scheme": "sus",
    "min_length": DEFAULT_MIN_LENGTH,
    "orders": 1,
    "k": None,
    "r": None,
    "alphabet": "auto",
    "rename_duplicates": False,
    "prefix_genome": False,
}


def _choice(options: dict[str, Any]) -> SchemeChoice:
    given = {name: options[name] for name in _OF_THE_SCHEME}
    if isinstance(given["scheme"], dict):
        given["scheme"] = CharacterOrder(**given["scheme"])
    return SchemeChoice(**given)


def _as_json(options: dict[str, Any]) -> dict[str, Any]:
    def plain(value: Any) -> Any:
        if isinstance(value, CharacterOrder):
            return dataclasses.asdict(value)
        return value.decode("latin-1") if isinstance(value, bytes) else value.tolist()

    return json.loads(json.dumps(options, default=plain))


def build_shard(
    inputs: list[InputFile], options: dict[str, Any], path: str, threads: int
) -> list[Message]:
    """Returns what its readers had to say."""
    reading = {
        name: value
        for name, value in options.items()
        if name not in (*_OF_THE_SCHEME, "shard_size")
    }
    genomes = [name for given in inputs for name in given.genomes]
    with held_messages() as messages:
        reference = read_reference(
            [given.path for given in inputs], no_progress, genomes, **reading
        )
    save_index(build_index(reference, _choice(options), threads), path, force=True)
    return messages


def _refuse_pipes(paths: list[str]) -> None:
    for path in paths:
        if path == STDIN or not os.path.isfile(path):
            raise UsageError(
                f"{label_of(path)}: shards are planned from the sizes of files; save this as one "
                "first"
            )


def _new_inputs(paths: list[str], old: list[InputFile]) -> list[InputFile]:
    """Without those that the collection has, so that an append can be repeated."""
    known, files = {given[:3] for given in old}, []
    for path in paths:
        status = os.stat(path)
        if (file := (os.path.abspath(path), status.st_size, status.st_mtime_ns)) not in known:
            files.append(file)
    if len(files) < len(paths):
        note(f"the collection already holds {len(paths) - len(files):,} of these files")
    names = name_genomes(
        [file[0] for file in files], [name for given in old for name in given.genomes]
    )
    return [InputFile(*file, genomes) for file, genomes in zip(files, names, strict=True)]


def _grouped(inputs: list[InputFile], size: int) -> Iterator[list[InputFile]]:
    """A genome joins a shard if that brings it closer to its size."""
    group, total = list[InputFile](), 0.0
    for given in inputs:
        letters = estimated_letters(given.path)
        if group and total + letters / 2 > size:
            yield group
            group, total = [], 0.0
        group.append(given)
        total += letters
    if group:
        yield group


@contextlib.contextmanager
def _working_in(folder: str) -> Iterator[str]:
    """Marks the folder as unfinished, and keeps a second build out where the system can."""
    marker = os.path.join(folder, UNFINISHED)
    try:
        os.makedirs(folder, exist_ok=True)
        file = open(marker, "ab")  # noqa: SIM115
    except OSError as error:
        raise OutputError(
            f"{folder}: cannot make a folder here ({error.strerror}); choose another name"
        ) from error
    with file:
        try:
            import fcntl

            fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except (BlockingIOError, PermissionError):
            raise OutputError(
                f"{folder}: another build is at work here; wait for it to end"
            ) from None
        except (ImportError, OSError):  # Not every system or file system has locks.
            pass
        yield marker
    os.remove(marker)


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


def _options(folder: str, given: dict[str, Any], earlier: Manifest | None) -> dict[str, Any]:
    kept = {
        name: earlier.options.get(name, default) if earlier else default
        for name, default in DEFAULTS.items()
    }
    changed = {
        name: value
        for name, value in given.items()
        if name not in DEFAULTS or value != DEFAULTS[name]
    }
    for name in changed.keys() & {*_OF_THE_SCHEME, "prefix_genome"} if earlier else ():
        if changed[name] != kept[name]:
            raise UsageError(
                f"{folder}: this collection was built with {name} {kept[name]!r}; leave that "
                "option out to append"
            )
    return kept | changed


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


def build_shards(
    paths: list[str],
    folder: str,
    given: dict[str, Any],
    append: bool,
    force: bool,
    runner: Runner,
    threads: int,
    progress: Progress,
) -> None:
    """`given` has the options of `DEFAULTS`, and any on how files are read."""
    _choice(given)
    _check_folder(folder, append, force)
    earlier = read_manifest(folder) if os.path.isdir(folder) else None
    if any(
        os.path.dirname(os.path.abspath(path)) == os.path.abspath(folder) and is_index(path)
        for path in paths
    ):
        raise OutputError(f"{folder}: this is also an input; choose another name for the output")
    options = _options(folder, _as_json(given), earlier if append else None)
    _refuse_pipes(paths)
    with _working_in(folder) as marker:
        earlier = read_manifest(folder)  # It can change no more.
        shards = list(earlier.shards) if earlier and append else []
        inputs = _new_inputs(paths, [given for shard in shards for given in shard.inputs])
        planned = {}
        for number, group in enumerate(_grouped(inputs, options["shard_size"]), len(shards) + 1):
            digest = hashlib.sha256(
                json.dumps([options, group], sort_keys=True).encode()
            ).hexdigest()
            planned[
                os.path.abspath(os.path.join(folder, f"shard-{number:05}-{digest[:12]}.anx"))
            ] = group
        work = [
            Task(
                build_shard,
                (group, options, path),
                (os.path.abspath(marker), *(given.path for given in group)),
            )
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
        shards += [
            ShardEntry(os.path.basename(path), load_index(path)[1].checksum, group)
            for path, group in planned.items()
        ]
        _check_together(folder, shards)
        write_manifest(folder, Manifest({name: options[name] for name in DEFAULTS}, shards))
        for name in set(os.listdir(folder)) - {shard.file for shard in shards}:
            if _OWN_FILE.fullmatch(name) and os.path.isfile(path := os.path.join(folder, name)):
                os.remove(path)
