"""Search in doubles for weights that meet the rule for inside, when the rounds have just missed it.

The rounds stop at a residual that is small beside the extent of the points, but the rule judges
each coordinate in its own units. This search therefore divides each coordinate by Σ weight·|value|,
and then runs the active-set method of C. L. Lawson and R. J. Hanson, "Solving Least Squares
Problems" (1974). It corrects the weights and the residual instead of computing them anew, so that
weights of 1e-20 keep their signs. Wolfe's corral stalls on such weights in an ill-conditioned hull.
"""

import numpy as np

from polybench.compiler.host import spend
from polybench.compiler.jit import kernel
from polybench.fused.fallbacks.exact_pool import ExactPool, normal_of
from polybench.fused.proof import Measured, Support
from polybench.fused.tolerances import ALLOWED_MISS, MIXTURE_MISS, UNIT_ROUNDOFF
from polybench.geometry.corral import (
    Corral,
    back_substitute,
    insert_if_off_span,
    new_corral,
    remove,
    sharpen,
)
from polybench.geometry.problem import Floats, Indices
from polybench.geometry.select import argmin
from polybench.geometry.vectors import add_rows, dot, dot_rows

MOST_ATTEMPTS = 16
# From this miss down, the coordinates that miss most get more emphasis in the next attempt.
NEAR_THE_LIMIT = 64 * ALLOWED_MISS
# Entering rows make large steps, whose rounding is near the limit itself. So near the limit, rows
# enter in only one of this many attempts, and the other attempts refine the weights.
ENTERING_PERIOD = 4
# An attempt ends when the residual is within this fraction of the least one.
NEARLY_LEAST = 1 / 8
# An attempt lets at most so many rows enter for each dimension, in case rounding makes it cycle.
MOST_ENTRIES = 20
# A row starts without weight if its term alone is this many times the unit of a coordinate.
OVERSHOOT = 4
# A unit is at least this fraction of its column's extent, so that no quotient overflows.
LEAST_RATIO = 2.0**-1000


def search_weights(pool: ExactPool, start: Support) -> tuple[Measured, Floats]:
    """Return the weights with the least miss that was found, and the last plane's unit normal.

    If the weights miss, the normal is that of the plane which kept them from getting nearer.
    """
    best = current = pool.measured(start)
    d = len(pool.centre)
    normal = np.zeros(d)
    emphasis = np.ones(d)
    for attempt in range(MOST_ATTEMPTS):
        points = pool.points(pool.rows)
        units = _units(points, np.searchsorted(pool.rows, current.rows), current)
        units /= np.sqrt(emphasis)
        may_enter = current.miss > NEAR_THE_LIMIT or attempt % ENTERING_PERIOD == 1
        support, residual = _solve_on_pool(pool, points, units, current, may_enter)
        if not pool.has_each_side(support[0]):
            break
        current = pool.measured(support)
        best = min(best, current, key=lambda measured: measured.miss)
        normal = normal_of(residual, units)
        if best.miss <= ALLOWED_MISS:
            break
        rows, lowests = pool.scan(current.point_q, normal)
        magnitudes = current.shares @ np.abs(pool.points(current.rows))
        if sum(lowests) > ALLOWED_MISS * (np.abs(normal) @ magnitudes):
            break  # The plane leaves more room than the rule forgives near this support.
        pool.add(rows)
        if current.miss <= NEAR_THE_LIMIT and residual.any():
            # This is Lawson's method for the least maximum (thesis, 1961).
            misses = np.abs(residual) / np.sqrt(emphasis)
            emphasis *= misses / misses.max() + 0.1
            emphasis /= emphasis.mean()
    return best, normal


def _units(points: Floats, members: Indices, measured: Measured) -> Floats:
    """Estimate Σ weight·|value| in each coordinate, for the weights that are sought.

    In a column whose values have one sign, that sum is the magnitude of the query's value.
    """
    has_one_sign = (points.min(axis=0) >= 0) | (points.max(axis=0) <= 0)
    magnitudes = measured.shares @ np.abs(points[members])
    units = np.where(has_one_sign, np.abs(measured.point_q), magnitudes)
    longest = np.abs(points - measured.point_q).max(axis=0)
    return np.maximum(units, np.maximum(longest * LEAST_RATIO, np.finfo(float).smallest_normal))


def _solve_on_pool(
    pool: ExactPool, points: Floats, units: Floats, start: Measured, may_enter: bool
) -> tuple[Support, Floats]:
    """Return the weights on the pool that leave the least residual in `units`, and the residual."""
    d = len(units)
    sides = len(pool.hulls)
    corral = new_corral(d, sides, len(points))
    side_of = pool.side_of(pool.rows)
    lifted = np.zeros((len(points), len(corral.normal)))
    lifted[:, :d] = (points - start.point_q) / units * (1.0 - 2 * side_of[:, None])
    lifted[np.arange(len(points)), d + side_of] = 1.0
    lengths = np.abs(lifted).max(axis=1)
    lifted /= lengths[:, None]

    members = np.searchsorted(pool.rows, start.rows)
    weights = start.shares * lengths[members]
    is_usable = weights < OVERSHOOT
    members = members[is_usable]
    weights = weights[is_usable]
    size = len(members)
    basis, triangle = np.linalg.qr(lifted[members].T)
    corral.basis[:size] = basis.T
    corral.triangle[:size, :size] = triangle
    corral.members[:size] = members
    corral.weights[:size] = weights
    corral.normal[:] = 0.0
    if is_usable.all():
        corral.normal[:d] = start.residual / units
    else:
        corral.normal[:] = weights @ lifted[members]
        corral.normal[d : d + sides] -= 1.0
    most_entries = MOST_ENTRIES * (d + sides) if may_enter else 0
    size = _descend(corral, size, lifted, most_entries, np.empty(len(points) + 3), pool.tally)

    kept = corral.weights[:size] > UNIT_ROUNDOFF / 16  # Lighter rows would only spoil a zero.
    members = corral.members[:size][kept]
    return (pool.rows[members], corral.weights[:size][kept] / lengths[members]), corral.normal[:d]


@kernel
def _descend(
    corral: Corral, size: int, lifted: Floats, most_entries: int, scores: Floats, tally: Indices
) -> int:
    """Let rows enter until the residual, `corral.normal`, is nearly least. Return the new size."""
    residual = corral.normal
    size = _correct_weights(corral, size)
    for _ in range(most_entries):
        square = dot(residual, residual, len(residual))
        dot_rows(lifted, len(lifted), residual, scores)
        spend(tally, len(lifted), lifted.size + 8 * size * corral.d)
        row = argmin(scores[: len(lifted)])
        violation = -scores[row] * max(1.0, corral.weights[:size].sum())
        if not (square > MIXTURE_MISS**2 and violation > NEARLY_LEAST * square):
            break
        for j in range(len(residual)):
            corral.basis[size, j] = lifted[row, j]
        if insert_if_off_span(corral, size, row, 0.0, UNIT_ROUNDOFF) == size:
            break
        size = _correct_weights(corral, size + 1)
        if size == 0 or corral.members[size - 1] != row:
            break
    return size


@kernel
def _correct_weights(corral: Corral, size: int) -> int:
    """Move the weights towards least squares, and drop each that reaches zero. Return the size."""
    weights = corral.weights
    fall = corral.trial
    while True:
        dot_rows(corral.basis, size, corral.normal, corral.coefficients)
        for i in range(size):
            fall[i] = corral.coefficients[i]
        back_substitute(corral.triangle, size, fall)
        step = 1.0
        leaving = size
        for i in range(size):
            if weights[i] < step * fall[i]:
                step = weights[i] / fall[i]
                leaving = i
        for i in range(size):
            weights[i] = max(weights[i] - step * fall[i], 0.0)
        add_rows(corral.basis, size, corral.coefficients, -step, corral.normal)
        if leaving == size:
            sharpen(corral, size)
            return size
        size = remove(corral, size, leaving)
