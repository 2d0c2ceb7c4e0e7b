"""A hash table of seeds, and the pass over the text that looks its positions up there.

A seed's hash is its word times an odd number. The top bits choose a bit of a filter that is small
enough for the cache, and fewer of them a slot. An entry of the slot is the number of a *context*,
times four, plus the differences that its seed has. All forms of a seed share their context, so
these stay in the cache. It holds the query's *flanks*, its letters on either side of the seed, and
most entries are refused by comparing those with the text's in one word.

Packing of a context, in three words:

- half a word of letters before the seed, then half a word after it;
- the lowest bit of each of those letters that is plain and in the query;
- its query's code less twice the seed's offset, to which a position adds up as a candidate.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...runtime.arrays import Bytes, Ints, ints
from ...runtime.jit import inline, kernel
from ...runtime.primitives import (
    LOCAL_INTS,
    below,
    bit_count,
    load_word,
    local_ints,
    prefetch,
    shift_right,
)
from ...text.words import (
    DNA_SHIFT,
    GOLDEN_RATIO,
    MARGIN,
    PackedText,
    bit_offset,
    differing_letters,
    first_letters,
    lowest_bits,
)
from ..codes import PATTERN_SHIFT, QUERY_MASK, start_of
from ..letter_sets import Tolerance
from ..queries import Queries, query_start
from .seeds import Seeding, Seeds, list_seeds

# The slots of a pass's state.
POSITION, STOP, ENTRIES, MOST_ENTRIES, STATE_SLOTS = range(5)

_CONTEXT = 3
_FILTER_SHIFT = 5  # A filter has 32 bits for each slot, within these bounds:
_FILTER_BITS = range(17, 28)
_LOOKAHEAD = 16
_LONG_SLOT = 16  # entries


class SeedTable(NamedTuple):
    seed_length: int
    stride: int
    reach: int  # the largest offset of a seed in its query
    votes: int  # the seeds that find a hit, at least
    largest_slot: int
    filter_bits: int
    slot_bits: int
    filter: Bytes
    slots: NDArray[np.uint32]  # where each slot's entries start, and then their number
    entries: NDArray[np.uint32]
    contexts: Ints


def longest_seed(shift: int) -> int:
    """The letters that one unaligned word holds, wherever in a byte they start."""
    return (64 - 8 + (1 << shift)) >> shift


@inline
def _slot_of(table: SeedTable, digest: int) -> int:
    return shift_right(digest, 64 - table.slot_bits)


@inline
def _flanks(text: PackedText, start: int, stop: int) -> int:
    before, after = bit_offset(text, start) - 32, bit_offset(text, stop)
    left = load_word(text.data, before >> 3) << (before & 7) & -1 << 32
    return left | shift_right(load_word(text.data, after >> 3) << (after & 7), 32)


@kernel
def _fill_contexts(table: SeedTable, queries: Queries, tolerance: Tolerance, codes: Ints) -> None:
    text = queries.text
    for index in range(len(codes)):
        code, context = codes[index], _CONTEXT * index
        offset, origin = start_of(code), query_start(queries, code)
        start, stop = origin + offset, origin + offset + table.seed_length
        after = first_letters(text, origin + queries.lengths[code >> PATTERN_SHIFT] - stop)
        inside = lowest_bits(offset << text.shift) << 32 | shift_right(after, 32)
        if len(tolerance.sets):
            inside &= ~_flanks(tolerance.special, start, stop)
        table.contexts[context] = _flanks(text, start, stop)
        table.contexts[context + 1] = differing_letters(text, inside)
        table.contexts[context + 2] = (code & QUERY_MASK) - (offset << 1)


@kernel
def _fill_table(table: SeedTable, seeds: Seeds) -> int:
    """A counting sort by slot. Returns the size of the largest."""
    words, last = seeds.words, len(seeds.words) - 1
    for seed in range(len(words)):
        ahead = words[min(seed + _LOOKAHEAD, last)] * GOLDEN_RATIO
        prefetch(table.slots, _slot_of(table, ahead))
        prefetch(table.filter, shift_right(ahead, 64 - table.filter_bits) >> 3)
        digest = words[seed] * GOLDEN_RATIO
        bit = shift_right(digest, 64 - table.filter_bits)
        table.filter[bit >> 3] |= 1 << (bit & 7)
        table.slots[_slot_of(table, digest)] += 1
    total = largest = 0
    for slot in range(len(table.slots)):
        largest = max(largest, table.slots[slot])
        total += table.slots[slot]
        table.slots[slot] = total
    for seed in range(len(words)):
        ahead = words[min(seed + 2 * _LOOKAHEAD, last)] * GOLDEN_RATIO
        prefetch(table.slots, _slot_of(table, ahead))
        ahead = words[min(seed + _LOOKAHEAD, last)] * GOLDEN_RATIO
        prefetch(table.entries, table.slots[_slot_of(table, ahead)] - 1)
        slot = _slot_of(table, words[seed] * GOLDEN_RATIO)
        table.slots[slot] -= 1
        table.entries[table.slots[slot]] = seeds.entries[seed]
    return largest


def seed_table(queries: Queries, tolerance: Tolerance, seeding: Seeding) -> SeedTable:
    count, plan = int(seeding.totals.sum()), seeding.plan
    contexts = seeding.windows.size * plan.stride
    seeds = Seeds(ints(count), np.empty(count, np.uint32), ints(contexts))
    reach = list_seeds(queries, tolerance, seeding, seeds)
    seed_bits = plan.seed_length << queries.text.shift
    slot_bits = max(1, min(count.bit_length(), seed_bits))
    filter_bits = min(max(slot_bits + _FILTER_SHIFT, _FILTER_BITS[0]), _FILTER_BITS[-1])
    filter_bits = max(3, min(filter_bits, seed_bits))
    room = np.zeros(1 << filter_bits - 3, np.uint8), np.zeros((1 << slot_bits) + 1, np.uint32)
    shape = (
        plan.seed_length,
        plan.stride,
        reach,
        max(1, plan.parts - tolerance.distance),
        0,
        filter_bits,
        slot_bits,
    )
    table = SeedTable(*shape, *room, np.empty_like(seeds.entries), ints(_CONTEXT * contexts))
    _fill_contexts(table, queries, tolerance, seeds.codes)
    return table._replace(largest_slot=_fill_table(table, seeds))


class _Lanes(NamedTuple):
    """Positions whose slots are looked at together, so that their cache misses overlap."""

    positions: Ints
    firsts: Ints  # the next entry of each
    stops: Ints
    flanks: Ints


@inline
def _gather(text: PackedText, table: SeedTable, state: Ints, lanes: _Lanes) -> int:
    """The next positions that pass the filter, found without a branch. Returns how many."""
    mask, step = first_letters(text, table.seed_length), table.stride << text.shift
    bit, end, count = bit_offset(text, state[POSITION]), bit_offset(text, state[STOP]), 0
    while bit < end and count < LOCAL_INTS:
        digest = (load_word(text.data, bit >> 3) << (bit & 7) & mask) * GOLDEN_RATIO
        flag = shift_right(digest, 64 - table.filter_bits)
        lanes.positions[count], lanes.stops[count] = bit, digest
        count += table.filter[flag >> 3] >> (flag & 7) & 1
        bit += step
    state[POSITION] = (bit - 8 * MARGIN) >> text.shift
    for lane in range(count):
        position = lanes.positions[lane] = (lanes.positions[lane] - 8 * MARGIN) >> text.shift
        slot = lanes.stops[lane] = _slot_of(table, lanes.stops[lane])
        prefetch(table.slots, slot)
        lanes.flanks[lane] = _flanks(text, position, position + table.seed_length)
    return count


@inline
def _allows(text: PackedText, table: SeedTable, distance: int, entry: int, flanks: int) -> bool:
    context = _CONTEXT * (entry >> 2)
    differing = differing_letters(text, flanks ^ table.contexts[context])
    return bit_count(differing & table.contexts[context + 1]) + (entry & 3) <= distance


@inline
def _candidate(table: SeedTable, entry: int, position: int) -> int:
    return table.contexts[_CONTEXT * (entry >> 2) + 2] + (position << 1)


@inline
def _pass(
    text: PackedText, table: SeedTable, distance: int, low: int, high: int, state: Ints, found: Ints
) -> int:
    """Most slots have a few entries, and a loop over each would be mispredicted. So the lanes take
    turns, an entry at a time.
    """
    lanes = _Lanes(local_ints(), local_ints(), local_ints(), local_ints())
    positions, firsts, stops, flanks = lanes
    count, is_full = 0, False
    while state[POSITION] < state[STOP] and not is_full:
        active, room, before = 0, len(found) - count - 1, count
        for lane in range(_gather(text, table, state, lanes)):
            first, stop = table.slots[stops[lane]], table.slots[stops[lane] + 1]
            prefetch(table.entries, first)
            position, around = positions[lane], flanks[lane]
            if stop - first > room:
                state[POSITION], is_full = position, True
                break
            room -= stop - first
            if stop - first > _LONG_SLOT:
                for index in range(first, stop):
                    if _allows(text, table, distance, table.entries[index], around):
                        found[count] = _candidate(table, table.entries[index], position)
                        count += 1
                continue
            positions[active], firsts[active], stops[active], flanks[active] = (
                position,
                first,
                stop,
                around,
            )
            active += first < stop
        state[ENTRIES] += len(found) - before - 1 - room
        while active:
            kept = 0
            for lane in range(active):
                position, first, stop, around = (
                    positions[lane],
                    firsts[lane],
                    stops[lane],
                    flanks[lane],
                )
                found[count] = _candidate(table, table.entries[first], position)
                count += _allows(text, table, distance, table.entries[first], around)
                positions[kept], firsts[kept], stops[kept], flanks[kept] = (
                    position,
                    first + 1,
                    stop,
                    around,
                )
                kept += first + 1 < stop
            active = kept
        offered, count = count, before
        for index in range(before, offered):
            code = found[count] = found[index]
            count += below(start_of(code) - low, high - low)
        is_full |= (state[ENTRIES] > state[MOST_ENTRIES]) & (
            state[POSITION] > low + 2 * table.reach
        )
    return count


@kernel
def _scan_seeds(
    text: PackedText, table: SeedTable, distance: int, low: int, high: int, state: Ints, found: Ints
) -> int:
    """List the candidates that start in [low, high), and return their number.

    It stops early when `found` is full, or when it has been through enough entries.
    """
    if text.shift == DNA_SHIFT:  # The same loop, with its constants known.
        bases = PackedText(text.data, text.length, DNA_SHIFT)
        return _pass(bases, table, distance, low, high, state, found)
    return _pass(text, table, distance, low, high, state, found)


def scanned(
    text: PackedText, table: SeedTable, distance: int, starts: range, room: int, most_entries: int
) -> tuple[Ints, int, int]:
    """Candidates, the start before which they are complete, and the entries that were looked at."""
    state, found = ints(STATE_SLOTS), ints(room + table.largest_slot + 1)
    state[POSITION] = -(-starts.start // table.stride) * table.stride
    state[STOP] = min(starts.stop + table.reach, text.length - table.seed_length + 1)
    state[ENTRIES], state[MOST_ENTRIES] = 0, most_entries
    count = _scan_seeds(text, table, distance, starts.start, starts.stop, state, found)
    reached = int(state[POSITION]) - table.reach if state[POSITION] < state[STOP] else starts.stop
    return found[:count], min(reached, starts.stop), int(state[ENTRIES])
