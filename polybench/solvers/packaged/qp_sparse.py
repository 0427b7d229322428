"""PIQP without the Gram matrix, on the dual problem."""

import numpy as np
import piqp

from polybench.geometry.problem import (
    Hulls,
    Solution,
    Weights,
    split_by_hull,
)
from polybench.solvers.packaged.dual_form import dual_form
from polybench.solvers.packaged.piqp_settings import aim_at, report

# PIQP converges in about 30 iterations. Near 1e-10 its own test may fail for 200 more, by rounding
# alone, and those must not count against it.
MAX_ITER = 60


def solve(
    hulls: Hulls, tol: float, start: Weights | None = None, max_iter: int = MAX_ITER
) -> Solution:
    curvatures, costs, constraints = dual_form(hulls)
    solver = piqp.DenseSolver()
    aim_at(solver, tol, max_iter)
    solver.setup(np.diag(curvatures).T, costs, G=constraints, h_l=np.zeros(len(constraints)))
    status = solver.solve()
    return report(solver, status, split_by_hull(solver.result.z_l, hulls))
