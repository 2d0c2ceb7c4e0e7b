"""The LLVM code for each function of `primitives.py`, under the same name."""

import functools
import inspect
from collections.abc import Callable, Iterable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin

from .. import primitives
from ..primitives import BYTE_LANES, KEY_LANES, LOCAL_INTS
from .buffers import INT, Buffer, address, call_llvm, make_buffer
from .calling import element_type

Value = Any  # an llvmlite value
Builder = Any  # an llvmlite IRBuilder

I1, I8, I16, I32 = (ir.IntType(width) for width in (1, 8, 16, 32))


def _load(builder: Builder, buffer: Value, index: Value, element: Any, lanes: int) -> Value:
    pointer = address(builder, buffer, index, lanes)
    vector = ir.VectorType(element, lanes)
    return builder.load(builder.bitcast(pointer, vector.as_pointer()), align=1)


def _store(builder: Builder, buffer: Value, index: Value, vector: Value) -> None:
    pointer = address(builder, buffer, index, vector.type.count)
    builder.store(vector, builder.bitcast(pointer, vector.type.as_pointer()), align=1)


def _constants(element: Any, values: Iterable[int]) -> Value:
    lanes = [element(value) for value in values]
    return ir.Constant(ir.VectorType(element, len(lanes)), lanes)


def _spread(builder: Builder, value: Value | int, like: Value) -> Value:
    """A vector of the same type as `like` with `value` in every lane."""
    element, lanes = like.type.element, like.type.count
    if isinstance(value, int):
        return _constants(element, [value] * lanes)
    single = builder.insert_element(like, builder.trunc(value, element), I32(0))
    return builder.shuffle_vector(single, single, _constants(I32, [0] * lanes))


def _as_mask(builder: Builder, flags: Value) -> Value:
    return builder.zext(builder.bitcast(flags, ir.IntType(flags.type.count)), INT)


def _minimum(builder: Builder, left: Value, right: Value) -> Value:
    return builder.select(builder.icmp_unsigned("<", left, right), left, right)


def shift_right(builder: Builder, word: Value, count: Value) -> Value:
    return builder.lshr(word, count)


def below(builder: Builder, word: Value, other: Value) -> Value:
    return builder.icmp_unsigned("<", word, other)


def leading_zeros(builder: Builder, word: Value) -> Value:
    return builder.ctlz(word, I1(0))


def trailing_zeros(builder: Builder, word: Value) -> Value:
    return builder.cttz(word, I1(0))


def bit_count(builder: Builder, word: Value) -> Value:
    return builder.ctpop(word)


def byte_swap(builder: Builder, word: Value) -> Value:
    return builder.bswap(word)


def choose(builder: Builder, condition: Value, if_true: Value, if_false: Value) -> Value:
    chosen = builder.select(condition, if_true, if_false)
    chosen.set_metadata("unpredictable", builder.module.add_metadata([]))
    return chosen


def _local(builder: Builder, element: Any, count: int) -> Value:
    with builder.goto_entry_block():  # numba's own way would fill it with zeros on every call.
        room = builder.alloca(ir.ArrayType(element, count))
    return make_buffer(builder, builder.bitcast(room, element.as_pointer()), INT(count))


def local_ints(builder: Builder) -> Value:
    return _local(builder, INT, LOCAL_INTS)


def local_bytes(builder: Builder) -> Value:
    return _local(builder, I8, BYTE_LANES)


def bytes_at(builder: Builder, location: Value, size: Value) -> Value:
    return make_buffer(builder, builder.inttoptr(location, I8.as_pointer()), size)


def ints_at(builder: Builder, location: Value, size: Value) -> Value:
    return make_buffer(builder, builder.inttoptr(location, INT.as_pointer()), size)


def prefetch(builder: Builder, array: Value, index: Value) -> None:
    pointer = builder.bitcast(
        builder.gep(builder.extract_value(array, 0), [index]), I8.as_pointer()
    )
    for_reading, into_all_levels, as_data = I32(0), I32(3), I32(1)
    call_llvm(
        builder, "llvm.prefetch.p0", ir.VoidType(), pointer, for_reading, into_all_levels, as_data
    )


def load_word(builder: Builder, data: Value, offset: Value) -> Value:
    return builder.bswap(builder.bitcast(_load(builder, data, offset, I8, 8), INT))


def store_word(builder: Builder, data: Value, offset: Value, word: Value) -> None:
    _store(builder, data, offset, builder.bitcast(builder.bswap(word), ir.VectorType(I8, 8)))


def copy_block(builder: Builder, target: Value, to: Value, source: Value, start: Value) -> None:
    _store(builder, target, to, _load(builder, source, start, I8, BYTE_LANES))


def copy_bytes(
    builder: Builder, target: Value, to: Value, source: Value, start: Value, count: Value
) -> None:
    ends = address(builder, target, to, count), address(builder, source, start, count)
    cgutils.raw_memcpy(builder, *ends, count, 1)


def bytes_outside(
    builder: Builder, data: Value, offset: Value, fold: Value, low: Value, high: Value
) -> Value:
    block = _load(builder, data, offset, I8, BYTE_LANES)
    folded = builder.or_(block, _spread(builder, fold, block))
    above_low = builder.sub(folded, _spread(builder, low, block))
    width = _spread(builder, builder.sub(high, low), block)
    return _as_mask(builder, builder.icmp_unsigned(">", above_low, width))


def non_bases(builder: Builder, letters: Value, offset: Value) -> Value:
    block = _load(builder, letters, offset, I8, BYTE_LANES)

    def differs(ignored_bits: int, letter: str) -> Value:
        folded = builder.or_(block, _spread(builder, 0x20 | ignored_bits, block))
        return builder.icmp_unsigned("!=", folded, _spread(builder, ord(letter), block))

    # A and C differ in one bit, and so do T and U.
    tests = differs(2, "c"), differs(0, "g"), differs(1, "u")
    return _as_mask(builder, functools.reduce(builder.and_, tests))


def store_bases(builder: Builder, packed: Value, to: Value, letters: Value, offset: Value) -> None:
    block = _load(builder, letters, offset, I8, BYTE_LANES)
    fours = builder.bitcast(block, ir.VectorType(I32, BYTE_LANES // 4))
    shifted = [builder.lshr(fours, _spread(builder, count, fours)) for count in (1, 2)]
    codes = builder.and_(builder.xor(*shifted), _spread(builder, 0x03030303, fours))
    # The product gathers the four codes of a lane in its top byte, without carries.
    gathered = builder.mul(codes, _spread(builder, 0x40100401, fours))
    top = builder.lshr(gathered, _spread(builder, 24, fours))
    _store(builder, packed, to, builder.trunc(top, ir.VectorType(I8, BYTE_LANES // 4)))


def differing_bytes(
    builder: Builder, data: Value, bit: Value, other: Value, other_bit: Value
) -> Value:
    def block(array: Value, start: Value) -> Value:
        offset, skip = builder.ashr(start, INT(3)), builder.and_(start, INT(7))
        high = _load(builder, array, offset, I8, 32)
        low = _load(builder, array, builder.add(offset, INT(1)), I8, 32)
        shift = _spread(builder, skip, high)
        return call_llvm(builder, "llvm.fshl.v32i8", high.type, high, low, shift)

    return _as_mask(builder, builder.icmp_unsigned("!=", block(data, bit), block(other, other_bit)))


def store_base_keys(
    builder: Builder, keys: Value, to: Value, packed: Value, offset: Value, *masks: Value
) -> None:
    block = _load(builder, packed, offset, I8, 16)

    def byte_pairs(skip: int) -> Value:
        order = [lane // 4 + skip + half for lane in range(KEY_LANES) for half in (1, 0)]
        pairs = builder.shuffle_vector(block, block, _constants(I32, order))
        return builder.bitcast(pairs, ir.VectorType(I16, KEY_LANES))

    # A lane's 16 bits straddle three bytes; the two overlapping pairs agree on the middle one.
    shifts = _constants(I16, [2 * (lane % 4) for lane in range(KEY_LANES)])
    tail = builder.lshr(builder.shl(byte_pairs(1), shifts), _spread(builder, 8, shifts))
    bases = builder.or_(builder.shl(byte_pairs(0), shifts), tail)
    same, up, down, flip = (_spread(builder, mask, bases) for mask in masks)
    one = _spread(builder, 1, bases)
    terms = [
        builder.and_(bases, same),
        builder.and_(builder.shl(bases, one), up),
        builder.and_(builder.lshr(bases, one), down),
        flip,
    ]
    _store(builder, keys, to, functools.reduce(builder.xor, terms))


def raise_keys(builder: Builder, keys: Value, to: Value, ones: Value, start: Value) -> None:
    vectors = (_load(builder, *place, I16, KEY_LANES) for place in ((keys, to), (ones, start)))
    _store(builder, keys, to, builder.or_(*vectors))


def smallest_key(builder: Builder, keys: Value, start: Value, stop: Value) -> Value:
    # The last vector ends at `stop` and may overlap the others; a short range masks its lanes.
    count = _minimum(builder, builder.sub(stop, start), INT(KEY_LANES))
    last_start = builder.sub(stop, count)
    last = _load(builder, keys, last_start, I16, KEY_LANES)
    lanes = _constants(I16, range(KEY_LANES))
    inside = builder.icmp_signed("<", lanes, _spread(builder, count, last))
    best = cgutils.alloca_once_value(
        builder, builder.select(inside, last, _spread(builder, -1, last))
    )
    with cgutils.for_range_slice(builder, start, last_start, INT(KEY_LANES)) as (index, _):
        vector = _load(builder, keys, index, I16, KEY_LANES)
        builder.store(_minimum(builder, builder.load(best), vector), best)
    name = f"llvm.vector.reduce.umin.v{KEY_LANES}i16"
    return builder.zext(call_llvm(builder, name, I16, builder.load(best)), INT)


def keys_at_most(builder: Builder, keys: Value, start: Value, bound: Value) -> Value:
    block = _load(builder, keys, start, I16, 2 * KEY_LANES)
    return _as_mask(builder, builder.icmp_unsigned("<=", block, _spread(builder, bound, block)))


def _install(primitive: Callable[..., Any], generate: Callable[..., Value]) -> None:
    scalars = {int: types.int64, bool: types.boolean, None: types.void}
    *parameters, returned = primitive.__annotations__.values()
    result = scalars.get(returned) or Buffer(element_type(returned))

    def generic(self: Any, given: Any, keywords: Any) -> Any:
        pairs = zip(parameters, given, strict=True)
        return result(*[scalars.get(declared, actual) for declared, actual in pairs])

    def lower(context: Any, builder: Builder, signature: Any, values: Any) -> Value:
        value = generate(builder, *values)
        return context.get_dummy_value() if value is None else value

    infer_global(primitive)(type("PrimitiveTemplate", (AbstractTemplate,), {"generic": generic}))
    lower_builtin(primitive, types.VarArg(types.Any))(lower)


def install() -> None:
    """Teach numba every primitive."""
    for name, primitive in inspect.getmembers(primitives, inspect.isfunction):
        if not name.startswith("_"):
            _install(primitive, globals()[name])
