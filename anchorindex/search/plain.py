"""The search, plainly. It runs straight on the mapped file and needs nothing compiled.

Wherever a pattern occurs, the text has the pattern's first window, and so has one of that window's
candidates as an anchor. Cut the pattern there. The anchors that continue with its right side are
a range of the suffix order, and those preceded by its left side a range of the prefix order.
Every occurrence is in both, so it is enough to check one range against the text.
"""

import bisect
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..built import BuiltIndex, SortedAnchors
from ..runtime.arrays import Ints
from ..text.alphabet import BASE_CODES, WHITESPACE, Alphabet
from ..text.packing import unpack
from ..text.patterns import Patterns
from ..text.reference import Reference
from .placing import HitColumns
from .queries import AMBIGUOUS

_COMPLEMENT = bytes.maketrans(b"\0\1\2\3", b"\3\2\1\0")
# Beyond these, loading the compiled search is quicker.
_MOST_PATTERNS = 64
_LONGEST_PATTERN = 1 << 17
_LONGEST_WINDOW = 1 << 11  # Finding its anchor is quadratic on a tandem repeat.
_MOST_CANDIDATES = 1 << 11
_FEW = 32  # candidates, which are quicker to check than the other side is to search


class _Range(NamedTuple):
    order: SortedAnchors
    entries: range


def stored_position(order: SortedAnchors, entry: int) -> int:
    byte, bit = divmod(entry * order.width, 8)
    word = int.from_bytes(order.positions[byte : byte + 8].data, "big")
    return word >> (64 - bit - order.width) & (1 << order.width) - 1


def _side_range(index: BuiltIndex, pattern: bytes, anchor: int, leftward: bool) -> _Range:
    text, order = index.reference.text, index.by_prefix if leftward else index.by_suffix
    side = pattern[anchor::-1] if leftward else pattern[anchor:]

    def text_side(entry: int) -> bytes:
        position = stored_position(order, entry)
        if leftward:
            return unpack(text, position + 1 - len(side), position + 1)[::-1]
        return unpack(text, position, position + len(side))

    low = bisect.bisect_left(range(order.size), side, key=text_side)
    near = low + _FEW
    end = near if near < order.size and text_side(near) != side else order.size
    return _Range(order, range(low, bisect.bisect_right(range(end), side, low, key=text_side)))


def _occurrences(index: BuiltIndex, pattern: bytes) -> set[int] | None:
    """Where the pattern starts in the packed text, or None if there is too much to check."""
    found = set()
    for anchor in set(index.scheme.plain_candidates(pattern[: index.scheme.min_length])):
        left_is_longer = 2 * anchor >= len(pattern)
        best = _side_range(index, pattern, anchor, left_is_longer)
        if len(best.entries) > _FEW:
            other = _side_range(index, pattern, anchor, not left_is_longer)
            best = min(best, other, key=lambda side: len(side.entries))
        if len(best.entries) > _MOST_CANDIDATES:
            return None
        for entry in best.entries:
            start = stored_position(best.order, entry) - anchor
            if unpack(index.reference.text, start, start + len(pattern)) == pattern:
                found.add(start)
    return found


def _placed(reference: Reference, start: int, length: int) -> Iterator[tuple[int, int]]:
    """The record and the start in it; nothing if the hit crosses a cut or a record's end."""
    segment_starts, segment_sources, record_starts = reference.layout
    segment = bisect.bisect_right(segment_starts, start) - 1
    source = segment_sources[segment] + start - segment_starts[segment]
    record = bisect.bisect_right(record_starts, source) - 1
    if (
        start + length <= segment_starts[segment + 1]
        and source + length <= record_starts[record + 1]
    ):
        yield record, source - record_starts[record]


def _strands(letters: bytes, alphabet: Alphabet, both_strands: bool) -> dict[int, bytes]:
    """The pattern as the text would hold it, on each strand; none if it is not DNA."""
    if alphabet is not Alphabet.TEXT:
        letters = letters.translate(None, WHITESPACE).upper()
    if alphabet is not Alphabet.DNA:
        return {1: letters}
    if letters.translate(None, b"ACGTU"):
        return {}
    codes = letters.translate(BASE_CODES)
    return {1: codes, -1: codes.translate(_COMPLEMENT)[::-1]} if both_strands else {1: codes}


def plain_search(
    index: BuiltIndex, patterns: Patterns, both_strands: bool
) -> tuple[HitColumns, Ints] | None:
    """The hits and the patterns' lengths, or None if this is no job for Python."""
    if (
        patterns.size > _MOST_PATTERNS
        or patterns.sizes.max() > _LONGEST_PATTERN
        or index.scheme.min_length > _LONGEST_WINDOW
    ):
        return None
    rows, lengths = [], np.full(patterns.size, AMBIGUOUS)
    for number in range(patterns.size):
        strands = _strands(patterns.letters(number), index.reference.alphabet, both_strands)
        for strand, codes in strands.items():
            lengths[number] = len(codes)
            if (
                len(codes) < index.scheme.min_length
                or (starts := _occurrences(index, codes)) is None
            ):
                return None
            for start in starts:
                for record, place in _placed(index.reference, start, len(codes)):
                    rows.append((number, record, place, strand))
    rows.sort(key=lambda row: row[:3])  # stable, so "+" stays before "-"
    numbers, records, places, signs = np.array(rows, np.int64).reshape(-1, 4).T.copy()
    return HitColumns(numbers, records, places, signs.astype(np.int8)), lengths
