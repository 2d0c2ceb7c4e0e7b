"""Compress output in the format that its name asks for."""

import struct
from collections.abc import Iterable, Iterator
from typing import Any

from ..reading.streams.blocks import Blocks
from ..reading.streams.compression import zstd_module
from ..reading.streams.sources import compression_suffix

_BGZF_BLOCK = 0xFF00
_BGZF_HEADER = b"\x1f\x8b\x08\x04\0\0\0\0\0\xff\x06\0BC\x02\0"


def _bgzf(pieces: Iterable[bytes]) -> Iterator[bytes]:
    from isal import isal_zlib

    source = Blocks(pieces)
    while True:  # The last block is empty, and marks the end.
        data = source.read(_BGZF_BLOCK)
        deflated = isal_zlib.compress(data, wbits=-15) if data else b"\3\0"
        yield _BGZF_HEADER + struct.pack("<H", len(deflated) + 25) + deflated
        yield struct.pack("<II", isal_zlib.crc32(data), len(data))
        if not data:
            return


def _compressor(suffix: str) -> Any:
    if suffix == "gz":
        from isal import isal_zlib

        return isal_zlib.compressobj(wbits=31)
    if suffix == "bz2":
        import bz2

        return bz2.BZ2Compressor()
    if suffix == "xz":
        import lzma

        return lzma.LZMACompressor(preset=2)  # The default is many times slower than the search.
    return zstd_module().ZstdCompressor()


def compressed(pieces: Iterable[bytes], path: str) -> Iterator[bytes]:
    suffix = compression_suffix(path)
    if not suffix:
        yield from pieces
    elif suffix.startswith("bgz"):
        yield from _bgzf(pieces)
    else:
        compressor = _compressor(suffix)
        yield from map(compressor.compress, pieces)
        yield compressor.flush()
