"""Search a full suffix array, as the baseline of `compare --time`."""

from ..runtime.arrays import Bytes, Ints
from ..runtime.jit import inline, kernel
from ..runtime.primitives import byte_swap, load_word, shift_right
from ..text.words import PackedText, common_prefix, letter_at


@inline
def _suffix(suffixes: Bytes, entry_bytes: int, entry: int) -> int:
    """Entries are little-endian, and padded so that the last can be read as a word."""
    word = byte_swap(load_word(suffixes, entry * entry_bytes))
    return word & shift_right(-1, 64 - 8 * entry_bytes)


@kernel
def count_in_suffix_array(
    text: PackedText, suffixes: Bytes, entry_bytes: int, patterns: PackedText, offsets: Ints
) -> int:
    """The total occurrences of the patterns: a binary search each, then a walk along its hits."""
    total = 0
    for pattern in range(len(offsets) - 1):
        start, length = offsets[pattern], offsets[pattern + 1] - offsets[pattern]
        low, high = 0, text.length
        while low < high:
            middle = (low + high) >> 1
            suffix = _suffix(suffixes, entry_bytes, middle)
            limit = min(length, text.length - suffix)
            common = common_prefix(text, suffix, patterns, start, limit)
            if common < limit:
                smaller = letter_at(text, suffix + common) < letter_at(patterns, start + common)
            else:
                smaller = limit < length
            low, high = (middle + 1, high) if smaller else (low, middle)
        for entry in range(low, text.length):
            suffix = _suffix(suffixes, entry_bytes, entry)
            limit = min(length, text.length - suffix)
            if common_prefix(text, suffix, patterns, start, limit) < length:
                break
            total += 1
    return total
