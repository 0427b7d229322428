"""Small dense products for kernels, where a call to BLAS would cost more than they do.

Vectors and rows are padded with zeros to whole lanes.
"""

from polybench.compiler.jit import kernel
from polybench.compiler.lanes import load, muladd, splat, store, totals, unpack
from polybench.geometry.problem import Floats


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
