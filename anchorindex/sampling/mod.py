"""Mod-sampling: a scheme for long k-mers, made from one for short t-mers.

A window has w = ℓ − k + 1 k-mers. The anchor's offset is that of the window's t-mer, modulo w. With
t ≡ k modulo w, the anchor moves on by a whole w for as long as that t-mer stays.
"""

import numpy as np

from ..runtime.arrays import Bytes, Ints, ints
from ..runtime.jit import kernel
from ..text.words import PackedText
from .minimizers import MinimizerScheme
from .runs import Runs, add_run
from .scheme import Scheme, block_lengths, empty_runs, first_runs
from .sus import SusScheme

MOD_NAMES = ("mod-sus", "minimizer-mod")
_SHORTEST_HASHED = 4  # Shorter t-mers are too often equal for a random order to tell them apart.


@kernel
def _fold_runs(inner: Runs, blocks: Ints, kmers: int, runs: Runs) -> int:
    """Write the runs of these blocks, from the t-mers' runs; returns their number.

    An anchor stands until it leaves the window, or until the t-mer changes.
    """
    count = run = 0
    last = len(inner.anchors) - 1
    for block in range(0, len(blocks), 2):
        window = blocks[block]
        while window < blocks[block + 1]:
            while run < last and inner.firsts[run + 1] <= window:
                run += 1
            anchor = window + (inner.anchors[run] - window) % kmers
            count = add_run(runs, count, anchor, window)
            window = min(anchor + 1, inner.firsts[run + 1]) if run < last else anchor + 1
    return count


class ModScheme(Scheme):
    def __init__(self, name: str, min_length: int, shift: int, k: int) -> None:
        self.name = name
        self.min_length = min_length
        self.parameter: int = k
        self._kmers = min_length - k + 1
        # A minimizer moves only when one enters or leaves. A SUS-anchor can move at any time, and
        # its offset modulo w may then lie before the last.
        self.forward = name == "minimizer-mod"
        self._inner: Scheme
        if name == "mod-sus":
            self._inner = SusScheme.standard("sus", min_length, shift, 1 + (k - 1) % self._kmers)
        else:
            least = min(k, _SHORTEST_HASHED)
            t = least + (k - least) % self._kmers
            self._inner = MinimizerScheme("minimizer-random", min_length, shift, t, ints(0))

    def stored(self) -> tuple[dict[str, int], Bytes]:
        return {"k": self.parameter}, np.empty(0, np.uint8)

    def runs(self, text: PackedText, blocks: Ints) -> Runs:
        runs = empty_runs(int(block_lengths(blocks).sum()))
        return first_runs(
            runs, _fold_runs(self._inner.runs(text, blocks), blocks, self._kmers, runs)
        )

    def candidates(self, text: PackedText, windows: Ints) -> Ints:
        return windows + (self._inner.candidates(text, windows) - windows) % self._kmers

    def plain_candidates(self, window: bytes) -> list[int]:
        return [offset % self._kmers for offset in self._inner.plain_candidates(window)]
