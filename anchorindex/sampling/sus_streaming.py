"""SUS-anchors by the paper's streaming algorithm, which `sus_vector.py` must agree with.

The anchor is the start of a window's smallest suffix, a string being smaller than its prefixes.
Window w is text[w : w + ℓ]. A later suffix *takes over* from an earlier one in the first window
that holds their first mismatch, if that mismatch is in its favour; until then the earlier, longer
one is the smaller. Where the last k − 1 suffixes do not compete, it also waits for its kth letter.
"""

from typing import NamedTuple

from ..runtime.arrays import Bytes, Ints
from ..runtime.jit import inline, kernel
from ..text.words import PackedText, common_prefix, letter_at
from .runs import Runs, add_run


class Order(NamedTuple):
    """A character-based order and its k: row d of `ranks` ranks the letters at depth d."""

    ranks: Bytes
    rows: int
    cycle: int  # past the table, its last `cycle` rows repeat
    same: int  # for DNA, the first 8 rows as the masks of `store_base_keys`
    up: int
    down: int
    flip: int
    idle: int  # k − 1, the suffixes at the window's end that do not compete


@inline
def _rank(text: PackedText, order: Order, start: int, depth: int) -> int:
    row = depth
    if row >= order.rows:
        row = order.rows - 1
        if order.cycle > 1:
            row += (depth - order.rows) % order.cycle + 1 - order.cycle
    return order.ranks[(row << (1 << text.shift)) + letter_at(text, start + depth)]


@inline
def wins_at(text: PackedText, order: Order, later: int, earlier: int, depth: int) -> bool:
    """Whether the mismatch of two suffixes at `depth` favours the later one."""
    return _rank(text, order, later, depth) < _rank(text, order, earlier, depth)


@kernel
def stream_runs(
    text: PackedText,
    order: Order,
    length: int,
    first: int,
    stop: int,
    runs: Runs,
    count: int,
    queue: Ints,
    turns: Ints,
    matched: Ints,
) -> int:
    """Append the runs of windows [first, stop) by the paper's streaming algorithm.

    Invariant: the ring `queue` holds, in text order, the positions that may yet be an anchor, and
    `turns` the increasing indices of the letters on whose arrival each becomes it. Its size is a
    power of two above ℓ. `matched[d]` is how far the text is known to equal itself shifted by d,
    so that a tandem repeat is compared once and not once per position.
    """
    end = stop + length - 1
    ring = len(queue) - 1
    head = tail = 0
    for distance in range(length + 1):
        matched[distance] = 0
    for position in range(first, end - order.idle):
        newest = turn = position + order.idle
        while head < tail:
            rival = queue[(tail - 1) & ring]
            horizon = min(rival + length, end)
            distance = position - rival
            reach = max(position, matched[distance])
            reach += common_prefix(text, reach, text, reach - distance, horizon - reach)
            matched[distance] = reach
            if reach >= horizon or not wins_at(text, order, position, rival, reach - position):
                turn = rival + length
                break
            # The paper's pseudo-code lacks the second test, and so keeps a beaten front.
            if turns[(tail - 1) & ring] < reach and reach > newest:
                turn = reach
                break
            tail -= 1
        queue[tail & ring] = position
        turns[tail & ring] = turn
        tail += 1
        while tail - head > 1 and turns[(head + 1) & ring] <= newest:
            head += 1
        if newest - length + 1 >= first:
            count = add_run(runs, count, queue[head & ring], newest - length + 1)
    return count
