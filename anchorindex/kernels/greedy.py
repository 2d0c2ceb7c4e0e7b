"""GreedyMini's rule (Golan et al. 2025) for ordering k-mers so that few contexts are charged.

Context s is the w + 1 k-mers kmers[s : s + w + 1], that is, two successive windows. It is charged,
meaning that the minimizer changes, if its smallest k-mer is its first, or its last and unique.
"""

from ..arrays import Bytes, Ints
from .jit import inline, kernel


@inline
def _tally(
    kmers: Ints, previous: Ints, w: int, low: int, high: int, step: int, held: Ints, charged: Ints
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


@kernel
def rank_greedily(
    kmers: Ints,
    w: int,
    previous: Ints,
    latest: Ints,
    held: Ints,
    charged: Ints,
    decided: Bytes,
    ranked: Ints,
) -> int:
    """List k-mers in `ranked`, smallest first, until each context holds one; returns how many.

    Invariant: of the contexts that hold no listed k-mer, held[x] hold x and charged[x] would be
    charged by it. The next k-mer has the lowest ratio of the two, the lowest number on a tie.
    `latest` starts as -1 and `held`, `charged` and `decided` as 0.
    """
    for position in range(len(kmers)):
        previous[position] = latest[kmers[position]]
        latest[kmers[position]] = position
    contexts = len(kmers) - w
    _tally(kmers, previous, w, 0, contexts, 1, held, charged)
    for count in range(len(held)):
        best = -1
        for kmer in range(len(held)):
            if held[kmer] and (best < 0 or charged[kmer] * held[best] < charged[best] * held[kmer]):
                best = kmer
        if best < 0:
            return count
        ranked[count] = best
        position = latest[best]
        while position >= 0:
            # Decided contexts come in stretches of w + 1, so the open ones here are contiguous.
            low, high = max(0, position - w), min(contexts, position + 1)
            while low < high and decided[low]:
                low += 1
            while low < high and decided[high - 1]:
                high -= 1
            if low < high:
                _tally(kmers, previous, w, low, high, -1, held, charged)
                for context in range(low, high):
                    decided[context] = 1
            position = previous[position]
    return len(held)
