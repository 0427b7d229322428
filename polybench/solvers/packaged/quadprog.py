"""The Goldfarb-Idnani method of the `quadprog` package, on min |u|² subject to Au ≥ 1.

D. Goldfarb and A. Idnani, Mathematical Programming 27 (1983).
"""

import numpy as np
import quadprog

from polybench.geometry.problem import Floats, Hulls, Solution, Weights
from polybench.solvers.packaged.cone import cone_form, gave_up, solve_as_cone


def solve(hulls: Hulls, tol: float, start: Weights | None = None) -> Solution:
    return solve_as_cone(_multipliers, hulls, tol)


def _multipliers(matrix: Floats, slack: float) -> Solution:
    curvatures, costs, _, bounds = cone_form(matrix, slack)
    try:
        answer = quadprog.solve_qp(np.diag(curvatures), costs, matrix.T, bounds, 0, True)
    except ValueError as error:
        return gave_up(matrix, "stalled", f"quadprog stopped: {error}")
    return Solution((answer[4],), inner_iterations=int(answer[3][0]))
