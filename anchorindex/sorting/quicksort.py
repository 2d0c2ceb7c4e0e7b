"""Sorting that needs no room, for groups of suffixes, which are small but have no bound."""

from ..runtime.arrays import Ints
from ..runtime.jit import inline
from ..runtime.primitives import local_ints, shift_right
from ..runtime.radix import SMALL_BUCKET, insertion_sort, partition
from ..text.words import scramble


@inline
def sort_range(items: Ints, low: int, high: int) -> None:
    """Quicksort of distinct integers, with hashed pivots."""
    in_order = low + 1
    while in_order < high and items[in_order - 1] < items[in_order]:
        in_order += 1
    if in_order >= high:  # as the copies of a repeat often are
        return
    stack = local_ints()
    pending = 0
    while True:
        while high - low > SMALL_BUCKET:
            pick = low + shift_right(scramble(items[low] ^ high), 1) % (high - low)
            pivot = items[pick]
            items[pick] = items[high - 1]
            split = partition(items, low, high - 1, pivot)
            items[high - 1] = items[split]
            items[split] = pivot
            # The larger part waits, which bounds the stack by the logarithm of the size.
            if split - low < high - split:
                stack[pending], stack[pending + 1], high = split + 1, high, split
            else:
                stack[pending], stack[pending + 1], low = low, split, split + 1
            pending += 2
        insertion_sort(items, low, high)
        if pending == 0:
            return
        pending -= 2
        low, high = stack[pending], stack[pending + 1]
