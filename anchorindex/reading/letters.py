"""Sequences as Python objects."""

import os
import re

import numpy as np
from numpy.typing import NDArray

from ..errors import UsageError

Letters = str | bytes | bytearray | memoryview | NDArray[np.uint8]


def as_bytes(letters: Letters, what: str) -> bytes:
    if isinstance(letters, str):
        return letters.encode(errors="surrogateescape")
    if isinstance(letters, bytes | bytearray | memoryview):
        return bytes(letters)
    if isinstance(letters, np.ndarray) and letters.ndim == letters.itemsize == 1:
        return letters.tobytes()
    raise UsageError(f"{what} is of type {type(letters).__name__}; give a str or bytes")


def is_pair(item: object) -> bool:
    """Whether this is a name with its sequence."""
    return isinstance(item, tuple | list) and len(item) == 2


_LIKE_A_SEQUENCE = re.compile(r"[ACGTUN\s]{3,}|[ACGTUNacgtun\s]{8,}|[A-Z*\s]{20,}")


def is_bare_sequence(item: object) -> bool:
    """Whether this is evidently letters, where a path might stand."""
    if isinstance(item, str):
        return bool(_LIKE_A_SEQUENCE.fullmatch(item)) and not os.path.exists(item)
    return isinstance(item, bytes)
