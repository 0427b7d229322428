"""DAQP's dual active-set method on min |u|² subject to Au ≥ 1, which has about d unknowns."""

import daqp
import numpy as np

from polybench.geometry.problem import MAX_ITERATIONS, Floats, Hulls, Solution, Weights
from polybench.solvers.cone import solve_as_cone

UNBOUNDED = 1e30


def solve(hulls: Hulls, tol: float, start: Weights | None = None) -> Solution:
    return solve_as_cone(_multipliers, hulls, tol)


def _multipliers(matrix: Floats, slack: float) -> tuple[Floats, int]:
    n = len(matrix)
    # No Hessian means the identity, and saves DAQP from transforming the constraints.
    *_, info = daqp.solve(
        None,
        None,
        matrix,
        np.full(n, UNBOUNDED),
        np.full(n, matrix[0, -1]),
        primal_tol=max(slack / np.linalg.norm(matrix[0]) * matrix[0, -1], 1e-14),
        iter_limit=MAX_ITERATIONS,
    )
    return -info["lam"], info["iterations"]
