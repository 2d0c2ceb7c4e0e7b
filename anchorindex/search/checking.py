"""Check candidates against the text, and give the codes of those that are hits."""

from collections.abc import Iterable
from typing import NamedTuple

from ..runtime.arrays import Ints, ints, joined
from ..runtime.jit import inline, kernel
from ..runtime.primitives import bit_count, prefetch, trailing_zeros
from ..text.layout import Stretches, stretch_at
from ..text.words import (
    DNA_SHIFT,
    PackedText,
    bit_offset,
    differing_letters,
    first_letters,
    is_match,
    letter_at,
    word_at,
)
from .letter_sets import Tolerance
from .queries import Queries

CANDIDATES_AT_ONCE = 1 << 15  # With their codes, these stay in the cache from listing to checking.
_LOOKAHEAD = 48
_PREFETCHED_LINES = 6


class Candidates(NamedTuple):
    """Where in the text a query may start. An *owner* is whatever led there: a probe or a query."""

    owners: Ints
    starts: Ints


class Owners(NamedTuple):
    """The query of each owner, and the part of it that its candidates are not known to match."""

    queries: Queries
    open_starts: Ints
    open_stops: Ints
    longest: int  # of the queries


def owners_of(queries: Queries) -> Owners:
    """With nothing known."""
    longest = int((queries.stops - queries.starts).max(initial=0))
    return Owners(queries, queries.starts, queries.stops, longest)


def empty_candidates(most: int, least: int = 0) -> Candidates:
    size = max(min(most, CANDIDATES_AT_ONCE), least)
    return Candidates(ints(size), ints(size))


@inline
def count_mismatches(
    text: PackedText, at: int, patterns: PackedText, tolerance: Tolerance, start: int, stop: int
) -> int:
    """Between the text from `at` and patterns[start:stop]; exact up to `tolerance.mismatches`."""
    count = 0
    while start < stop and count <= tolerance.mismatches:
        inside = first_letters(text, stop - start)
        difference = (word_at(text, at) ^ word_at(patterns, start)) & inside
        if len(tolerance.sets):
            choosy = differing_letters(text, word_at(tolerance.choosy, start) & inside)
            difference &= ~word_at(tolerance.special, start)
            count += bit_count(differing_letters(text, difference))
            while choosy and count <= tolerance.mismatches:
                depth = (63 - trailing_zeros(choosy)) >> text.shift
                member = tolerance.sets[start + depth] << 8 | letter_at(text, at + depth)
                count += 1 - tolerance.members[member]
                choosy &= choosy - 1
        else:
            count += bit_count(differing_letters(text, difference))
        start += 64 >> text.shift
        at += 64 >> text.shift
    return count


@inline
def _keep_matches(
    text: PackedText, owners: Owners, tolerance: Tolerance, is_exact: bool, found: Candidates
) -> int:
    queries, last, kept = owners.queries, len(found.starts) - 1, 0
    patterns = PackedText(queries.text.data, queries.text.length, text.shift)
    for index in range(last + 1):
        owner, start = found.owners[index], found.starts[index]
        first, stop = owners.open_starts[owner], owners.open_stops[owner]
        # One that runs off the text is compared somewhere harmless, and dropped by `_code_hits`.
        at = max(0, min(start + first - queries.starts[owner], text.length - (stop - first)))
        ahead = bit_offset(text, found.starts[min(index + _LOOKAHEAD, last)]) >> 3
        prefetch(text.data, ahead)  # Queries tend to be of one length.
        prefetch(text.data, ahead + min((stop - first) << text.shift >> 3, 64))
        if stop - first > 512 >> text.shift:
            _prefetch_rest(text, ahead, stop - first)
        if is_exact:
            matches = is_match(text, at, patterns, first, stop - first)
        else:
            count = count_mismatches(text, at, patterns, tolerance, first, stop)
            matches = count <= tolerance.mismatches
        found.owners[kept], found.starts[kept] = owner, start
        kept += matches
    return kept


@inline
def _keep_short_matches(text: PackedText, queries: Queries, found: Candidates) -> int:
    """The same for exact queries of up to two words, which stay in registers for their owner."""
    patterns = PackedText(queries.text.data, queries.text.length, text.shift)
    owner, last, kept = -1, len(found.starts) - 1, 0
    second = highest = mask = head = tail = 0
    for index in range(last + 1):
        if found.owners[index] != owner:
            owner = found.owners[index]
            first, length = queries.starts[owner], queries.stops[owner] - queries.starts[owner]
            second, highest = max(0, length - (64 >> text.shift)), text.length - length
            mask = first_letters(text, length)
            head, tail = word_at(patterns, first), word_at(patterns, first + second)
        ahead = bit_offset(text, found.starts[min(index + _LOOKAHEAD, last)]) >> 3
        prefetch(text.data, ahead)
        prefetch(text.data, ahead + 8 + (second << text.shift >> 3))
        start = found.starts[index]
        at = max(0, min(start, highest))
        difference = word_at(text, at) ^ head
        if second:
            difference |= word_at(text, at + second) ^ tail
        found.owners[kept], found.starts[kept] = owner, start
        kept += not difference & mask
    return kept


@inline
def _prefetch_rest(text: PackedText, byte: int, length: int) -> None:
    for line in range(2, min((length << text.shift >> 9) + 1, _PREFETCHED_LINES)):
        prefetch(text.data, byte + 64 * line)


@kernel
def _match_letters(
    text: PackedText, owners: Owners, tolerance: Tolerance, found: Candidates
) -> int:
    """Move the candidates whose letters match to the front, and return their number.

    No query is longer than the text. The commonest cases get loops with their constants known.
    """
    is_exact = tolerance.mismatches == 0 and len(tolerance.sets) == 0
    if is_exact and text.shift == DNA_SHIFT:
        bases = PackedText(text.data, text.length, DNA_SHIFT)
        if owners.longest <= 128 >> DNA_SHIFT:
            return _keep_short_matches(bases, owners.queries, found)
        return _keep_matches(bases, owners, tolerance, True, found)
    return _keep_matches(text, owners, tolerance, is_exact, found)


@kernel
def _code_hits(stretches: Stretches, queries: Queries, found: Candidates, codes: Ints) -> int:
    """Write the codes of those that cross no gap and no end of a record; returns their number."""
    count = 0
    for index in range(len(codes)):
        owner, start = found.owners[index], found.starts[index]
        end = start + queries.stops[owner] - queries.starts[owner]
        codes[count] = queries.codes[owner] | start << 1
        count += end <= stretches.starts[stretch_at(stretches, start) + 1]
    return count


def check(
    text: PackedText, stretches: Stretches, owners: Owners, tolerance: Tolerance, found: Candidates
) -> Ints:
    """The codes of the hits, in no order. The candidates are overwritten."""
    codes = ints(_match_letters(text, owners, tolerance, found))
    return codes[: _code_hits(stretches, owners.queries, found, codes)]


def collected(parts: Iterable[Ints], most: int) -> Ints | None:
    """All the codes, or None as soon as there are more than `most`."""
    held, size = [], 0
    for codes in parts:
        if (size := size + len(codes)) > most:
            return None
        held.append(codes)
    return joined(held)
