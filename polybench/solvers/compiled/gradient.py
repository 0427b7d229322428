"""The step length of a projected gradient method, and the projection onto a simplex."""

import numpy as np

from polybench.compiler.host import spend
from polybench.compiler.jit import ZERO, kernel, span, vector_kernel
from polybench.geometry.problem import Floats, Indices
from polybench.geometry.scan import score
from polybench.geometry.vectors import dot, fill
from polybench.solvers.compiled.iterate import Iterate, block

# The power method stops when its estimate rises by less than this factor, or after so many turns.
SETTLED = 1.01
MOST_TURNS = 50


@kernel
def curvature(iterate: Iterate, vectors: Floats) -> float:
    """Estimate the largest eigenvalue of CᵀC from below, by the power method.

    C holds the rows minus the mean of their block. The estimate overwrites the iterate's scores and
    residual, and the three `vectors`.
    """
    n, d = iterate.rows.shape
    direction = vectors[2]
    sides = 2 if len(iterate.rows) > iterate.ell else 1
    for side in range(sides):
        low, high = block(iterate, side)
        fill(iterate.scores[low:high], 1 / (high - low))
        fill(vectors[side], 0.0)
        _add_weighted(
            iterate.rows[low:high], iterate.scores[low:high], iterate.origin, vectors[side]
        )
    for j in range(d):
        iterate.residual[j] = np.sin(1.0 + j * j)  # No data are orthogonal to this by design.
    spend(iterate.tally, n, n * d)
    estimate = 0.0
    length = np.sqrt(dot(iterate.residual, iterate.residual, d))
    for _ in range(MOST_TURNS):
        for j in range(d):
            direction[j] = iterate.residual[j] / length
            iterate.residual[j] = 0.0
        for side in range(sides):
            low, high = block(iterate, side)
            score(iterate.rows, low, vectors[side], direction, iterate.scores[low:high])
            _add_weighted(
                iterate.rows[low:high], iterate.scores[low:high], vectors[side], iterate.residual
            )
        spend(iterate.tally, 2 * n, 2 * n * d)
        length = np.sqrt(dot(iterate.residual, iterate.residual, d))
        if not length > SETTLED * estimate:
            break
        estimate = length
    return max(estimate, length)


@vector_kernel
def _add_weighted(rows: Floats, factors: Floats, centre: Floats, out: Floats) -> None:
    """Add factors @ (rows - centre) to `out`."""
    for i in range(len(rows)):
        for j in range(len(out)):
            out[j] += factors[i] * (rows[i, j] - centre[j])


@kernel
def simplex_level(
    values: Floats, low: int, high: int, floor: float, rows: Indices
) -> tuple[float, int]:
    """Find the level τ at which max(values - τ, 0) sums to one over the rows `low:high`.

    `floor` must be at most τ. The result is τ and the number of rows above it, which are listed in
    `rows`. This is C. Michelot's method (Journal of Optimization Theory and Applications 50, 1986).
    """
    count = ZERO
    for i in span(low, high):
        if values[i] >= floor:
            rows[count] = i
            count += 1
    while True:
        total = -1.0
        kept = ZERO
        for row in rows[:count]:
            total += values[row]
        level = total / count
        for row in rows[:count]:
            rows[kept] = row
            kept += values[row] > level
        if kept == count or kept == 0:
            return level, kept
        count = kept
