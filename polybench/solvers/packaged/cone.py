"""Both problems in the one form that NNLS and the dual active-set solvers take.

They minimise |Aᵀw - e| over w ≥ 0, or its dual, where each row of A is a point followed by a one
and e is the last unit vector. Scaled to sum to one, w solves the nearest-point problem exactly,
also when the origin is in the hull.

For two hulls the rows are those of P and of -Q, and a heavy extra coordinate asks for equal weight
on both. That is exact when the origin lies on the plane midway between the hulls. So the origin
moves there after the first solve, and the few supporting points are solved again.
"""

from collections.abc import Callable

import numpy as np

from polybench.geometry.certificate import certify
from polybench.geometry.problem import SIGNS, Floats, Hulls, Solution, Status, split_by_hull

# From A and a feasibility tolerance to w, as the only weights of a solution.
ConeSolver = Callable[[Floats, float], Solution]

# The extra coordinate, in reaches: heavy enough to balance the hulls, at the cost of two digits.
BALANCE = 100.0
# Each move of the origin gains several digits.
RECENTRINGS = 4
# The solvers have thresholds of their own in absolute units, so points beyond these are scaled.
LEAST_REACH = 0.25
MOST_REACH = 1000.0


def solve_as_cone(cone_solver: ConeSolver, hulls: Hulls, tol: float) -> Solution:
    reach = max(float(np.abs(hull[:: 1 + len(hull) // 64]).max()) for hull in hulls) or 1.0
    if not LEAST_REACH <= reach <= MOST_REACH:
        return solve_as_cone(
            cone_solver, tuple(hull / reach for hull in hulls), tol / reach / reach
        )
    slack = tol / 20 / reach / reach

    def solve_about(centre: Floats | None, parts: Hulls) -> Solution:
        solution = cone_solver(_lift(parts, centre, reach), slack)
        solution.weights = split_by_hull(solution.weights[0], parts)
        return solution

    if len(hulls) == 1:
        return solve_about(None, hulls)

    centre = (hulls[0][0] + hulls[1][0]) / 2
    total = 0
    for _ in range(RECENTRINGS):
        solution = solve_about(centre, hulls)
        if solution.inner_iterations is not None:
            solution.inner_iterations = total = total + solution.inner_iterations
        if solution.status != "ok":
            break
        weights = solution.weights
        supports = [np.flatnonzero(w) for w in weights]
        few = tuple(hull[rows] for hull, rows in zip(hulls, supports, strict=True))
        shares = tuple(w[rows] for w, rows in zip(weights, supports, strict=True))
        for _ in range(RECENTRINGS):
            centre = (shares[0] @ few[0] + shares[1] @ few[1]) / 2
            if certify(few, shares).gap <= tol / 10:
                break
            shares = solve_about(centre, few).weights
        for w, rows, share in zip(weights, supports, shares, strict=True):
            w[rows] = share
        if certify(hulls, weights).gap <= tol:
            break
    return solution


def gave_up(matrix: Floats, status: Status, message: str) -> Solution:
    """Put all weight on the first point, for a solver that stops without an iterate."""
    return Solution((np.eye(1, len(matrix))[0],), status, message)


def _lift(hulls: Hulls, centre: Floats | None, reach: float) -> Floats:
    """A, with the added coordinates as long as the points, whatever their scale."""
    d = hulls[0].shape[1]
    matrix = np.empty((sum(len(hull) for hull in hulls), d + len(hulls)))
    matrix[:, -1] = reach
    if centre is None:
        matrix[:, :d] = hulls[0]
        return matrix
    p_rows = matrix[: len(hulls[0])]
    q_rows = matrix[len(hulls[0]) :]
    np.subtract(hulls[0], centre, out=p_rows[:, :d])
    np.subtract(centre, hulls[1], out=q_rows[:, :d])
    p_rows[:, d], q_rows[:, d] = (sign * BALANCE * reach for sign in SIGNS)
    return matrix
