"""Small dense products for kernels, where a call to BLAS would cost more than they do."""

from polybench.geometry.jit import vector_kernel
from polybench.geometry.problem import Floats


@vector_kernel
def dot(a: Floats, b: Floats, n: int) -> float:
    """The inner product of the first n entries."""
    total = 0.0
    for j in range(n):
        total += a[j] * b[j]
    return total


@vector_kernel
def dot_rows(matrix: Floats, n: int, vector: Floats, out: Floats) -> None:
    """Set out[:n] = matrix[:n] @ vector."""
    for quad in range(n // 4):
        i = 4 * quad
        a = b = c = e = 0.0
        for j in range(len(vector)):
            a += matrix[i, j] * vector[j]
            b += matrix[i + 1, j] * vector[j]
            c += matrix[i + 2, j] * vector[j]
            e += matrix[i + 3, j] * vector[j]
        out[i], out[i + 1], out[i + 2], out[i + 3] = a, b, c, e
    for i in range(n - n % 4, n):
        a = 0.0
        for j in range(len(vector)):
            a += matrix[i, j] * vector[j]
        out[i] = a


@vector_kernel
def add_rows(matrix: Floats, n: int, factors: Floats, sign: float, out: Floats) -> None:
    """Add sign * factors[:n] @ matrix[:n] to out."""
    for quad in range(n // 4):
        i = 4 * quad
        a, b = sign * factors[i], sign * factors[i + 1]
        c, e = sign * factors[i + 2], sign * factors[i + 3]
        for j in range(len(out)):
            out[j] += (
                a * matrix[i, j]
                + b * matrix[i + 1, j]
                + c * matrix[i + 2, j]
                + e * matrix[i + 3, j]
            )
    for i in range(n - n % 4, n):
        a = sign * factors[i]
        for j in range(len(out)):
            out[j] += a * matrix[i, j]
