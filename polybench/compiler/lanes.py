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
        self.ir = ir.VectorType(ir.DoubleType() if item.bitwidth == 64 else ir.FloatType(), count)


_LANES = _VectorType(types.float64, LANES)
_BAND = _VectorType(types.float64, BAND)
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

    That function takes LLVM's builder, and then the arguments of the call. If these begin with an
    array and an index, it receives the address of array[index] in place of the array.
    `signature_of` takes the types of the arguments, and returns Numba's signature of the call. A
    Numba type can serve for it, since calling a type gives a signature that returns that type.
    """

    def decorate(emit: Callable[..., Any]) -> Callable[..., Any]:
        def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            if isinstance(signature.args[0], types.Array):
                values = _address(context, builder, signature, values), *values[1:]
            return emit(builder, *values)

        @wraps(emit)
        def define(typing: Any, *kinds: Any) -> Any:
            return signature_of(*kinds), lower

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


def _read(builder: Any, address: Any, count: int) -> Any:
    stored = ir.VectorType(address.type.pointee, count)
    return builder.load(builder.bitcast(address, stored.as_pointer()), align=4)


@_instructions(_LANES)
def load(builder: Any, address: Any, index: Any) -> Any:
    """Load the four floats that lie in memory from array[index] on, as doubles."""
    return builder.fpext(_read(builder, address, LANES), _LANES.ir)  # Doubles stay as they are.


@_instructions(lambda array, index: _VectorType(array.dtype, BAND)(array, index))
def load_band(builder: Any, address: Any, index: Any) -> Any:
    """Load the sixteen floats that lie in memory from array[index] on, in their own precision."""
    return _read(builder, address, BAND)


def _read_columns(builder: Any, address: Any, d: int) -> Any:
    rows = _read(builder, address, d * BAND)
    columns = [_shuffle(builder, rows, rows, range(j, d * BAND, d)) for j in range(d)]
    return cgutils.pack_array(builder, [builder.fpext(column, _BAND.ir) for column in columns])


@_instructions(types.UniTuple(_BAND, 2))
def load_pairs(builder: Any, address: Any, index: Any) -> Any:
    """Load sixteen points of two coordinates, from points[index] on, as a band for each column."""
    return _read_columns(builder, address, 2)


@_instructions(types.UniTuple(_BAND, 3))
def load_triples(builder: Any, address: Any, index: Any) -> Any:
    """Load sixteen points of three coordinates from points[index] on, as a band per column."""
    return _read_columns(builder, address, 3)


@_instructions(types.void)
def store(builder: Any, address: Any, index: Any, vector: Any) -> None:
    """Write lanes or a band from array[index] on, rounded to the array's precision."""
    stored = ir.VectorType(address.type.pointee, vector.type.count)
    rounded = builder.fptrunc(vector, stored)
    builder.store(rounded, builder.bitcast(address, stored.as_pointer()), align=4)


@_instructions(types.void)
def prefetch(builder: Any, address: Any, index: Any) -> None:
    """Start fetching array[index] into the cache. Any address is harmless."""
    address = builder.bitcast(address, cgutils.voidptr_t)
    kind = ir.FunctionType(ir.VoidType(), [address.type, _INDEX, _INDEX, _INDEX])
    function = builder.module.declare_intrinsic("llvm.prefetch", [address.type], kind)
    to_read, into_all_caches, as_data = _INDEX(0), _INDEX(3), _INDEX(1)
    builder.call(function, [address, to_read, into_all_caches, as_data])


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
