"""Recognise compressed data by its first bytes, and decompress it as a stream."""

import re
import sys
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from ...errors import InputError
from ..messages import warn
from .blocks import Blocks

SIGNATURE_BYTES = 16
_BGZIP = re.compile(rb"\x1f\x8b\x08\x04.{8}BC", re.DOTALL)
_FEED_BYTES = 1 << 16  # What follows a member is copied, and bgzip has a member every 64 kB.


def _gzip() -> tuple[Any, type[Exception]]:
    from isal import igzip_lib

    error: Any = igzip_lib.IsalError  # isal's type hints take the class for an instance.
    return igzip_lib.IgzipDecompressor(flag=igzip_lib.DECOMP_GZIP), error


def _bzip2() -> tuple[Any, type[Exception]]:
    import bz2

    return bz2.BZ2Decompressor(), OSError


def _xz() -> tuple[Any, type[Exception]]:
    import lzma

    return lzma.LZMADecompressor(), lzma.LZMAError


def zstd_module() -> Any:
    if sys.version_info >= (3, 14):
        from compression import zstd
    else:
        from backports import zstd
    return zstd


def _zstd() -> tuple[Any, type[Exception]]:
    zstd = zstd_module()
    long_mode: dict[int, int] = {zstd.DecompressionParameter.window_log_max: 31}
    return zstd.ZstdDecompressor(options=long_mode), zstd.ZstdError


class Codec(NamedTuple):
    name: str
    magic: bytes
    signature: bytes  # a regular expression
    start: Callable[[], tuple[Any, type[Exception]]]  # a decompressor, and the error it raises


_CODECS = (
    Codec("gzip", b"\x1f\x8b", rb"\x1f\x8b", _gzip),
    Codec("bzip2", b"BZh91AY&SY", rb"BZh[1-9](1AY&SY|\x17rE8P\x90)", _bzip2),
    Codec("xz", b"\xfd7zXZ\0", rb"\xfd7zXZ\0", _xz),
    Codec("zstd", b"\x28\xb5\x2f\xfd", rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18", _zstd),
)


def codec_of(start: bytes) -> Codec | None:
    return next((codec for codec in _CODECS if re.match(codec.signature, start)), None)


def _broken(label: str, problem: str) -> InputError:
    return InputError(f"{label}: {problem}; download or copy the file again")


def _member(label: str, codec: Codec, source: Blocks) -> Iterator[bytes]:
    decompressor, error_type = codec.start()
    while not decompressor.eof:
        hungry = decompressor.needs_input
        data = source.read(_FEED_BYTES) if hungry else b""
        try:
            block = decompressor.decompress(data, source.block_bytes)
        except error_type as error:
            raise _broken(label, f"the {codec.name} data is corrupt ({error})") from error
        if block:
            yield block
        elif hungry and not data and not decompressor.eof:
            raise _broken(label, f"the {codec.name} data is truncated")
    source.unread(decompressor.unused_data)


def decompress(label: str, source: Blocks) -> Iterator[bytes]:
    """The content of all members, which `cat` may have joined from different formats."""
    lacks_end_block = is_gzip = False
    while codec := codec_of(start := source.peek(SIGNATURE_BYTES)):
        is_gzip, is_bgzip = codec.name == "gzip", bool(_BGZIP.match(start))
        if lacks_end_block and not is_bgzip:
            break
        size = 0
        for block in _member(label, codec, source):
            size += len(block)
            yield block
        lacks_end_block = is_bgzip and size > 0
        while source.peek(1) == b"\0":  # Tapes and xz pad with zeros.
            source.unread(padding := source.read(_FEED_BYTES).lstrip(b"\0"))
            if codec.name != "xz" and not padding and not source.peek(1):
                _warn_of_trailing_bytes(label)
    if lacks_end_block:
        raise _broken(label, "the bgzip data is truncated: its end block is missing")
    if start and any(known.magic.startswith(start) for known in _CODECS):
        raise _broken(label, "the compressed data is truncated")
    if start and not is_gzip:
        raise _broken(label, "the compressed data is corrupt: other bytes follow a complete stream")
    if start:
        _warn_of_trailing_bytes(label)


def _warn_of_trailing_bytes(label: str) -> None:
    warn(f"{label}: ignored trailing bytes after the compressed data; check that it is whole")
