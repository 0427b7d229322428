"""The cone form, in which NNLS and the dual active-set solvers can take both problems.

These solvers minimise |Aᵀw - e| over w ≥ 0, or solve the dual of that problem. Each row of A is a
point followed by a one, and e is the last unit vector. Scaled to sum to one, w solves the
nearest-point problem exactly, also when the origin is in the hull.

For two hulls, the rows are those of P and of -Q, and one more large coordinate asks for equal
weight on both hulls. That is exact when the origin lies on the plane midway between the hulls. So
the origin moves there after the first solve, and the few supporting points are solved again.
"""

from collections.abc import Callable

import numpy as np

from polybench.geometry.certificate import certify
from polybench.geometry.problem import SIGNS, Floats, Hulls, Solution, Status, split_by_hull
from polybench.solvers.packaged.forms import PlaneForm

# It takes A and a feasibility tolerance, and returns a solution whose only weights are w.
ConeSolver = Callable[[Floats, float], Solution]

# The coordinate that balances the two hulls, divided by the points' size. It costs two digits.
BALANCE = 100.0
# Each move of the origin gains several digits.
RECENTRINGS = 4
# The solvers have thresholds of their own in absolute units, so points of other sizes are scaled.
LEAST_SIZE = 0.25
MOST_SIZE = 1000.0


def solve_as_cone(cone_solver: ConeSolver, hulls: Hulls, tol: float) -> Solution:
    """Solve either problem with a solver of the cone form."""
    size = max(float(np.abs(hull[:: 1 + len(hull) // 64]).max()) for hull in hulls) or 1.0
    if not LEAST_SIZE <= size <= MOST_SIZE:
        return solve_as_cone(cone_solver, tuple(hull / size for hull in hulls), tol / size / size)
    slack = tol / 20 / size / size

    def solve_about(centre: Floats | None, parts: Hulls) -> Solution:
        solution = cone_solver(_lift(parts, centre, size), slack)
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


def cone_form(matrix: Floats, slack: float) -> PlaneForm:
    """Minimise ½|u|² subject to Au ≥ 1, which is the dual of the least-squares problem."""
    n, width = matrix.shape
    # quadprog has no tolerance, and cycles for ever among constraints that tie up to rounding.
    # Bounds that differ by less than the slack break the ties.
    bounds = matrix[0, -1] * (1 - min(max(slack, 1e-14), 1e-11) * np.linspace(0, 1, n))
    return PlaneForm(np.ones(width), np.zeros(width), matrix, bounds)


def gave_up(matrix: Floats, status: Status, message: str) -> Solution:
    """Put all weight on the first point, for a solver that stops without an iterate."""
    return Solution((np.eye(1, len(matrix))[0],), status, message)


def _lift(hulls: Hulls, centre: Floats | None, size: float) -> Floats:
    """Return the matrix A. Its added coordinates are scaled to the size of the points."""
    d = hulls[0].shape[1]
    matrix = np.empty((sum(len(hull) for hull in hulls), d + len(hulls)))
    matrix[:, -1] = size
    if centre is None:
        matrix[:, :d] = hulls[0]
        return matrix
    p_rows = matrix[: len(hulls[0])]
    q_rows = matrix[len(hulls[0]) :]
    np.subtract(hulls[0], centre, out=p_rows[:, :d])
    np.subtract(centre, hulls[1], out=q_rows[:, :d])
    p_rows[:, d], q_rows[:, d] = (sign * BALANCE * size for sign in SIGNS)
    return matrix
