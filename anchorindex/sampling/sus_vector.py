"""SUS-anchors a vector at a time. `sus_streaming.py` defines them and says what a takeover is."""

import functools

import numpy as np

from ..runtime.arrays import Ints, Keys
from ..runtime.jit import inline, kernel
from ..runtime.primitives import (
    KEY_LANES,
    bit_count,
    choose,
    keys_at_most,
    leading_zeros,
    raise_keys,
    smallest_key,
    store_base_keys,
    trailing_zeros,
)
from ..text.words import DNA_SHIFT, MARGIN, PackedText, common_prefix, lowest_bits
from .runs import Runs, add_run
from .sus_streaming import Order, wins_at

KEY_SLACK = 4 * KEY_LANES  # vectors reach this far past the last key that matters
_SCAN_LANES = 2 * KEY_LANES
_WORK_PER_WINDOW = 8  # words compared, on average, before the queue would be faster


@inline
def _fill_base_keys(text: PackedText, order: Order, origin: int, count: int, keys: Keys) -> None:
    """The usual orders only flip bits, and get a loop with those masks known."""
    same, up, down, flip = order.same, order.up, order.down, order.flip
    offset = MARGIN + (origin >> 2)
    if up | down == 0:
        for at in range(0, count, KEY_LANES):
            store_base_keys(keys, at, text.data, offset + (at >> 2), 0xFFFF, 0, 0, flip)
    else:
        for at in range(0, count, KEY_LANES):
            store_base_keys(keys, at, text.data, offset + (at >> 2), same, up, down, flip)


@inline
def _fill_keys(text: PackedText, order: Order, origin: int, end: int, keys: Keys) -> None:
    """keys[i]: the ranks of the first 16 bits of letters at origin + i, the first one highest."""
    if text.shift == DNA_SHIFT:
        _fill_base_keys(text, order, origin, end - origin, keys)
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
def _first_takeover(
    text: PackedText, order: Order, keys: Keys, origin: int, leader: int, horizon: int
) -> tuple[int, int, int]:
    """Which suffix first beats `leader` on a letter before `horizon` (-1: none; ties: leftmost).

    That letter is its first mismatch or its kth, whichever is later. Also returns its index, or
    else the horizon, and the words compared. Positions count from `origin`. Only a suffix whose
    key is no larger can win.
    """
    key, idle = keys[leader], order.idle
    winner = -1
    work = 0
    block = leader + 1
    while block < horizon - idle:
        rivals = keys_at_most(keys, block, key) & lowest_bits(horizon - idle - block)
        while rivals:
            rival = block + trailing_zeros(rivals)
            if keys[rival] != key:
                turn = rival + max(idle, (leading_zeros(keys[rival] ^ key) - 48) >> text.shift)
                winner, horizon = choose(turn < horizon, rival, winner), min(turn, horizon)
            else:
                depth = common_prefix(text, origin + rival, text, origin + leader, horizon - rival)
                work += 1 + (depth << text.shift >> 6)
                if rival + depth == horizon:
                    # The text is periodic up to the horizon: any later winner would have a twin
                    # one period earlier, and we have seen none.
                    return winner, horizon, work
                wins = wins_at(text, order, origin + rival, origin + leader, depth)
                turn = rival + max(idle, depth)
                winner, horizon = choose(wins, rival, winner), choose(wins, turn, horizon)
            # Masking, rather than testing each rival, saves a branch that cannot be predicted.
            rivals &= rivals - 1 & lowest_bits(horizon - idle - block)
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
    # Those that compete and end inside the window.
    whole_keys = max(1, length + 1 - max(16 >> text.shift, order.idle + 1))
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


@functools.lru_cache(4)
def window_padding(length: int, idle: int) -> Keys:
    """Ones for the keys that do not compete, and for the bits that lie outside the window.

    The window is of DNA, and starts at index 3.
    """
    inside = np.clip(length + 3 - np.arange(length + KEY_SLACK), 0, 8)
    inside[:3] = inside[3 + length - idle :] = 0
    return (0xFFFF >> 2 * inside).astype(np.uint16)


@kernel
def clear_winners(
    text: PackedText,
    order: Order,
    length: int,
    windows: Ints,
    padding: Keys,
    keys: Keys,
    anchors: Ints,
) -> None:
    """The anchor of each separate window of DNA, or -1 where its keys alone do not tell.

    A suffix that ends within its key is padded with ones, as it is larger than its extensions.
    If one key is then the smallest, so is its suffix. No branch depends on the letters.
    """
    # Only the first vector and those from here on hold any padding.
    padded = max(KEY_LANES, length - max(7, order.idle) & -KEY_LANES)
    for index in range(len(windows)):
        origin, skip = windows[index] & -4, windows[index] & 3
        end = (skip + length + KEY_LANES - 1) & -KEY_LANES
        _fill_base_keys(text, order, origin, end, keys)
        raise_keys(keys, 0, padding, 3 - skip)
        # One more vector, all padding, since the search below takes two at a time.
        for at in range(padded, end + KEY_LANES, KEY_LANES):
            raise_keys(keys, at, padding, at + 3 - skip)
        smallest, winners, winner = smallest_key(keys, 0, end), 0, 0
        for at in range(0, end, _SCAN_LANES):
            found = keys_at_most(keys, at, smallest)
            winners += bit_count(found)
            winner = choose(found != 0, at + trailing_zeros(found), winner)
        anchors[index] = choose(winners == 1, origin + winner, -1)
