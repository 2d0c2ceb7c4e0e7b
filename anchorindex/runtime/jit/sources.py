"""Name a kernel's machine code after all that it is made from.

Sources are read when they are imported and not when they are compiled. In between, the package
may have been upgraded, and the files would then describe code that this process does not have.
"""

import functools
import hashlib
import os
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from .calling import parameter_types

Function = Callable[..., Any]

_COMPILER_FILES = ("buffers.py", "calling.py", "compiler.py", "lowering.py", "../primitives.py")
_DEFINITION = re.compile(r"def .*\n(?:[ )].*\n|\n+(?= ))*")

_module_sources: dict[Function, str] = {}


def _source_of(path: str) -> str:
    """Empty if there is none, as in a frozen program."""
    try:
        return _read(path, os.stat(path).st_mtime_ns)
    except OSError:
        return ""


@functools.lru_cache(maxsize=1)
def _read(path: str, modified: int) -> str:
    return Path(path).read_text("utf-8")


def _compiler_sources() -> list[str]:
    return [_source_of(os.path.join(os.path.dirname(__file__), name)) for name in _COMPILER_FILES]


_imported_compiler = _compiler_sources()


def compiler_has_changed() -> bool:
    return _compiler_sources() != _imported_compiler


def remember(function: Function) -> None:
    _module_sources[function] = _source_of(function.__code__.co_filename)


def _globals_of(function: Function) -> dict[str, Any]:
    names = sorted(set(function.__code__.co_names) & function.__globals__.keys())
    return {name: function.__globals__[name] for name in names}


def parts_of(kernel: Function) -> list[Function]:
    """The kernel and every inline function that it reaches."""
    parts = [kernel]
    for part in parts:
        for value in _globals_of(part).values():
            if callable(value) and value in _module_sources and value not in parts:
                parts.append(value)
    return parts


@functools.cache
def _shape(kind: Any) -> str:
    if not hasattr(kind, "_fields"):
        return str(getattr(kind, "__name__", kind))
    return str(list(zip(kind._fields, map(_shape, parameter_types(kind)), strict=True)))


def _ingredients(function: Function) -> Iterator[str]:
    source = _module_sources[function]
    definition = _DEFINITION.match(source, source.find(f"\ndef {function.__name__}(") + 1)
    yield definition[0] if definition else source
    yield from map(_shape, parameter_types(function))
    for name, value in _globals_of(function).items():
        if isinstance(value, int) or hasattr(value, "_fields"):  # a constant or a NamedTuple
            yield f"{name} = {int(value) if isinstance(value, int) else _shape(value)}"


def fingerprint(kernel: Function) -> str:
    """The same in every Python, and changed only by an edit that can change the machine code."""
    ingredients = [text for part in parts_of(kernel) for text in _ingredients(part)]
    return hashlib.sha256("\0".join(_imported_compiler + ingredients).encode()).hexdigest()[:20]


def is_as_remembered(kernel: Function) -> bool:
    """Whether those sources are what Python runs; a file can change even while it is imported."""
    modules = functools.cache(lambda source: compile(source, "", "exec", dont_inherit=True))
    return all(
        part.__code__ in modules(_module_sources[part]).co_consts for part in parts_of(kernel)
    )
