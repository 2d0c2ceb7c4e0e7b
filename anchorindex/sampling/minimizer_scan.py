"""Minimizers under any order on k-mers, and bd-anchors, which are minimizers with a tie-break.

A window's candidates are its first `span` positions. The one with the smallest key wins. Among
equal keys a minimizer takes the leftmost; a bd-anchor takes the start of the smallest rotation of
the window, and the leftmost of equal rotations.
"""

from typing import NamedTuple

from ..runtime.arrays import Ints
from ..runtime.jit import inline, kernel
from ..runtime.primitives import shift_right
from ..text.words import PackedText, common_prefix, letter_at, scramble, word_at
from .runs import Runs, add_run

XOR, HASH, ABB, ABB_PLUS, DECYCLING, TABLE = range(6)
_SIGN_BIT = -(1 << 63)


class KmerOrder(NamedTuple):
    """A key for each k-mer, which is taken as a number with its first letter highest.

    XOR: the k-mer xor `mask`. TABLE: table[k-mer]. HASH: `scramble` of it; where it exceeds a word,
    each further word of it is xored into the hash, which is scrambled again.
    ABB: the first letter, then for each other letter a bit that says it is `mask`, the smallest.
    ABB_PLUS: that, then the k-mer. DECYCLING: its class by the weights in `table`, then its hash.
    """

    kind: int
    k: int
    mask: int
    table: Ints


@inline
def _abb_key(text: PackedText, order: KmerOrder, position: int) -> int:
    key = letter_at(text, position)
    for depth in range(1, order.k):
        key = key << 1 | (letter_at(text, position + depth) == order.mask)
    return key


@inline
def _decycling_class(text: PackedText, order: KmerOrder, position: int) -> int:
    """0 or 1 if turning the k-mer's embedding one step takes it onto or over the real axis."""
    height = turned = 0
    for depth in range(order.k):
        letter = letter_at(text, position + depth)
        height += letter * order.table[depth]
        turned += letter * order.table[depth + 1]
    return 2 - 2 * ((height > 0) & (turned <= 0)) - ((height < 0) & (turned >= 0))


@inline
def _fill_keys(text: PackedText, order: KmerOrder, first: int, count: int, keys: Ints) -> None:
    """keys[i]: the key at first + i, made to compare as a signed integer."""
    bits = min(order.k << text.shift, 64)
    per_word = ((64 - bits) >> text.shift) + 1
    index = 0
    while index < count:
        word = word_at(text, first + index)
        for _ in range(min(per_word, count - index)):
            keys[index] = shift_right(word, 64 - bits)
            word <<= 1 << text.shift
            index += 1
    if order.kind == XOR:
        for index in range(count):
            keys[index] ^= order.mask ^ _SIGN_BIT
    elif order.kind == HASH:
        for index in range(count):
            keys[index] = scramble(keys[index]) ^ _SIGN_BIT
        done = bits >> text.shift
        while done < order.k:
            spare = max(0, 64 - (order.k - done << text.shift))
            for index in range(count):
                word = shift_right(word_at(text, first + index + done), spare)
                keys[index] = scramble(keys[index] ^ _SIGN_BIT ^ word) ^ _SIGN_BIT
            done += 64 >> text.shift
    elif order.kind == TABLE:
        for index in range(count):
            keys[index] = order.table[keys[index]]
    elif order.kind == DECYCLING:
        for index in range(count):
            group = _decycling_class(text, order, first + index)
            keys[index] = (group << 62 | shift_right(scramble(keys[index]), 2)) ^ _SIGN_BIT
    else:
        for index in range(count):
            key = _abb_key(text, order, first + index)
            keys[index] = (key if order.kind == ABB else key << bits | keys[index]) ^ _SIGN_BIT


@inline
def _compare_rotations(
    text: PackedText, window: int, length: int, earlier: int, later: int
) -> tuple[int, bool]:
    """The common prefix of two rotations of a window, and whether the later one is smaller."""
    end = window + length
    common = 0
    while common < length:  # at most three stretches in which neither rotation wraps
        limit = min(end - max(earlier, later), length - common)
        agreed = common_prefix(text, earlier, text, later, limit)
        if agreed < limit:
            smaller = letter_at(text, later + agreed) < letter_at(text, earlier + agreed)
            return common + agreed, smaller
        common += limit
        earlier = earlier + limit if earlier + limit < end else window
        later = later + limit if later + limit < end else window
    return length, False


@inline
def _first_after(ties: Ints, low: int, high: int, position: int) -> int:
    """The index of the first of ties[low:high] past `position`; most often that is `low`."""
    if low < high and ties[low] > position:
        return low
    while low < high:
        middle = (low + high) >> 1
        if ties[middle] > position:
            high = middle
        else:
            low = middle + 1
    return low


@inline
def _smallest_rotation(
    text: PackedText, k: int, window: int, length: int, ties: Ints, best: int, rival: int, tail: int
) -> tuple[int, int, int]:
    """The winner among ties[best] and ties[rival:tail], and the (best, rival) to resume from.

    A comparison decided before either rotation wraps holds in later windows too, so those resume
    after the last such one. When two rotations share c letters, each of the next c - k ties
    behind the loser loses to its twin behind the winner: repeats are skipped, not compared.
    """
    settled = True
    resume_best, resume_rival = best, rival
    while rival < tail:
        earlier, later = ties[best], ties[rival]
        common, later_wins = _compare_rotations(text, window, length, earlier, later)
        if common == length:
            break  # The window is periodic, and its first period has been seen.
        settled = settled and later + common < window + length
        if later_wins:
            beaten = min(earlier + common - k, ties[tail - 1] - (later - earlier))
            best = _first_after(ties, rival, tail, beaten)
            rival = best + 1
        else:
            rival = _first_after(ties, rival + 1, tail, later + common - k)
        if settled:
            resume_best, resume_rival = best, rival
    return ties[best], resume_best, resume_rival


@kernel
def minimizer_runs(
    text: PackedText,
    order: KmerOrder,
    length: int,
    span: int,
    rotations: bool,
    blocks: Ints,
    keys: Ints,
    ties: Ints,
    runs: Runs,
) -> int:
    """Write the runs of each (first, stop) pair of windows in `blocks`; returns their number.

    Invariant: ties[head:tail] are the window's candidates with the smallest key, in text order.
    The window is scanned afresh only when the last of them leaves.
    """
    count = 0
    for block in range(0, len(blocks), 2):
        first, stop = blocks[block], blocks[block + 1]
        _fill_keys(text, order, first, stop - first + span - 1, keys)
        head = tail = best = rival = smallest = 0
        window = first
        while window < stop:
            if head < tail:
                head += ties[head] < window
            newest = window + span - 1
            if head == tail:
                smallest = keys[newest - first]
                for index in range(window - first, newest - first):
                    smallest = min(smallest, keys[index])
                head = tail = 0
                best = -1
                for position in range(window, newest + 1):
                    ties[tail] = position
                    tail += keys[position - first] == smallest
            elif keys[newest - first] <= smallest:
                if keys[newest - first] < smallest:
                    smallest = keys[newest - first]
                    head = tail
                ties[tail] = newest
                tail += 1
            anchor = ties[head]
            if rotations and tail - head > 1:
                if best < head:
                    best, rival = head, head + 1
                anchor, best, rival = _smallest_rotation(
                    text, order.k, window, length, ties, best, rival, tail
                )
            count = add_run(runs, count, anchor, window)
            window += 1
            if not rotations or tail - head == 1 or (rival == tail and ties[best] == anchor):
                # The anchor stands until a tie leaves or a key that is no larger arrives.
                until, ahead = min(ties[head] + 1, stop), span - 1 - first
                while window < until and keys[window + ahead] > smallest:
                    window += 1
    return count
