"""Turn a kernel into a callable: fetch or compile its object code, and link it with llvmlite."""

import ctypes
import functools
import hashlib
import logging
import os
import threading
from collections.abc import Callable
from typing import Any

import llvmlite
import llvmlite.binding as llvm

from . import cache

SYMBOL = "anchorindex_kernel"

_lock = threading.Lock()
_engines: list[Any] = []  # An engine owns the memory of the code that it linked.

if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_lock.acquire, after_in_parent=_lock.release, after_in_child=_lock.release
    )


@functools.cache
def _processor() -> tuple[str, str]:
    """The name and features of the CPU to compile for; numba's variables override the host's."""
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    name, features = os.environ.get("NUMBA_CPU_NAME"), os.environ.get("NUMBA_CPU_FEATURES")
    if features is None:
        try:
            features = "" if name else llvm.get_host_cpu_features().flatten()
        except RuntimeError:  # LLVM cannot list them on every platform.
            features = ""
    return name or llvm.get_host_cpu_name(), features


def _target_machine() -> Any:
    name, features = _processor()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    return target.create_target_machine(cpu=name, features=features, opt=3, jit=True)


@functools.cache
def _fingerprint() -> str:
    """All that the code depends on. Kernels inline each other, so every source file counts."""
    settings = (_processor(), llvmlite.__version__, os.environ.get("NUMBA_BOUNDSCHECK"))
    digest = hashlib.sha256(repr((llvm.get_process_triple(), settings)).encode())
    for source in sorted(cache.KERNELS_FOLDER.parent.rglob("*.py")):
        digest.update(source.read_bytes())
    return digest.hexdigest()[:20]


@functools.cache
def _announce_compiling() -> None:
    logging.getLogger("anchorindex").info("compiling for this machine; later runs skip this step")


@functools.cache
def _link(function: Callable[..., Any]) -> Callable[[Any], Any]:
    name = f"{function.__module__.rpartition('.')[2]}.{function.__name__}.{_fingerprint()}.kernel"
    code = cache.read(name)
    if code is None:
        _announce_compiling()
        from .compiler import compile_kernel

        code = compile_kernel(function, SYMBOL, _target_machine())
        cache.write(name, code)
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), _target_machine())
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    _engines.append(engine)
    result = ctypes.c_int64 if function.__annotations__["return"] is int else None
    return ctypes.CFUNCTYPE(result, ctypes.c_void_p)(engine.get_function_address(SYMBOL))


def load(function: Callable[..., Any]) -> Callable[[Any], Any]:
    """The compiled function, which takes the address of its flattened arguments."""
    with _lock:
        return _link(function)
