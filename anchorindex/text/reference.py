"""Join records into one packed text, and map its positions back to them."""

import functools
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..errors import InputError, UsageError
from ..limits import MAX_TEXT_LENGTH
from ..runtime.arrays import Bytes, GrowingArray, Ints, ints
from ..runtime.threads import spans
from .alphabet import BASE_LETTERS, Alphabet, upper_case
from .layout import Layout, Stretches, stretches_of
from .names import NameTable, each_name, join_names, name_at, no_names, table_of
from .packing import append_bases, packed_bytes, unpack
from .words import MARGIN, PackedText

_PACKING_PIECE = 1 << 22


class Chunk(NamedTuple):
    """A stretch of input. Letters before its first start continue the record before it."""

    letters: Bytes
    starts: Ints  # of the records that begin here, as offsets in `letters`
    names: NameTable
    lines: Ints  # where their headers are in the file; 0 if there is none
    skipped: int = 0  # letters left out just before these, because they are in no region
    qualities: Bytes | None = None  # those read here, which lag behind their letters
    is_whole: bool = False  # whether it is known to hold whole records only

    @classmethod
    def opening(cls, name: str, line: int = 0) -> "Chunk":
        """The start of one record, without letters."""
        return cls(np.empty(0, np.uint8), np.zeros(1, np.int64), table_of([name]), np.array([line]))

    @classmethod
    def continuing(cls, letters: bytes | Bytes, skipped: int = 0) -> "Chunk":
        return cls(np.frombuffer(letters, np.uint8), ints(0), no_names(0), ints(0), skipped)


class Genomes(NamedTuple):
    """Which records came from which file."""

    names: NameTable
    starts: Ints  # the first record of each, followed by the number of records

    def of(self, records: Ints) -> Ints:
        return self.starts.searchsorted(records, "right") - 1


class Records(NamedTuple):
    """What results and output need of a reference. It holds on to no file."""

    names: NameTable
    lengths: Ints


@dataclass(frozen=True)
class Reference:
    """The records joined into one string, with N and the like cut out of DNA.

    Sampling, sorting and search see only that string. Hits that cross a cut or the end of a
    record are dropped when they are mapped back.
    """

    alphabet: Alphabet
    text: PackedText
    layout: Layout
    names: NameTable
    length: int  # of all that was read, N included
    genomes: Genomes | None = None  # None if they came from no file, or the index does not say

    @property
    def records(self) -> int:
        return len(self.layout.record_starts) - 1

    @functools.cached_property
    def stretches(self) -> Stretches:
        return stretches_of(self.layout)

    def record_table(self) -> Records:
        names = NameTable(self.names.data.copy(), self.names.offsets.copy())
        return Records(names, np.diff(self.layout.record_starts))

    def genome_table(self, default_name: str) -> Genomes:
        """A copy, which holds on to no file."""
        if self.genomes is None:
            return Genomes(table_of([default_name]), np.array([0, self.records]))
        return Genomes(table_of(each_name(self.genomes.names)), self.genomes.starts.copy())

    def pieces(self, record: int, start: int, stop: int) -> Iterator[tuple[int, bytes]]:
        """What the text holds of this part of a record: places in the record, and letters."""
        starts, sources, record_starts = self.layout
        origin = int(record_starts[record])
        first, last = sources.searchsorted(
            np.array([origin + start, origin + stop]), "right"
        ).tolist()
        for segment in range(max(first - 1, 0), last):
            place, packed = int(sources[segment]) - origin, int(starts[segment])
            low, high = max(start, place), min(stop, place + int(starts[segment + 1]) - packed)
            for span in spans(high, _PACKING_PIECE, low):
                letters = unpack(self.text, packed + span.start - place, packed + span.stop - place)
                yield (
                    span.start,
                    letters.translate(BASE_LETTERS) if self.alphabet is Alphabet.DNA else letters,
                )

    def fetch(self, record: int, start: int, stop: int) -> bytes:
        """With N, or X in protein, for what the text leaves out."""
        letters, held = (
            bytearray(b"N" if self.alphabet is Alphabet.DNA else b"X") * (stop - start),
            0,
        )
        for place, piece in self.pieces(record, start, stop):
            letters[place - start : place - start + len(piece)] = piece
            held += len(piece)
        if self.alphabet is Alphabet.TEXT and held < len(letters):
            raise UsageError(
                f"the index holds only regions of {name_at(self.names, record)!r}; fetch within "
                "them"
            )
        return bytes(letters)

    def source_positions(self, positions: Ints) -> Ints:
        """Sorted positions of the packed text, as positions in the joined records."""
        starts, sources, _ = self.layout
        if len(sources) == 1 and sources[0] == 0:
            return positions
        return positions + np.repeat(sources - starts[:-1], np.diff(positions.searchsorted(starts)))


class ReferenceBuilder:
    def __init__(self, alphabet: Alphabet, expected_length: int = 0) -> None:
        self.alphabet = alphabet
        self.left_out: Ints = np.zeros(256, np.int64)  # how many of each byte but N
        self._data = GrowingArray(np.uint8, packed_bytes(expected_length, alphabet.shift))
        self._packed = 0  # letters in the packed text
        self._read = 0  # letters read
        self._source = 0  # letters read or skipped
        self._segment_starts = GrowingArray(np.int64)
        self._segment_sources = GrowingArray(np.int64)
        self._record_starts = GrowingArray(np.int64)
        self._names = [no_names(0)]
        self._open_segments(np.zeros(1, np.int64), np.zeros(1, np.int64))

    def add(self, chunk: Chunk) -> None:
        if chunk.skipped:
            self._source += chunk.skipped
            self._open_segments(np.array([self._packed]), np.array([self._source]))
        if len(chunk.starts):
            self._record_starts.extend(self._source + chunk.starts)
            self._names.append(chunk.names)
        if self._source + len(chunk.letters) > MAX_TEXT_LENGTH:
            raise InputError(f"the input exceeds {MAX_TEXT_LENGTH:,} letters; index it in parts")
        for span in spans(len(chunk.letters), _PACKING_PIECE):
            self._pack(chunk.letters[span])

    def _pack(self, letters: Bytes) -> None:
        shift = self.alphabet.shift
        self._data.reserve(packed_bytes(self._packed + len(letters), shift))
        if self.alphabet is Alphabet.DNA:
            kept = self._pack_bases(letters)
        else:
            kept = len(letters)
            folded = upper_case(letters) if self.alphabet is Alphabet.PROTEIN else letters
            self._data.room[MARGIN + self._packed :][:kept] = folded
        self._packed += kept
        self._read += len(letters)
        self._source += len(letters)
        self._data.size = packed_bytes(self._packed, shift)

    def _pack_bases(self, letters: Bytes) -> int:
        gaps = ints(len(letters) + 1)
        text = PackedText(self._data.room, self._packed, self.alphabet.shift)
        gaps = gaps[: append_bases(text, letters, gaps, self.left_out)]
        if not len(gaps):
            return len(letters)
        stops = gaps[1::2]
        cut = np.cumsum(stops - gaps[::2])
        self._open_segments(self._packed + stops - cut, self._source + stops)
        return len(letters) - int(cut[-1])

    def _open_segments(self, starts: Ints, sources: Ints) -> None:
        self._segment_starts.extend(starts)
        self._segment_sources.extend(sources)

    def finish(self) -> Reference:
        starts = np.append(self._segment_starts.values, self._packed)
        # Dropping empty segments makes the tables independent of where the chunks ended.
        filled = np.flatnonzero(np.diff(starts))
        layout = Layout(
            np.append(starts[filled], self._packed),
            self._segment_sources.values[filled],
            np.append(self._record_starts.values, self._source),
        )
        data = self._data.room[: packed_bytes(self._packed, self.alphabet.shift)]
        text = PackedText(data, self._packed, self.alphabet.shift)
        return Reference(self.alphabet, text, layout, join_names(self._names), self._read)
