"""The compiled primitives compute what their Python bodies say."""

import numpy as np
import pytest

from anchorindex.runtime import primitives as p
from anchorindex.runtime.arrays import Bytes, Ints, Keys
from anchorindex.runtime.jit import compiler, kernel
from anchorindex.runtime.jit.target import current_target


def exercise(data: Bytes, keys: Keys, given: Ints, out: Ints, written: Bytes) -> None:
    word, other, offset, count = int(given[0]), int(given[1]), int(given[2]), int(given[3])
    out[0] = p.shift_right(word, count)
    out[1] = p.choose(p.below(word, other), 1, 2)
    out[2] = p.leading_zeros(p.shift_right(word, count))
    out[3] = p.trailing_zeros(word & other & -(1 << (count & 31)))
    out[4] = p.byte_swap(word)
    out[5] = p.load_word(data, offset)
    out[6] = p.bytes_outside(data, offset, 0x20, 0x61, 0x7A)
    out[7] = p.non_bases(data, offset)
    out[8] = p.differing_bytes(data, count, data, count + 8 * (offset & 3))
    out[9] = p.smallest_key(keys, offset, offset + 1 + 2 * count)
    out[10] = p.keys_at_most(keys, offset, word & 0xFFFF)
    out[11] = p.bit_count(word)
    p.raise_keys(keys, 200, keys, count)
    p.store_bases(written, 140, data, offset)
    p.copy_bytes(written, 0, data, offset, count)
    p.store_word(written, offset, word)
    p.copy_block(written, offset + 8, data, count)
    p.store_base_keys(keys, offset, data, count, word & 0xFFFF, other & 0xAAAA, other & 0x5555, 77)


def test_compiled_primitives_equal_their_definitions():
    compiled, rng = kernel(exercise), np.random.default_rng(0)
    for trial in range(200):
        letters = list(b"ACGTUacgtuNn\n") if trial % 2 else list(range(256))
        data = rng.choice(letters, 160).astype(np.uint8)
        keys = rng.integers(1 << 16, size=256, dtype=np.uint16)
        given = np.array([*rng.integers(-(2**63), 2**63, 2), *rng.integers(64, size=2)])
        results = []
        for function in (exercise, compiled):
            arrays = keys.copy(), given, np.zeros(12, np.int64), np.zeros(160, np.uint8)
            function(data, *arrays)
            results.append([array.tolist() for array in arrays])
        assert results[0] == results[1]
    with pytest.raises(TypeError, match="contiguous array of uint8"):
        compiled(data[::2], *arrays)


def test_a_kernel_that_can_raise_is_rejected():
    def stepping(step: int) -> int:
        total = 0
        for value in range(0, 10, step):
            total += value
        return total

    with pytest.raises(TypeError, match="allocates or raises"):
        compiler.compile_kernel(stepping, "name", current_target())
