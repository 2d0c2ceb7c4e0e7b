"""What the index needs of a sampling scheme, and how to measure one on a sample of a text."""

import abc
from collections.abc import Sequence
from typing import TypeVar

import numpy as np

from ..runtime.arrays import Bytes, Ints, ints
from ..runtime.radix import distinct
from ..runtime.threads import run_all
from ..text.words import PackedText
from .runs import Runs

_SAMPLE_PIECES = 128


class Scheme(abc.ABC):
    """A rule that gives each window of `min_length` letters its candidate anchors.

    The candidates depend on the window's letters alone, and the index stores one of them.
    Windows come in *blocks*: a flat array of (first, stop) pairs, in increasing order.
    """

    name: str
    min_length: int
    parameter: int | None = None  # k or r, for the schemes that have one
    orders = 1  # candidates for each window
    forward = True  # whether the stored anchor never moves back as the window slides

    @abc.abstractmethod
    def runs(self, text: PackedText, blocks: Ints) -> Runs:
        """The anchors to store for these windows."""

    def each_orders_runs(self, text: PackedText, blocks: Ints) -> list[Runs]:
        """The candidates of these windows, whether they would be stored or not."""
        return [self.runs(text, blocks)]

    def candidates(self, text: PackedText, windows: Ints) -> Ints:
        """The candidates of windows that do not overlap, `orders` for each in turn."""
        return self.runs(text, single_windows(windows)).anchors

    @abc.abstractmethod
    def plain_candidates(self, window: bytes) -> list[int]:
        """The same for one unpacked window, without compiled code."""

    @abc.abstractmethod
    def stored(self) -> tuple[dict[str, int], Bytes]:
        """The parameters and the table that an index keeps, and that restore the scheme."""

    def anchors(self, text: PackedText, blocks: Ints) -> Ints:
        """The sorted, distinct positions to store for these windows."""
        anchors = self.runs(text, blocks).anchors
        return anchors if self.forward else distinct(anchors)


AnyScheme = TypeVar("AnyScheme", bound=Scheme)


def window_count(text_length: int, min_length: int) -> int:
    return max(0, text_length - min_length + 1)


def density_factor(anchors: int, text_length: int, min_length: int) -> float:
    """Anchors per window times ℓ + 1, so that the bound for forward schemes is 2."""
    return anchors * (min_length + 1) / max(1, window_count(text_length, min_length))


def _pairs(firsts: Ints, stops: Ints) -> Ints:
    blocks = ints(2 * len(firsts))
    blocks[::2], blocks[1::2] = firsts, stops
    return blocks


def single_windows(windows: Ints) -> Ints:
    return _pairs(windows, windows + 1)


def block_size(min_length: int) -> int:
    """Windows whose keys fit the cache, and enough that the overlap of blocks is cheap."""
    return max(1 << 13, 8 * min_length)


def blocks_of(span: slice, min_length: int) -> Ints:
    firsts = np.arange(span.start, span.stop, block_size(min_length))
    return _pairs(firsts, np.minimum(firsts + block_size(min_length), span.stop))


def block_lengths(blocks: Ints) -> Ints:
    return blocks[1::2] - blocks[::2]


def empty_runs(capacity: int) -> Runs:
    return Runs(ints(capacity), ints(capacity))


def first_runs(runs: Runs, count: int) -> Runs:
    return Runs(runs.anchors[:count], runs.firsts[:count])


def sample_blocks(text: PackedText, min_length: int, windows: int) -> Ints:
    """About this many windows, in pieces spread evenly over the text; all of a short text."""
    total = window_count(text.length, min_length)
    if total <= windows:
        return blocks_of(slice(0, total), min_length)
    pieces = max(1, min(_SAMPLE_PIECES, windows // block_size(min_length)))
    firsts = [piece * total // pieces for piece in range(pieces)]
    return np.concatenate([blocks_of(slice(f, f + windows // pieces), min_length) for f in firsts])


def sparsest_first(
    schemes: Sequence[AnyScheme], text: PackedText, blocks: Ints, threads: int
) -> list[AnyScheme]:
    """The schemes by their number of anchors in these blocks; ties keep their order."""
    counts = run_all(lambda scheme: len(scheme.anchors(text, blocks)), schemes, threads)
    return [schemes[index] for index in np.argsort(counts, kind="stable")]


def sparsest(
    schemes: Sequence[AnyScheme], text: PackedText, windows: int, threads: int, finalists: int
) -> AnyScheme:
    """The best on a sample of `windows`, among the finalists from a sample an eighth the size."""
    min_length = schemes[0].min_length
    trial = sample_blocks(text, min_length, windows // 8)
    ranking = sparsest_first(schemes, text, trial, threads)
    final = sample_blocks(text, min_length, windows)
    return sparsest_first(ranking[:finalists], text, final, threads)[0]
