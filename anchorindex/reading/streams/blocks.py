"""A stream of bytes that can be looked into before it is read."""

import io
from collections.abc import Iterable, Iterator
from typing import Any

from ...limits import Sizes

BLOCK_BYTES = Sizes().read_bytes


class Blocks:
    def __init__(self, blocks: Iterable[bytes], block_bytes: int = BLOCK_BYTES) -> None:
        self.block_bytes = block_bytes
        self._blocks = filter(None, blocks)
        self._held = memoryview(b"")

    def peek(self, size: int) -> bytes:
        """The next `size` bytes, or all that are left, without consuming them."""
        more, held = [], len(self._held)
        while held < size and (block := next(self._blocks, b"")):
            more.append(block)
            held += len(block)
        if more:
            self._held = memoryview(b"".join([self._held, *more]))
        return self._held[:size].tobytes()

    def read(self, size: int) -> bytes:
        data = self.peek(size)
        self._held = self._held[len(data) :]
        return data

    def unread(self, data: bytes) -> None:
        if data:
            self._held = memoryview(data + self._held)

    def __iter__(self) -> Iterator[bytes]:
        while self._held:
            yield self.read(min(len(self._held), self.block_bytes))
        yield from self._blocks


class _Raw(io.RawIOBase):
    def __init__(self, source: Blocks) -> None:
        self._source = source

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = self._source.read(len(buffer))
        buffer[: len(data)] = data
        return len(data)


def text_lines(source: Blocks, newline: str | None = None) -> io.TextIOWrapper:
    """For readers written in Python. Bytes that are not UTF-8 come through escaped."""
    return io.TextIOWrapper(io.BufferedReader(_Raw(source)), "utf-8", "surrogateescape", newline)
