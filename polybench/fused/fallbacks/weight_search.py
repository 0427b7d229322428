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
from polybench.fused.fallbacks.exact_pool import ExactPool, Frame, lift_rows, normal_of
from polybench.fused.proof import Measured, Support, has_each_side
from polybench.fused.tolerances import ALLOWED_MISS, MIXTURE_MISS, SAFE_MISS, UNIT_ROUNDOFF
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
# An attempt ends when the residual is within this fraction of the least one.
NEARLY_LEAST = 1 / 8
# An attempt lets at most so many rows enter for each dimension, in case rounding makes it cycle.
MOST_ENTRIES = 20
# A row starts without weight if its term alone is several times the unit of a coordinate.
OVERSHOOT = 8


def search_weights(pool: ExactPool, start: Support) -> tuple[Measured, Floats]:
    """Return the weights with the least miss that was found, and the last plane's unit normal.

    If the weights miss, the normal is that of the plane which kept them from getting nearer.
    """
    best = current = pool.measured(start)
    normal = np.zeros(len(pool.centre))
    emphasis = np.ones(len(pool.centre))
    for attempt in range(MOST_ATTEMPTS):
        origin, units, lift = pool.rule_frame(current)
        frame = Frame(origin, units / np.sqrt(emphasis), lift)
        # Entering rows make large steps, whose rounding is near the limit itself. So near the
        # limit, every other attempt only refines the weights.
        may_enter = current.miss > NEAR_THE_LIMIT or attempt % 2 == 1
        support, residual = _solve_on_pool(pool, frame, current, may_enter)
        if not has_each_side(pool.hulls, support[0]):
            break
        current = pool.measured(support)
        best = min(best, current, key=lambda measured: measured.miss)
        normal = normal_of(residual, frame.units)
        if best.miss <= ALLOWED_MISS:
            return best, normal
        rows, lowests = pool.scan(origin, normal)
        magnitudes = current.shares @ np.abs(pool.points(current.rows))
        if sum(lowests) > ALLOWED_MISS * (np.abs(normal) @ magnitudes):
            break  # The plane leaves more room than the rule forgives near this support.
        pool.add(rows)
        misses = np.abs(residual) / np.sqrt(emphasis)
        if SAFE_MISS < misses.max() <= NEAR_THE_LIMIT:
            # This is Lawson's method for the least maximum (thesis, 1961).
            emphasis *= misses / misses.max() + 0.1
            emphasis /= emphasis.mean()
    return best, _raised_normal(pool, current, normal)


def _raised_normal(pool: ExactPool, measured: Measured, normal: Floats) -> Floats:
    """Turn the normal so that each row of the support rises by the size of its own box.

    The rows of a support have equal scores, but the rule forgives more to rows with larger values.
    """
    frame = pool.rule_frame(measured)
    points = pool.points(measured.rows)
    pairs, _, scales = lift_rows(points, pool.count_in_p(measured.rows), frame, 0.0)
    rises = ALLOWED_MISS * np.abs(points) @ np.abs(normal) * scales
    return normal + np.linalg.lstsq(pairs.real, rises)[0][: len(normal)] / frame.units


def _solve_on_pool(
    pool: ExactPool, frame: Frame, start: Measured, may_enter: bool
) -> tuple[Support, Floats]:
    """Return the weights on the pool whose residual in the frame is least, and that residual."""
    d = len(frame.units)
    sides = len(pool.hulls)
    pairs, _, scales = lift_rows(pool.points(pool.rows), pool.count_in_p(pool.rows), frame, 0.0)
    corral = new_corral(d, sides, len(pairs))
    lifted = np.hstack((pairs.real, np.zeros((len(pairs), len(corral.normal) - d - sides))))

    members = np.searchsorted(pool.rows, start.rows)
    weights = start.shares / scales[members]
    members = members[weights < OVERSHOOT]
    weights = weights[weights < OVERSHOOT]
    size = len(members)
    basis, triangle = np.linalg.qr(lifted[members].T)
    corral.basis[:size] = basis.T
    corral.triangle[:size, :size] = triangle
    corral.members[:size] = members
    corral.weights[:size] = weights
    if size == len(start.rows):  # The measured residual is the more accurate one.
        corral.normal[:] = np.append(start.residual / frame.units, np.zeros(len(corral.normal) - d))
    else:
        corral.normal[:] = weights @ lifted[members]
        corral.normal[d : d + sides] -= 1.0
    most_entries = MOST_ENTRIES * (d + sides) if may_enter else 0
    size = _descend(corral, size, lifted, most_entries, np.empty(len(lifted) + 3), pool.tally)

    kept = corral.weights[:size] > UNIT_ROUNDOFF / 16  # Lighter rows would only spoil a zero.
    members = corral.members[:size][kept]
    return (pool.rows[members], corral.weights[:size][kept] * scales[members]), corral.normal[:d]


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
        violation = -scores[row] / lifted[row, corral.d :].sum()  # That of the unscaled row.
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
