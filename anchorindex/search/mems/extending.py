"""Extend candidates to maximal matches."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ...runtime.arrays import Ints, ints, take
from ...runtime.jit import inline, kernel
from ...runtime.primitives import choose, leading_zeros, trailing_zeros
from ...runtime.radix import order_of
from ...text.layout import Stretches, stretch_at
from ...text.reference import Reference
from ...text.words import (
    PackedText,
    common_suffix,
    is_match,
    long_common_prefix,
    prefetch_around,
    word_at,
)
from ..codes import PATTERN_SHIFT, start_of
from .probing import Starts
from .strands import Strands

_LOOKAHEAD = 32
_LONG = 1 << 12  # letters, after which a match is tested for a short period
_LONGEST_PERIOD = 1 << 10
# The slots of a memo: a period, and the stretch of the text and of the query known to have it.
_PERIOD, _TEXT_LOW, _TEXT_HIGH, _QUERY_LOW, _QUERY_HIGH, _MEMO_SLOTS = range(6)


class Matches(NamedTuple):
    places: Ints
    records: Ints
    starts: Ints  # in those records
    lengths: Ints


def no_matches(room: int = 0) -> Matches:
    return Matches(ints(room), ints(room), ints(room), ints(room))


def join_matches(parts: Sequence[Matches]) -> Matches:
    return (
        parts[0]
        if len(parts) == 1
        else Matches._make(map(np.concatenate, zip(no_matches(), *parts, strict=True)))
    )


@inline
def _periodic_around(text: PackedText, position: int, period: int, memo: Ints, slot: int) -> int:
    """How many letters from `position` on have this period, going by the memo if it knows."""
    if not memo[slot] <= position <= memo[slot + 1] - period:
        after = position + period
        memo[slot] = position - common_suffix(text, position, text, after, position)
        memo[slot + 1] = after + long_common_prefix(
            text, position, text, after, text.length - after
        )
    return memo[slot + 1] - position


@inline
def _match_length(
    text: PackedText, start: int, query: PackedText, place: int, limit: int, memo: Ints
) -> int:
    """A tandem repeat has as many long matches as units. Two strings that share their first period
    agree for as long as both keep it, so only the repeat's own length is ever compared.
    """
    done, step = 0, _LONG
    while True:
        step = min(step, limit - done)
        agreed = long_common_prefix(text, start + done, query, place + done, step)
        if agreed < step or done + step == limit:
            return done + agreed
        if not done:
            period = memo[_PERIOD]
            if not memo[_TEXT_LOW] <= start <= memo[_TEXT_HIGH] - _LONG:
                period = 1
                while period <= _LONGEST_PERIOD and not is_match(
                    text, start, text, start + period, _LONG - period
                ):
                    period += 1
                for slot in range(_MEMO_SLOTS if period != memo[_PERIOD] else 0):
                    memo[slot] = 0
                memo[_PERIOD] = period
            if period <= _LONGEST_PERIOD:
                in_text = _periodic_around(text, start, period, memo, _TEXT_LOW)
                agreed = min(
                    in_text, _periodic_around(query, place, period, memo, _QUERY_LOW), limit
                )
        done, step = done + agreed, limit


@inline
def _keep_promising(
    text: PackedText, query: PackedText, starts: Starts, min_length: int, found: Ints
) -> int:
    """Move the candidates that may reach `min_length` to the front, and return their number.

    In a family of repeats most fall short. One word before and two after tell that without a
    branch; where those all agree, the match is taken to go on.
    """
    word, kept, last = 64 >> text.shift, 0, len(found) - 1
    for index in range(last + 1):
        prefetch_around(text, start_of(found[min(index + _LOOKAHEAD, last)]))
        probe, start = found[index] >> PATTERN_SHIFT, start_of(found[index])
        place, spare = starts.lasts[probe], starts.lasts[probe] - starts.firsts[probe]
        behind = word_at(text, start - word) ^ word_at(query, place - word)
        near = word_at(text, start) ^ word_at(query, place)
        far = word_at(text, start + word) ^ word_at(query, place + word)
        before = choose(behind != 0, min(trailing_zeros(behind) >> text.shift, spare), spare)
        after = choose(near != 0, leading_zeros(near), 64 + leading_zeros(far)) >> text.shift
        found[kept] = found[index]
        kept += (before + after >= min_length) | (near | far == 0)
    return kept


@kernel
def _extend(
    text: PackedText,
    stretches: Stretches,
    query: Strands,
    starts: Starts,
    min_length: int,
    found: Ints,
    memo: Ints,
    matches: Matches,
) -> int:
    """A candidate is a probe, and where its piece may start. Returns the number of matches."""
    count = 0
    for index in range(_keep_promising(text, query.text, starts, min_length, found)):
        probe, start = found[index] >> PATTERN_SHIFT, start_of(found[index])
        place, spare = starts.lasts[probe], starts.lasts[probe] - starts.firsts[probe]
        own, other = stretch_at(query.stretches, place), stretch_at(stretches, start)
        room = min(place - query.stretches.starts[own], start - stretches.starts[other])
        before = common_suffix(text, start, query.text, place, min(room, spare + 1))
        if before > spare:
            continue
        room = min(query.stretches.starts[own + 1] - place, stretches.starts[other + 1] - start)
        length = before + _match_length(text, start, query.text, place, room, memo)
        matches.places[count], matches.lengths[count] = place - before, length
        matches.records[count] = other
        matches.starts[count] = start - before
        count += length >= min_length
    return count


def extended(
    reference: Reference,
    strands: Strands,
    starts: Starts,
    min_length: int,
    found: Iterable[tuple[Ints, bool]],
    places: range,
) -> Matches:
    """The matches that start at these places, each once, by place, record and start."""
    text, stretches, memo, parts = (
        reference.text,
        reference.stretches,
        np.zeros(_MEMO_SLOTS, np.int64),
        [],
    )
    for some, _ in found:
        room = no_matches(len(some))
        count = _extend(text, stretches, strands, starts, min_length, some, memo, room)
        parts.append(Matches._make(column[:count].copy() for column in room))
    matches = join_matches(parts)  # For now with stretches for records, and packed positions.
    keys = (matches.places - places.start) << 40 | matches.starts
    order = order_of(keys)
    keys = keys[order]
    is_wanted = (keys >= 0) & (keys >> 40 < len(places)) & (np.diff(keys, prepend=-1) != 0)
    own, within, positions, lengths = take(matches, order.compress(is_wanted))
    return Matches(own, stretches.records[within], positions + stretches.offsets[within], lengths)
