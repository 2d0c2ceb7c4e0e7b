"""The integer sorts against Python's."""

import numpy as np
import pytest

from anchorindex.runtime import radix
from anchorindex.search.codes import PATTERN_SHIFT, sort_each_pattern

KINDS = {
    "any": lambda rng, size: rng.integers(-(2**63), 2**63, size),
    "extremes": lambda rng, size: rng.choice([-(2**63), -1, 0, 2**63 - 1], size),
    "equal": lambda rng, size: np.full(size, 7),
    "mostly the smallest": lambda rng, size: np.maximum(rng.integers(-900, 100, size), 0),
    "every magnitude": lambda rng, size: rng.integers(2**62, size=size) >> np.arange(size) % 63,
    "just past small buckets": lambda rng, size: rng.permutation(size) // 21 << 30 | 5,
    "clustered": lambda rng, size: (
        rng.integers(size // 21 + 1, size=size) << 40 | rng.integers(999, size=size)
    ),
    "falling": lambda rng, size: -np.arange(size),
}


@pytest.mark.parametrize("kind", KINDS)
def test_integers(kind):
    rng = np.random.default_rng(0)
    for size in (0, 1, 2, 3, 20, 21, 22, 500, 2**14 - 1, 2**14, 40_000):
        items = KINDS[kind](rng, size)
        assert radix.sort_integers(items.copy(), least=1).tolist() == sorted(items.tolist())
        keys = (items >> 2).tolist()
        order = radix.order_of(items >> 2, least=1)
        assert order.tolist() == sorted(range(size), key=keys.__getitem__)
    in_parts = radix.sort_integers(items.copy(), threads=2, largest_part=3000)
    assert in_parts.tolist() == sorted(items.tolist())
    assert radix.distinct(items.copy()).tolist() == sorted(set(items.tolist()))


def test_the_codes_of_each_pattern():
    rng = np.random.default_rng(0)
    patterns = np.arange(400).repeat(rng.choice([0, 1, 2, 3, 10, 11, 21, 300], 400))
    codes = patterns << PATTERN_SHIFT | rng.integers(1 << 41, size=len(patterns)) >> patterns % 41
    expected = sorted(codes.tolist())
    sort_each_pattern(codes)
    assert codes.tolist() == expected
