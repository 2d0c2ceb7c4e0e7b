"""Turn the sorted codes of hits into rows: records, coordinates, and how each hit differs."""

from typing import NamedTuple

import numpy as np

from ..runtime.arrays import Bytes, Ints, Signs, ints
from ..runtime.jit import kernel
from ..text.layout import Stretches, stretch_at
from ..text.packing import base_letter
from ..text.reference import Reference
from ..text.words import DNA_SHIFT, PackedText, letter_at
from .answers import HitColumns
from .checking import count_mismatches
from .codes import PATTERN_SHIFT, POSITION_MASK, positions_of
from .letter_sets import Tolerance, accepts
from .options import Options
from .queries import PackedPatterns


class _Alignments(NamedTuple):
    """A circular hit has `ahead` letters before its record's end, and goes on at `resumes`."""

    query_starts: Ints
    lengths: Ints
    positions: Ints
    ahead: Ints
    resumes: Ints
    strands: Signs


@kernel
def _place(stretches: Stretches, codes: Ints, first: int, hits: HitColumns) -> None:
    for index in range(len(codes)):
        code = codes[index]
        position = code >> 1 & POSITION_MASK
        stretch = stretch_at(stretches, position)
        hits.pattern[index] = first + (code >> PATTERN_SHIFT)
        hits.record[index] = stretches.records[stretch]
        hits.start[index] = position + stretches.offsets[stretch]
        hits.strand[index] = 1 - 2 * (code & 1)


@kernel
def _count_differences(
    text: PackedText, patterns: PackedText, tolerance: Tolerance, hits: _Alignments, counts: Ints
) -> None:
    for hit in range(len(counts)):
        start, at = hits.query_starts[hit], hits.positions[hit]
        stop, middle = start + hits.lengths[hit], start + hits.ahead[hit]
        counts[hit] = 0
        while start < stop:
            counts[hit] += count_mismatches(text, at, patterns, tolerance, start, middle)
            start, middle, at = middle, stop, hits.resumes[hit]


@kernel
def _spell_matches(
    text: PackedText, patterns: PackedText, tolerance: Tolerance, hits: _Alignments, out: Bytes
) -> None:
    """A mismatched letter is written in lower case."""
    written = 0
    for hit in range(len(hits.lengths)):
        length, ahead, is_reverse = hits.lengths[hit], hits.ahead[hit], hits.strands[hit] < 0
        for depth in range(length):
            at = hits.positions[hit] + depth if depth < ahead else hits.resumes[hit] + depth - ahead
            letter = letter_at(text, at)
            differs = not accepts(patterns, tolerance, hits.query_starts[hit] + depth, letter)
            if text.shift == DNA_SHIFT:
                letter = base_letter(3 - letter if is_reverse else letter)
            letter += 32 * (differs & (letter >= 65) & (letter <= 90))
            out[written + (length - 1 - depth if is_reverse else depth)] = letter
        written += length


def _with_differences(
    reference: Reference, packed: PackedPatterns, codes: Ints, hits: HitColumns, options: Options
) -> HitColumns:
    numbers, stretches = codes >> PATTERN_SHIFT, reference.stretches
    lengths, positions = packed.lengths[numbers], positions_of(codes)
    ahead, resumes = lengths, positions
    if options.circular:
        ends = stretches.starts[stretches.starts.searchsorted(positions, "right")]
        ahead = np.minimum(lengths, ends - positions)
        resumes = stretches.starts[stretches.records.searchsorted(hits.record)]
    starts = packed.query_starts(numbers, hits.strand)
    alignments = _Alignments(starts, lengths, positions, ahead, resumes, hits.strand)
    given = reference.text, packed.text, packed.tolerance, alignments
    if not options.is_exact:
        hits = hits._replace(mismatches=ints(len(codes)))
        _count_differences(*given, hits.mismatches)
    if options.matched:
        hits = hits._replace(matched=np.empty(lengths.sum(), np.uint8))
        _spell_matches(*given, hits.matched)
    return hits


class CodedPiece(NamedTuple):
    reference: Reference
    codes: Ints
    first: int  # the number of the pattern that the codes call 0
    packed: PackedPatterns | None  # if the hits are to say how they differ
    options: Options

    @property
    def size(self) -> int:
        return len(self.codes)

    def placed(self, room: HitColumns) -> HitColumns:
        _place(self.reference.stretches, self.codes, self.first, room)
        if self.packed is None:
            return room
        return _with_differences(self.reference, self.packed, self.codes, room, self.options)
