"""Wolfe's corral, kept as a QR factorisation that is updated as points come and go.

A corral is a set of affinely independent points whose affine hull's nearest point lies among them:
P. Wolfe, "Finding the nearest point in a polytope", Mathematical Programming 11 (1976).

A point enters lifted: its d coordinates are followed by one more for each hull, which is `lift` for
its own and else zero. `lift` should be about as long as the points are. With the lifted points as
the columns of A = QR, and E the rows of Q for the added coordinates, the affine minimiser has the
weights R⁻¹Eᵀμ, where EEᵀμ holds the lift. No Gram matrix of the points is formed, since that would
square the condition number.

The number of members, `size`, travels beside the corral, because kernels cannot change a tuple. A
point that is to enter is first written to `basis[size]`, padded with zeros.
"""

from typing import NamedTuple

import numpy as np

from polybench.compiler.arena import Arena, integers, matrix, reals
from polybench.compiler.jit import ZERO, allocating_steps, inlined_kernel, kernel
from polybench.compiler.lanes import LANES, load, muladd, padded, splat, store, totals, unpack
from polybench.geometry.problem import Floats, Indices
from polybench.geometry.vectors import add_rows, dot, dot_rows, fill

# A point is affinely dependent if no more than this share of it lies off the corral's span.
# That is eight roundings, about what the orthogonalisation itself leaves.
DEPENDENT = 2.0**-50
# A residual whose square is below this share of the lift's has lost two digits to cancellation.
SHARPEN_BELOW = 1e-4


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
    sides: int


@inlined_kernel
def _shapes(d: int, sides: int, candidates: int) -> tuple[int, int, int]:
    """Return the most members, and the lengths of a row of the basis and of the triangle."""
    capacity = min(d + sides, candidates)
    # `remove` moves rows of R left in whole lanes, which start at any column.
    return capacity, padded(d + sides), padded(capacity) + LANES


@kernel
def corral_in(arena: Arena, d: int, sides: int, candidates: int) -> Corral:
    """Cut a corral for so many `candidates` from the arena, without writing to its memory."""
    capacity, width, columns = _shapes(d, sides, candidates)
    return Corral(
        basis=matrix(arena, capacity + 1, width),  # The last row stages a point for a full corral.
        triangle=matrix(arena, capacity, columns),
        members=integers(arena, capacity),
        weights=reals(arena, columns),
        trial=reals(arena, columns),
        coefficients=reals(arena, columns),
        normal=reals(arena, width),
        d=d,
        sides=sides,
    )


@allocating_steps
def new_corral(d: int, sides: int, candidates: int) -> Corral:
    """Allocate a corral for so many `candidates`, in memory of its own."""
    capacity, width, columns = _shapes(d, sides, candidates)
    wide_rows = np.empty((capacity + 2, width))
    narrow_rows = np.empty((capacity + 3, columns))
    return Corral(
        basis=wide_rows[1:],
        triangle=narrow_rows[3:],
        members=np.empty(capacity, np.int64),
        weights=narrow_rows[0],
        trial=narrow_rows[1],
        coefficients=narrow_rows[2],
        normal=wide_rows[0],
        d=d,
        sides=sides,
    )


@inlined_kernel
def insert(corral: Corral, size: int, member: int, weight: float) -> int:
    """Append the point in `basis[size]` unless it is affinely dependent. Return the new size."""
    return insert_if_off_span(corral, size, member, weight, DEPENDENT)


@kernel
def insert_if_off_span(corral: Corral, size: int, member: int, weight: float, least: float) -> int:
    """Append the point in `basis[size]` if more than the fraction `least` of it is off the span.

    Returns the new size. Keeps the basis orthonormal and A = QR. Overwrites `trial`.
    """
    basis = corral.basis
    triangle = corral.triangle
    along = corral.trial
    if size == len(corral.members):
        return size
    rest = basis[size]
    width = basis.shape[1]
    whole = square = dot(rest, rest, width)
    for turn in range(2):  # Gram-Schmidt twice keeps the basis orthogonal to rounding.
        dot_rows(basis, size, rest, along)
        add_rows(basis, size, along, -1.0, rest)
        for i in range(size):
            triangle[i, size] = triangle[i, size] + along[i] if turn else along[i]
        square = dot(rest, rest, width)
        if square > whole / 4:  # Little cancelled, so once is enough.
            break
    if not square > least * least * whole:
        return size
    triangle[size, size] = height = np.sqrt(square)
    for step in range(width >> 2):
        store(rest, 4 * step, load(rest, 4 * step) * splat(1 / height))
    corral.members[size] = member
    corral.weights[size] = weight
    return size + 1


@kernel
def remove(corral: Corral, size: int, leaving: int) -> int:
    """Delete a member, make R triangular again with Givens rotations, and return the new size."""
    r = corral.triangle
    basis = corral.basis
    for i in range(leaving + 1):
        for step in range((size + 2 - leaving) >> 2):
            store(r, (i, leaving + 4 * step), load(r, (i, leaving + 4 * step + 1)))
    for i in range(leaving, size - 1):
        corral.members[i] = corral.members[i + 1]
        corral.weights[i] = corral.weights[i + 1]
        top, bottom = r[i, i], r[i + 1, i + 1]  # The lower row has yet to move left.
        factor = 1 / np.sqrt(top * top + bottom * bottom)
        cosine, sine = splat(top * factor), splat(bottom * factor)
        for step in range((size + 2 - i) >> 2):
            j = i + 4 * step
            a, b = load(r, (i, j)), load(r, (i + 1, j + 1))
            store(r, (i, j), muladd(cosine, a, sine * b))
            store(r, (i + 1, j), cosine * b - sine * a)
        for step in range(basis.shape[1] >> 2):
            j = 4 * step
            a, b = load(basis, (i, j)), load(basis, (i + 1, j))
            store(basis, (i, j), muladd(cosine, a, sine * b))
            store(basis, (i + 1, j), cosine * b - sine * a)
    return size - 1


@kernel
def back_substitute(r: Floats, size: int, x: Floats) -> None:
    """Replace x by R⁻¹x. Four rows share each pass, since set-up dominates a short sum."""
    for quad in range(size >> 2):
        i = size - 4 - 4 * quad
        s = t = u = v = splat(0.0)
        for step in range(quad):
            j = size - 4 - 4 * step
            known = load(x, j)
            s, t = muladd(load(r, (i, j)), known, s), muladd(load(r, (i + 1, j)), known, t)
            u, v = muladd(load(r, (i + 2, j)), known, u), muladd(load(r, (i + 3, j)), known, v)
        a, b, c, e = unpack(load(x, i) - totals(s, t, u, v))
        h, k, m, n = np.uint64(i), np.uint64(i + 1), np.uint64(i + 2), np.uint64(i + 3)
        # The reciprocals need not wait for the sums, as a division would.
        x[n] = e = e * (1 / r[n, n])
        x[m] = c = (c - r[m, n] * e) * (1 / r[m, m])
        x[k] = b = (b - r[k, n] * e - r[k, m] * c) * (1 / r[k, k])
        x[h] = (a - r[h, n] * e - r[h, m] * c - r[h, k] * b) * (1 / r[h, h])
    for row in range((size & 3) - 1, -1, -1):
        x[row] = (x[row] - dot(r[row, row + 1 :], x[row + 1 :], size - row - 1)) / r[row, row]


@kernel
def _minimise_affine(corral: Corral, size: int, lift: float) -> tuple[float, float]:
    """Put the affine minimiser's weights in `trial`, and return μ."""
    basis = corral.basis
    trial = corral.trial
    first, last = np.uint64(corral.d), np.uint64(corral.d + corral.sides - 1)
    a = b = c = 0.0
    for i in range(size):
        a += basis[i, first] * basis[i, first]
        b += basis[i, first] * basis[i, last]
        c += basis[i, last] * basis[i, last]
    if first == last:
        mu_first, mu_last = lift / a, 0.0
    else:
        factor = lift / (a * c - b * b)
        mu_first, mu_last = (c - b) * factor, (a - b) * factor
    for i in range(size):
        trial[i] = corral.coefficients[i] = mu_first * basis[i, first] + mu_last * basis[i, last]
    back_substitute(corral.triangle, size, trial)
    return mu_first, mu_last


@kernel
def sharpen(corral: Corral, size: int) -> None:
    """Make the normal orthogonal to the members again. Near contact, rounding has turned it."""
    dot_rows(corral.basis, size, corral.normal, corral.trial)
    add_rows(corral.basis, size, corral.trial, -1.0, corral.normal)


@kernel
def settle(corral: Corral, size: int, lift: float) -> int:
    """Run minor cycles until all weights are positive, update `normal`, and return the new size."""
    weights = corral.weights
    trial = corral.trial
    normal = corral.normal
    while True:
        mu_first, mu_last = _minimise_affine(corral, size, lift)
        step = np.inf
        leaving = ZERO - 1
        for i in range(size):
            if trial[i] <= 0:
                reach = weights[i] / (weights[i] - trial[i]) if weights[i] > 0 else 0.0
                if reach < step:
                    step = reach
                    leaving = i
        if leaving < 0 or size == 1:
            break
        for i in range(size):
            weights[i] += step * (trial[i] - weights[i])
        size = remove(corral, size, leaving)
    for quad in range((size + 3) >> 2):
        store(weights, 4 * quad, load(trial, 4 * quad))
    fill(normal, 0.0)
    add_rows(corral.basis, size, corral.coefficients, 1.0, normal)
    normal[corral.d] -= mu_first
    normal[corral.d + corral.sides - 1] -= mu_last
    if dot(normal, normal, corral.d) < SHARPEN_BELOW * lift * lift:
        sharpen(corral, size)
    return size


@kernel
def advance(corral: Corral, size: int, member: int, lift: float) -> tuple[int, bool]:
    """Let the point in `basis[size]` enter, which is one major cycle.

    Returns the new size, and whether the point stayed. Only rounding can keep it from staying.
    """
    grown = insert(corral, size, member, 0.0)
    if grown == size:
        return size, False
    size = settle(corral, grown, lift)
    return size, corral.members[size - 1] == member
