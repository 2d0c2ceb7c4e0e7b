"""Sorting inside a kernel, for groups too small or too many to hand to numpy."""

from ..runtime.arrays import Ints
from ..runtime.jit import inline
from ..runtime.primitives import local_ints, shift_right
from ..text.words import scramble

_INSERTION_SORT_SIZE = 20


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
        while high - low > _INSERTION_SORT_SIZE:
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
        for index in range(low + 1, high):
            item = items[index]
            hole = index
            while hole > low and items[hole - 1] > item:
                items[hole] = items[hole - 1]
                hole -= 1
            items[hole] = item
        if pending == 0:
            return
        pending -= 2
        low, high = stack[pending], stack[pending + 1]
