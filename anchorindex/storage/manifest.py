"""A collection's folder: its shards, and the manifest that docs/format.md describes."""

import json
import os
import zlib
from typing import Any, NamedTuple

from ..errors import IndexFileError, too_new
from ..runtime.files import MANIFEST, is_index, replacing

UNFINISHED = "unfinished"  # a file that is there while a build is under way or has been interrupted
_KIND = "anchorindex collection"
_VERSION = 1


class InputFile(NamedTuple):
    path: str  # absolute here, and from the collection's real folder in the manifest
    size: int
    modified: int  # in nanoseconds
    genomes: list[str]


class ShardEntry(NamedTuple):
    file: str
    checksum: int
    inputs: list[InputFile]


class Manifest(NamedTuple):
    options: dict[str, Any]  # those of the build
    shards: list[ShardEntry]


def read_manifest(folder: str) -> Manifest | None:
    path = os.path.join(folder, MANIFEST)
    try:
        with open(path, "rb") as file:
            content = json.load(file)
        if content["format"] != _KIND:
            raise ValueError("another program's manifest")
        if content["version"] > _VERSION:
            raise too_new(path, f"manifest version {content['version']}")
        shards = [
            ShardEntry(
                shard["file"],
                shard["checksum"],
                [_input(folder, given) for given in shard["inputs"]],
            )
            for shard in content["shards"]
        ]
        if _digest(content["options"], content["shards"]) != content["checksum"] or not shards:
            raise ValueError("it has been changed")
        if any(os.path.basename(shard.file) != shard.file for shard in shards):
            raise ValueError("a shard lies outside the folder")
        return Manifest(dict(content["options"]), shards)
    except FileNotFoundError:
        return None
    except IndexFileError:
        raise
    except (ValueError, LookupError, TypeError, RecursionError) as error:
        raise IndexFileError(
            f"{path}: this is no intact manifest of a collection; copy it again, or remove it and "
            "build again"
        ) from error


def _input(folder: str, stored: dict[str, Any]) -> InputFile:
    path = os.path.normpath(os.path.join(os.path.realpath(folder), stored["path"]))
    return InputFile(path, stored["size"], stored["modified"], stored["genomes"])


def _stored(folder: str, given: InputFile) -> dict[str, Any]:
    try:
        return given._asdict() | {"path": os.path.relpath(given.path, os.path.realpath(folder))}
    except ValueError:  # on another drive of Windows
        return given._asdict()


def _digest(options: object, shards: object) -> int:
    """A shard that fell out of the list would otherwise mean fewer hits."""
    return zlib.crc32(json.dumps([options, shards], sort_keys=True, separators=(",", ":")).encode())


def write_manifest(folder: str, manifest: Manifest) -> None:
    shards = [
        shard._asdict() | {"inputs": [_stored(folder, given) for given in shard.inputs]}
        for shard in manifest.shards
    ]
    content = {"format": _KIND, "version": _VERSION, "options": manifest.options, "shards": shards}
    with replacing(os.path.join(folder, MANIFEST)) as file:
        file.write(
            json.dumps(content | {"checksum": _digest(manifest.options, shards)}, indent=1).encode()
            + b"\n"
        )


def _indexes_in(folder: str) -> list[str]:
    """Hidden files are temporary ones, or what macOS adds to a copy."""
    return sorted(
        name for name in os.listdir(folder) if name.lower().endswith(".anx") and name[0] != "."
    )


def holds_indexes(path: str) -> bool:
    """Whether this is an index, or a folder that is meant as a collection."""
    if not os.path.isdir(path):
        return is_index(path)
    return any(os.path.exists(os.path.join(path, name)) for name in (MANIFEST, UNFINISHED)) or bool(
        _indexes_in(path)
    )


def shards_at(path: str) -> list[tuple[str, int | None]]:
    """The indexes that a path stands for, in order, each with the checksum that it must have."""
    if not os.path.isdir(path):
        return [(path, None)]
    if manifest := read_manifest(path):
        return [(os.path.join(path, shard.file), shard.checksum) for shard in manifest.shards]
    if os.path.exists(os.path.join(path, UNFINISHED)):
        raise IndexFileError(
            f"{path}: this collection is unfinished; run its build again, which resumes"
        )
    if not (names := _indexes_in(path)):
        raise IndexFileError(
            f"{path}: this folder holds no .anx file; make a collection with `anchorindex build "
            "--shard-size`"
        )
    return [(os.path.join(path, name), None) for name in names]
