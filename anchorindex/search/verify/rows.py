"""Turn hits into rows: their records and coordinates, and how each differs from its query."""

from typing import NamedTuple

import numpy as np

from ...runtime.arrays import Bytes, Ints, Signs, ints, offsets_of
from ...runtime.jit import inline, kernel
from ...runtime.primitives import leading_zeros, shift_right, store_word
from ...runtime.writing import EACH_BYTE, SLACK, put_number, put_word
from ...text.layout import Stretches, stretch_at
from ...text.names import NameTable
from ...text.packing import base_letter
from ...text.words import DNA_SHIFT, PackedText, differing_letters, letter_at, word_at, word_before
from ..base import Rows
from ..codes import PATTERN_SHIFT, patterns_of, start_of
from ..letter_sets import Tolerance, accepts, is_special, next_special
from ..options import Options
from ..queries import Queries, query_start
from .mismatches import count_mismatches, prefetch_ahead

_NM, _MD = (int.from_bytes(tag) for tag in (b"NM:i:", b"\tMD:Z:"))
_TAG_BYTES = 40  # beside those for each difference
_DIFFERENCE_BYTES = 12


class Sites(NamedTuple):
    """Hits, with a text that has the letters of each in one run from its start on."""

    codes: Ints
    text: PackedText
    starts: Ints


@kernel
def _place(
    stretches: Stretches,
    codes: Ints,
    first: int,
    patterns: Ints,
    records: Ints,
    starts: Ints,
    strands: Signs,
) -> None:
    for index in range(len(codes)):
        code = codes[index]
        stretch = stretch_at(stretches, start_of(code))
        patterns[index] = first + (code >> PATTERN_SHIFT)
        records[index] = stretches.records[stretch]
        starts[index] = start_of(code) + stretches.offsets[stretch]
        strands[index] = 1 - 2 * (code & 1)


def placed(stretches: Stretches, codes: Ints, first: int) -> Rows:
    size = len(codes)
    rows = Rows(ints(size), ints(size), ints(size), np.empty(size, np.int8), {})
    _place(stretches, codes, first, *rows[:4])
    return rows


@kernel
def _count_mismatches(sites: Sites, queries: Queries, tolerance: Tolerance, counts: Ints) -> None:
    for hit in range(len(counts)):
        code = sites.codes[hit]
        first, length = query_start(queries, code), queries.lengths[code >> PATTERN_SHIFT]
        prefetch_ahead(sites.text, sites.codes, hit, length)
        counts[hit] = count_mismatches(
            sites.text, sites.starts[hit], queries.text, tolerance, first, first + length
        )


@inline
def _same_letters(
    text: PackedText, at: int, patterns: PackedText, tolerance: Tolerance, start: int, limit: int
) -> int:
    """How many letters agree as they stand, up to `limit`. A special letter never does."""
    done = 0
    while done < limit:
        difference = word_at(text, at + done) ^ word_at(patterns, start + done)
        if len(tolerance.sets):
            difference |= word_at(tolerance.special, start + done)
        done += leading_zeros(difference) >> text.shift
        if difference:
            break
    return min(done, limit)


@inline
def _spread(word: int) -> int:
    """The first eight bases of a word, a byte for each."""
    word = shift_right(word, 48)
    word = (word | word << 24) & 0x000000FF000000FF
    word = (word | word << 12) & 0x000F000F000F000F
    return (word | word << 6) & 0x0303030303030303


@inline
def _spell(
    text: PackedText,
    start: int,
    length: int,
    reverse: bool,
    patterns: PackedText,
    tolerance: Tolerance,
    first: int,
    out: Bytes,
    to: int,
) -> None:
    """Letters of the text as the pattern reads them from `first` on. It may write a word more."""
    for done in range(0, length if text.shift == DNA_SHIFT else 0, 32):
        word = ~word_before(text, start + length - done) if reverse else word_at(text, start + done)
        differing = differing_letters(text, word ^ word_at(patterns, first + done))
        for at in range(to + done, to + min(done + 32, length), 8):
            low, high = _spread(word) & EACH_BYTE, _spread(word) >> 1 & EACH_BYTE
            letters = 65 * EACH_BYTE + 2 * low + 6 * high + 11 * (low & high)  # A, C, G and T
            store_word(out, at, letters | _spread(differing) << 5)
            word, differing = word << 16, differing << 16
    for depth in range(length if text.shift != DNA_SHIFT else 0):
        letter = letter_at(text, start + depth)
        differs = not accepts(patterns, tolerance, first + depth, letter)
        out[to + depth] = letter + 32 * (differs & (letter >= 65) & (letter <= 90))
    position = next_special(tolerance, first, first + length)
    while position < first + length and text.shift == DNA_SHIFT:
        letter = out[to + position - first] & ~32
        base = (letter >> 1 ^ letter >> 2) & 3
        out[to + position - first] = letter + 32 * (
            not accepts(patterns, tolerance, position, base)
        )
        position = next_special(tolerance, position + 1, first + length)


@kernel
def _spell_matched(
    sites: Sites, queries: Queries, tolerance: Tolerance, matched: NameTable
) -> None:
    """The text as its pattern reads it, with mismatched letters in lower case."""
    for hit in range(len(sites.codes)):
        code, start, to = sites.codes[hit], sites.starts[hit], matched.offsets[hit]
        first, length = queries.starts[code >> PATTERN_SHIFT], matched.offsets[hit + 1] - to
        prefetch_ahead(sites.text, sites.codes, hit, length)
        _spell(
            sites.text,
            start,
            length,
            code & 1 == 1,
            queries.text,
            tolerance,
            first,
            matched.data,
            to,
        )


@kernel
def _write_tags(
    sites: Sites, queries: Queries, tolerance: Tolerance, distances: Ints, tags: NameTable
) -> None:
    """SAM's NM and MD. They compare letters as they stand, so a special letter always counts."""
    text, patterns, out, at = sites.text, queries.text, tags.data, 0
    for hit in range(len(sites.codes)):
        code, start = sites.codes[hit], sites.starts[hit]
        first, length = query_start(queries, code), queries.lengths[code >> PATTERN_SHIFT]
        prefetch_ahead(text, sites.codes, hit, length)
        distance = distances[hit]
        for depth in range(length if len(tolerance.sets) else 0):
            if is_special(tolerance, first + depth):
                distance += accepts(
                    patterns, tolerance, first + depth, letter_at(text, start + depth)
                )
        at = put_word(out, put_number(out, put_word(out, at, _NM), distance), _MD)
        depth = 0
        for _ in range(distance):
            run = _same_letters(
                text, start + depth, patterns, tolerance, first + depth, length - depth
            )
            at = put_number(out, at, run)
            out[at] = base_letter(letter_at(text, start + depth + run))
            at, depth = at + 1, depth + run + 1
        tags.offsets[hit + 1] = at = put_number(out, at, length - depth)


def distances_of(sites: Sites, queries: Queries, tolerance: Tolerance) -> Ints:
    distances = ints(len(sites.codes))
    _count_mismatches(sites, queries, tolerance, distances)
    return distances


def differences(
    sites: Sites, queries: Queries, tolerance: Tolerance, options: Options
) -> dict[str, Ints | NameTable]:
    """The columns of `Rows.more`."""
    count, lengths = len(sites.codes), queries.lengths[patterns_of(sites.codes)]
    more: dict[str, Ints | NameTable] = {}
    if not options.is_exact:
        distances = more["distance"] = distances_of(sites, queries, tolerance)
    if "matched" in options.texts:
        offsets = offsets_of(lengths)
        matched = NameTable(np.empty(offsets[-1] + SLACK, np.uint8), offsets)
        _spell_matched(sites, queries, tolerance, matched)
        more["matched"] = matched._replace(data=matched.data[: offsets[-1]])
    if "tags" in options.texts and not options.is_exact:
        most = lengths.sum() if len(tolerance.sets) else distances.sum()
        room = min(_DIFFERENCE_BYTES * most, 2 * lengths.sum()) + _TAG_BYTES * count
        tags = NameTable(np.empty(room, np.uint8), np.zeros(count + 1, np.int64))
        _write_tags(sites, queries, tolerance, distances, tags)
        more["tags"] = tags._replace(data=tags.data[: tags.offsets[-1]])
    return more
