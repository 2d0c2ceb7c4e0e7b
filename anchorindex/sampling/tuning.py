"""Choose character-based orders: one that suits a text, and several that complement each other."""

import itertools

import numpy as np

from ..runtime.arrays import Bytes
from ..runtime.threads import run_all
from ..text.words import DNA_SHIFT, PackedText
from .hashing import random_words
from .orders import anti_lexicographic, letter_count, ranks_of
from .scheme import sample_blocks, sparsest
from .sus import SusScheme, cover

# Relabellings of the anti-lexicographic order. Each lowered the density most when added to those
# before it, on uniformly random DNA at ℓ = 64 and 256; `complement` applies the same rule.
_DNA_ORDERS = "ACGT AGTC ACTG CATG GATC CGTA CAGT TCGA GTCA TGAC GACT TACG GCTA TAGC GCAT TGCA"
_BYTE_ROWS = 24  # as many as DNA has
# The depths to tune. Deeper letters seldom decide which suffix of a window is smallest.
_DNA_DEPTHS = range(1, 7)
_BYTE_DEPTHS = range(1, 3)
_SAMPLE_WINDOWS = 1 << 15  # times ℓ, which gives 65,000 anchors to judge an order by
_FINALISTS = 6


def _candidate_rows(shift: int) -> list[Bytes]:
    """Every order of the four bases, or some of the 256 bytes; the usual one first."""
    if shift == DNA_SHIFT:
        return [ranks_of(letters, shift) for letters in itertools.permutations(range(4))]
    shuffles = (random_words(letter_count(shift), seed).argsort() for seed in range(1, _BYTE_ROWS))
    return [ranks_of([], shift), *(shuffle.astype(np.uint8) for shuffle in shuffles)]


def fixed_orders(shift: int, count: int) -> list[Bytes]:
    """The anti-lexicographic order and relabellings of it, whatever the text."""
    if shift == DNA_SHIFT:
        rows = [ranks_of(["ACGT".index(base) for base in o], shift) for o in _DNA_ORDERS.split()]
    else:
        rows = _candidate_rows(shift)
    return [anti_lexicographic(row) for row in rows[:count]]


def tuned_order(text: PackedText, min_length: int, k: int, threads: int) -> Bytes:
    """The best relabelling of the anti-lexicographic order, then improved one depth at a time.

    Shallow depths go first: they decide which strings the deeper ones have to tell apart.
    """
    rows = _candidate_rows(text.shift)
    depths = _DNA_DEPTHS if text.shift == DNA_SHIFT else _BYTE_DEPTHS
    windows = min(_SAMPLE_WINDOWS * min_length, 1 << 24)

    def best_of(tables: list[Bytes]) -> Bytes:
        schemes = [SusScheme("sus-tuned", min_length, [table], k=k) for table in tables]
        return sparsest(schemes, text, windows, threads, _FINALISTS).tables[0]

    best = best_of([anti_lexicographic(row, depths.stop + 1) for row in rows])
    for depth in depths:
        variants = np.repeat(best[None], len(rows) + 1, axis=0)
        variants[1:, depth] = rows
        best = best_of(list(variants))
    return best


def complement(
    first: Bytes, count: int, text: PackedText, min_length: int, k: int, threads: int
) -> list[Bytes]:
    """`first` and further orders, each the one that lowers the joint density on a sample most."""
    if count == 1:
        return [first]
    tables = [first, *(anti_lexicographic(row, len(first)) for row in _candidate_rows(text.shift))]
    blocks = sample_blocks(text, min_length, min(_SAMPLE_WINDOWS * min_length // 8, 1 << 22))
    runs = run_all(
        lambda t: SusScheme("sus", min_length, [t], k=k).runs(text, blocks), tables, threads
    )
    chosen, others = [0], list(range(1, len(tables)))
    while len(chosen) < count:
        sizes = [len(cover([runs[i] for i in (*chosen, new)], blocks).anchors) for new in others]
        chosen.append(others.pop(sizes.index(min(sizes))))
    return [tables[index] for index in chosen]
