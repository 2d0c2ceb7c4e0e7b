"""Count very short patterns without visiting their hits: count every string of their length."""

import numpy as np

from ...runtime.arrays import Ints, ints
from ...runtime.jit import kernel
from ...runtime.primitives import load_word, shift_right
from ...runtime.threads import spans
from ...text.layout import Stretches, stretch_at
from ...text.words import PackedText, bit_offset, word_at
from ..codes import patterns_of
from ..queries import Queries, query_start

_MOST_BITS = 22  # of a string that gets a counter
_WORTHWHILE = 1 / 8  # hits for each position, at which verifying them costs as much
_TASK = 1 << 26  # positions, which Ctrl-C has to wait for


@kernel
def _count_strings(
    text: PackedText, stretches: Stretches, length: int, low: int, high: int, counters: Ints
) -> None:
    """Count the strings that start in [low, high) and lie within a stretch."""
    bits, stretch = length << text.shift, stretch_at(stretches, low)
    while stretches.starts[stretch] < high:
        start, end = stretches.starts[stretch], stretches.starts[stretch + 1]
        for position in range(max(low, start), min(high, end - length + 1)):
            bit = bit_offset(text, position)
            counters[shift_right(load_word(text.data, bit >> 3) << (bit & 7), 64 - bits)] += 1
        stretch += 1


@kernel
def _read_strings(queries: Queries, codes: Ints, bits: int, strings: Ints) -> None:
    for index in range(len(codes)):
        word = word_at(queries.text, query_start(queries, codes[index]))
        strings[index] = shift_right(word, 64 - bits)


def count_short(
    text: PackedText, stretches: Stretches, queries: Queries, codes: Ints, counts: Ints
) -> Ints:
    """Add the hits of the exact queries that suit this to `counts`, and return the others."""
    lengths = queries.lengths[patterns_of(codes)]
    left = np.ones(len(lengths), np.bool_)
    for length in range(1, (_MOST_BITS >> text.shift) + 1):
        chosen, bits = np.flatnonzero(lengths == length), length << text.shift
        if len(chosen) < _WORTHWHILE * 4**length:  # Text, too, has about 2 bits to a letter.
            continue
        counters = np.zeros(1 << bits, np.int64)
        for span in spans(text.length, _TASK):
            _count_strings(text, stretches, length, span.start, span.stop, counters)
        strings = ints(len(chosen))
        _read_strings(queries, codes[chosen], bits, strings)
        np.add.at(counts, patterns_of(codes[chosen]), counters[strings])
        left[chosen] = False
    return codes[left]
