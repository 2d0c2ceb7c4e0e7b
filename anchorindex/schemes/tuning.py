"""Choose character-based orders: one that suits a text, and several that complement each other."""

import itertools

import numpy as np

from ..arrays import Bytes
from ..kernels.words import DNA_SHIFT, PackedText
from ..parallel import run_all
from .base import sample_blocks, sparsest
from .hashing import random_words
from .orders import KEY_DEPTH, anti_lexicographic, letter_count, ranks_of
from .sus import SusScheme, cover

# Relabellings of the anti-lexicographic order. Each lowered the density most when added to those
# before it, on uniformly random DNA at ℓ = 64 and 256; `complement` applies the same rule.
_DNA_ORDERS = "ACGT AGTC ACTG CATG GATC CGTA CAGT TCGA GTCA TGAC GACT TACG GCTA TAGC GCAT TGCA"
_BYTE_ROWS = 24  # as many as DNA has
_BYTE_DEPTH = 2  # With 20 or more letters, a comparison rarely goes deeper.
_ANCHORS_TO_JUDGE_BY = 32_000
_FINALISTS = 4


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


def tuned_order(text: PackedText, min_length: int, threads: int) -> Bytes:
    """The best relabelling of the anti-lexicographic order, then improved one depth at a time."""
    rows = _candidate_rows(text.shift)
    depth = KEY_DEPTH if text.shift == DNA_SHIFT else _BYTE_DEPTH
    windows = min(_ANCHORS_TO_JUDGE_BY * min_length // 2, 1 << 23)

    def best_of(tables: list[Bytes]) -> Bytes:
        schemes = [SusScheme("sus-tuned", min_length, [table]) for table in tables]
        return sparsest(schemes, text, windows, threads, _FINALISTS).tables[0]

    best = best_of([anti_lexicographic(row, depth + 1) for row in rows])
    for changed in range(depth - 1, -1, -1):
        variants = np.repeat(best[None], len(rows) + 1, axis=0)
        variants[1:, changed] = rows
        best = best_of(list(variants))
    return best


def complement(
    first: Bytes, count: int, text: PackedText, min_length: int, threads: int
) -> list[Bytes]:
    """`first` and further orders, each the one that lowers the joint density on a sample most."""
    if count == 1:
        return [first]
    tables = [first, *(anti_lexicographic(row, len(first)) for row in _candidate_rows(text.shift))]
    blocks = sample_blocks(text, min_length, min(_ANCHORS_TO_JUDGE_BY * min_length // 8, 1 << 22))
    runs = run_all(lambda t: SusScheme("sus", min_length, [t]).runs(text, blocks), tables, threads)
    chosen, others = [0], list(range(1, len(tables)))
    while len(chosen) < count:
        sizes = [len(cover([runs[i] for i in (*chosen, new)], blocks).anchors) for new in others]
        chosen.append(others.pop(sizes.index(min(sizes))))
    return [tables[index] for index in chosen]
