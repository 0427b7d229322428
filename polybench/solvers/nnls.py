"""SciPy's non-negative least squares, on the points with a row of ones."""

import numpy as np
from scipy.optimize import nnls

from polybench.geometry.problem import Floats, Hulls, Solution, Weights
from polybench.solvers.cone import solve_as_cone


def solve(hulls: Hulls, tol: float, start: Weights | None = None) -> Solution:
    return solve_as_cone(_least_squares, hulls, tol)


def _least_squares(matrix: Floats, slack: float) -> tuple[Floats, None]:
    target = np.zeros(matrix.shape[1])
    target[-1] = matrix[0, -1]
    return nnls(matrix.T, target, maxiter=1000 + 3 * len(matrix))[0], None
