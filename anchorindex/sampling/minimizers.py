"""Minimizers, which differ only in their order on k-mers, and bd-anchors, which build on them."""

import operator

import numpy as np

from ..runtime.arrays import Bytes, Ints, ints
from ..text.words import PackedText
from . import minimizer_scan as kinds
from .hashing import plain_scramble
from .minimizer_scan import KmerOrder, minimizer_runs
from .runs import Runs
from .scheme import Scheme, block_lengths, empty_runs, first_runs

KINDS = {
    "minimizer-random": kinds.HASH,
    "minimizer-lex": kinds.XOR,
    "minimizer-antilex": kinds.XOR,
    "minimizer-alternating": kinds.XOR,
    "minimizer-abb": kinds.ABB,
    "minimizer-abb-plus": kinds.ABB_PLUS,
    "minimizer-decycling": kinds.DECYCLING,
    "minimizer-greedy": kinds.TABLE,
    "bd": kinds.XOR,
    "bd-random": kinds.HASH,
}
BD_NAMES = ("bd", "bd-random")
_TABLE_BITS = 16
_LONGEST_HASHED = 256  # A hash takes time for each word of its k-mer.


def longest_kmer(name: str, shift: int) -> int:
    """The largest k whose key fits a word, or whose table or hash stays cheap."""
    if name == "minimizer-random":
        return _LONGEST_HASHED
    if KINDS[name] == kinds.TABLE:
        return _TABLE_BITS >> shift
    return 64 // ((1 << shift) + (KINDS[name] == kinds.ABB_PLUS))


def parameter_range(name: str, min_length: int, shift: int) -> range:
    """The valid values of k, or of r for bd-anchors."""
    longest = min_length if name == "bd" else min(min_length, longest_kmer(name, shift))
    return range(longest) if name in BD_NAMES else range(1, longest + 1)


class MinimizerScheme(Scheme):
    """The start of the window's smallest k-mer.

    Minimizers take the leftmost of equal k-mers. bd-anchors, for which k is r + 1, take the one
    that starts the smallest rotation. `table` holds the smallest letter for the ABB orders, the
    weights for decycling, and the first k-mers of a greedy order.
    """

    def __init__(self, name: str, min_length: int, shift: int, value: int, table: Ints) -> None:
        self.name = name
        self.min_length = min_length
        self.forward = name not in BD_NAMES
        self.parameter: int = value
        self._table = table
        self._bits = 1 << shift
        k = value if self.forward else value + 1
        self._span = min_length - k + 1
        # Where r + 1 letters exceed a word, the comparison of rotations does the rest.
        self._order = self._kmer_order(k if self.forward else min(k, 64 >> shift))

    def _kmer_order(self, k: int) -> KmerOrder:
        kind, table = KINDS[self.name], self._table
        reversed_depths = {
            "minimizer-antilex": range(1, k),
            "minimizer-alternating": range(1, k, 2),
        }.get(self.name, ())
        mask = sum((1 << self._bits) - 1 << self._bits * (k - 1 - d) for d in reversed_depths)
        if kind in (kinds.ABB, kinds.ABB_PLUS):
            mask = int(table[0])
        elif kind == kinds.TABLE:
            table = np.arange(1 << k * self._bits) + len(self._table)
            table[self._table] = np.arange(len(self._table))
        elif kind == kinds.DECYCLING and len(table) != k + 1:
            raise ValueError("decycling needs k + 1 weights")
        return KmerOrder(kind, k, mask, table)

    @classmethod
    def restore(
        cls, name: str, min_length: int, shift: int, parameters: dict[str, int], table: Bytes
    ) -> "MinimizerScheme":
        value = parameters["r" if name in BD_NAMES else "k"]
        if not isinstance(value, int) or value not in parameter_range(name, min_length, shift):
            raise ValueError("the parameter is out of range")
        return cls(name, min_length, shift, value, table.view(np.int64))

    def stored(self) -> tuple[dict[str, int], Bytes]:
        return {"k" if self.forward else "r": self.parameter}, self._table.view(np.uint8)

    def runs(self, text: PackedText, blocks: Ints) -> Runs:
        lengths = block_lengths(blocks)
        runs = empty_runs(int(lengths.sum()))
        keys, ties = (ints(lengths.max(initial=0) + self._span) for _ in range(2))
        shape = self.min_length, self._span, not self.forward
        return first_runs(runs, minimizer_runs(text, self._order, *shape, blocks, keys, ties, runs))

    def plain_candidates(self, window: bytes) -> list[int]:
        k = self._order.k
        keys = [self._plain_key(window[start : start + k]) for start in range(self._span)]
        smallest = min(keys)
        ties = [start for start, key in enumerate(keys) if key == smallest]
        return [ties[0] if self.forward else min(ties, key=lambda at: window[at:] + window[:at])]

    def _number(self, kmer: bytes) -> int:
        number = 0
        for letter in kmer:
            number = number << self._bits | letter
        return number

    def _plain_key(self, kmer: bytes) -> tuple[int, ...]:
        """A key that compares like the one `KmerOrder` defines."""
        kind, _, mask, table = self._order
        if kind == kinds.HASH:
            hashed, step = 0, 64 // self._bits
            for start in range(0, len(kmer), step):
                hashed = plain_scramble(hashed ^ self._number(kmer[start : start + step]))
            return (hashed,)
        number = self._number(kmer)
        if kind == kinds.XOR:
            return (number ^ mask,)
        if kind == kinds.TABLE:
            return (int(table[number]),)
        if kind == kinds.DECYCLING:
            height, turned = (sum(map(operator.mul, kmer, table[at:].tolist())) for at in (0, 1))
            group = 0 if height > 0 >= turned else 1 if height < 0 <= turned else 2
            return group, plain_scramble(number) >> 2
        abb = (kmer[0], *(letter == mask for letter in kmer[1:]))
        return abb if kind == kinds.ABB else (*abb, number)
