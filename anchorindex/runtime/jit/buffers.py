"""How a kernel sees an array: an address and a length, with elements that read as int64.

numba's own arrays bring reference counts, wrap-around checks, separate code for read-only data,
and unsigned elements that turn into floats when mixed with signed ones.
"""

import operator
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin, models, register_model

from .target import current_target

INT = ir.IntType(64)


class Buffer(types.Type):  # type: ignore[misc]
    def __init__(self, dtype: np.dtype[Any]) -> None:
        self.element = ir.IntType(8 * dtype.itemsize)
        self.pointer = self.element.as_pointer()
        self.signed = dtype.kind == "i"
        super().__init__(name=f"Buffer[{dtype}]")


class _BufferModel(models.StructModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Buffer) -> None:
        element = types.Integer.from_bitwidth(kind.element.width)
        members = [("data", types.CPointer(element)), ("size", types.int64)]
        super().__init__(manager, kind, members)


def make_buffer(builder: Any, pointer: Any, size: Any) -> Any:
    return cgutils.make_anonymous_struct(builder, [pointer, size])


def address(builder: Any, buffer: Any, index: Any, count: Any = 1) -> Any:
    """A pointer to `count` elements from `index` on. Every access goes through here."""
    if current_target().checks_bounds:
        size = INT(count) if isinstance(count, int) else count
        last_start = builder.sub(builder.extract_value(buffer, 1), size)
        outside = builder.or_(
            builder.icmp_signed("<", index, INT(0)), builder.icmp_signed(">", index, last_start)
        )
        with builder.if_then(outside, likely=False):
            call_llvm(builder, "llvm.trap", ir.VoidType())
    return builder.gep(builder.extract_value(buffer, 0), [index])


def call_llvm(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    signature = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), arguments)


def _type_operator(operation: Any, result: Any, integers: int) -> None:
    def generic(self: Any, arguments: Any, keywords: Any) -> Any:
        if isinstance(arguments[0], Buffer):
            return result(arguments[0], *[types.int64] * integers)
        return None

    infer_global(operation)(type("BufferTemplate", (AbstractTemplate,), {"generic": generic}))


def _get_item(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    element = builder.load(address(builder, *values))
    return (builder.sext if signature.args[0].signed else builder.zext)(element, INT)


def _set_item(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    buffer, index, value = values
    builder.store(builder.trunc(value, signature.args[0].element), address(builder, buffer, index))
    return context.get_dummy_value()


def _length(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.extract_value(values[0], 1)


register_model(Buffer)(_BufferModel)
for _operation, _result, _integers, _generate in [
    (operator.getitem, types.int64, 1, _get_item),
    (operator.setitem, types.void, 2, _set_item),
    (len, types.int64, 0, _length),
]:
    _type_operator(_operation, _result, _integers)
    lower_builtin(_operation, Buffer, *[types.int64] * _integers)(_generate)
