"""Compile kernels with numba once, and run them afterwards without importing it.

Importing numba takes longer than indexing a human chromosome. So a kernel is a plain function
until its first call, which loads its machine code from the cache and compiles only on a miss.
"""

import functools
import struct
from collections.abc import Callable, Iterable
from typing import Any, Generic, ParamSpec, TypeVar, get_args

import numpy as np

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result", int, None)
Function = TypeVar("Function", bound=Callable[..., Any])

inline_functions: list[Callable[..., Any]] = []


def inline(function: Function) -> Function:
    """Mark a function that kernels call. It is compiled into each of them."""
    inline_functions.append(function)
    return function


@functools.cache
def parameter_types(annotated: Any) -> list[Any]:
    """What a function's parameters or a NamedTuple's fields are: int, bool, dtype or NamedTuple."""
    kinds = [kind for name, kind in annotated.__annotations__.items() if name != "return"]
    return [element_type(kind) if get_args(kind) else kind for kind in kinds]


def element_type(array_type: Any) -> np.dtype[Any]:
    scalar = get_args(array_type)[-1]
    return np.dtype(get_args(scalar)[0] if get_args(scalar) else scalar)


def _flatten(kinds: Iterable[Any], values: Iterable[Any], words: list[int]) -> None:
    """The calling convention: an integer is one word, an array its address and its length."""
    for kind, value in zip(kinds, values, strict=True):
        if kind is int or kind is bool:
            words.append(int(value))
        elif isinstance(kind, type):
            _flatten(parameter_types(kind), value, words)
        elif value.dtype == kind and value.flags.c_contiguous:
            words += (value.ctypes.data, value.size)
        else:
            raise TypeError(f"a kernel needs a contiguous array of {kind}")


class kernel(Generic[Arguments, Result]):
    """Decorate a function that Python calls and that runs compiled, without the GIL.

    Its annotations are its signature: `int`, `bool`, arrays, and NamedTuples of those.
    """

    def __init__(self, function: Callable[Arguments, Result]) -> None:
        functools.update_wrapper(self, function)
        self._function: Callable[Arguments, Result] = function
        self._kinds = parameter_types(function)
        self._compiled: Callable[[Any], Any] | None = None

    def __call__(self, *args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        if kwargs:
            raise TypeError("a kernel takes its arguments by position")
        if self._compiled is None:
            from .loader import load

            self._compiled = load(self._function)
        words: list[int] = []
        _flatten(self._kinds, args, words)
        return self._compiled(struct.pack(f"{len(words)}q", *words))
