"""GreedyMini's rule (Golan et al. 2025) for ordering k-mers so that few contexts are charged.

Context s is the w + 1 k-mers kmers[s : s + w + 1], that is, two successive windows. It is charged,
meaning that the minimizer changes, if its smallest k-mer is its first, or its last and unique.

The contexts are not taken from the text, so the order aims at a low density on random text over
the same letters, as in the paper's comparison.
"""

import functools

import numpy as np

from ..runtime.arrays import Bytes, Ints, ints
from ..runtime.jit import inline, kernel
from .hashing import random_words

_MOST_ENUMERATED = 1 << 18
_SAMPLED = 1 << 20
_GROUP_BITS = 4  # k-mers that differ only in these last bits are a group
_NONE, _STALE = -1, -2


@inline
def _tally(
    kmers: Ints,
    previous: Ints,
    w: int,
    low: int,
    high: int,
    step: int,
    held: Ints,
    charged: Ints,
    leaders: Ints,
) -> None:
    """Add `step` to the counts of each k-mer for each of the contexts [low, high)."""
    for context in range(low, high):
        charged[kmers[context]] += step
        if previous[context + w] < context:
            charged[kmers[context + w]] += step
    for position in range(low, high + w):
        # A context counts a k-mer once: at its first occurrence there.
        contexts = min(high, position + 1) - max(low, position - w, previous[position] + 1)
        held[kmers[position]] += step * max(0, contexts)
        leaders[kmers[position] >> _GROUP_BITS] = _STALE


@inline
def _beats(kmer: int, best: int, held: Ints, charged: Ints) -> bool:
    return best == _NONE or charged[kmer] * held[best] < charged[best] * held[kmer]


@inline
def _next_kmer(held: Ints, charged: Ints, leaders: Ints) -> int:
    """`leaders` keeps the best k-mer of each group until a tally touches that group."""
    best = _NONE
    for group in range(len(leaders)):
        leader = leaders[group]
        if leader == _STALE:
            leader = _NONE
            for kmer in range(group << _GROUP_BITS, min(len(held), group + 1 << _GROUP_BITS)):
                if held[kmer] and _beats(kmer, leader, held, charged):
                    leader = kmer
            leaders[group] = leader
        if leader != _NONE and _beats(leader, best, held, charged):
            best = leader
    return best


@kernel
def rank_greedily(
    kmers: Ints,
    w: int,
    previous: Ints,
    latest: Ints,
    held: Ints,
    charged: Ints,
    leaders: Ints,
    decided: Bytes,
    ranked: Ints,
) -> int:
    """List k-mers in `ranked`, smallest first, until each context holds one; returns how many.

    Invariant: of the contexts that hold no listed k-mer, held[x] hold x and charged[x] would be
    charged by it. The next k-mer has the lowest ratio of the two, the lowest number on a tie.
    `latest` and `leaders` start as -1, and `held`, `charged` and `decided` as 0.
    """
    for position in range(len(kmers)):
        previous[position] = latest[kmers[position]]
        latest[kmers[position]] = position
    contexts = len(kmers) - w
    _tally(kmers, previous, w, 0, contexts, 1, held, charged, leaders)
    for count in range(len(held)):
        best = _next_kmer(held, charged, leaders)
        if best == _NONE:
            return count
        ranked[count] = best
        position = latest[best]
        while position >= 0:
            # Occurrences within w of each other go together, since a tally costs at least w.
            high = min(contexts, position + 1)
            while previous[position] >= max(0, position - w - 1):
                position = previous[position]
            low = max(0, position - w)
            while low < high:
                stop = low
                while stop < high and not decided[stop]:
                    decided[stop] = 1
                    stop += 1
                if low < stop:
                    _tally(kmers, previous, w, low, stop, -1, held, charged, leaders)
                low = stop + 1
            position = previous[position]
    return len(held)


def _de_bruijn(sigma: int, length: int) -> list[int]:
    """A string that holds every string of this length once: Lyndon words, joined in order."""
    sequence, word = [], [0]
    while word:
        if length % len(word) == 0:
            sequence += word
        word = (word * length)[:length]
        while word and word[-1] == sigma - 1:
            word.pop()
        if word:
            word[-1] += 1
    return sequence + [0] * (length - 1)


@functools.lru_cache(maxsize=1)
def _contexts(sigma: int, length: int, sampled: int) -> Ints:
    """A string whose substrings of this length are the contexts to train on."""
    if length < 64 and sigma**length <= _MOST_ENUMERATED:
        return np.array(_de_bruijn(sigma, length))
    return (random_words(sampled + length, seed=0) % sigma).astype(np.int64)


@functools.lru_cache(maxsize=64)
def greedy_kmers(
    letters: bytes, shift: int, k: int, min_length: int, sampled: int = _SAMPLED
) -> Ints:
    """The smallest k-mers, in order. All others follow them lexicographically."""
    string = np.frombuffer(letters, np.uint8)[_contexts(len(letters), min_length + 1, sampled)]
    kmers = np.zeros(len(string) - k + 1, np.int64)
    for depth in range(k):
        kmers = kmers << (1 << shift) | string[depth : depth + len(kmers)]
    size = 1 << (k << shift)
    held, charged, ranked = np.zeros((3, size), np.int64)
    decided = np.zeros(len(kmers), np.uint8)
    links = ints(len(kmers)), np.full(size, -1)
    counts = held, charged, np.full((size >> _GROUP_BITS) + 1, _NONE)
    count = rank_greedily(kmers, min_length - k + 1, *links, *counts, decided, ranked)
    return ranked[:count].copy()
