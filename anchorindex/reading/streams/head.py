"""The start of an input, from which its format is told."""

import codecs
import re
from typing import NamedTuple

from .blocks import Blocks
from .sources import wide_encoding

HEAD_BYTES = 1 << 16
_LONGEST_RUN = 1 << 28
_NO_LETTER = re.compile(rb"[^A-Za-z]")
_PREAMBLE = re.compile(rb"(?:\s++|\xef\xbb\xbf|[;#][^\r\n]*+)*+")


class Head(NamedTuple):
    """In a narrow encoding. The *preamble* is the blank lines and comments that open an input."""

    text: bytes  # from the very start
    body: bytes  # from the end of the preamble, however long that is
    body_line: int
    is_whole: bool  # whether the input ends with the body

    def lines(self) -> list[bytes]:
        """Those of the body that are neither blank nor comments; the last may be cut short."""
        stripped = map(bytes.strip, self.body.splitlines())
        return [line for line in stripped if line and line[:1] not in b";#"]


def head_of(source: Blocks) -> Head:
    size, start = HEAD_BYTES, 0
    while True:
        raw = source.peek(size)
        encoding = wide_encoding(raw)
        text = raw.decode(encoding, "replace").encode() if encoding else raw
        text = text.removeprefix(codecs.BOM_UTF8)
        start = max(text.rfind(b"\n", 0, start), text.rfind(b"\r", 0, start), 0)  # of a line
        start = next(_PREAMBLE.finditer(text, start)).end()
        if len(raw) < size or len(text) - start > HEAD_BYTES // 4:
            line = 1 + (text.count(b"\n", 0, start) or text.count(b"\r", 0, start))
            is_whole = len(raw) < size and len(text) - start <= HEAD_BYTES
            return Head(text[:HEAD_BYTES], text[start : start + HEAD_BYTES], line, is_whole)
        size *= 4


def past_long_run(source: Blocks, head: Head) -> Head:
    """If the head ends within a long run of letters: with the rest of that run left out.

    What follows it tells one bare sequence from a table whose first cell is a genome.
    """
    size = 4 * HEAD_BYTES
    while not head.is_whole and head.body[-HEAD_BYTES // 8 :].isalpha() and size <= _LONGEST_RUN:
        raw = source.peek(size)
        if end := _NO_LETTER.search(raw, len(head.text)):
            rest = raw[end.start() : end.start() + HEAD_BYTES]
            return head._replace(text=head.text + rest, body=head.body + rest)
        size = 4 * size if len(raw) == size else _LONGEST_RUN + 1
    return head
