"""Compile a kernel with numba into object code that needs nothing of numba to run."""

import contextlib
import functools
import itertools
from collections.abc import Callable, Iterator
from typing import Any

import llvmlite.binding as llvm
import numba
from numba import types
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target
from numba.extending import intrinsic, register_jitable

from ...errors import CompilerError
from . import lowering
from .buffers import INT, Buffer, make_buffer
from .calling import parameter_types
from .sources import parts_of
from .target import Target

# With no checks for division by zero, nothing in a kernel can raise.
_OPTIONS = {"error_model": "numpy", "no_cpython_wrapper": True, "no_cfunc_wrapper": True}

lowering.install()


def _numba_type(kind: Any) -> Any:
    if kind is int:
        return types.int64
    if kind is bool:
        return types.boolean
    if isinstance(kind, type):
        return types.BaseTuple.from_types([_numba_type(f) for f in parameter_types(kind)], kind)
    return Buffer(kind)


def _unflatten(context: Any, builder: Any, kind: Any, words: Iterator[Any]) -> Any:
    """Rebuild one argument from the words that `flatten` made of it."""
    if isinstance(kind, Buffer):
        data = builder.load(builder.inttoptr(next(words), kind.pointer.as_pointer()))
        return make_buffer(builder, data, next(words))
    if isinstance(kind, types.BaseTuple):
        fields = [_unflatten(context, builder, field, words) for field in kind]
        return context.make_tuple(builder, kind, fields)
    return context.cast(builder, next(words), types.int64, kind)


def _entry_point(function: Callable[..., Any]) -> Any:
    """A C function that takes the flattened arguments and calls `function`."""
    arguments = types.Tuple([_numba_type(kind) for kind in parameter_types(function)])

    def type_unpack(typing_context: Any, address: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            words = (builder.load(builder.gep(values[0], [INT(i)])) for i in itertools.count())
            return _unflatten(context, builder, arguments, words)

        return arguments(address), generate

    unpack = intrinsic(type_unpack)
    result = types.int64 if function.__annotations__["return"] is int else types.void
    signature = result(types.CPointer(types.int64))
    return numba.cfunc(signature, error_model="numpy")(lambda words: function(*unpack(words)))


@functools.cache
def _register(function: Callable[..., Any]) -> None:
    register_jitable(forceinline=True, **_OPTIONS)(function)


@contextlib.contextmanager
def _without_vectorising() -> Iterator[None]:
    """numba would vectorise for this machine, with gathers that the target has to imitate."""
    with global_compiler_lock:
        cpu_target.target_context.codegen()  # An older numba reads the setting here, for good.
        before, numba.config.LOOP_VECTORIZE = numba.config.LOOP_VECTORIZE, 0
        try:
            yield
        finally:
            numba.config.LOOP_VECTORIZE = before


def check_enabled() -> None:
    if numba.config.DISABLE_JIT:
        raise CompilerError(
            "NUMBA_DISABLE_JIT is set, but anchorindex has to compile a kernel; unset it"
        )


def compile_kernel(function: Callable[..., Any], symbol: str, target: Target) -> bytes:
    """An object file for `target` that exports the kernel as `symbol`."""
    for part in parts_of(function):
        _register(part)
    with _without_vectorising():
        entry = _entry_point(function)

    # Hide all but the entry point, so that the optimiser drops numba's unused error paths.
    module = llvm.parse_assembly(entry.inspect_llvm())
    for value in (*module.functions, *module.global_variables):
        if value.name == entry.native_name:
            value.name = symbol
        elif not value.is_declaration:
            value.linkage = "internal"
    machine, tuning = target.machine(), llvm.create_pipeline_tuning_options(speed_level=2)
    tuning.loop_vectorization, tuning.slp_vectorization, tuning.loop_unrolling = True, False, False
    passes = llvm.create_pass_builder(machine, tuning)
    passes.getModulePassManager().run(module, passes)
    needed = [f.name for f in module.functions if f.is_declaration and f.name[:5] != "llvm."]
    if needed:
        raise TypeError(f"kernel {function.__name__} allocates or raises: it calls {needed}")
    return machine.emit_object(module)
