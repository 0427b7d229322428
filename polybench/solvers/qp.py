"""The paper's quadratic program on the dense Gram matrix, by PIQP's interior-point method."""

from typing import Any

import numpy as np
import piqp

from polybench.geometry.problem import (
    Hulls,
    Solution,
    Weights,
    side_indicators,
    split_by_hull,
    stack_signed,
)


def solve(hulls: Hulls, tol: float, start: Weights | None = None, max_iter: int = 250) -> Solution:
    """Minimise ½ wᵀGw over each hull's simplex."""
    rows = stack_signed(hulls)
    zeros = np.zeros(len(rows))
    solver = piqp.DenseSolver()
    aim_at(solver, tol, max_iter)
    # The transpose of a symmetric matrix is the same matrix in PIQP's memory order.
    gram = (rows @ rows.T).T
    sums = np.asfortranarray(side_indicators(hulls))
    solver.setup(gram, zeros, sums, np.ones(len(hulls)), x_l=zeros)
    del gram
    status = solver.solve()
    return report(solver, status, split_by_hull(solver.result.x, hulls))


def aim_at(solver: Any, tol: float, max_iter: int) -> None:
    """Stop PIQP at a gap of `tol`: at most the duality gap plus twice the dual residual."""
    settings = solver.settings
    settings.max_iter = max_iter
    settings.eps_abs, settings.eps_rel = tol / 10, 0.0
    settings.eps_duality_gap_abs, settings.eps_duality_gap_rel = tol / 2, 0.0


def report(solver: Any, status: Any, weights: Weights) -> Solution:
    """The solution, with PIQP's own account of why it stopped."""
    solution = Solution(weights, inner_iterations=solver.result.info.iter)
    if status != piqp.PIQP_SOLVED:
        solution.status = "max_iter" if status == piqp.PIQP_MAX_ITER_REACHED else "stalled"
        solution.message = f"PIQP ended with {status.name}"
    return solution
