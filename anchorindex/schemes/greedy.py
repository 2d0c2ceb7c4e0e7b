"""The greedy order on k-mers: GreedyMini's rule on all contexts, or on a random sample of them.

The contexts are not taken from the text, so the order aims at a low density on random text over
the same letters, as in the paper's comparison.
"""

import functools

import numpy as np

from ..arrays import Ints, ints
from ..kernels.greedy import rank_greedily
from .hashing import random_words

_MOST_ENUMERATED = 1 << 18
_SAMPLED = 1 << 20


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
def _contexts(sigma: int, length: int) -> Ints:
    """A string whose substrings of this length are the contexts to train on."""
    if length < 64 and sigma**length <= _MOST_ENUMERATED:
        return np.array(_de_bruijn(sigma, length))
    return (random_words(_SAMPLED + length, seed=0) % sigma).astype(np.int64)


@functools.lru_cache(maxsize=64)
def greedy_kmers(letters: bytes, shift: int, k: int, min_length: int) -> Ints:
    """The smallest k-mers, in order. All others follow them lexicographically."""
    string = np.frombuffer(letters, np.uint8)[_contexts(len(letters), min_length + 1)]
    kmers = np.zeros(len(string) - k + 1, np.int64)
    for depth in range(k):
        kmers = kmers << (1 << shift) | string[depth : depth + len(kmers)]
    size = 1 << (k << shift)
    held, charged, ranked = np.zeros((3, size), np.int64)
    decided = np.zeros(len(kmers), np.uint8)
    links = ints(len(kmers)), np.full(size, -1)
    count = rank_greedily(kmers, min_length - k + 1, *links, held, charged, decided, ranked)
    return ranked[:count].copy()
