"""A file of named, checksummed sections that can be mapped into memory."""

import mmap
import os
import stat
import struct
import zlib
from collections.abc import Callable, Iterable, Mapping
from typing import BinaryIO, NamedTuple

import numpy as np

from ..errors import IndexFileError, naming_file, too_new
from ..runtime.arrays import Bytes
from ..runtime.files import INDEX_MAGIC
from ..runtime.threads import spans

FORMAT_VERSION = 2

_HEADER = struct.Struct("<8sIIQ")  # magic, version, sections, file size
_ENTRY = struct.Struct("<20sIQQ")  # name, checksum, offset, length
_CHECKSUM = struct.Struct("<I")
_ALIGNMENT = 64
_MOST_SECTIONS = 1024
_PIECE = 1 << 24  # bytes to one call, which Ctrl-C has to wait for


class Section(NamedTuple):
    content: Bytes
    padded: Bytes
    checksum: int


class Container(NamedTuple):
    path: str
    version: int
    checksum: int  # of the header, which holds all the others and so identifies the file
    sections: dict[str, Section]


def padded_size(size: int) -> int:
    return -(-size // _ALIGNMENT) * _ALIGNMENT


def header_size(sections: int) -> int:
    return padded_size(_HEADER.size + sections * _ENTRY.size + _CHECKSUM.size)


def _checksum(*parts: Bytes) -> int:
    crc32: Callable[[memoryview, int], int] = zlib.crc32
    if len(parts[0]) > 1 << 20:  # Ten times as fast, which here repays the import.
        from isal import isal_zlib

        crc32 = isal_zlib.crc32
    checksum = 0
    for part in parts:
        for span in spans(len(part), _PIECE):
            checksum = crc32(part[span].data, checksum)
    return checksum


def write_container(file: BinaryIO, version: int, sections: Mapping[str, Bytes]) -> None:
    offset = header_size(len(sections))
    entries, parts = [], []
    for name, content in sections.items():
        padding = np.zeros(padded_size(len(content)) - len(content), np.uint8)
        entries.append(
            _ENTRY.pack(name.encode(), _checksum(content, padding), offset, len(content))
        )
        parts += [content, padding]
        offset += padded_size(len(content))
    header = _HEADER.pack(INDEX_MAGIC, version, len(sections), offset) + b"".join(entries)
    header = header.ljust(header_size(len(sections)) - _CHECKSUM.size, b"\0")
    file.write(header + _CHECKSUM.pack(zlib.crc32(header)))
    for part in parts:
        for span in spans(len(part), _PIECE):
            file.write(part[span].data)


def damaged(path: str, what: str) -> IndexFileError:
    return IndexFileError(f"{path}: the index is damaged ({what}); copy it again or rebuild it")


def _truncated(path: str, size: int, expected: str) -> IndexFileError:
    return IndexFileError(
        f"{path}: the index is truncated ({size:,} bytes of {expected}); "
        "copy it again or rebuild it"
    )


def _map_file(path: str) -> mmap.mmap:
    if not stat.S_ISREG(os.stat(path).st_mode):
        raise IndexFileError(f"{path}: an index is a regular file; pass the .anx file itself")
    with naming_file(path), open(path, "rb") as file:
        start = file.read(_HEADER.size)
        if not INDEX_MAGIC.startswith(start[: len(INDEX_MAGIC)]):
            raise IndexFileError(
                f"{path}: not an anchorindex index; if it holds sequences, "
                f"make one with `anchorindex build {path}`"
            )
        if len(start) < _HEADER.size:
            raise _truncated(path, len(start), "a longer header")
        return mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)


def read_container(path: str) -> Container:
    """Map the file and check its header. No section is read."""
    mapped = _map_file(path)
    _, version, count, size = _HEADER.unpack_from(mapped)
    if version > FORMAT_VERSION:
        raise too_new(path, f"format version {version}")
    if version < 1 or count > _MOST_SECTIONS:
        raise damaged(path, "its header is invalid")
    end = header_size(count)
    if len(mapped) < min(end, size):
        raise _truncated(path, len(mapped), f"{size:,}")
    checksum = zlib.crc32(mapped[: end - _CHECKSUM.size])
    if mapped[end - _CHECKSUM.size : end] != _CHECKSUM.pack(checksum):
        raise damaged(path, "its header fails its checksum")
    if len(mapped) < size:
        raise _truncated(path, len(mapped), f"{size:,}")

    content = np.frombuffer(mapped, np.uint8)
    sections = {}
    for name, crc, offset, length in _ENTRY.iter_unpack(
        mapped[_HEADER.size : _HEADER.size + count * _ENTRY.size]
    ):
        if offset != end:
            raise damaged(path, "its sections are out of place")
        end += padded_size(length)
        padded = content[offset : min(end, len(mapped))]
        sections[name.rstrip(b"\0").decode("latin-1")] = Section(padded[:length], padded, crc)
    if not end == size == len(mapped):
        raise damaged(path, f"its sections end at byte {end:,}, not {len(mapped):,}")
    return Container(path, version, checksum, sections)


def check_sections(container: Container, names: Iterable[str]) -> None:
    for name in names:
        section = container.sections[name]
        if _checksum(section.padded) != section.checksum:
            raise damaged(container.path, f"section {name!r} fails its checksum")
