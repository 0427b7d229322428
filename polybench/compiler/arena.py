"""Arrays that are cut from one block of memory, for kernels that may not allocate.

Laying the arrays out in an empty arena measures the block that they need. An array that is cut past
the block's end has its shape but no memory, so using it stops the process and cannot spoil other
data.
"""

from functools import partial, reduce
from typing import Any, NamedTuple

import numpy as np
from numba import types
from numba.core.imputils import impl_ret_borrowed
from numpy.typing import NDArray

from polybench.compiler.jit import allocating_steps, intrinsic, kernel
from polybench.compiler.lanes import LANES

# Places in `Arena.marks`: the words cut so far, and a flag that the block's user may set to say
# that it holds something worth keeping. A new block has both at zero.
USED, KEPT = range(2)
WORD_BYTES = 8


class Arena(NamedTuple):
    words: NDArray[np.float64]
    marks: NDArray[np.int64]


@allocating_steps
def new_arena(size: int) -> Arena:
    return Arena(np.empty(size), np.zeros(2, np.int64))


@kernel
def is_overdrawn(arena: Arena) -> bool:
    """Return whether more memory was cut from the arena than it has."""
    return arena.marks[USED] > len(arena.words)


# These are intrinsics because Numba lets no kernel without its runtime return an array.
@intrinsic
def reals(typing: Any, arena: Any, count: Any) -> Any:
    """Cut an array of `count` doubles from the arena."""
    return _cut(arena, types.float64, 1)


@intrinsic
def integers(typing: Any, arena: Any, count: Any) -> Any:
    """Cut an array of `count` integers from the arena."""
    return _cut(arena, types.int64, 1)


@intrinsic
def matrix(typing: Any, arena: Any, rows: Any, columns: Any) -> Any:
    """Cut a matrix of doubles from the arena."""
    return _cut(arena, types.float64, 2)


def _cut(arena: Any, item_type: Any, dimensions: int) -> Any:
    """Emit code that returns an array at the arena's next words, and reserves whole lanes."""
    kind = types.Array(item_type, dimensions, "C")

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        words, marks = (
            context.make_array(member)(context, builder, builder.extract_value(values[0], place))
            for place, member in enumerate(arena.types)
        )
        integer = partial(context.get_constant, types.intp)
        sizes = values[1:]
        used = builder.gep(marks.data, [integer(USED)])
        start = builder.load(used)
        count = reduce(builder.mul, sizes)
        whole_lanes = builder.and_(builder.add(count, integer(LANES - 1)), integer(-LANES))
        end = builder.add(start, whole_lanes)
        builder.store(end, used)

        view = context.make_array(kind)(context, builder)
        item = integer(WORD_BYTES)
        data = builder.bitcast(builder.gep(words.data, [start]), view.data.type)
        fits = builder.icmp_signed("<=", end, words.nitems)
        data = builder.select(fits, data, view.data.type(None))
        strides = [builder.mul(size, item) for size in sizes[1:]] + [item]
        context.populate_array(
            view, data=data, shape=sizes, strides=strides, itemsize=item, meminfo=words.meminfo
        )
        return impl_ret_borrowed(context, builder, kind, view._getvalue())

    return kind(arena, *[types.intp] * dimensions), emit
