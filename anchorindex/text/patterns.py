"""A batch of patterns, as they were read."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Bytes, Ints, offsets_of
from ..kernels.names import NameTable
from .names import join_names, slice_names


class Patterns(NamedTuple):
    """Pattern i is letters[offsets[i] : offsets[i + 1]]. Its name may be empty."""

    letters: Bytes
    offsets: Ints
    names: NameTable

    @property
    def size(self) -> int:
        return len(self.offsets) - 1

    @property
    def lengths(self) -> Ints:
        return self.offsets[1:] - self.offsets[:-1]

    def part(self, start: int, stop: int) -> "Patterns":
        offsets = self.offsets[start : stop + 1]
        letters = self.letters[offsets[0] : offsets[-1]]
        return Patterns(letters, offsets - offsets[0], slice_names(self.names, start, stop))


def join_patterns(batches: Sequence[Patterns]) -> Patterns:
    return Patterns(
        np.concatenate([batch.letters for batch in batches]),
        offsets_of(np.concatenate([batch.lengths for batch in batches])),
        join_names([batch.names for batch in batches]),
    )
