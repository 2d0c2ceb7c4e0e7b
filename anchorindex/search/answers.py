"""What a search gives for a batch of patterns. Nothing here needs compiled code."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from ..runtime.arrays import Bytes, Ints, Signs, ints, joined, offsets_of, take
from ..runtime.threads import run_all
from ..text.patterns import Patterns

# What there is to say about a pattern, as bits of its flags.
EMPTY, AMBIGUOUS, SCANNED, SKIPPED, CUT = (1 << bit for bit in range(5))

SPELLED_AT_ONCE = 1 << 24  # letters of the text that come with one piece of hits
_MANY = 1 << 18  # hits, which are worth starting threads for


class Searched(NamedTuple):
    """A batch as it was searched. The flags are complete once its hits have been read."""

    first: int  # the number of its first pattern
    patterns: Patterns
    lengths: Ints
    flags: Bytes
    faster_min_length: int = 0  # an ℓ that would have spared scanned patterns the scan


class HitColumns(NamedTuple):
    pattern: Ints
    record: Ints
    start: Ints
    strand: Signs
    mismatches: Ints  # empty for an exact search
    matched: Bytes  # if asked for: the text of each hit as its pattern reads it, joined


def empty_hits(room: int = 0) -> HitColumns:
    places = ints(room), ints(room), ints(room), np.empty(room, np.int8)
    return HitColumns(*places, ints(0), np.empty(0, np.uint8))


class Piece(Protocol):
    """Consecutive hits. Rows are three times the size of codes, so they are written only once."""

    @property
    def size(self) -> int: ...

    def placed(self, room: HitColumns) -> HitColumns:
        """The rows, whose first four columns are those of `room`."""


class PlacedPiece(NamedTuple):
    rows: HitColumns

    @property
    def size(self) -> int:
        return len(self.rows.start)

    def placed(self, room: HitColumns) -> HitColumns:
        room.pattern[:], room.record[:], room.start[:], room.strand[:] = self.rows[:4]
        return room._replace(mismatches=self.rows.mismatches, matched=self.rows.matched)


class Answer(NamedTuple):
    searched: Searched
    hits: Iterable[Piece]


def placed_together(pieces: Sequence[Piece], threads: int) -> HitColumns:
    offsets = offsets_of(np.array([piece.size for piece in pieces], np.int64))
    hits = empty_hits(offsets[-1])

    def place(number: int) -> HitColumns:
        return pieces[number].placed(take(hits, slice(offsets[number], offsets[number + 1])))

    parts = [hits, *run_all(place, range(len(pieces)), threads if offsets[-1] > _MANY else 1)]
    matched = np.concatenate([part.matched for part in parts])
    return hits._replace(mismatches=joined([part.mismatches for part in parts]), matched=matched)


class GenomeCounts(NamedTuple):
    """The hits of each pattern in each genome that has any, by pattern and genome."""

    pattern: Ints
    genome: Ints
    hits: Ints


def smallest_advice(lengths: Iterable[int]) -> int:
    """Of several values of `faster_min_length`, where 0 stands for none."""
    return min(filter(None, lengths), default=0)
