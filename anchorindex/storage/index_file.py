"""Save and load an index."""

import os
from typing import NamedTuple

from ..built import BuiltIndex
from ..errors import IndexFileError
from ..runtime.files import check_index_output, replacing
from .container import check_sections, read_container, write_container
from .sections import from_container, shape_of, to_sections


class FileIdentity(NamedTuple):
    path: str
    checksum: int


def save_index(index: BuiltIndex, path: str, force: bool = False) -> None:
    check_index_output(path, force)
    with replacing(path) as file:
        write_container(file, shape_of(index).version, to_sections(index))


def load_index(path: str, verify: bool = False) -> tuple[BuiltIndex, FileIdentity]:
    """The header and the tables are always checked; the text and the anchors with `verify`."""
    container = read_container(path)
    if verify:
        check_sections(container, container.sections)
    return from_container(container), FileIdentity(os.path.abspath(path), container.checksum)


def load_shard(
    path: str, checksum: int | None, verify: bool = False
) -> tuple[BuiltIndex, FileIdentity]:
    """An index that has to be the one with this checksum, if one is given."""
    if checksum is not None and not os.path.exists(path):
        raise IndexFileError(f"{path}: this index is missing; copy it again or build it again")
    index, identity = load_index(path, verify)
    if checksum not in (None, identity.checksum):
        raise IndexFileError(
            f"{path}: the index has been replaced since it was listed or loaded; restore it, or "
            "build or load it again"
        )
    return index, identity
