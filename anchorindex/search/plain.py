"""The search, plainly. It runs straight on the mapped file and needs nothing compiled.

Wherever a pattern occurs, the text has the pattern's first window, and so has one of that window's
candidates as an anchor. Cut the pattern there. The anchors that continue with its right side are
a range of the suffix table, and those preceded by its left side a range of the prefix table. The
table of the window's longer side has every occurrence, so it is enough to check that one range
against the text. If it is crowded, the other table has them too, and its range may be smaller.

Strings are numbers here, with their first letter highest, so that Python compares them at once.
"""

import bisect
from collections.abc import Iterator, Sequence

import numpy as np

from ..built import CROWD, AnchorTable, BuiltIndex, key_length
from ..runtime.arrays import Ints
from ..sampling.runs import is_leftward
from ..text.alphabet import BASE_CODES, Alphabet, normal_letters
from ..text.patterns import Patterns
from ..text.words import DNA_SHIFT, GOLDEN_RATIO, MARGIN, PackedText
from .base import AMBIGUOUS, Rows, Search
from .codes import PATTERN_SHIFT, patterns_of
from .options import Options

# Beyond these, the compiled search is quicker.
LONGEST_PATTERN = 1 << 13
_LONGEST_WINDOW = 1 << 11  # Finding its anchor is quadratic on a tandem repeat.
_MOST_CANDIDATES = 1 << 9

_COMPLEMENT = bytes.maketrans(b"\0\1\2\3", b"\3\2\1\0")
_DIGITS = bytes.maketrans(b"\0\1\2\3", b"0123")
_BASES_REVERSED = bytes(
    (byte & 3) << 6 | (byte & 12) << 2 | byte >> 2 & 12 | byte >> 6 for byte in range(256)
)

Place = tuple[int, int, bool]  # the record, the start in it, and whether on the reverse strand


class _Table:
    def __init__(
        self, table: AnchorTable, text: PackedText, leftward: bool, key_length: int
    ) -> None:
        self._positions, self._tags = table.positions.data, table.tags.data
        self._signposts = table.signposts.view(np.uint64).data
        self._size, self._width, self._step = table.size, table.width, 1 << table.signpost_shift
        self._data, self._length, self._bits = text.data.data, text.length, 1 << text.shift
        self._leftward, self._key_bits = leftward, key_length << text.shift

    def position(self, entry: int) -> int:
        byte, bit = divmod(entry * self._width, 8)
        word = int.from_bytes(self._positions[byte : byte + 8])
        return word >> (64 - bit - self._width) & (1 << self._width) - 1

    def string_at(self, position: int, bits: int) -> int:
        """So many bits of the text from here on, in this table's direction; zeros past its end."""
        start = 8 * MARGIN + min(position, self._length) * self._bits
        if self._leftward:
            stop = start + self._bits
            held = bytes(self._data[max(0, stop - bits >> 3) : stop + 7 >> 3])
            number = int.from_bytes(
                held.translate(_BASES_REVERSED) if self._bits < 8 else held, "little"
            )
            spare = 8 * len(held) - (-stop & 7) - bits
        else:
            held = bytes(self._data[start >> 3 : start + bits + 7 >> 3])
            number, spare = int.from_bytes(held), 8 * len(held) - (start & 7) - bits
        return (number >> spare if spare >= 0 else number << -spare) & (1 << bits) - 1

    def _between_signposts(self, smallest: int, largest: int) -> range:
        """The entries whose first words may lie from `smallest` to `largest`."""
        signposts = self._signposts
        above = below = bisect.bisect_left(signposts, smallest)
        if below < len(signposts) and signposts[below] <= largest:
            above = bisect.bisect_right(signposts, largest, below)
        return range(below and (below - 1) * self._step, min(above * self._step, self._size))

    def tagged(self, side: int, bits: int) -> list[int] | None:
        """The few entries that have the tag of this side's key, if the tags can tell."""
        spare = 64 - self._key_bits
        key = side >> bits - self._key_bits << spare
        entries = self._between_signposts(key, key | (1 << spare) - 1)
        if not self._tags or len(entries) > 2 * self._step:
            return None
        tag = key * GOLDEN_RATIO >> 56 & 0xFF
        tags, found, at = self._tags[entries.start : entries.stop].tobytes(), [], -1
        while (at := tags.find(tag, at + 1)) >= 0:
            found.append(entries.start + at)
        return found if len(found) <= CROWD else None

    def starts_with(self, position: int, string: int, bits: int) -> bool:
        """Whether the text has this string here, reading rightwards. It must have room for it."""
        start = 8 * MARGIN + position * self._bits
        held = int.from_bytes(self._data[start >> 3 : start + bits + 7 >> 3])
        return held >> (-(start + bits) & 7) & (1 << bits) - 1 == string

    def matching(self, side: int, bits: int) -> range:
        def side_of(entry: int) -> int:
            return self.string_at(self.position(entry), bits)

        word = side << 64 >> bits
        entries = self._between_signposts(word, word | (1 << max(0, 64 - bits)) - 1)
        low = bisect.bisect_left(entries, side, key=side_of)
        return entries[low : bisect.bisect_right(entries, side, low, key=side_of)]


class PlainIndex:
    def __init__(self, index: BuiltIndex) -> None:
        text, self._scheme = index.reference.text, index.scheme
        letters = key_length(index.scheme.min_length, text.shift)
        self._by_suffix = _Table(index.by_suffix, text, False, letters)
        self._by_prefix = _Table(index.by_prefix, text, True, letters)
        self._layout = [column.data for column in index.reference.layout]
        self._alphabet, self._shift, self._length = (
            index.reference.alphabet,
            text.shift,
            text.length,
        )

    def _number(self, codes: bytes) -> int:
        return (
            int(codes.translate(_DIGITS), 4) if self._shift == DNA_SHIFT else int.from_bytes(codes)
        )

    def _candidates(self, pattern: bytes, anchor: int) -> tuple[_Table, Sequence[int]]:
        table, longer = self._by_suffix, pattern[anchor:]
        other, shorter = self._by_prefix, pattern[anchor::-1]
        if is_leftward(anchor, 0, self._scheme.min_length):
            table, longer, other, shorter = other, shorter, table, longer
        side = self._number(longer), len(longer) << self._shift
        if (tagged := table.tagged(*side)) is not None:
            return table, tagged
        entries = table.matching(*side)
        if len(entries) > CROWD:
            others = other.matching(self._number(shorter), len(shorter) << self._shift)
            if len(others) < len(entries):
                return other, others
        return table, entries

    def _occurrences(self, pattern: bytes) -> set[int] | None:
        """Where the pattern starts in the packed text, or None if there is too much to check."""
        found, wanted, bits = set(), self._number(pattern), len(pattern) << self._shift
        for anchor in set(self._scheme.plain_candidates(pattern[: self._scheme.min_length])):
            table, entries = self._candidates(pattern, anchor)
            if len(entries) > _MOST_CANDIDATES:
                return None
            for entry in entries:
                start = table.position(entry) - anchor
                inside = 0 <= start <= self._length - len(pattern)
                if inside and self._by_suffix.starts_with(start, wanted, bits):
                    found.add(start)
        return found

    def is_ambiguous(self, letters: bytes) -> bool:
        return self._alphabet is Alphabet.DNA and bool(letters.translate(None, b"ACGTU"))

    def places(self, letters: bytes, both_strands: bool) -> list[Place] | None:
        """The hits of `normal_letters`, in order, or None if this is no job for Python."""
        if self.is_ambiguous(letters):
            return []
        length, min_length = len(letters), self._scheme.min_length
        if not min_length <= length <= LONGEST_PATTERN or min_length > _LONGEST_WINDOW:
            return None
        strands = [letters.translate(BASE_CODES) if self._alphabet is Alphabet.DNA else letters]
        if both_strands and self._alphabet is Alphabet.DNA:
            strands.append(strands[0].translate(_COMPLEMENT)[::-1])
        segment_starts, segment_sources, record_starts = self._layout
        places = []
        for strand, pattern in enumerate(strands):
            if (starts := self._occurrences(pattern)) is None:
                return None
            for start in starts:  # One that crosses a gap or a record's end is no hit.
                segment = bisect.bisect_right(segment_starts, start) - 1
                source = segment_sources[segment] + start - segment_starts[segment]
                record = bisect.bisect_right(record_starts, source) - 1
                in_segment = start + length <= segment_starts[segment + 1]
                if in_segment and source + length <= record_starts[record + 1]:
                    places.append((record, source - record_starts[record], strand > 0))
        places.sort()
        return places


class PlainSearch(Search):
    """A few patterns that Python has answered. A row is a code, a record and a start."""

    def __init__(
        self, index: PlainIndex, patterns: Patterns, alphabet: Alphabet, options: Options
    ) -> None:
        letters = [normal_letters(patterns.letters(n), alphabet) for n in range(patterns.size)]
        super().__init__(patterns, np.array(list(map(len, letters)), np.int64), options)
        self.flags[:] = [AMBIGUOUS * index.is_ambiguous(own) for own in letters]
        self._places = [index.places(own, options.both_strands) for own in letters]
        self.is_answered = None not in self._places and self.lengths.min() >= options.skip_below

    def blocks(self) -> Iterator[Ints]:
        rows = [
            (number << PATTERN_SHIFT | reverse, record, start)
            for number, places in enumerate(self._places)
            for record, start, reverse in places or ()
        ]
        yield np.array(rows, np.int64).reshape(-1, 3)

    def rows(self, block: Ints) -> Rows:
        codes, records, starts = block.reshape(-1, 3).T.copy()
        strands = (1 - 2 * (codes & 1)).astype(np.int8)
        return Rows(self.patterns.first + patterns_of(codes), records, starts, strands, {})
