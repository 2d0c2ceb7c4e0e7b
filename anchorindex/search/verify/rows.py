"""Turn hits into rows: their records and coordinates, and how each differs from its query."""

import numpy as np

from ...runtime.arrays import Bytes, Ints, Signs, ints, offsets_of
from ...runtime.jit import inline, kernel
from ...runtime.primitives import load_word, shift_right, store_word
from ...runtime.writing import EACH_BYTE, SLACK, put_number, put_word
from ...text.layout import Stretches, stretch_at
from ...text.names import NameTable
from ...text.packing import base_letter
from ...text.words import DNA_SHIFT, PackedText, differing_letters, letter_at, word_at, word_before
from ..base import Rows
from ..codes import PATTERN_SHIFT, start_of
from ..letter_sets import Tolerance, accepts, next_special, same_letters
from ..options import Options
from ..queries import Queries, query_start
from .alignments import Alignments, Sites, alignments_of
from .mismatches import prefetch_ahead

_NM, _MD = (int.from_bytes(tag) for tag in (b"NM:i:", b"\tMD:Z:"))
_M, _I, _D, _CARET = b"MID^"
_NM_BYTES = 32
_TAG_BYTES = 64  # beside those for each difference
_DIFFERENCE_BYTES = 16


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
    facing: int,
    out: Bytes,
    to: int,
) -> None:
    """Letters of the text as the pattern reads them from `first` on. It may write a word more.

    Only so many of them are `facing` a letter of the pattern.
    """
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
        differs = depth < facing and not accepts(patterns, tolerance, first + depth, letter)
        out[to + depth] = letter + 32 * (differs & (letter >= 65) & (letter <= 90))
    position = next_special(tolerance, first, first + facing)
    while position < first + facing and text.shift == DNA_SHIFT:
        letter = out[to + position - first] & ~32
        base = (letter >> 1 ^ letter >> 2) & 3
        out[to + position - first] = letter + 32 * (
            not accepts(patterns, tolerance, position, base)
        )
        position = next_special(tolerance, position + 1, first + facing)


@kernel
def _spell_matched(
    sites: Sites, queries: Queries, tolerance: Tolerance, found: Alignments, matched: NameTable
) -> None:
    """The text as its pattern reads it, with mismatched and extra letters in lower case."""
    text, out = sites.text, matched.data
    for hit in range(len(sites.codes)):
        code, start, to = sites.codes[hit], sites.starts[hit], matched.offsets[hit]
        first, length = (
            queries.starts[code >> PATTERN_SHIFT],
            queries.lengths[code >> PATTERN_SHIFT],
        )
        prefetch_ahead(text, sites.codes, hit, length)
        low, high, reverse = found.bounds[hit], found.bounds[hit + 1], code & 1 == 1
        depth = done = 0
        for index in range(low, high + 1):
            stop, is_extra = length, 0
            if index < high:
                gap = found.gaps[high - 1 - (index - low) if reverse else index]
                is_extra = gap & 1
                stop = length - 1 + is_extra - (gap >> 1) if reverse else gap >> 1
            size = stop - depth + is_extra
            at = start + (found.lengths[hit] - done - size if reverse else done)
            _spell(
                text,
                at,
                size,
                reverse,
                queries.text,
                tolerance,
                first + depth,
                size - is_extra,
                out,
                to + done,
            )
            depth, done = stop + 1 - is_extra, done + size
            if is_extra and 65 <= out[to + done - 1] <= 90:
                out[to + done - 1] += 32


@kernel
def _write_cigars(sites: Sites, queries: Queries, found: Alignments, cigars: NameTable) -> None:
    out, at = cigars.data, 0
    for hit in range(len(sites.codes)):
        index, high, depth = found.bounds[hit], found.bounds[hit + 1], 0
        while index < high:
            first, is_extra = index, found.gaps[index] & 1
            while index < high and found.gaps[index] == found.gaps[first] + 2 * (index - first) * (
                1 - is_extra
            ):
                index += 1
            if found.gaps[first] >> 1 > depth:
                at = put_word(out, put_number(out, at, (found.gaps[first] >> 1) - depth), _M)
            at = put_word(out, put_number(out, at, index - first), _D if is_extra else _I)
            depth = (found.gaps[index - 1] >> 1) + 1 - is_extra
        length = queries.lengths[sites.codes[hit] >> PATTERN_SHIFT]
        if length > depth:
            at = put_word(out, put_number(out, at, length - depth), _M)
        cigars.offsets[hit + 1] = at


@kernel
def _write_tags(
    sites: Sites, queries: Queries, tolerance: Tolerance, found: Alignments, tags: NameTable
) -> None:
    """SAM's NM and MD. They compare letters as they stand, so a special letter always counts.

    MD is written first, some way ahead, since NM is known only then.
    """
    text, patterns, out, end = sites.text, queries.text, tags.data, 0
    for hit in range(len(sites.codes)):
        code, diagonal, high = sites.codes[hit], sites.starts[hit], found.bounds[hit + 1]
        first, length = query_start(queries, code), queries.lengths[code >> PATTERN_SHIFT]
        prefetch_ahead(text, sites.codes, hit, length)
        at, depth, run, distance = end + _NM_BYTES, 0, 0, high - found.bounds[hit]
        for index in range(found.bounds[hit], high + 1):
            stop = found.gaps[index] >> 1 if index < high else length
            while depth < stop:
                same = same_letters(
                    text, diagonal + depth, patterns, tolerance, first + depth, stop - depth
                )
                depth, run = depth + same, run + same
                if depth < stop:
                    at = put_word(
                        out,
                        put_number(out, at, run),
                        base_letter(letter_at(text, diagonal + depth)),
                    )
                    depth, run, distance = depth + 1, 0, distance + 1
            if index < high and found.gaps[index] & 1:
                if index == found.bounds[hit] or found.gaps[index - 1] != found.gaps[index]:
                    at, run = put_word(out, put_number(out, at, run), _CARET), 0
                at = put_word(out, at, base_letter(letter_at(text, diagonal + depth)))
                diagonal += 1
            elif index < high:
                depth, diagonal = depth + 1, diagonal - 1
        start, stop = end + _NM_BYTES, put_number(out, at, run)
        end = put_word(out, put_number(out, put_word(out, end, _NM), distance), _MD)
        for index in range(0, stop - start, 8):
            store_word(out, end + index, load_word(out, start + index))
        tags.offsets[hit + 1] = end = end + stop - start


def differences(
    sites: Sites, queries: Queries, tolerance: Tolerance, options: Options
) -> dict[str, Ints | NameTable]:
    """The columns of `Rows.more`."""
    found, count = alignments_of(sites, queries, tolerance, bool(options.texts)), len(sites.codes)
    numbers = {"distance": found.distances, "length": found.lengths, "gaps": np.diff(found.bounds)}
    more: dict[str, Ints | NameTable] = {name: numbers[name] for name in options.numbers}
    letters = int(found.lengths.sum())
    for name in options.texts:
        if name == "matched":
            texts = NameTable(np.empty(letters + SLACK, np.uint8), offsets_of(found.lengths))
            _spell_matched(sites, queries, tolerance, found, texts)
        else:
            most = letters if len(tolerance.sets) else found.distances.sum()
            room = (
                min(_DIFFERENCE_BYTES * most, 4 * (letters + len(found.gaps))) + _TAG_BYTES * count
            )
            texts = NameTable(np.empty(room, np.uint8), np.zeros(count + 1, np.int64))
            if name == "cigar":
                _write_cigars(sites, queries, found, texts)
            else:
                _write_tags(sites, queries, tolerance, found, texts)
        more[name] = texts._replace(data=texts.data[: texts.offsets[-1]])
    return more
