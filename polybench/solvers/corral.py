"""Wolfe's corral, kept as a QR factorisation that is updated as points come and go.

A point enters lifted: its d coordinates are followed by one more for each hull, non-zero only for
its own. With the lifted points as the columns of A = QR, and E the rows of Q for the added
coordinates, the affine minimiser has the weights R⁻¹Eᵀμ, where EEᵀμ holds the lift. No Gram
matrix of the points is formed, since that would square the condition number.

The number of members, `size`, travels beside the corral, because kernels cannot change a tuple.
"""

from typing import NamedTuple

import numpy as np

from polybench.geometry.jit import kernel, span, vector_kernel
from polybench.geometry.problem import Floats, Indices
from polybench.geometry.vectors import add_rows, dot, dot_rows

# A point is affinely dependent if no more than this part of it lies off the corral's span.
DEPENDENT = 2.0**-50


class Corral(NamedTuple):
    basis: Floats  # Qᵀ
    triangle: Floats  # R
    members: Indices
    weights: Floats
    trial: Floats  # The affine minimiser's weights; scratch between minor cycles.
    coefficients: Floats  # Eᵀμ
    # The residual y, then for each hull the entry that makes it orthogonal to every member. Its
    # product with a lifted point x is thus <y, x - v>, where v is the current point of x's hull.
    normal: Floats
    d: int
    lift: float


@kernel
def new_corral(d: int, sides: int, candidates: int, lift: float) -> Corral:
    """An empty corral. `lift` should be about as long as the points are."""
    room = min(d + sides, candidates)
    return Corral(
        np.empty((room, d + sides)),
        np.empty((room, room)),
        np.empty(room, np.int64),
        np.empty(room),
        np.empty(room),
        np.empty(room),
        np.empty(d + sides),
        d,
        lift,
    )


@kernel
def insert(corral: Corral, size: int, point: Floats, member: int, weight: float) -> int:
    """Append a lifted point unless it is affinely dependent, and return the new size."""
    basis, triangle, along = corral.basis, corral.triangle, corral.trial
    if size == len(basis):
        return size
    rest, width = basis[size], len(point)
    for j in range(width):
        rest[j] = point[j]
    for i in range(size):
        triangle[i, size] = 0.0
    for _ in range(2):  # Gram-Schmidt twice keeps the basis orthogonal to rounding.
        dot_rows(basis, size, rest, along)
        add_rows(basis, size, along, -1.0, rest)
        for i in range(size):
            triangle[i, size] += along[i]
    height = np.sqrt(dot(rest, rest, width))
    if not height > DEPENDENT * np.sqrt(dot(point, point, width)):
        return size
    for j in range(width):
        rest[j] /= height
    triangle[size, size] = height
    corral.members[size], corral.weights[size] = member, weight
    return size + 1


@vector_kernel
def _rotate(matrix: Floats, row: int, start: int, stop: int, cosine: float, sine: float) -> None:
    for j in span(start, stop):
        a, b = matrix[row, j], matrix[row + 1, j]
        matrix[row, j], matrix[row + 1, j] = cosine * a + sine * b, cosine * b - sine * a


@kernel
def _remove(corral: Corral, size: int, leaving: int) -> int:
    """Delete a column, and make R triangular again with Givens rotations."""
    triangle, basis = corral.triangle, corral.basis
    for i in range(size):
        for j in span(max(leaving, i - 1), size - 1):
            triangle[i, j] = triangle[i, j + np.uint64(1)]
    for i in range(leaving, size - 1):
        corral.members[i], corral.weights[i] = corral.members[i + 1], corral.weights[i + 1]
        a, b = triangle[i, i], triangle[i + 1, i]
        length = np.sqrt(a * a + b * b)
        _rotate(triangle, i, i, size - 1, a / length, b / length)
        _rotate(basis, i, 0, basis.shape[1], a / length, b / length)
    return size - 1


@vector_kernel
def _back_substitute(r: Floats, size: int, x: Floats) -> None:
    """Replace x by R⁻¹x. Four rows share each pass, since short sums cost mostly their set-up."""
    for quad in range(size // 4):
        i = np.uint64(size - 4 - 4 * quad)
        k, m, n = i + np.uint64(1), i + np.uint64(2), i + np.uint64(3)
        a, b, c, e = x[i], x[k], x[m], x[n]
        for j in span(size - 4 * quad, size):
            a -= r[i, j] * x[j]
            b -= r[k, j] * x[j]
            c -= r[m, j] * x[j]
            e -= r[n, j] * x[j]
        x[n] = e = e / r[n, n]
        x[m] = c = (c - r[m, n] * e) / r[m, m]
        x[k] = b = (b - r[k, n] * e - r[k, m] * c) / r[k, k]
        x[i] = (a - r[i, n] * e - r[i, m] * c - r[i, k] * b) / r[i, i]
    for row in range(size % 4 - 1, -1, -1):
        a = x[row]
        for j in span(row + 1, size):
            a -= r[row, j] * x[j]
        x[row] = a / r[row, row]


@vector_kernel
def _minimise_affine(corral: Corral, size: int) -> None:
    """Put the affine minimiser's weights in `trial`, and -μ at the end of `normal`."""
    basis, trial = corral.basis, corral.trial
    first, last = corral.d, basis.shape[1] - 1
    a = b = c = 0.0
    for i in range(size):
        a += basis[i, first] ** 2
        b += basis[i, first] * basis[i, last]
        c += basis[i, last] ** 2
    if first == last:
        mu_first, mu_last = corral.lift / a, 0.0
    else:
        factor = corral.lift / (a * c - b * b)
        mu_first, mu_last = (c - b) * factor, (a - b) * factor
    corral.normal[last] = -mu_last
    corral.normal[first] = -mu_first
    for i in range(size):
        trial[i] = corral.coefficients[i] = mu_first * basis[i, first] + mu_last * basis[i, last]
    _back_substitute(corral.triangle, size, trial)


@kernel
def sharpen(corral: Corral, size: int) -> None:
    """Project the normal off the members once more: near contact its direction is mostly noise."""
    dot_rows(corral.basis, size, corral.normal, corral.trial)
    add_rows(corral.basis, size, corral.trial, -1.0, corral.normal)


@kernel
def settle(corral: Corral, size: int) -> int:
    """Run minor cycles until all weights are positive, update `normal`, and return the new size."""
    weights, trial, normal = corral.weights, corral.trial, corral.normal
    while True:
        _minimise_affine(corral, size)
        step, leaving = np.inf, -1
        for i in range(size):
            if trial[i] <= 0:
                reach = weights[i] / (weights[i] - trial[i]) if weights[i] > 0 else 0.0
                if reach < step:
                    step, leaving = reach, i
        if leaving < 0:
            break
        for i in range(size):
            weights[i] += step * (trial[i] - weights[i])
        size = _remove(corral, size, leaving)
    for i in range(size):
        weights[i] = trial[i]
    for j in range(corral.d):
        normal[j] = 0.0
    add_rows(corral.basis, size, corral.coefficients, 1.0, normal)
    if dot(normal, normal, corral.d) < 1e-4 * corral.lift**2:
        sharpen(corral, size)
    return size


@kernel
def advance(corral: Corral, size: int, point: Floats, member: int) -> tuple[int, bool]:
    """One major cycle: the new size, and whether the point stayed, as only rounding prevents."""
    grown = insert(corral, size, point, member, 0.0)
    if grown == size:
        return size, False
    size = settle(corral, grown)
    return size, corral.members[size - 1] == member
