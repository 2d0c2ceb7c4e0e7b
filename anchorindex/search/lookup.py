"""Find patterns through their anchors, many at a time.

All patterns of a batch, and their reverse complements, lie in one packed text. A *probe* is one
pattern on one strand with one candidate anchor. Its *right side* runs from the anchor to the end,
and its *left side* from the anchor back to the start; both include the anchor's letter.

A hit is coded as pattern << 41 | text position << 1 | (1 on the reverse strand), so that sorting
the codes gives the order of the output.

Stored positions are held to the text before use: a damaged file cannot cause a wild read.
"""

from typing import NamedTuple

from ..built import SAMPLE_STEP, SortedAnchors, position_at
from ..runtime.arrays import Bytes, Ints
from ..runtime.jit import inline, kernel
from ..runtime.primitives import below, choose, local_ints, prefetch, shift_right
from ..text.words import (
    PackedText,
    common_prefix,
    common_suffix,
    is_match,
    letter_at,
    prefetch_letter,
    word_at,
    word_before,
)

PATTERN_SHIFT = 41
_WORD_STEPS = 5  # four halve a sample's 16 entries, and one looks past the first match
_LANES = 128
_QUERY_SHIFT = 32
_LOOKAHEAD = 8
_SMALL_RANGE = 3  # entries, which are quicker to check than to narrow down
_FEW = 16  # entries, which are quicker to check than the other side is to search
_UNSEARCHED = 1 << 62


class Queries(NamedTuple):
    """Patterns on one strand each: where they lie in `text`, and the codes of their hits at 0."""

    text: PackedText
    starts: Ints
    stops: Ints
    codes: Ints


class Probes(NamedTuple):
    """Probe i is of query i // orders. Its matches are among `sizes` entries from `lows` on."""

    orders: int
    anchors: Ints
    leftward: Bytes  # whether those are entries of the prefix order
    lows: Ints
    sizes: Ints


class Lanes(NamedTuple):
    """Searches in one order that advance together, so that their cache misses overlap."""

    size: int
    probes: Ints
    anchors: Ints
    lengths: Ints  # of the sides
    smallest: Ints  # the least and the greatest word that starts with the side
    largest: Ints


class Candidates(NamedTuple):
    """Stretches of the text and of the patterns to compare, and the hit that each would be."""

    in_text: Ints
    in_pattern: Ints
    lengths: Ints
    codes: Ints


@inline
def _stored_position(text: PackedText, stored: SortedAnchors, entry: int) -> int:
    return min(position_at(stored.positions, stored.width, entry), text.length - 1)


@inline
def _side_word(text: PackedText, position: int, leftward: bool) -> int:
    return word_before(text, position + 1) if leftward else word_at(text, position)


@inline
def _side_length(queries: Queries, query: int, anchor: int, leftward: bool) -> int:
    return anchor + 1 - queries.starts[query] if leftward else queries.stops[query] - anchor


@inline
def _samples_below(samples: Ints, keys: Ints, lanes: int, found: Ints) -> None:
    """found[lane]: how many samples are below keys[lane]."""
    for lane in range(lanes):
        found[lane] = 0
    size = len(samples)
    while size > 1:
        half = size >> 1
        for lane in range(lanes):
            base = found[lane]
            found[lane] = choose(below(samples[base + half - 1], keys[lane]), base + half, base)
        size -= half
    for lane in range(lanes):
        found[lane] += below(samples[found[lane]], keys[lane])


@inline
def _samples_up_to(samples: Ints, low: int, key: int) -> int:
    """How many samples are at most `key`, given that `low` are; gallops, as few more will be."""
    step = 1
    while low + step <= len(samples) and not below(key, samples[low + step - 1]):
        low += step
        step <<= 1
    while step > 1:
        step >>= 1
        if low + step <= len(samples) and not below(key, samples[low + step - 1]):
            low += step
    return low


@inline
def _word_ranges(
    text: PackedText, stored: SortedAnchors, leftward: bool, lanes: Lanes, lows: Ints, highs: Ints
) -> None:
    """For each lane, entries that include all whose first word is in [smallest, largest].

    The samples leave 16 entries for the first of them, and four steps find it. Those steps also
    note the nearest entry seen above the range; most often it is the next but one, or close.
    """
    positions, last = local_ints(), stored.size - 1
    _samples_below(stored.samples, lanes.smallest, lanes.size, lows)
    for lane in range(lanes.size):
        highs[lane] = _samples_up_to(stored.samples, lows[lane], lanes.largest[lane]) * SAMPLE_STEP
        lows[lane] = max(0, lows[lane] - 1) * SAMPLE_STEP
        prefetch(stored.positions, lows[lane] * stored.width >> 3)
        prefetch(stored.positions, (lows[lane] + SAMPLE_STEP) * stored.width >> 3)
    step = SAMPLE_STEP >> 1
    for _ in range(_WORD_STEPS):
        for lane in range(lanes.size):
            positions[lane] = _stored_position(text, stored, min(lows[lane] + (step or 2), last))
            prefetch_letter(text, positions[lane])
        for lane in range(lanes.size):
            word, entry = _side_word(text, positions[lane], leftward), lows[lane] + (step or 2)
            lows[lane] += choose(below(word, lanes.smallest[lane]), step, 0)
            above = below(lanes.largest[lane], word)
            highs[lane] = choose(above, min(entry, highs[lane]), highs[lane])
        step >>= 1
    for lane in range(lanes.size):
        highs[lane] = min(highs[lane], stored.size)
        lows[lane] = min(lows[lane] + (lows[lane] > 0), highs[lane])


@inline
def _compare_side(
    text: PackedText, position: int, patterns: PackedText, anchor: int, length: int, leftward: bool
) -> int:
    """Negative, 0 or positive as the text at `position` sorts below, matches or is above a side."""
    if leftward:
        limit = min(length, position + 1)
        common = common_suffix(text, position + 1, patterns, anchor + 1, limit)
        step = -common
    else:
        limit = min(length, text.length - position)
        common = step = common_prefix(text, position, patterns, anchor, limit)
    difference = letter_at(text, position + step) - letter_at(patterns, anchor + step)
    return choose(common == limit, limit - length, difference)


@inline
def _narrow_ranges(
    text: PackedText,
    stored: SortedAnchors,
    leftward: bool,
    patterns: PackedText,
    lanes: Lanes,
    lows: Ints,
    highs: Ints,
) -> None:
    """Narrow the large ranges by comparing whole sides, until they are small or exact.

    Invariant: a lane's first match lies in [lows, first_high] and the entry after its last in
    [last_low, highs]. Each comparison narrows both.
    """
    first_high, last_low, active = local_ints(), local_ints(), local_ints()
    middles, positions = local_ints(), local_ints()
    for lane in range(lanes.size):
        first_high[lane], last_low[lane], active[lane] = highs[lane], lows[lane], lane
    searching = lanes.size
    while searching:
        kept = 0
        for slot in range(searching):
            lane = active[slot]
            first_open = lows[lane] < first_high[lane]
            low = choose(first_open, lows[lane], last_low[lane])
            high = choose(first_open, first_high[lane], highs[lane])
            middles[lane] = (low + high) >> 1
            prefetch(stored.positions, middles[lane] * stored.width >> 3)
            active[kept] = lane
            kept += (low < high) & (highs[lane] - lows[lane] > _SMALL_RANGE)
        searching = kept
        for slot in range(searching):
            lane = active[slot]
            positions[lane] = _stored_position(text, stored, middles[lane])
            prefetch_letter(text, positions[lane])
        for slot in range(searching):
            lane = active[slot]
            middle, anchor, length = middles[lane], lanes.anchors[lane], lanes.lengths[lane]
            order = _compare_side(text, positions[lane], patterns, anchor, length, leftward)
            lows[lane] = choose(order < 0, middle + 1, lows[lane])
            first_high[lane] = choose(order < 0, first_high[lane], min(first_high[lane], middle))
            last_low[lane] = choose(order > 0, last_low[lane], max(last_low[lane], middle + 1))
            highs[lane] = choose(order > 0, middle, highs[lane])


@inline
def _search_lanes(
    text: PackedText,
    stored: SortedAnchors,
    leftward: bool,
    patterns: PackedText,
    probes: Probes,
    lanes: Lanes,
) -> None:
    """Search one side of each lane's probe, and keep the ranges that are an improvement."""
    for lane in range(lanes.size):
        bits = lanes.lengths[lane] << text.shift
        past_side = choose(bits >= 64, 0, shift_right(-1, bits & 63))
        word = _side_word(patterns, lanes.anchors[lane], leftward)
        lanes.smallest[lane], lanes.largest[lane] = word & ~past_side, word | past_side
    lows, highs = local_ints(), local_ints()
    _word_ranges(text, stored, leftward, lanes, lows, highs)
    _narrow_ranges(text, stored, leftward, patterns, lanes, lows, highs)
    for lane in range(lanes.size):
        probe, size = lanes.probes[lane], max(0, highs[lane] - lows[lane])
        if size < probes.sizes[probe]:
            probes.lows[probe], probes.sizes[probe] = lows[lane], size
            probes.leftward[probe] = leftward


@kernel
def find_ranges(
    text: PackedText,
    by_suffix: SortedAnchors,
    by_prefix: SortedAnchors,
    queries: Queries,
    probes: Probes,
    queues: Ints,
) -> None:
    """Give each probe a range of its longer side or, if that is large, the smaller of both.

    The halves of `queues` hold the probes still to search whose right, and left, side is longer.
    """
    sizes = local_ints()  # of the two queues
    sizes[0] = sizes[1] = 0
    for query in range(len(queries.starts)):
        first = query * probes.orders
        for probe in range(first, first + probes.orders):
            anchor = probes.anchors[probe]
            is_new = True  # Orders often agree, and one search serves them all.
            for earlier in range(first, probe):
                is_new &= probes.anchors[earlier] != anchor
            probes.lows[probe] = probes.leftward[probe] = 0
            probes.sizes[probe] = choose(is_new, _UNSEARCHED, 0)
            side = 2 * anchor >= queries.starts[query] + queries.stops[query]
            queues[side * len(probes.sizes) + sizes[side]] = query << _QUERY_SHIFT | probe
            sizes[side] += is_new

    chosen, anchors, lengths = local_ints(), local_ints(), local_ints()
    smallest, largest = local_ints(), local_ints()
    for sweep in range(4):  # longer sides to the right, to the left; then the shorter ones
        leftward, side = sweep == 1 or sweep == 2, sweep & 1
        queue, kept = side * len(probes.sizes), 0
        for first in range(0, sizes[side], _LANES):
            size = min(_LANES, sizes[side] - first)
            for lane in range(size):
                query, probe = divmod(queues[queue + first + lane], 1 << _QUERY_SHIFT)
                anchor = probes.anchors[probe]
                prefetch_letter(queries.text, anchor)
                chosen[lane], anchors[lane] = probe, anchor
                lengths[lane] = _side_length(queries, query, anchor, leftward)
            lanes = Lanes(size, chosen, anchors, lengths, smallest, largest)
            stored = by_prefix if leftward else by_suffix
            _search_lanes(text, stored, leftward, queries.text, probes, lanes)
            for lane in range(size):
                queues[queue + kept] = queues[queue + first + lane]
                kept += probes.sizes[chosen[lane]] > _FEW
        sizes[side] = kept


@inline
def _keep_matches(
    text: PackedText, patterns: PackedText, waiting: Candidates, size: int, hits: Ints, count: int
) -> int:
    in_text, in_pattern, lengths, codes = waiting
    for slot in range(size):
        if is_match(text, in_text[slot], patterns, in_pattern[slot], lengths[slot]):
            if count == len(hits):
                return -1
            hits[count] = codes[slot]
            count += 1
    return count


@kernel
def collect_hits(
    text: PackedText,
    by_suffix: SortedAnchors,
    by_prefix: SortedAnchors,
    queries: Queries,
    probes: Probes,
    low: int,
    high: int,
    hits: Ints,
) -> int:
    """Check every entry of the probes' ranges against the text, and write the codes of the hits
    that start in [low, high). Returns their number, or -1 if `hits` is too small.
    """
    waiting = Candidates(local_ints(), local_ints(), local_ints(), local_ints())
    count = gathered = probe = 0
    for query in range(len(queries.starts)):
        first, length = queries.starts[query], queries.stops[query] - queries.starts[query]
        stop = min(high, text.length - length + 1)
        for _ in range(probes.orders):
            ahead = min(probe + _LOOKAHEAD, len(probes.lows) - 1)
            packed = by_prefix.positions if probes.leftward[ahead] else by_suffix.positions
            prefetch(packed, probes.lows[ahead] * by_suffix.width >> 3)
            packed = by_prefix.positions if probes.leftward[probe] else by_suffix.positions
            before = probes.anchors[probe] - first
            skip, unchecked = 0, length
            if probes.sizes[probe] > _SMALL_RANGE:  # Then it is exact: only the other side is open.
                skip, unchecked = (
                    (before, length - before) if probes.leftward[probe] else (0, before)
                )
            for entry in range(probes.lows[probe], probes.lows[probe] + probes.sizes[probe]):
                start = position_at(packed, by_suffix.width, entry) - before
                prefetch_letter(text, start + skip)
                prefetch_letter(text, start + skip + min(unchecked, 256))
                waiting.in_text[gathered], waiting.in_pattern[gathered] = start + skip, first + skip
                waiting.lengths[gathered] = unchecked
                waiting.codes[gathered] = queries.codes[query] | start << 1
                gathered += (low <= start) & (start < stop)
                if gathered == _LANES:  # By now the first ones are in the cache.
                    count = _keep_matches(text, queries.text, waiting, gathered, hits, count)
                    gathered = 0
                    if count < 0:
                        return count
            probe += 1
    return _keep_matches(text, queries.text, waiting, gathered, hits, count)
