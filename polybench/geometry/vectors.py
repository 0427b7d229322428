"""Operations on short vectors for kernels, where NumPy or BLAS would cost more than they do.

The products with a matrix need vectors and rows that are padded with zeros to whole lanes.
"""

from typing import Any

from numpy.typing import NDArray

from polybench.compiler.jit import inlined_kernel, kernel
from polybench.compiler.lanes import load, muladd, splat, store, totals, unpack
from polybench.geometry.problem import Floats


@inlined_kernel
def fill(vector: NDArray[Any], value: float) -> None:
    for j in range(len(vector)):
        vector[j] = value


@inlined_kernel
def copy_into(target: NDArray[Any], source: NDArray[Any]) -> None:
    """Fill `target` with the first entries of `source`."""
    for j in range(len(target)):
        target[j] = source[j]


@inlined_kernel
def add_multiple(target: Floats, factor: float, vector: Floats) -> None:
    """Add factor * vector to `target`."""
    for j in range(len(target)):
        target[j] += factor * vector[j]


@inlined_kernel
def square_between(a: Floats, b: Floats) -> float:
    """Return |a - b|², summed in the order of the entries."""
    total = 0.0
    for j in range(len(a)):
        total += (a[j] - b[j]) * (a[j] - b[j])
    return total


@kernel
def dot(a: Floats, b: Floats, n: int) -> float:
    """Return the inner product of the first n entries. The vectors need no padding."""
    sums = splat(0.0)
    for quad in range(n >> 2):
        sums = muladd(load(a, 4 * quad), load(b, 4 * quad), sums)
    w, x, y, z = unpack(sums)
    total = (w + x) + (y + z)
    for j in range(n & ~3, n):
        total += a[j] * b[j]
    return total


@kernel
def dot_rows(matrix: Floats, n: int, vector: Floats, out: Floats) -> None:
    """Set out[:n] = matrix[:n] @ vector. Up to three more entries of `out` are overwritten."""
    for quad in range((n + 3) >> 2):
        i = 4 * quad
        k = min(i + 1, n - 1)
        m = min(i + 2, n - 1)
        last = min(i + 3, n - 1)
        a = b = c = e = splat(0.0)
        for step in range(len(vector) >> 2):
            j = 4 * step
            factor = load(vector, j)
            a = muladd(load(matrix, (i, j)), factor, a)
            b = muladd(load(matrix, (k, j)), factor, b)
            c = muladd(load(matrix, (m, j)), factor, c)
            e = muladd(load(matrix, (last, j)), factor, e)
        store(out, i, totals(a, b, c, e))


@kernel
def add_rows(matrix: Floats, n: int, factors: Floats, sign: float, out: Floats) -> None:
    """Add sign * factors[:n] @ matrix[:n] to out."""
    for quad in range(n >> 2):
        i = 4 * quad
        a, b = splat(sign * factors[i]), splat(sign * factors[i + 1])
        c, e = splat(sign * factors[i + 2]), splat(sign * factors[i + 3])
        for step in range(len(out) >> 2):
            j = 4 * step
            first = muladd(b, load(matrix, (i + 1, j)), a * load(matrix, (i, j)))
            second = muladd(e, load(matrix, (i + 3, j)), c * load(matrix, (i + 2, j)))
            store(out, j, load(out, j) + (first + second))
    for i in range(n & ~3, n):
        a = splat(sign * factors[i])
        for step in range(len(out) >> 2):
            store(out, 4 * step, muladd(a, load(matrix, (i, 4 * step)), load(out, 4 * step)))
