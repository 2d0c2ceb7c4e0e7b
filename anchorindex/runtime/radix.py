"""Sort integers by their highest bits first, from Python or inside a kernel.

This is about as fast as numpy's sort with AVX2. But on AMD's Zen 4 numpy picks an AVX-512
instruction that makes it five times as slow, and a batch search up to half as slow again.
"""

from typing import NamedTuple

import numpy as np

from .arrays import Ints, ints
from .jit import inline, kernel
from .primitives import leading_zeros, shift_right
from .threads import run_all

SMALL_BUCKET = 20  # items, which are sorted by insertion
_MOST_BUCKETS = 1 << 14
_LEAST_FOR_KERNELS = 1 << 11  # items; fewer are not worth loading one for
_LARGEST_PART = 1 << 18  # items, which bounds the room that a thread needs
_SAMPLE = 255  # items, whose median splits a part


class SortingRoom(NamedTuple):
    copy: Ints
    buckets: Ints
    waiting: Ints  # the start and the stop of each range that is yet to be sorted


def sorting_room(size: int) -> SortingRoom:
    buckets = min(2 * size, _MOST_BUCKETS)
    return SortingRoom(ints(size), ints(buckets), ints(2 * (size // SMALL_BUCKET) + 4))


@inline
def partition(items: Ints, low: int, high: int, pivot: int) -> int:
    """Move the items below `pivot` to the front, without a branch; returns where they end."""
    for index in range(low, high):
        item = items[index]
        items[index] = items[low]
        items[low] = item
        low += item < pivot
    return low


@inline
def insertion_sort(items: Ints, low: int, high: int) -> None:
    for index in range(low + 1, high):
        item = items[index]
        hole = index
        while hole > low and items[hole - 1] > item:
            items[hole] = items[hole - 1]
            hole -= 1
        items[hole] = item


@inline
def _sort_small_buckets(items: Ints, low: int, high: int) -> None:
    """Two passes without a branch settle buckets of three, so that insertion seldom mispredicts."""
    for _ in range(2 if low + 1 < high else 0):
        carried = items[low]
        for index in range(low + 1, high):
            item = items[index]
            items[index - 1], carried = min(carried, item), max(carried, item)
        items[high - 1] = carried
    insertion_sort(items, low, high)


@inline
def _deal(items: Ints, low: int, high: int, room: SortingRoom, pending: int) -> int:
    """Deal items into buckets of equal width between the smallest and the largest.

    Appends the buckets that are not small to `room.waiting[:pending]`, and returns its new length.
    """
    copy, places, size = room.copy, room.buckets, high - low
    smallest = largest = items[low]
    for index in range(size):
        item = copy[index] = items[low + index]
        smallest, largest = min(smallest, item), max(largest, item)
    if smallest == largest:
        return pending
    # About one for each item; or, where those would not stay in the cache, one for many.
    wanted = size if size < _MOST_BUCKETS else min(size >> 8, _MOST_BUCKETS - 1)
    shift = max(0, leading_zeros(wanted) - leading_zeros(largest - smallest))
    buckets = shift_right(largest - smallest, shift) + 1
    for bucket in range(buckets):
        places[bucket] = 0
    for index in range(size):
        places[shift_right(copy[index] - smallest, shift)] += 1
    for bucket in range(buckets):
        count, places[bucket] = places[bucket], low
        if count > SMALL_BUCKET:
            room.waiting[pending], room.waiting[pending + 1] = low, low + count
            pending += 2
        low += count
    for index in range(size):
        item = copy[index]
        bucket = shift_right(item - smallest, shift)
        place = places[bucket]
        items[place], places[bucket] = item, place + 1
    return pending


@inline
def radix_sort(items: Ints, low: int, high: int, room: SortingRoom) -> None:
    """Sort a range that is not empty.

    Invariant: the waiting ranges are disjoint and not small, and all else is in its final place.
    Each deal narrows a range's values by at least four bits, so no input is slow.
    """
    waiting = room.waiting
    waiting[0], waiting[1], pending = low, high, 2
    while pending:
        slot = pending - 2
        low, high = waiting[slot], waiting[slot + 1]
        pending = _deal(items, low, high, room, slot)
        while slot < pending:
            _sort_small_buckets(items, low, waiting[slot])
            low, slot = waiting[slot + 1], slot + 2
        _sort_small_buckets(items, low, high)


@kernel
def _sort_part(items: Ints, room: SortingRoom) -> None:
    radix_sort(items, 0, len(items), room)


@kernel
def _split_part(items: Ints, pivot: int) -> int:
    return partition(items, 0, len(items), pivot)


def _halves_or_sorted(part: Ints, largest_part: int) -> list[Ints]:
    """Split a large part near its median; else sort it, which leaves nothing to do."""
    if len(part) > largest_part:
        sample = np.sort(part[:: len(part) // _SAMPLE])
        if split := _split_part(part, int(sample[len(sample) // 2])):
            return [part[:split], part[split:]]
    _sort_part(part, sorting_room(len(part)))
    return []


def sort_integers(
    items: Ints,
    threads: int = 1,
    *,
    least: int = _LEAST_FOR_KERNELS,
    largest_part: int = _LARGEST_PART,
) -> Ints:
    """In place. Returns the items. Fewer than `least` are left to numpy."""
    if len(items) < least:
        items.sort()
        return items
    parts = [items]
    while parts:
        split = run_all(lambda part: _halves_or_sorted(part, largest_part), parts, threads)
        parts = [half for halves in split for half in halves]
    return items


def order_of(keys: Ints, *, least: int = _LEAST_FOR_KERNELS) -> Ints:
    """A stable argsort of keys that are less than 2⁶³ apart.

    A key and an index may not fit one integer, so keys go in by digits, the lowest first.
    """
    if len(keys) < least:
        return keys.argsort(kind="stable")
    order = indices = np.arange(len(keys))
    index_bits, rest = len(keys).bit_length(), keys - keys.min()
    digit_bits = 63 - index_bits
    while rest.any():
        digits = rest[order] & (1 << digit_bits) - 1
        order = order[sort_integers(digits << index_bits | indices) & (1 << index_bits) - 1]
        rest >>= digit_bits
    return order


def without_repeats(ordered: Ints) -> Ints:
    is_new = np.ones(len(ordered), np.bool_)
    np.not_equal(ordered[1:], ordered[:-1], out=is_new[1:])
    return ordered.compress(is_new)


def distinct(values: Ints) -> Ints:
    """Sorts in place. `np.unique` takes a much slower route through a hash table."""
    return without_repeats(sort_integers(values))
