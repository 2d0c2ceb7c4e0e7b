"""A hash table of seeds, and the pass over the text that looks its positions up there.

A seed's hash is its word times an odd number. The top bits choose a bit of a filter that is small
enough for the cache, and fewer of them a slot. An entry of the slot is the number of a *context*,
times four, plus the differences that its seed has. All forms of a seed share their context, so
these stay in the cache. It holds the query's *flanks*, its letters on either side of the seed, and
most entries are refused by comparing those with the text's in one word.

Packing of a context, in three words:

- half a word of letters before the seed, with edits in reverse, then half a word after it;
- the lowest bit of each of those letters that is plain and in the query;
- its query's code less twice the seed's offset, to which a position adds up as a candidate.
"""

import itertools
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...runtime.arrays import Bytes, Ints, ints
from ...runtime.jit import inline, kernel
from ...runtime.primitives import (
    LOCAL_INTS,
    below,
    bit_count,
    choose,
    leading_zeros,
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
    word_at,
    word_before,
)
from ..codes import PATTERN_SHIFT, QUERY_MASK, start_of
from ..letter_sets import Tolerance, complement_set
from ..queries import Queries, query_start
from .seeds import (
    BY_PAM,
    GATE_BITS,
    Plan,
    Seeding,
    Seeds,
    count_contexts,
    empty_seeds,
    gate_of,
    list_seeds,
)

# The slots of a pass's state.
POSITION, STOP, ENTRIES, MOST_ENTRIES, STATE_SLOTS = range(5)

_CONTEXT = 3
_FILTER_SHIFT = 5  # A filter has 32 bits for each slot, within these bounds:
_FILTER_BITS = range(17, 28)
_LOOKAHEAD = 16
_MOST_FLANK_EDITS = 7  # With more, flanks refuse nothing.
_BASES = 0x5555555555555555  # the lowest bit of each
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
    gates: Ints  # by strand and part: a window's offset from its PAM, and `gate_of` it
    pam: Ints  # by strand: the set of each letter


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


@inline
def _query_flanks(text: PackedText, start: int, stop: int, has_gaps: bool) -> int:
    flanks = _flanks(text, start, stop)
    return word_before(text, start) & -1 << 32 | flanks & ~(-1 << 32) if has_gaps else flanks


@kernel
def _fill_contexts(table: SeedTable, queries: Queries, tolerance: Tolerance, seeds: Seeds) -> None:
    text, has_gaps = queries.text, tolerance.has_gaps and tolerance.distance > 0
    for index in range(len(seeds.codes)):
        code, context = seeds.codes[index], _CONTEXT * index
        offset, origin = start_of(code), query_start(queries, code)
        start, stop = origin + offset, origin + seeds.stops[index]
        after = first_letters(text, queries.lengths[code >> PATTERN_SHIFT] - seeds.stops[index])
        before = (
            first_letters(text, offset) & -1 << 32
            if has_gaps
            else lowest_bits(offset << text.shift) << 32
        )
        inside = before | shift_right(after, 32)
        if len(tolerance.sets):
            inside &= ~_query_flanks(tolerance.special, start, stop, has_gaps)
        table.contexts[context] = _query_flanks(text, start, stop, has_gaps)
        table.contexts[context + 1] = differing_letters(text, inside)
        table.contexts[context + 2] = (code & QUERY_MASK) + 2 * (
            tolerance.distance * has_gaps - offset
        )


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


def _gates(plan: Plan, tolerance: Tolerance) -> tuple[Ints, Ints]:
    if plan.kind != BY_PAM:
        return ints(0), ints(0)
    gates, pam = list[int](), tolerance.pam.tolist()
    for strand, part in itertools.product(range(2), range(plan.parts)):
        is_after = tolerance.is_fixed_first != strand
        offset = len(pam) + part * plan.seed_length if is_after else -(part + 1) * plan.seed_length
        gates += offset, gate_of(plan, DNA_SHIFT, strand, part)
    return np.array(gates), np.array([*pam, *map(complement_set, pam[::-1])])


def seed_table(queries: Queries, tolerance: Tolerance, seeding: Seeding) -> SeedTable:
    count, plan = int(seeding.totals.sum()), seeding.plan
    seeds = empty_seeds(count, count_contexts(seeding, tolerance))
    reach = list_seeds(queries, tolerance, seeding, seeds) + tolerance.slack
    seed_bits = plan.seed_length << queries.text.shift
    if plan.kind == BY_PAM:  # A pass then goes by the positions of PAMs, on either side of seeds.
        reach = 2 * int(queries.lengths[seeding.codes >> PATTERN_SHIFT].max())
        seed_bits += GATE_BITS
    slot_bits = max(1, min(count.bit_length(), seed_bits))
    filter_bits = min(max(slot_bits + _FILTER_SHIFT, _FILTER_BITS[0]), _FILTER_BITS[-1])
    filter_bits = max(3, min(filter_bits, seed_bits))
    room = np.zeros(1 << filter_bits - 3, np.uint8), np.zeros((1 << slot_bits) + 1, np.uint32)
    votes, contexts = max(1, plan.parts - tolerance.distance), ints(_CONTEXT * len(seeds.codes))
    shape = plan.seed_length, plan.stride, reach, votes, 0, filter_bits, slot_bits
    table = SeedTable(
        *shape, *room, np.empty_like(seeds.entries), contexts, *_gates(plan, tolerance)
    )
    _fill_contexts(table, queries, tolerance, seeds)
    return table._replace(largest_slot=_fill_table(table, seeds))


class _Lanes(NamedTuple):
    """Positions whose slots are looked at together, so that their cache misses overlap."""

    positions: Ints
    firsts: Ints  # the next entry of each
    stops: Ints
    flanks: Ints


@inline
def _look_up(
    text: PackedText, table: SeedTable, bit: int, gate: int, lanes: _Lanes, count: int
) -> int:
    """Give the seed at this bit the next lane, if it passes the filter. It takes no branch."""
    seed = load_word(text.data, bit >> 3) << (bit & 7) & first_letters(text, table.seed_length)
    digest = (seed | gate) * GOLDEN_RATIO
    flag = shift_right(digest, 64 - table.filter_bits)
    lanes.positions[count], lanes.stops[count] = bit, digest
    return count + (table.filter[flag >> 3] >> (flag & 7) & 1)


@inline
def _pams_from(text: PackedText, pam: Ints, low: int, high: int, position: int) -> int:
    """For each of 32 positions, its lowest bit if the letters from there are in pam[low:high]."""
    found = _BASES
    for index in range(low, high):
        bases = pam[index]
        if bases != 15:
            word = word_at(text, position + index - low)
            a_or_c = choose(bases & 1 > 0, ~word, 0) | choose(bases & 2 > 0, word, 0)
            g_or_t = choose(bases & 4 > 0, ~word, 0) | choose(bases & 8 > 0, word, 0)
            found &= ~word >> 1 & a_or_c | word >> 1 & g_or_t
    return found


@inline
def _beside_pams(text: PackedText, table: SeedTable, state: Ints, lanes: _Lanes) -> int:
    position, count, size, parts = state[POSITION], 0, len(table.pam) >> 1, len(table.gates) >> 2
    while position < state[STOP]:
        sites = _pams_from(text, table.pam, 0, size, position) << 1
        sites |= _pams_from(text, table.pam, size, 2 * size, position)
        while sites:
            zeros = leading_zeros(sites)
            site, sites = position + (zeros >> 1), sites ^ shift_right(-1 << 63, zeros)
            if count + parts > LOCAL_INTS:
                state[POSITION] = site
                return count
            for gate in range((zeros & 1) * parts, ((zeros & 1) + 1) * parts):
                bit = bit_offset(text, max(0, min(site + table.gates[2 * gate], text.length)))
                count = _look_up(text, table, bit, table.gates[2 * gate + 1], lanes, count)
        position += 32
    state[POSITION] = position
    return count


@inline
def _gather(text: PackedText, table: SeedTable, state: Ints, lanes: _Lanes) -> int:
    """The next positions that pass the filter, with their slots and flanks. Returns how many."""
    bit, end, count = bit_offset(text, state[POSITION]), bit_offset(text, state[STOP]), 0
    if len(table.gates):
        count = _beside_pams(text, table, state, lanes)
    else:
        while bit < end and count < LOCAL_INTS:
            count = _look_up(text, table, bit, 0, lanes, count)
            bit += table.stride << text.shift
        state[POSITION] = (bit - 8 * MARGIN) >> text.shift
    for lane in range(count):
        position = lanes.positions[lane] = (lanes.positions[lane] - 8 * MARGIN) >> text.shift
        slot = lanes.stops[lane] = _slot_of(table, lanes.stops[lane])
        prefetch(table.slots, slot)
        lanes.flanks[lane] = _flanks(text, position, position + table.seed_length)
    return count


@inline
def _flank_edits(text: PackedText, word: int, letters: int, plain: int, most: int) -> int:
    """The fewest edits with which half a word of letters begins this word; most + 1 for more.

    Invariant: reaches[k] is the bits of them that are aligned with k − most more of the word.
    """
    reaches, step, least = local_ints(), 1 << text.shift, most + 1
    for edits in range(most + 1):
        left, reaches[most + edits], reaches[most + edits + 1] = -64, -64, -64
        same, furthest = -64 if edits else -step, 0
        for diagonal in range(-edits, edits + 1):
            right, bits = reaches[most + diagonal + 1], diagonal << text.shift
            reach = min(32, max(left, max(same, right) + step))
            shifted = word << bits if diagonal >= 0 else shift_right(word, -bits)
            differing = differing_letters(text, shifted ^ letters) & plain | 1 << 31
            reach += leading_zeros(differing << reach) & -step
            reaches[most + diagonal], furthest, left, same = reach, furthest | reach, same, right
        least -= furthest >> 5
    return least


@inline
def _allows(
    text: PackedText,
    table: SeedTable,
    distance: int,
    has_gaps: bool,
    entry: int,
    position: int,
    flanks: int,
) -> bool:
    context = _CONTEXT * (entry >> 2)
    if has_gaps:
        letters, plain, most = (
            table.contexts[context],
            table.contexts[context + 1],
            distance - (entry & 3),
        )
        if most > _MOST_FLANK_EDITS:
            return True
        after, before = word_at(text, position + table.seed_length), word_before(text, position)
        # A short query has letters on one side only. That goes first, without a branch.
        is_after = plain << 32 != 0
        word, shift = choose(is_after, after, before), 32 * is_after
        own, mask = letters << shift, plain << shift & -1 << 32
        if most <= 2:  # the usual case, whose loops unroll
            most -= _flank_edits(text, word, own, mask, 2)
        else:
            most -= _flank_edits(text, word, own, mask, min(most, 32 >> text.shift))
        if most >= 0 and is_after and plain >> 32:
            most -= _flank_edits(
                text, before, letters, plain & -1 << 32, min(most, 32 >> text.shift)
            )
        return most >= 0
    differing = differing_letters(text, flanks ^ table.contexts[context])
    return bit_count(differing & table.contexts[context + 1]) + (entry & 3) <= distance


@inline
def _candidate(table: SeedTable, entry: int, position: int) -> int:
    return table.contexts[_CONTEXT * (entry >> 2) + 2] + (position << 1)


@inline
def _pass(
    text: PackedText,
    table: SeedTable,
    distance: int,
    has_gaps: bool,
    low: int,
    high: int,
    state: Ints,
    found: Ints,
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
                state[POSITION], is_full = min(position, state[STOP] - 1), True
                break
            state[ENTRIES] += stop - first
            if stop - first > _LONG_SLOT:  # as in a repeat, where few entries take any room
                for index in range(first, stop):
                    ahead = table.entries[min(index + _LOOKAHEAD, stop - 1)]
                    prefetch(table.contexts, _CONTEXT * (ahead >> 2) + 1)
                    if _allows(
                        text, table, distance, has_gaps, table.entries[index], position, around
                    ):
                        found[count] = _candidate(table, table.entries[index], position)
                        count, room = count + 1, room - 1
                continue
            room -= stop - first
            positions[active], firsts[active], stops[active], flanks[active] = (
                position,
                first,
                stop,
                around,
            )
            active += first < stop
        while active:
            kept = 0
            for lane in range(active if has_gaps else 0):  # Aligning leaves no room to read ahead.
                prefetch(table.contexts, _CONTEXT * (table.entries[firsts[lane]] >> 2) + 1)
            for lane in range(active):
                position, first, stop, around = (
                    positions[lane],
                    firsts[lane],
                    stops[lane],
                    flanks[lane],
                )
                found[count] = _candidate(table, table.entries[first], position)
                count += _allows(
                    text, table, distance, has_gaps, table.entries[first], position, around
                )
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
        return _pass(bases, table, distance, False, low, high, state, found)
    return _pass(text, table, distance, False, low, high, state, found)


@kernel
def _scan_gapped_seeds(
    text: PackedText, table: SeedTable, distance: int, low: int, high: int, state: Ints, found: Ints
) -> int:
    if text.shift == DNA_SHIFT:
        bases = PackedText(text.data, text.length, DNA_SHIFT)
        return _pass(bases, table, distance, True, low, high, state, found)
    return _pass(text, table, distance, True, low, high, state, found)


def scanned(
    text: PackedText,
    table: SeedTable,
    tolerance: Tolerance,
    starts: range,
    room: int,
    most_entries: int,
) -> tuple[Ints, int, int]:
    """Candidates, the start before which they are complete, and the entries that were looked at."""
    state, found, slack = ints(STATE_SLOTS), ints(room + table.largest_slot + 1), tolerance.slack
    # A seed with gaps may run off the text, and a PAM may be shorter than a seed.
    end = text.length + 1 - (0 if slack or len(table.gates) else table.seed_length)
    state[POSITION] = -(-starts.start // table.stride) * table.stride
    state[STOP], state[ENTRIES], state[MOST_ENTRIES] = (
        min(starts.stop + table.reach, end),
        0,
        most_entries,
    )
    scan = _scan_gapped_seeds if slack else _scan_seeds
    count = scan(text, table, tolerance.distance, starts.start, starts.stop + slack, state, found)
    reached = starts.stop if state[POSITION] >= state[STOP] else int(state[POSITION]) - table.reach
    return found[:count], min(reached, starts.stop), int(state[ENTRIES])
