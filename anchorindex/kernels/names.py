"""Lists of names, held as one string of bytes."""

from typing import NamedTuple

from ..arrays import Bytes, Ints
from .jit import kernel


class NameTable(NamedTuple):
    """Name i is data[offsets[i] : offsets[i + 1]], in UTF-8."""

    data: Bytes
    offsets: Ints


@kernel
def hash_names(names: NameTable, hashes: Ints) -> None:
    """An FNV-1a hash of each name."""
    for name in range(len(hashes)):
        value = -0x340D631B7BDDDCDB
        for index in range(names.offsets[name], names.offsets[name + 1]):
            value = (value ^ names.data[index]) * 0x100000001B3
        hashes[name] = value
