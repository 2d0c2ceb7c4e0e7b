"""Verify candidates whose letters face their query's one to one: exactly, or with mismatches."""

from ...runtime.arrays import Ints
from ...runtime.jit import inline, kernel
from ...runtime.primitives import bit_count, prefetch, trailing_zeros
from ...text.layout import Stretches, stretch_at
from ...text.words import (
    DNA_SHIFT,
    PackedText,
    bit_offset,
    differing_letters,
    first_letters,
    is_match,
    letter_at,
    lowest_bits,
    word_at,
)
from ..codes import PATTERN_SHIFT, QUERY_MASK, start_of
from ..letter_sets import Tolerance, agreeing, free_span
from ..queries import Queries, query_start

_BATCH = 512
_LOOKAHEAD = 48
_PREFETCHED_LINES = 6


@inline
def count_mismatches(
    text: PackedText, at: int, patterns: PackedText, tolerance: Tolerance, start: int, stop: int
) -> int:
    """Between the text from `at` and patterns[start:stop]; exact up to `tolerance.distance`."""
    count = 0
    while start < stop and count <= tolerance.distance:
        inside = first_letters(text, stop - start)
        difference = differing_letters(
            text, (word_at(text, at) ^ word_at(patterns, start)) & inside
        )
        count += bit_count(difference)
        if len(tolerance.sets):
            special = differing_letters(text, word_at(tolerance.special, start) & inside)
            count -= bit_count(difference & special)
            while special and count <= tolerance.distance:
                depth = (63 - trailing_zeros(special)) >> text.shift
                member = tolerance.sets[start + depth] << 8 | letter_at(text, at + depth)
                count += 1 - tolerance.members[member]
                special &= special - 1
        start += 64 >> text.shift
        at += 64 >> text.shift
    return count


@inline
def prefetch_ahead(text: PackedText, candidates: Ints, index: int, length: int) -> None:
    """The text of a later candidate, if its query has this length, as queries tend to."""
    ahead = start_of(candidates[min(index + _LOOKAHEAD, len(candidates) - 1)])
    byte, size = bit_offset(text, ahead) >> 3, length << text.shift >> 3
    prefetch(text.data, byte)
    prefetch(text.data, byte + min(size + 8, 64))
    if size > 56:
        for line in range(2, min((size + 8 >> 6) + 2, _PREFETCHED_LINES)):
            prefetch(text.data, byte + 64 * line)


@inline
def _open_part(queries: Queries, known: Ints, code: int) -> tuple[int, int]:
    """The offset and the length of what its candidates are not known to match."""
    side = known[2 * (code >> PATTERN_SHIFT) + (code & 1)] if len(known) else 0
    return max(0, -side), queries.lengths[code >> PATTERN_SHIFT] - abs(side)


@inline
def _plain_letters(text: PackedText, tolerance: Tolerance, start: int, mask: int) -> int:
    return differing_letters(
        text, mask & ~word_at(tolerance.special, start) if len(tolerance.sets) else mask
    )


@inline
def _keep_hits(
    text: PackedText,
    stretches: Stretches,
    queries: Queries,
    tolerance: Tolerance,
    known: Ints,
    candidates: Ints,
) -> int:
    """A query's first and last word stay in registers, and refuse most of its candidates without a
    branch. The others are compared whole, while their text is still in the cache.
    """
    patterns = PackedText(queries.text.data, queries.text.length, text.shift)
    word, query, kept = 64 >> text.shift, -1, 0
    length = skipped = second = head = tail = head_mask = tail_mask = 0
    for low in range(0, len(candidates), _BATCH):
        passed = kept
        for index in range(low, min(low + _BATCH, len(candidates))):
            code = candidates[index]
            if code & QUERY_MASK != query:
                query, (skipped, length) = code & QUERY_MASK, _open_part(queries, known, code)
                first, second = query_start(queries, code) + skipped, max(0, length - word)
                head, tail = word_at(patterns, first), word_at(patterns, first + second)
                head_mask = _plain_letters(text, tolerance, first, first_letters(text, length))
                tail_mask = _plain_letters(
                    text, tolerance, first + second, lowest_bits(second << text.shift)
                )
            prefetch_ahead(text, candidates, index, length)
            # One that runs off the text is compared somewhere harmless, and dropped below.
            at = max(0, min(start_of(code) + skipped, text.length - length))
            count = bit_count(differing_letters(text, word_at(text, at) ^ head) & head_mask)
            if second:
                difference = word_at(text, at + second) ^ tail
                count += bit_count(differing_letters(text, difference) & tail_mask)
            candidates[passed] = code
            passed += count <= tolerance.distance
        for index in range(kept, passed):
            code = candidates[kept] = candidates[index]
            start, size = start_of(code), queries.lengths[code >> PATTERN_SHIFT]
            # A hit crosses no gap and no end of a record.
            is_hit = start + size <= stretches.starts[stretch_at(stretches, start) + 1]
            if is_hit and (size > 2 * word or len(tolerance.sets) > 0):
                offset, size = _open_part(queries, known, code)
                first = query_start(queries, code) + offset
                if tolerance.distance or len(tolerance.sets):
                    count = count_mismatches(text, start, patterns, tolerance, first, first + size)
                    is_hit = count <= tolerance.distance
                else:
                    is_hit = is_match(text, start + offset, patterns, first, size)
            if is_hit and tolerance.fixed:
                size = queries.lengths[code >> PATTERN_SHIFT]
                offset, stop = free_span(tolerance, size, code & 1)
                offset, size = (0, offset) if offset else (stop, size - stop)
                first = query_start(queries, code) + offset
                is_hit = agreeing(text, start + offset, patterns, tolerance, first, size) == size
            kept += is_hit
    return kept


@inline
def _keep_matches(
    text: PackedText, stretches: Stretches, queries: Queries, known: Ints, candidates: Ints
) -> int:
    """Exact queries with few candidates each, most of which are hits, need no filter."""
    patterns, kept = PackedText(queries.text.data, queries.text.length, text.shift), 0
    for index in range(len(candidates)):
        code = candidates[kept] = candidates[index]
        start, length = start_of(code), queries.lengths[code >> PATTERN_SHIFT]
        prefetch_ahead(text, candidates, index, length)
        if start + length <= stretches.starts[stretch_at(stretches, start) + 1]:
            offset, size = _open_part(queries, known, code)
            first = query_start(queries, code) + offset
            kept += is_match(text, start + offset, patterns, first, size)
    return kept


@kernel
def keep_hits(
    text: PackedText,
    stretches: Stretches,
    queries: Queries,
    tolerance: Tolerance,
    known: Ints,
    candidates: Ints,
) -> int:
    """Move the hits to the front, and return their number. No query is longer than the text.

    `known` is empty, or says for each exact query how many of its last letters, or if negative of
    its first, all its candidates are known to have.
    """
    if text.shift == DNA_SHIFT:  # The same loop, with its constants known.
        bases = PackedText(text.data, text.length, DNA_SHIFT)
        is_exact = not tolerance.distance and not len(tolerance.sets)
        if is_exact and len(candidates) <= 2 * len(queries.lengths):
            return _keep_matches(bases, stretches, queries, known, candidates)
        return _keep_hits(bases, stretches, queries, tolerance, known, candidates)
    return _keep_hits(text, stretches, queries, tolerance, known, candidates)
