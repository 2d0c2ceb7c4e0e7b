"""How arguments reach a kernel: as one array of words."""

import functools
from collections.abc import Iterable
from typing import Any, get_args

import numpy as np

# numpy's C interface keeps the address of an array's data right after the object's header.
# Asking the array for that address would take longer than most small kernels do.
_DATA_FIELD = object.__basicsize__


def symbol_of(fingerprint: str) -> str:
    """The name under which a kernel is exported. All of them are linked into one engine."""
    return f"anchorindex_{fingerprint}"


@functools.cache
def parameter_types(annotated: Any) -> list[Any]:
    """What a function's parameters or a NamedTuple's fields are: int, bool, dtype or NamedTuple."""
    kinds = [kind for name, kind in annotated.__annotations__.items() if name != "return"]
    return [element_type(kind) if get_args(kind) else kind for kind in kinds]


def element_type(array_type: Any) -> np.dtype[Any]:
    scalar = get_args(array_type)[-1]
    return np.dtype(get_args(scalar)[0] if get_args(scalar) else scalar)


def flatten(kinds: Iterable[Any], values: Iterable[Any], words: list[int]) -> None:
    """An integer is one word. An array is two: where its address is kept, and its length."""
    for kind, value in zip(kinds, values, strict=True):
        if kind is int or kind is bool:
            words.append(int(value))
        elif type(kind) is type:
            flatten(parameter_types(kind), value, words)
        elif isinstance(value, np.ndarray) and value.dtype == kind and value.flags.c_contiguous:
            words += (id(value) + _DATA_FIELD, value.size)
        else:
            raise TypeError(f"a kernel needs a contiguous array of {kind}")
