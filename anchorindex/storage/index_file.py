"""Save and load an index."""

import os
from typing import NamedTuple

from ..built import BuiltIndex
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
