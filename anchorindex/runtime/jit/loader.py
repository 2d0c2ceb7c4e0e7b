"""Turn a kernel into a callable: fetch or compile its object code, and link it with llvmlite."""

import contextlib
import ctypes
import functools
import logging
import os
import sys
import threading
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from ...errors import CompilerError
from . import sources
from .calling import symbol_of
from .sources import Function

_log = logging.getLogger("anchorindex")
_lock = threading.Lock()

if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_lock.acquire, after_in_parent=_lock.release, after_in_child=_lock.release
    )


@contextlib.contextmanager
def _blaming_the_compiler() -> Iterator[None]:
    """numba and llvmlite fail in many ways when their versions do not suit us or each other."""
    try:
        yield
    except (CompilerError, MemoryError):
        raise
    except Exception as error:
        found = [
            f"{name} {getattr(sys.modules.get(name), '__version__', '(not loaded)')}"
            for name in ("numba", "llvmlite")
        ]
        cause = f"{type(error).__name__}: {str(error).strip()}".splitlines()[0][:120]
        raise CompilerError(
            f"the kernel compiler fails with {' and '.join(found)} ({cause}); "
            "install a tested pair with `pip install --force-reinstall 'numba>=0.61,<0.69'`"
        ) from error


@functools.cache
def _announce_compiling(folder: Path | None) -> None:
    if folder:
        _log.info("compiling what this run needs; the code is kept in %s", folder)
    else:
        _log.info("compiling, as every run must until NUMBA_CACHE_DIR names a writable folder")


def stored_name(function: Function) -> str:
    from .target import current_target

    module = function.__module__.removeprefix("anchorindex.")
    return f"{module}.{function.__name__}.{current_target().label}"


def _object_code(function: Function, fingerprint: str) -> bytes:
    from . import cache
    from .target import current_target

    name = stored_name(function)
    if code := cache.read(name, fingerprint):
        return code
    if f"{__package__}.compiler" not in sys.modules and sources.compiler_has_changed():
        raise CompilerError("anchorindex has changed since this process imported it; restart it")
    from .compiler import check_enabled, compile_kernel

    check_enabled()
    _announce_compiling(folder := cache.writable_folder())
    code = compile_kernel(function, symbol_of(fingerprint), current_target())
    if folder and sources.is_as_remembered(function):
        cache.write(folder, name, fingerprint, code)
    return code


@functools.cache
def _engine() -> Any:
    """It owns the memory of all the code. Making one takes as long as linking ten kernels."""
    import llvmlite.binding as llvm

    from .target import current_target

    return llvm.create_mcjit_compiler(llvm.parse_assembly(""), current_target().machine())


@functools.cache
def _link(function: Function) -> Callable[[Any], Any]:
    import llvmlite.binding as llvm

    fingerprint = sources.fingerprint(function)
    code, engine = _object_code(function, fingerprint), _engine()
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    result = ctypes.c_int64 if function.__annotations__["return"] is int else None
    address = engine.get_function_address(symbol_of(fingerprint))
    return ctypes.CFUNCTYPE(result, ctypes.c_void_p)(address)


def load(function: Function) -> Callable[[Any], Any]:
    """The compiled function, which takes the address of its flattened arguments."""
    with _lock, _blaming_the_compiler():
        return _link(function)
