"""PIQP without a Gram matrix: on the margin form, or on the dual form if the distance is zero."""

import numpy as np
import piqp

from polybench.geometry.problem import (
    Hulls,
    Solution,
    Weights,
    split_by_hull,
)
from polybench.solvers.packaged.forms import PlaneForm, dual_form, margin_form, separates
from polybench.solvers.packaged.piqp_settings import aim_at, report

# PIQP converges in about 30 iterations. Near 1e-10 its own test may fail for 200 more, by rounding
# alone, and those must not count against it.
MAX_ITER = 60


def solve(
    hulls: Hulls, tol: float, start: Weights | None = None, max_iter: int = MAX_ITER
) -> Solution:
    solution = _solve_plane(margin_form(hulls), hulls, tol, max_iter)
    if separates(hulls, solution):
        return solution
    return _solve_plane(dual_form(hulls), hulls, tol, max_iter)


def _solve_plane(plane: PlaneForm, hulls: Hulls, tol: float, max_iter: int) -> Solution:
    solver = piqp.DenseSolver()
    aim_at(solver, tol, max_iter)
    solver.setup(np.diag(plane.curvatures).T, plane.costs, G=plane.constraints, h_l=plane.bounds)
    status = solver.solve()
    return report(solver, status, split_by_hull(solver.result.z_l, hulls))
