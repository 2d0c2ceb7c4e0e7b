"""Where output goes: files that appear whole or not at all, and never in place of an input."""

import os
from collections.abc import Iterable

from ..reading.streams.sources import file_name, stem
from ..runtime.files import (
    check_index_output,
    check_output,
    discard_staged_files,
    replacing,
)
from ..storage.manifest import holds_indexes
from .compression import compressed

__all__ = [
    "check_index_output",
    "check_output",
    "default_index_path",
    "discard_staged_files",
    "format_in_name",
    "holds_indexes",
    "write_file",
]


def default_index_path(first_input: str, suffix: str = ".anx") -> str:
    is_folder = os.path.isdir(first_input)
    return (
        os.path.basename(os.path.abspath(first_input)) if is_folder else stem(first_input)
    ) + suffix


def write_file(pieces: Iterable[bytes], path: str) -> None:
    """Compressed if its name says so."""
    with replacing(path) as file:
        file.writelines(compressed(pieces, path))


def format_in_name(path: str) -> str:
    """`bed` for `hits.bed.gz`."""
    return os.path.splitext(file_name(path))[1][1:].lower()
