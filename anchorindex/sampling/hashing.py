"""Pseudo-random numbers that are the same on every machine and with every numpy."""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Number = TypeVar("Number", int, NDArray[np.uint64])

_ALL_BITS = (1 << 64) - 1


def plain_scramble(value: Number) -> Number:
    """The hash of `scramble`, as an unsigned number."""
    mixed: Any = value ^ 0x2545F4914F6CDD1D
    mixed = (mixed ^ mixed >> 30) * 0xBF58476D1CE4E5B9 & _ALL_BITS
    mixed = (mixed ^ mixed >> 27) * 0x94D049BB133111EB & _ALL_BITS
    return mixed ^ mixed >> 31


def random_words(count: int, seed: int) -> NDArray[np.uint64]:
    return plain_scramble(np.arange(count, dtype=np.uint64) + np.uint64(plain_scramble(seed)))
