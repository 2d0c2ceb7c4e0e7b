"""A hash table of seeds, and the pass over the text that looks its positions up there.

A seed's hash is its word times an odd number, which for a short seed is free of collisions. The
top bits choose a bit of a filter that is small enough for the cache, and fewer of them a slot.
Each entry keeps the bits after the slot's as a check.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..runtime.arrays import Bytes, Ints, ints, take
from ..runtime.jit import inline, kernel
from ..runtime.primitives import LOCAL_INTS, load_word, local_ints, prefetch, shift_right
from ..text.words import GOLDEN_RATIO, MARGIN, PackedText, bit_offset, first_letters
from .checking import Candidates, empty_candidates, owners_of
from .letter_sets import Tolerance
from .queries import Queries
from .seeds import OFFSET_BITS, Plan, list_seeds

MOST_QUERIES = 1 << 19
_CHECK_SHIFT = OFFSET_BITS + 19
_CHECK_BITS = 14
_FILTER_SHIFT = 5  # A filter has 32 bits for each slot, within these bounds:
_FILTER_BITS = range(17, 28)
_LOOKAHEAD = 16


class SeedTable(NamedTuple):
    seed_length: int
    stride: int
    filter_bits: int
    slot_bits: int
    filter: Bytes
    slots: NDArray[np.uint32]  # where each slot's entries start, and then their number
    entries: Ints


def longest_seed(shift: int) -> int:
    """The letters that one unaligned word holds, wherever in a byte they start."""
    return (64 - 8 + (1 << shift)) >> shift


@inline
def _slot_of(table: SeedTable, digest: int) -> int:
    return shift_right(digest, 64 - table.slot_bits)


@inline
def _check_of(table: SeedTable, digest: int) -> int:
    return shift_right(digest << table.slot_bits, 64 - _CHECK_BITS)


@kernel
def _fill_table(table: SeedTable, words: Ints, entries: Ints) -> int:
    """A counting sort by slot. Returns the size of the largest."""
    last = len(words) - 1
    for seed in range(len(words)):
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
        ahead = words[min(seed + _LOOKAHEAD, last)] * GOLDEN_RATIO
        prefetch(table.entries, table.slots[_slot_of(table, ahead)] - 1)
        digest = words[seed] * GOLDEN_RATIO
        slot = _slot_of(table, digest)
        table.slots[slot] -= 1
        table.entries[table.slots[slot]] = _check_of(table, digest) << _CHECK_SHIFT | entries[seed]
    return largest


def table_bits(seeds: int, seed_bits: int) -> tuple[int, int]:
    """Of the filter and of the slots."""
    slot_bits = max(1, min(seeds.bit_length(), seed_bits))
    wanted = min(max(slot_bits + _FILTER_SHIFT, _FILTER_BITS[0]), _FILTER_BITS[-1])
    return max(3, min(wanted, seed_bits)), slot_bits


@kernel
def _scan_seeds(
    text: PackedText, table: SeedTable, low: int, high: int, state: Ints, found: Candidates
) -> int:
    """List the candidates that start in [low, high), until `found` is full; returns how many.

    `state` holds the next position to look up and where to stop. Each round first gathers the
    positions that pass the filter, without a branch, so that their cache misses overlap.
    """
    positions, digests, firsts = local_ints(), local_ints(), local_ints()
    mask, step = first_letters(text, table.seed_length), table.stride << text.shift
    bit, end = bit_offset(text, state[0]), bit_offset(text, state[1])
    count = 0
    while bit < end:
        passed = 0
        while bit < end and passed < LOCAL_INTS:
            digest = (load_word(text.data, bit >> 3) << (bit & 7) & mask) * GOLDEN_RATIO
            flag = shift_right(digest, 64 - table.filter_bits)
            positions[passed], digests[passed] = bit, digest
            passed += table.filter[flag >> 3] >> (flag & 7) & 1
            bit += step
        for lane in range(passed):
            firsts[lane] = table.slots[_slot_of(table, digests[lane])]
            prefetch(table.entries, firsts[lane])
        for lane in range(passed):
            position = (positions[lane] - 8 * MARGIN) >> text.shift
            first, stop = firsts[lane], table.slots[_slot_of(table, digests[lane]) + 1]
            if count + stop - first > len(found.starts):
                state[0] = position
                return count
            check = _check_of(table, digests[lane])
            for index in range(first, stop):
                entry = table.entries[index]
                start = position - (entry & ((1 << OFFSET_BITS) - 1))
                found.owners[count] = entry >> OFFSET_BITS & (MOST_QUERIES - 1)
                found.starts[count] = start
                count += (entry >> _CHECK_SHIFT == check) & (low <= start) & (start < high)
    state[0] = state[1]
    return count


class SeededQueries:
    """Queries with the table of their seeds."""

    def __init__(
        self, queries: Queries, tolerance: Tolerance, plan: Plan, windows: Ints, totals: Ints
    ) -> None:
        """`windows` and `totals` come from `choose_windows`."""
        self.queries, self.owners, self.plan = queries, owners_of(queries), plan
        self._tolerance, self._windows, self._totals = tolerance, windows, totals
        self.seeds = seeds = int(totals.sum())
        words, entries = ints(seeds), ints(seeds)
        list_seeds(queries, tolerance, plan, windows.ravel(), words, entries)
        filter_bits, slot_bits = table_bits(seeds, plan.seed_length << queries.text.shift)
        self.reach = int((windows[:, -1] - queries.starts).max()) + plan.stride - 1
        room = np.zeros(1 << filter_bits - 3, np.uint8), np.zeros((1 << slot_bits) + 1, np.uint32)
        shape = plan.seed_length, plan.stride, filter_bits, slot_bits
        self._table = SeedTable(*shape, *room, ints(seeds))
        self._largest_slot = _fill_table(self._table, words, entries)

    def only(self, which: NDArray[np.bool_]) -> "SeededQueries":
        chosen = self._windows[which], self._totals[which]
        return SeededQueries(take(self.queries, which), self._tolerance, self.plan, *chosen)

    def candidates(self, text: PackedText, starts: range) -> Iterator[tuple[Candidates, int]]:
        """Each with how far the pass has got, and valid until the next. The owners are queries."""
        stride = self.plan.stride
        stop = min(starts.stop + self.reach, text.length - self.plan.seed_length + 1)
        state = np.array([-(-starts.start // stride) * stride, stop])
        room = empty_candidates(len(starts) * self.seeds, least=self._largest_slot)
        while state[0] < stop:
            count = _scan_seeds(text, self._table, starts.start, starts.stop, state, room)
            yield take(room, slice(count)), int(state[0])
