"""Find patterns through their anchors, many at a time.

All patterns of a batch, and their reverse complements, lie in one packed text. A *probe* is one
pattern on one strand with one candidate anchor. Its *right side* runs from the anchor to the end,
and its *left side* from the anchor back to the start; both include the anchor's letter.

A hit is coded as pattern << 41 | text position << 1 | (1 on the reverse strand), so that sorting
the codes gives the order of the output.

Stored positions are clamped to the text before use: a damaged file cannot cause a wild read.
"""

from typing import NamedTuple

from ..arrays import Bytes, Ints
from .jit import inline, kernel
from .positions import position_at
from .primitives import below, choose, local_ints, prefetch, shift_right
from .words import (
    PackedText,
    common_prefix,
    common_suffix,
    letter_at,
    prefetch_letter,
    word_at,
    word_before,
)

PATTERN_SHIFT = 41
SAMPLE_STEP = 16
_LANES = 64  # searches that advance together, so that their cache misses overlap
_LOOKAHEAD = 8


class SortedAnchors(NamedTuple):
    """The anchors in the order of their suffixes, or of their reversed prefixes."""

    positions: Bytes  # packed, see `positions.py`
    samples: Ints  # the first word of every SAMPLE_STEP-th one
    size: int
    width: int


class Queries(NamedTuple):
    """Patterns on one strand each: where they lie in `text`, and the codes of their hits at 0."""

    text: PackedText
    starts: Ints
    stops: Ints
    codes: Ints


class Probes(NamedTuple):
    """Probe i is of query i // orders. It matches entries [lows, highs) on the side searched."""

    orders: int
    anchors: Ints
    leftward: Bytes
    lows: Ints
    highs: Ints


@inline
def _stored_position(text: PackedText, stored: SortedAnchors, entry: int) -> int:
    return min(position_at(stored.positions, stored.width, entry), text.length - 1)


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
def _bracket(samples: Ints, keys: Ints, lanes: int, found: Ints) -> None:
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
def _search_lanes(
    text: PackedText,
    stored: SortedAnchors,
    leftward: bool,
    queries: Queries,
    probes: Probes,
    chosen: Ints,
    lanes: int,
) -> None:
    """Search one side of the probes chosen[:lanes], and keep each range that is an improvement.

    Invariant: a lane's first match lies in [first_low, first_high] and the entry after its last
    in [last_low, last_high]. Each comparison narrows both, so the second search is mostly free.
    """
    anchors, lengths, keys, active = local_ints(), local_ints(), local_ints(), local_ints()
    first_low, first_high, middles = local_ints(), local_ints(), local_ints()
    last_low, last_high, positions = local_ints(), local_ints(), local_ints()
    for lane in range(lanes):
        anchor, query = probes.anchors[chosen[lane]], chosen[lane] // probes.orders
        if leftward:
            length, key = anchor + 1 - queries.starts[query], word_before(queries.text, anchor + 1)
        else:
            length, key = queries.stops[query] - anchor, word_at(queries.text, anchor)
        anchors[lane], lengths[lane] = anchor, length
        keys[lane] = key & ~_bits_past(length << text.shift)
    _bracket(stored.samples, keys, lanes, middles)
    for lane in range(lanes):
        largest = keys[lane] | _bits_past(lengths[lane] << text.shift)
        low = max(0, (middles[lane] - 1) * SAMPLE_STEP + 1)
        high = _samples_up_to(stored.samples, middles[lane], largest) * SAMPLE_STEP
        first_low[lane] = last_low[lane] = low
        first_high[lane] = last_high[lane] = min(high, stored.size)
        active[lane] = lane

    searching = lanes
    while searching:
        kept = 0
        for slot in range(searching):
            lane = active[slot]
            first_open = first_low[lane] < first_high[lane]
            low = choose(first_open, first_low[lane], last_low[lane])
            high = choose(first_open, first_high[lane], last_high[lane])
            middles[lane] = (low + high) >> 1
            prefetch(stored.positions, middles[lane] * stored.width >> 3)
            active[kept] = lane
            kept += low < high
        searching = kept
        for slot in range(searching):
            lane = active[slot]
            positions[lane] = _stored_position(text, stored, middles[lane])
            prefetch_letter(text, positions[lane])
        for slot in range(searching):
            lane = active[slot]
            middle = middles[lane]
            order = _compare_side(
                text, positions[lane], queries.text, anchors[lane], lengths[lane], leftward
            )
            first_low[lane] = choose(order < 0, middle + 1, first_low[lane])
            first_high[lane] = choose(order < 0, first_high[lane], min(first_high[lane], middle))
            last_low[lane] = choose(order > 0, last_low[lane], max(last_low[lane], middle + 1))
            last_high[lane] = choose(order > 0, middle, last_high[lane])

    for lane in range(lanes):
        probe = chosen[lane]
        low, high = first_low[lane], max(first_low[lane], last_low[lane])
        if high - low < probes.highs[probe] - probes.lows[probe]:
            probes.lows[probe], probes.highs[probe], probes.leftward[probe] = low, high, leftward


@inline
def _bits_past(bits: int) -> int:
    """A mask of the bits of a word that follow its highest `bits`."""
    return choose(bits >= 64, 0, shift_right(-1, bits & 63))


@inline
def _repeats_earlier_order(probes: Probes, probe: int, first: int) -> bool:
    repeats = False
    for earlier in range(first, probe):
        repeats |= probes.anchors[earlier] == probes.anchors[probe]
    return repeats


@kernel
def find_ranges(
    text: PackedText,
    by_suffix: SortedAnchors,
    by_prefix: SortedAnchors,
    queries: Queries,
    probes: Probes,
    few: int,
    sizes: Ints,
) -> None:
    """Give each probe the range of its longer side or, if that exceeds `few`, the smaller range.

    sizes[query] becomes the total size of that query's ranges.
    """
    for query in range(len(sizes)):
        first = query * probes.orders
        for probe in range(first, first + probes.orders):
            probes.lows[probe] = 0
            unsearched = by_suffix.size + few + 1
            probes.highs[probe] = 0 if _repeats_earlier_order(probes, probe, first) else unsearched
    chosen = local_ints()
    for sweep in range(4):  # longer sides to the right, to the left; then the shorter ones
        leftward, shorter = sweep & 1 == 1, sweep >= 2
        lanes = 0
        for query in range(len(sizes)):
            ends = queries.starts[query] + queries.stops[query]
            for probe in range(query * probes.orders, (query + 1) * probes.orders):
                left_is_longer = 2 * probes.anchors[probe] >= ends
                chosen[lanes] = probe
                lanes += (left_is_longer ^ shorter == leftward) & (
                    probes.highs[probe] - probes.lows[probe] > few
                )
            if lanes >= _LANES or query == len(sizes) - 1:
                stored = by_prefix if leftward else by_suffix
                _search_lanes(text, stored, leftward, queries, probes, chosen, lanes)
                lanes = 0
    for query in range(len(sizes)):
        sizes[query] = 0
        for probe in range(query * probes.orders, (query + 1) * probes.orders):
            sizes[query] += probes.highs[probe] - probes.lows[probe]


@inline
def _entry_position(
    text: PackedText, by_suffix: SortedAnchors, by_prefix: SortedAnchors, leftward: int, entry: int
) -> int:
    return _stored_position(text, by_prefix if leftward else by_suffix, entry)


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
    """Check the other side of every entry in the probes' ranges, and write the codes of the hits
    that start in [low, high). Returns their number, or -1 if `hits` is too small.
    """
    count = 0
    waiting, positions = local_ints(), local_ints()
    probe, total = -1, len(probes.anchors)
    entry = stop = 0
    while probe < total:
        # Gather candidates from as many ranges as it takes, then check them once they are cached.
        gathered = 0
        while gathered < _LANES:
            if entry >= stop:
                probe += 1
                if probe == total:
                    break
                entry, stop = probes.lows[probe], probes.highs[probe]
                ahead = min(probe + _LOOKAHEAD, total - 1)
                packed = by_prefix.positions if probes.leftward[ahead] else by_suffix.positions
                prefetch(packed, probes.lows[ahead] * by_suffix.width >> 3)
                continue
            position = _entry_position(text, by_suffix, by_prefix, probes.leftward[probe], entry)
            prefetch_letter(text, position)
            waiting[gathered], positions[gathered] = probe, position
            gathered += 1
            entry += 1
        for slot in range(gathered):
            owner, position = waiting[slot], positions[slot]
            query, anchor = owner // probes.orders, probes.anchors[owner]
            before, after = anchor - queries.starts[query], queries.stops[query] - anchor
            if not low <= position - before < high or position + after > text.length:
                continue
            if probes.leftward[owner]:
                found = common_prefix(text, position, queries.text, anchor, after) == after
            else:
                found = common_suffix(text, position, queries.text, anchor, before) == before
            if found:
                if count == len(hits):
                    return -1
                hits[count] = queries.codes[query] | (position - before) << 1
                count += 1
    return count
