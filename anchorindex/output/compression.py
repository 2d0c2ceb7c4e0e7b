"""Compress output in the format that its name asks for.

Each piece becomes a stream of its own, so that workers make them side by side. In all these
formats, streams that follow each other are one file.
"""

import struct
from typing import Any

from ..reading.streams.compression import zstd_module

_BGZF_BLOCK = 0xFF00
_BGZF_HEADER = b"\x1f\x8b\x08\x04\0\0\0\0\0\xff\x06\0BC\x02\0"


def _bgzf_block(data: Any) -> bytes:
    from isal import isal_zlib

    deflated = isal_zlib.compress(data, wbits=-15) if len(data) else b"\3\0"
    sizes = (
        struct.pack("<H", len(deflated) + 25),
        struct.pack("<II", isal_zlib.crc32(data), len(data)),
    )
    return _BGZF_HEADER + sizes[0] + deflated + sizes[1]


def compressed(data: Any, suffix: str) -> Any:
    """Of bytes, or an array of them."""
    if not suffix or not len(data):
        return data
    return _stream(data, suffix)


def _stream(data: Any, suffix: str) -> bytes:
    if suffix.startswith("bgz"):
        starts = range(0, max(1, len(data)), _BGZF_BLOCK)
        return b"".join(_bgzf_block(data[at : at + _BGZF_BLOCK]) for at in starts)
    if suffix == "gz":
        from isal import isal_zlib

        return isal_zlib.compress(data, wbits=31)
    if suffix == "bz2":
        import bz2

        return bz2.compress(data)
    if suffix == "xz":
        import lzma

        return lzma.compress(data, preset=2)  # The default is many times slower than the search.
    zstd = zstd_module()
    return zstd.compress(data, options={zstd.CompressionParameter.checksum_flag: 1})


def ending(suffix: str, is_empty: bool) -> bytes:
    """An empty stream, which ends bgzip and makes a file without content a valid one."""
    return _stream(b"", suffix) if suffix.startswith("bgz") or (suffix and is_empty) else b""
