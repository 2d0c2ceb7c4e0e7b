"""Index files read and written from docs/format.md alone."""

import struct
import zlib
from pathlib import Path

from anchorindex import Index
from anchorindex.limits import Sizes
from anchorindex.reading.references.joining import read_reference
from anchorindex.runtime.progress import no_progress
from anchorindex.sampling.catalogue import SchemeChoice
from anchorindex.search.searcher import Searcher
from anchorindex.sorting.building import build_index


def read_sections(data):
    """The container, read as docs/format.md describes it."""
    magic, version, count, size = struct.unpack_from("<8sIIQ", data)
    assert (magic, version, size) == (b"\x89ANX\r\n\x1a\n", 2, len(data))
    entries = [struct.unpack_from("<20sIQQ", data, 24 + 40 * i) for i in range(count)]
    return {name.rstrip(b"\0").decode(): data[at : at + length] for name, _, at, length in entries}


def write_sections(sections):
    start = -(-(28 + 40 * len(sections)) // 64) * 64
    table = body = b""
    for name, content in sections.items():
        padded = bytes(content) + bytes(-len(content) % 64)
        table += struct.pack(
            "<20sIQQ", name.encode(), zlib.crc32(padded), start + len(body), len(content)
        )
        body += padded
    header = (
        struct.pack("<8sIIQ", b"\x89ANX\r\n\x1a\n", 2, len(sections), start + len(body)) + table
    )
    header = header.ljust(start - 4, b"\0")
    return header + struct.pack("<I", zlib.crc32(header)) + body


def without_genomes(path):
    """The file as it would be without the names of its inputs."""
    sections = read_sections(Path(path).read_bytes())
    return write_sections(
        {name: sections[name] for name in sections if not name.startswith("genome_")}
    )


def build(source, min_length, read_bytes=None, **options):
    """`Index.build`, or its steps with files read so many bytes at a time."""
    if read_bytes is None:
        return Index.build(source, min_length, **options)
    reference = read_reference(source, no_progress, None, Sizes(read_bytes=read_bytes), **options)
    return Index(Searcher(build_index(reference, SchemeChoice("sus", min_length), 1)))


def index_bytes(source, min_length=16, **options):
    build(source, min_length, **options).save("built.anx")
    return without_genomes("built.anx")
