"""Compile kernels with numba once, and run them afterwards without importing it.

Importing numba takes longer than indexing a human chromosome. So a kernel is a plain function
until its first call, which loads its machine code and compiles only if there is none.

Kernels take arrays and integers, allocate nothing and do no I/O. Every integer in one is a signed
64-bit one, whatever array it was read from. A *word* is such an integer used as 64 bits: shift it
right with `shift_right` and compare it with `below`. Indices are not checked and do not wrap
around; `NUMBA_BOUNDSCHECK=1` makes a bad one abort.
"""

import functools
import struct
from collections.abc import Callable
from typing import Any, Generic, ParamSpec, TypeVar

from .calling import flatten, parameter_types
from .sources import remember

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result", int, None)
Function = TypeVar("Function", bound=Callable[..., Any])


def inline(function: Function) -> Function:
    """Mark a function that kernels call. It is compiled into each of them."""
    remember(function)
    return function


class kernel(Generic[Arguments, Result]):
    """Decorate a function that Python calls and that runs compiled, without the GIL.

    Its annotations are its signature: `int`, `bool`, arrays, and NamedTuples of those.
    """

    def __init__(self, function: Callable[Arguments, Result]) -> None:
        functools.update_wrapper(self, function)
        self.function: Callable[Arguments, Result] = inline(function)
        self._compiled: Callable[[Any], Any] | None = None

    def __call__(self, *args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        if kwargs:
            raise TypeError("a kernel takes its arguments by position")
        if self._compiled is None:
            from .loader import load

            self._compiled = load(self.function)
        words: list[int] = []
        flatten(parameter_types(self.function), args, words)
        return self._compiled(struct.pack(f"{len(words)}q", *words))
