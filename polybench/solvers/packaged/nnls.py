"""SciPy's non-negative least squares, on the points with a row of ones.

C. L. Lawson and R. J. Hanson, Solving Least Squares Problems (1974), chapter 23.
"""

from functools import partial

import numpy as np
from scipy.optimize import nnls

from polybench.geometry.problem import Floats, Hulls, Solution, Weights
from polybench.solvers.packaged.cone import gave_up, solve_as_cone


def solve(
    hulls: Hulls, tol: float, start: Weights | None = None, max_iter: int | None = None
) -> Solution:
    return solve_as_cone(partial(_least_squares, max_iter=max_iter), hulls, tol)


def _least_squares(matrix: Floats, slack: float, max_iter: int | None) -> Solution:
    target = np.zeros(matrix.shape[1])
    limit = max_iter or 1000 + 3 * len(matrix)
    target[-1] = matrix[0, -1]
    try:
        return Solution((nnls(matrix.T, target, maxiter=limit)[0],))
    except RuntimeError:
        return gave_up(matrix, "max_iter", f"nnls reached its limit of {limit} iterations")
