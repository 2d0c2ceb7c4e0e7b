"""SUS-anchors: the start of a window's smallest suffix, a string being smaller than its prefixes.

Window w is text[w : w + ℓ]. A later suffix *takes over* from an earlier one in the first window
that holds their first mismatch, if that mismatch is in its favour; until then the earlier, longer
one is the smaller. Samplers write *runs*: `anchors[i]` is the anchor of the windows from
`firsts[i]` up to the next run's first.
"""

from typing import NamedTuple

from ..arrays import Bytes, Ints, Keys
from .jit import inline, kernel
from .primitives import (
    KEY_LANES,
    choose,
    keys_at_most,
    leading_zeros,
    smallest_key,
    store_base_keys,
    trailing_zeros,
)
from .runs import Runs, add_run
from .words import DNA_SHIFT, MARGIN, PackedText, common_prefix, letter_at

KEY_SLACK = 4 * KEY_LANES  # vectors reach this far past the last key that matters
_SCAN_LANES = 2 * KEY_LANES
_WORK_PER_WINDOW = 8  # words compared, on average, before the queue would be faster


class Order(NamedTuple):
    """A character-based order: row d of `ranks` ranks the letters at depth d."""

    ranks: Bytes
    rows: int
    cycle: int  # past the table, its last `cycle` rows repeat
    same: int  # for DNA, the first 8 rows as the masks of `store_base_keys`
    up: int
    down: int
    flip: int


@inline
def _rank(text: PackedText, order: Order, start: int, depth: int) -> int:
    row = depth
    if row >= order.rows:
        row = order.rows - 1
        if order.cycle > 1:
            row += (depth - order.rows) % order.cycle + 1 - order.cycle
    return order.ranks[(row << (1 << text.shift)) + letter_at(text, start + depth)]


@inline
def _wins(text: PackedText, order: Order, later: int, earlier: int, depth: int) -> bool:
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
    for position in range(first, end):
        turn = position
        while head < tail:
            rival = queue[(tail - 1) & ring]
            horizon = min(rival + length, end)
            distance = position - rival
            reach = max(position, matched[distance])
            reach += common_prefix(text, reach, text, reach - distance, horizon - reach)
            matched[distance] = reach
            if reach >= horizon or not _wins(text, order, position, rival, reach - position):
                turn = rival + length
                break
            # The paper's pseudo-code lacks the second test, and so keeps a beaten front.
            if turns[(tail - 1) & ring] < reach and reach > position:
                turn = reach
                break
            tail -= 1
        queue[tail & ring] = position
        turns[tail & ring] = turn
        tail += 1
        while tail - head > 1 and turns[(head + 1) & ring] <= position:
            head += 1
        if position - length + 1 >= first:
            count = add_run(runs, count, queue[head & ring], position - length + 1)
    return count


@inline
def _fill_keys(text: PackedText, order: Order, origin: int, end: int, keys: Keys) -> None:
    """keys[i]: the ranks of the first 16 bits of letters at origin + i, the first one highest."""
    if text.shift == DNA_SHIFT:
        same, up, down, flip = order.same, order.up, order.down, order.flip
        for index in range(0, end - origin, KEY_LANES):
            offset = MARGIN + ((origin + index) >> 2)
            store_base_keys(keys, index, text.data, offset, same, up, down, flip)
    else:
        for index in range(end - origin):
            offset = MARGIN + origin + index
            second = order.ranks[256 + text.data[offset + 1]]
            keys[index] = order.ranks[text.data[offset]] << 8 | second


@inline
def _leftmost_minimum(keys: Keys, start: int, stop: int) -> int:
    smallest = smallest_key(keys, start, stop)
    found = keys_at_most(keys, start, smallest)
    while not found:
        start += _SCAN_LANES
        found = keys_at_most(keys, start, smallest)
    return start + trailing_zeros(found)


@inline
def _lowest_bits(count: int) -> int:
    return choose(count >= 64, -1, ~(-1 << (count & 63)))


@inline
def _first_takeover(
    text: PackedText, order: Order, keys: Keys, origin: int, leader: int, horizon: int
) -> tuple[int, int, int]:
    """Which suffix first beats `leader` on a letter before `horizon` (-1: none; ties: leftmost).

    Also returns the index of that letter, or else the horizon, and the words compared.
    Positions count from `origin`. Only a suffix whose key is no larger can win.
    """
    key = keys[leader]
    winner = -1
    work = 0
    block = leader + 1
    while block < horizon:
        rivals = keys_at_most(keys, block, key) & _lowest_bits(horizon - block)
        while rivals:
            rival = block + trailing_zeros(rivals)
            if keys[rival] != key:
                mismatch = rival + ((leading_zeros(keys[rival] ^ key) - 48) >> text.shift)
                winner, horizon = choose(mismatch < horizon, rival, winner), min(mismatch, horizon)
            else:
                depth = common_prefix(text, origin + rival, text, origin + leader, horizon - rival)
                work += 1 + (depth << text.shift >> 6)
                if rival + depth == horizon:
                    # The text is periodic up to the horizon: any later winner would have a twin
                    # one period earlier, and we have seen none.
                    return winner, horizon, work
                wins = _wins(text, order, origin + rival, origin + leader, depth)
                winner, horizon = choose(wins, rival, winner), choose(wins, rival + depth, horizon)
            # Masking, rather than testing each rival, saves a branch that cannot be predicted.
            rivals &= rivals - 1 & _lowest_bits(horizon - block)
        block += _SCAN_LANES
    return winner, horizon, work


@inline
def _rescan_block(
    text: PackedText,
    order: Order,
    length: int,
    first: int,
    stop: int,
    keys: Keys,
    runs: Runs,
    count: int,
) -> int:
    """Append the runs of windows [first, stop), or return -1 if that takes too many comparisons.

    Invariant: `leader` is smaller than all earlier suffixes of `window`. It is the anchor from
    there until a takeover or until it leaves; in the second case the window is scanned afresh.
    """
    origin = first & -4  # keys are made from whole bytes
    end = stop + length - 1 - origin
    _fill_keys(text, order, origin, origin + end, keys)
    whole_keys = max(1, length + 1 - (16 >> text.shift))  # those that end inside the window
    budget = _WORK_PER_WINDOW * end
    window = first - origin
    leader = -1
    while window < stop - origin:
        if leader < 0:
            leader = _leftmost_minimum(keys, window, window + whole_keys)
        horizon = min(leader + length, end)
        winner, horizon, work = _first_takeover(text, order, keys, origin, leader, horizon)
        if horizon - length >= window:
            count = add_run(runs, count, origin + leader, origin + window)
            window = horizon - length + 1
        leader = winner
        budget -= work + (length >> 8)
        if budget < 0:
            return -1
    return count


@kernel
def rescan_runs(
    text: PackedText, order: Order, length: int, blocks: Ints, keys: Keys, runs: Runs, state: Ints
) -> int:
    """Append the runs of each (first, stop) pair of windows in `blocks`, a vector at a time.

    `state` holds the index into `blocks` and the number of runs so far. Returns 1 with `state` at
    a block too repetitive for this method, which the caller gives to `stream_runs`; else 0.
    """
    while state[0] < len(blocks):
        first, stop = blocks[state[0]], blocks[state[0] + 1]
        count = _rescan_block(text, order, length, first, stop, keys, runs, state[1])
        if count < 0:
            return 1
        state[0] += 2
        state[1] = count
    return 0
