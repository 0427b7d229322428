"""Vector types for kernels: four doubles, called *lanes*, or a *band* of sixteen floats.

The compiler vectorises long loops well, but our loops are as short as d, and its set-up would cost
more than the loop itself. The compiler splits a band among as many registers as the processor
needs. Loads and stores check no bounds.
"""

import operator
from collections.abc import Callable
from functools import wraps
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import models, register_model

from polybench.compiler.jit import compiled_as, inlined_kernel, intrinsic, kernel

LANES = 4
BAND = 16

_INDEX = ir.IntType(32)
_EVEN_AND_ODD = (0, 4, 2, 6), (1, 5, 3, 7)


class _VectorType(types.Type):  # type: ignore[misc]
    def __init__(self, item: Any, count: int) -> None:
        super().__init__(f"{count} of {item}")
        self.count = count
        self.ir = ir.VectorType(ir.DoubleType() if item.bitwidth == 64 else ir.FloatType(), count)


_LANES = _VectorType(types.float64, LANES)
register_model(_VectorType)(lambda manager, kind: models.PrimitiveModel(manager, kind, kind.ir))


@kernel
def padded(count: int) -> int:
    """Return the least multiple of LANES that is at least `count`."""
    return (count + LANES - 1) & ~(LANES - 1)


@kernel
def whole_bands(count: int) -> int:
    """Return the least multiple of BAND that is at least `count`."""
    return (count + BAND - 1) & ~(BAND - 1)


def _instructions(signature_of: Callable[..., Any]) -> Callable[..., Callable[..., Any]]:
    """Return a decorator that lets kernels call a function which emits LLVM instructions.

    That function takes LLVM's builder, and then the arguments of the call. `signature_of` takes the
    types of those arguments, and returns Numba's signature of the call.
    """

    def decorate(emit: Callable[..., Any]) -> Callable[..., Any]:
        @wraps(emit)
        def define(typing: Any, *kinds: Any) -> Any:
            return signature_of(*kinds), lambda context, builder, _, values: emit(builder, *values)

        return intrinsic(define)

    return decorate


def _call(operation: str, builder: Any, *values: Any) -> Any:
    """Call one of LLVM's own functions on vectors of the same type."""
    vector = values[0].type
    name = f"llvm.{operation}.v{vector.count}{vector.element.intrinsic_name}"
    kind = ir.FunctionType(vector, [vector] * len(values))
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), values)


def _shuffle(builder: Any, a: Any, b: Any, order: Any) -> Any:
    return builder.shuffle_vector(a, b, ir.Constant(ir.VectorType(_INDEX, len(order)), list(order)))


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """Return the address of array[index], which are the first two arguments."""
    kind, index_kind = signature.args[:2]
    is_tuple = isinstance(index_kind, types.BaseTuple)
    index = cgutils.unpack_tuple(builder, values[1]) if is_tuple else [values[1]]
    array = context.make_array(kind)(context, builder, values[0])
    return cgutils.get_item_pointer(context, builder, kind, array, index, wraparound=False)


def _load(array: Any, index: Any, result: _VectorType) -> Any:
    stored = _VectorType(array.dtype, result.count)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = _address(context, builder, signature, values)
        loaded = builder.load(builder.bitcast(address, stored.ir.as_pointer()), align=4)
        return builder.fpext(loaded, result.ir)  # A cast to the same type emits nothing.

    return result(array, index), emit


@intrinsic
def load(typing: Any, array: Any, index: Any) -> Any:
    """Load the four floats that lie in memory from array[index] on, as doubles."""
    return _load(array, index, _LANES)


@intrinsic
def load_band(typing: Any, array: Any, index: Any) -> Any:
    """Load the sixteen floats that lie in memory from array[index] on, in their own precision."""
    return _load(array, index, _VectorType(array.dtype, BAND))


def _load_columns(points: Any, row: Any, d: int) -> Any:
    stored = _VectorType(points.dtype, d * BAND)
    band = _VectorType(types.float64, BAND)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = _address(context, builder, signature, values)
        rows = builder.load(builder.bitcast(address, stored.ir.as_pointer()), align=4)
        columns = [_shuffle(builder, rows, rows, range(j, d * BAND, d)) for j in range(d)]
        return cgutils.pack_array(builder, [builder.fpext(column, band.ir) for column in columns])

    return types.UniTuple(band, d)(points, row), emit


@intrinsic
def load_pairs(typing: Any, points: Any, index: Any) -> Any:
    """Load sixteen points of two coordinates, from points[index] on, as a band for each column."""
    return _load_columns(points, index, 2)


@intrinsic
def load_triples(typing: Any, points: Any, index: Any) -> Any:
    """Load sixteen points of three coordinates from points[index] on, as a band per column."""
    return _load_columns(points, index, 3)


@intrinsic
def store(typing: Any, array: Any, index: Any, vector: Any) -> Any:
    """Write lanes or a band from array[index] on, rounded to the array's precision."""
    stored = _VectorType(array.dtype, vector.count)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        address = _address(context, builder, signature, values)
        value = builder.fptrunc(values[2], stored.ir)
        builder.store(value, builder.bitcast(address, stored.ir.as_pointer()), align=4)

    return types.void(array, index, vector), emit


@intrinsic
def prefetch(typing: Any, array: Any, index: Any) -> Any:
    """Start fetching array[index] into the cache. Any address is harmless."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        address = builder.bitcast(_address(context, builder, signature, values), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [address.type, _INDEX, _INDEX, _INDEX])
        function = builder.module.declare_intrinsic("llvm.prefetch", [address.type], kind)
        to_read, into_all_caches, as_data = _INDEX(0), _INDEX(3), _INDEX(1)
        builder.call(function, [address, to_read, into_all_caches, as_data])

    return types.void(array, index), emit


@_instructions(lambda *_: _LANES(*[types.float64] * LANES))
def pack(builder: Any, a: Any, b: Any, c: Any, e: Any) -> Any:
    """Return four floats as lanes."""
    vector = ir.Constant(_LANES.ir, ir.Undefined)
    for place, value in enumerate((a, b, c, e)):
        vector = builder.insert_element(vector, value, _INDEX(place))
    return vector


def _repeated(builder: Any, value: Any, count: int) -> Any:
    empty = ir.Constant(ir.VectorType(value.type, count), ir.Undefined)
    first = builder.insert_element(empty, value, _INDEX(0))
    return _shuffle(builder, first, first, [0] * count)


@_instructions(lambda value: _LANES(types.float64))
def splat(builder: Any, value: Any) -> Any:
    """Return lanes that each hold the same double."""
    return _repeated(builder, value, LANES)


@_instructions(lambda value: _VectorType(value, BAND)(value))
def splat_band(builder: Any, value: Any) -> Any:
    """Return a band filled with one float, in that float's precision."""
    return _repeated(builder, value, BAND)


@_instructions(lambda lanes: types.UniTuple(types.float64, LANES)(_LANES))
def unpack(builder: Any, lanes: Any) -> Any:
    """Return the lanes as a tuple of four floats."""
    items = [builder.extract_element(lanes, _INDEX(place)) for place in range(LANES)]
    return cgutils.pack_array(builder, items)


@_instructions(lambda a, b, c: a(a, a, a))
def muladd(builder: Any, a: Any, b: Any, c: Any) -> Any:
    """Return a * b + c, in one instruction if the machine has one."""
    return _call("fmuladd", builder, a, b, c)


@_instructions(lambda *_: types.float64(*[types.float64] * 3))
def exact_muladd(builder: Any, a: Any, b: Any, c: Any) -> Any:
    """Return a * b + c for three doubles, rounded only once on any machine."""
    return builder.fma(a, b, c)


@_instructions(lambda a: a(a))
def absolute(builder: Any, a: Any) -> Any:
    """Return the magnitude of each float."""
    return _call("fabs", builder, a)


@_instructions(lambda *_: types.UniTuple(_LANES, LANES)(*[_LANES] * LANES))
def transposed(builder: Any, a: Any, b: Any, c: Any, e: Any) -> Any:
    """Return the columns of the matrix that has these four rows."""
    columns = []
    for half in (0, 1, 4, 5), (2, 3, 6, 7):
        for order in _EVEN_AND_ODD:
            upper = _shuffle(builder, a, b, order)
            lower = _shuffle(builder, c, e, order)
            columns.append(_shuffle(builder, upper, lower, half))
    return cgutils.pack_array(builder, columns)


@_instructions(lambda a, *_: _LANES(a, a, a, a))
def totals(builder: Any, a: Any, b: Any, c: Any, e: Any) -> Any:
    """Return the sum of each argument's floats, as the four lanes of the result."""

    def fold(x: Any, y: Any, first: Any, second: Any) -> Any:
        return builder.fadd(_shuffle(builder, x, y, first), _shuffle(builder, x, y, second))

    while (count := a.type.count) > LANES:
        halves = range(count // 2), range(count // 2, count)
        a, b, c, e = (fold(vector, vector, *halves) for vector in (a, b, c, e))
    upper = fold(a, b, *_EVEN_AND_ODD)
    lower = fold(c, e, *_EVEN_AND_ODD)
    return builder.fpext(fold(upper, lower, (0, 1, 6, 7), (2, 3, 4, 5)), _LANES.ir)


@_instructions(lambda a, *_: a(a, a, a, a))
def where_less(builder: Any, a: Any, b: Any, yes: Any, no: Any) -> Any:
    """Choose `yes` in each lane where a < b, and else `no`."""
    return builder.select(builder.fcmp_ordered("<", a, b), yes, no)


@_instructions(lambda a, b: types.int64(a, a))
def places_less(builder: Any, a: Any, b: Any) -> Any:
    """Return an integer with a bit set for each place where a < b, or where either is NaN."""
    bits = builder.bitcast(builder.fcmp_unordered("<", a, b), ir.IntType(a.type.count))
    return builder.zext(bits, ir.IntType(64))


@_instructions(lambda bits: bits(bits))
def lowest_bit(builder: Any, bits: Any) -> Any:
    """Return the place of the lowest bit that is set."""
    return builder.cttz(bits, cgutils.false_bit)


def _define(symbol: Callable[..., Any], instruction: str) -> None:
    """Make an arithmetic operator work on two vectors of the same type."""

    @_instructions(lambda a, b: a(a, a))
    def apply(builder: Any, a: Any, b: Any) -> Any:
        return getattr(builder, instruction)(a, b)

    def arithmetic(a: Any, b: Any) -> Any:
        return apply(a, b)

    # Compiled functions are linked by name.
    arithmetic.__qualname__ = f"lanes_{instruction}"
    compiled_as(symbol)(lambda a, b: arithmetic if a == b and isinstance(a, _VectorType) else None)


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")


@inlined_kernel
def larger(a: Any, b: Any) -> Any:
    """Take the larger magnitude in each lane. A NaN in `a` stays, and one in `b` is ignored."""
    return where_less(absolute(a), absolute(b), absolute(b), absolute(a))
