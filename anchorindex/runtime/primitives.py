"""Operations that are one or a few machine instructions.

The bodies here say what each one computes. Kernels run the versions in `jit/lowering.py`, written
with LLVM's portable vector types, so the results are the same on every CPU.
"""

import ctypes

import numpy as np

from .arrays import Bytes, Ints, Keys, Positions

KEY_LANES = 32  # 16-bit keys to a vector
BYTE_LANES = 64  # bytes to a vector
LOCAL_INTS = 128

_ALL_BITS = (1 << 64) - 1


def _signed(word: int) -> int:
    return (word + (1 << 63) & _ALL_BITS) - (1 << 63)


def _mask_of(flags: list[bool]) -> int:
    return _signed(sum(1 << lane for lane, flag in enumerate(flags) if flag))


def shift_right(word: int, count: int) -> int:
    """Shift by 0 to 63 bits, filling with zeros."""
    return _signed((word & _ALL_BITS) >> count)


def below(word: int, other: int) -> bool:
    """Unsigned less-than."""
    return word & _ALL_BITS < other & _ALL_BITS


def leading_zeros(word: int) -> int:
    return 64 - (word & _ALL_BITS).bit_length()


def trailing_zeros(word: int) -> int:
    return (word & -word).bit_length() - 1 if word else 64


def bit_count(word: int) -> int:
    return (word & _ALL_BITS).bit_count()


def byte_swap(word: int) -> int:
    return int.from_bytes(word.to_bytes(8, "big", signed=True), "little", signed=True)


def choose(condition: bool, if_true: int, if_false: int) -> int:
    """A conditional move, for conditions that the CPU cannot predict."""
    return if_true if condition else if_false


def local_ints() -> Ints:
    """Uninitialised room on the stack, valid until the calling function returns."""
    return np.empty(LOCAL_INTS, np.int64)


def local_bytes() -> Bytes:
    """The same, for one block."""
    return np.empty(BYTE_LANES, np.uint8)


def bytes_at(location: int, size: int) -> Bytes:
    """Memory that belongs to a Python object, which the caller keeps alive."""
    return np.frombuffer(ctypes.string_at(location, size), np.uint8)


def ints_at(location: int, size: int) -> Ints:
    return np.frombuffer(ctypes.string_at(location, 8 * size), np.int64)


def prefetch(array: Bytes | Positions, index: int) -> None:
    """Start loading this element into the cache. The index may lie outside the array."""


def load_word(data: Bytes, offset: int) -> int:
    """Eight bytes from any offset, the first one highest."""
    return int.from_bytes(data[offset : offset + 8].tobytes(), "big", signed=True)


def store_word(data: Bytes, offset: int, word: int) -> None:
    data[offset : offset + 8] = list(word.to_bytes(8, "big", signed=True))


def copy_block(target: Bytes, to: int, source: Bytes, start: int) -> None:
    target[to : to + BYTE_LANES] = source[start : start + BYTE_LANES]


def copy_bytes(target: Bytes, to: int, source: Bytes, start: int, count: int) -> None:
    target[to : to + count] = source[start : start + count]


def bytes_outside(data: Bytes, offset: int, fold: int, low: int, high: int) -> int:
    """Bit i is set if byte i of the block, or-ed with `fold`, is not in [low, high]."""
    block = data[offset : offset + BYTE_LANES].tolist()
    return _mask_of([not low <= byte | fold <= high for byte in block])


def non_bases(letters: Bytes, offset: int) -> int:
    """Bit i is set if letter i of the block is none of ACGTU, in either case."""
    block = letters[offset : offset + BYTE_LANES].tolist()
    return _mask_of([letter not in b"ACGTUacgtu" for letter in block])


def store_bases(packed: Bytes, to: int, letters: Bytes, offset: int) -> None:
    """Pack a block of letters into 16 bytes. Bits 1 to 3 of ASCII tell the bases apart."""
    block = letters[offset : offset + BYTE_LANES]
    codes = ((block >> 1 ^ block >> 2) & 3).reshape(-1, 4)
    packed[to : to + BYTE_LANES // 4] = codes @ [64, 16, 4, 1]


def differing_bytes(data: Bytes, bit: int, other: Bytes, other_bit: int) -> int:
    """Bit i is set if the i-th of 32 bytes differ, counted from two bit offsets. Reads 33."""

    def block(array: Bytes, start: int) -> Bytes:
        return np.packbits(np.unpackbits(array[start >> 3 :][:33])[start & 7 :][:256])

    return _mask_of((block(data, bit) != block(other, other_bit)).tolist())


def store_base_keys(
    keys: Keys, to: int, packed: Bytes, offset: int, same: int, up: int, down: int, flip: int
) -> None:
    """For each of 32 positions from a byte offset, its next 8 bases under an affine bit map.

    Reads 16 bytes. `sampling.orders.affine_masks` explains the four masks.
    """
    block = int.from_bytes(packed[offset : offset + 16].tobytes(), "big")
    for lane in range(KEY_LANES):
        bases = block >> (112 - 2 * lane) & 0xFFFF
        keys[to + lane] = (bases & same) ^ (bases << 1 & up) ^ (bases >> 1 & down) ^ flip


def raise_keys(keys: Keys, to: int, ones: Keys, start: int) -> None:
    """Set the bits of a vector of `ones` in a vector of keys."""
    keys[to : to + KEY_LANES] |= ones[start : start + KEY_LANES]


def smallest_key(keys: Keys, start: int, stop: int) -> int:
    """The minimum of a non-empty range. Reads at least one whole vector."""
    return int(keys[start:stop].min())


def keys_at_most(keys: Keys, start: int, bound: int) -> int:
    """Bit i is set if key i of the next 64 (two vectors) is at most `bound`."""
    return _mask_of([key <= bound for key in keys[start : start + 2 * KEY_LANES].tolist()])
