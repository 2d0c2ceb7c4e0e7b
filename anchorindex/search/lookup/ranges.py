"""Find the entries of the tables at which pieces of queries may occur, many at a time.

A *probe* is one piece with one candidate anchor. Its right side runs from the anchor to the piece's
end, and its left side back to the start. Most probes are settled by the tags of their key, without
a look at the text. The others go on to a binary search, and those in a crowd to their other side.

Stored positions are held to the text before use: a damaged file cannot cause a wild read.
"""

from typing import NamedTuple

import numpy as np

from ...built import (
    CROWD,
    AnchorTable,
    BuiltIndex,
    key_length,
    position_at,
    prefetch_position,
    tag_of,
)
from ...runtime.arrays import Bytes, Ints
from ...runtime.jit import inline, kernel
from ...runtime.primitives import (
    BYTE_LANES,
    below,
    bit_count,
    bytes_outside,
    choose,
    local_ints,
    prefetch,
    shift_right,
)
from ...text.words import (
    PackedText,
    common_prefix,
    common_suffix,
    first_letters,
    letter_at,
    lowest_bits,
    prefetch_around,
    side_word,
)

BY_SUFFIX, BY_PREFIX = 0, 1
_LANES = 128
_LOOKAHEAD = 24  # A processor drops prefetches that come in larger bursts.
_SMALL_RANGE = 6  # entries, which are quicker to check than to narrow down
_LONG_SIDE = 128  # letters, from which on it pays to know that every candidate has the whole side
# A range this large has more than CROWD matches beside the few others at its two ends, and only
# that allows a turn to the other side. For a smaller one, checking is quicker anyway.
_WORTH_THE_OTHER_SIDE = 2 * CROWD + 2 * _SMALL_RANGE
_UNSEARCHED = 1 << 62


class Probes(NamedTuple):
    text: PackedText
    starts: Ints
    stops: Ints
    anchors: Ints
    tables: Bytes  # where the anchor is sure to be: BY_PREFIX if its window's left side is longer


class Ranges(NamedTuple):
    """A probe's candidates are `sizes` entries of a table, from `lows` on.

    They are consecutive, unless `marks` is not zero; then its bit i stands for entry low + i.
    """

    tables: Bytes
    lows: Ints
    sizes: Ints
    marks: Ints
    side_matches: Bytes  # whether each of them is known to match the whole side of that table


class Lanes(NamedTuple):
    """Searches in one table that advance together, so that their cache misses overlap."""

    size: int
    probes: Ints
    words: Ints  # the first word of each side, with zeros after the letters that are searched for
    lows: Ints  # first the number of signposts below that word, then entries


class Ends(NamedTuple):
    """Invariant: a lane's first match lies in [lows, first_high], and the entry after its last in
    [last_low, highs]. An end is settled once its interval is no longer than `slack`.
    """

    first_high: Ints
    last_low: Ints
    highs: Ints
    slack: Ints


@inline
def side_length(probes: Probes, probe: int, leftward: bool) -> int:
    anchor = probes.anchors[probe]
    return anchor + 1 - probes.starts[probe] if leftward else probes.stops[probe] - anchor


@inline
def _signposts_below(signposts: Ints, keys: Ints, lanes: int, found: Ints) -> None:
    """found[lane]: how many signposts are below keys[lane]."""
    for lane in range(lanes):
        found[lane] = 0
    size = len(signposts)
    while size > 1:
        # Three halvings to a visit keep a lane in registers. One of nothing changes nothing.
        half = size >> 1
        quarter = (size - half) >> 1
        eighth = (size - half - quarter) >> 1
        for lane in range(lanes):
            base, key = found[lane], keys[lane]
            base = choose(below(signposts[base + half], key), base + half, base)
            base = choose(below(signposts[base + quarter], key), base + quarter, base)
            found[lane] = choose(below(signposts[base + eighth], key), base + eighth, base)
        size -= half + quarter + eighth
    for lane in range(lanes):
        found[lane] += below(signposts[found[lane]], keys[lane])


@inline
def _signposts_up_to(signposts: Ints, low: int, key: int) -> int:
    """How many signposts are at most `key`, given that `low` are; gallops, as few more will be."""
    step = 1
    while low + step <= len(signposts) and not below(key, signposts[low + step - 1]):
        low += step
        step <<= 1
    while step > 1:
        step >>= 1
        if low + step <= len(signposts) and not below(key, signposts[low + step - 1]):
            low += step
    return low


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
def _match_tags(table: AnchorTable, key_mask: int, lanes: Lanes, ranges: Ranges) -> None:
    """Settle the lanes whose key has at most CROWD tags between the signposts around it.

    Those are one interval apart, or two if the key is that of a signpost.
    """
    shift, last = table.signpost_shift, len(table.signposts) - 1
    for lane in range(min(lanes.size, _LOOKAHEAD)):
        prefetch(table.tags, (lanes.lows[lane] - 1) << shift)
    for lane in range(lanes.size):
        prefetch(table.tags, (lanes.lows[min(lane + _LOOKAHEAD, lanes.size - 1)] - 1) << shift)
        key, above = lanes.words[lane], lanes.lows[lane]
        at_signpost = table.signposts[min(above, last)] & key_mask == key
        spans_more = table.signposts[min(above + 1, last)] & key_mask == key
        low = max(above - 1, 0) << shift
        high = min((above + at_signpost) << shift, table.size)
        tag = tag_of(key)
        # Whole cache lines, of which the second is nearly always the first again.
        line, last_line = low & -BYTE_LANES, max(low, high - 1) & -BYTE_LANES
        marks = shift_right(~bytes_outside(table.tags, line, 0, tag, tag), low - line)
        spill = ~bytes_outside(table.tags, last_line, 0, tag, tag) << ((line - low) & 63)
        marks = (marks | choose(last_line > line, spill, 0)) & lowest_bits(high - low)
        size, probe = bit_count(marks), lanes.probes[lane]
        ranges.lows[probe], ranges.marks[probe] = low, marks
        ranges.sizes[probe] = choose(spans_more | (size > CROWD), _UNSEARCHED, size)


@inline
def _narrow(
    text: PackedText, table: AnchorTable, leftward: bool, probes: Probes, lanes: Lanes, ends: Ends
) -> None:
    """Narrow each lane's range by whole sides, until it is small or both its ends are settled."""
    lows, (first_high, last_low, highs, slack) = lanes.lows, ends
    active, middles, positions = local_ints(), local_ints(), local_ints()
    for lane in range(lanes.size):
        active[lane] = lane
    searching = lanes.size
    while searching:
        kept = 0
        for slot in range(searching):
            lane = active[slot]
            first_open = first_high[lane] - lows[lane] > slack[lane]
            low = choose(first_open, lows[lane], last_low[lane])
            high = choose(first_open, first_high[lane], highs[lane])
            middles[lane] = (low + high) >> 1
            prefetch_position(table.positions, table.width, middles[lane])
            active[kept] = lane
            kept += (high - low > slack[lane]) & (highs[lane] - lows[lane] > _SMALL_RANGE)
        searching = kept
        for slot in range(searching):
            lane = active[slot]
            position = position_at(table.positions, table.width, middles[lane])
            positions[lane] = min(position, text.length - 1)
            prefetch_around(text, positions[lane])
        for slot in range(searching):
            lane = active[slot]
            middle, probe = middles[lane], lanes.probes[lane]
            anchor, length = probes.anchors[probe], side_length(probes, probe, leftward)
            order = _compare_side(text, positions[lane], probes.text, anchor, length, leftward)
            lows[lane] = choose(order < 0, middle + 1, lows[lane])
            first_high[lane] = choose(order < 0, first_high[lane], min(first_high[lane], middle))
            last_low[lane] = choose(order > 0, last_low[lane], max(last_low[lane], middle + 1))
            highs[lane] = choose(order > 0, middle, highs[lane])


@inline
def _search_sides(
    text: PackedText,
    table: AnchorTable,
    leftward: bool,
    probes: Probes,
    lanes: Lanes,
    ranges: Ranges,
) -> None:
    """Search each lane's whole side, and keep the ranges that are an improvement."""
    ends, shift = Ends(local_ints(), local_ints(), local_ints(), local_ints()), table.signpost_shift
    for lane in range(lanes.size):
        probe, before = lanes.probes[lane], lanes.lows[lane]
        length = side_length(probes, probe, leftward)
        largest = lanes.words[lane] | ~first_letters(text, length)
        above = _signposts_up_to(table.signposts, before, largest)
        low, high = max(0, ((before - 1) << shift) + 1), min(above << shift, table.size)
        # The signposts in between hold all of a short side, and so are known matches.
        known = (above > before) & (length <= 64 >> text.shift)
        lanes.lows[lane], ends.highs[lane] = low, high
        ends.first_high[lane] = choose(known, before << shift, high)
        ends.last_low[lane] = choose(known, ((above - 1) << shift) + 1, low)
        is_no_better = ends.last_low[lane] - ends.first_high[lane] >= ranges.sizes[probe]
        ends.slack[lane] = choose(is_no_better, high, _SMALL_RANGE * (length < _LONG_SIDE))
    _narrow(text, table, leftward, probes, lanes, ends)
    for lane in range(lanes.size):
        probe, size = lanes.probes[lane], max(0, ends.highs[lane] - lanes.lows[lane])
        if size < ranges.sizes[probe]:
            ranges.tables[probe], ranges.lows[probe] = int(leftward), lanes.lows[lane]
            ranges.sizes[probe], ranges.marks[probe] = size, 0
            ranges.side_matches[probe] = int((size > _SMALL_RANGE) & (ends.slack[lane] == 0))


@kernel
def search_table(
    text: PackedText,
    table: AnchorTable,
    leftward: bool,
    key_length: int,
    probes: Probes,
    queue: Ints,
    ranges: Ranges,
) -> int:
    """Search for the probes in `queue`: by their tags, or by whole sides if `key_length` is 0.

    Moves those that are worth another search to its front, and returns their number.
    """
    chosen, words, lows = local_ints(), local_ints(), local_ints()
    kept = 0
    for first in range(0, len(queue), _LANES):
        lanes = Lanes(min(_LANES, len(queue) - first), chosen, words, lows)
        for lane in range(lanes.size):
            probe = chosen[lane] = queue[first + lane]
            length = key_length if key_length else side_length(probes, probe, leftward)
            word = side_word(probes.text, probes.anchors[probe], leftward)
            words[lane] = word & first_letters(text, length)
        _signposts_below(table.signposts, words, lanes.size, lows)
        if key_length:
            _match_tags(table, first_letters(text, key_length), lanes, ranges)
        else:
            _search_sides(text, table, leftward, probes, lanes, ranges)
        for lane in range(lanes.size):
            queue[kept] = chosen[lane]
            kept += ranges.sizes[chosen[lane]] > _WORTH_THE_OTHER_SIDE
    return kept


@kernel
def _begin(tables: Bytes, ranges: Ranges, queue: Ints) -> int:
    """Queue the probes of the suffix table, and then the others. Returns where those begin."""
    front, back = 0, len(queue)
    for probe in range(len(queue)):
        table = ranges.tables[probe] = tables[probe]
        ranges.sizes[probe], ranges.side_matches[probe] = _UNSEARCHED, 0
        queue[front] = queue[back - 1] = probe
        front, back = front + (table == BY_SUFFIX), back - (table != BY_SUFFIX)
    return front


def find_ranges(index: BuiltIndex, probes: Probes) -> Ranges:
    """Few entries for each probe, among which are all the occurrences that its anchor serves."""
    text, tables = index.reference.text, (index.by_suffix, index.by_prefix)
    lows, sizes, marks, everyone = np.empty((4, len(probes.anchors)), np.int64)
    chosen, side_matches = np.empty((2, len(probes.anchors)), np.uint8)
    ranges = Ranges(chosen, lows, sizes, marks, side_matches)
    middle = _begin(probes.tables, ranges, everyone)

    def search(table: int, letters: int, queue: Ints) -> Ints:
        if not tables[table].size:
            ranges.lows[queue] = ranges.sizes[queue] = ranges.marks[queue] = 0
            return queue[:0]
        arguments = text, tables[table], table == BY_PREFIX, letters, probes, queue, ranges
        return queue[: search_table(*arguments) if len(queue) else 0]

    for table, other in ((BY_SUFFIX, BY_PREFIX), (BY_PREFIX, BY_SUFFIX)):
        queue = everyone[:middle] if table == BY_SUFFIX else everyone[middle:]
        if len(tables[table].tags):
            queue = search(table, key_length(index.scheme.min_length, text.shift), queue)
        search(other, 0, search(table, 0, queue))
    return ranges
