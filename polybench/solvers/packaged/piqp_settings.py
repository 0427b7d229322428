"""The settings and the statuses of PIQP, for the solvers `qp` and `qp-sparse`.

R. Schwan, Y. Jiang, D. Kuhn and C. N. Jones, "PIQP: a proximal interior-point quadratic programming
solver", IEEE Conference on Decision and Control (2023).
"""

from typing import Any

import piqp

from polybench.geometry.problem import Solution, Weights


def aim_at(solver: Any, tol: float, max_iter: int) -> None:
    """Make PIQP stop at a gap of `tol`.

    Our gap is at most its duality gap plus twice its dual residual.
    """
    settings = solver.settings
    settings.max_iter = max_iter
    settings.eps_abs = tol / 10
    settings.eps_rel = 0.0
    settings.eps_duality_gap_abs = tol / 2
    settings.eps_duality_gap_rel = 0.0


def report(solver: Any, status: Any, weights: Weights) -> Solution:
    """Return the weights as a solution, with PIQP's own reason for stopping."""
    solution = Solution(weights, inner_iterations=solver.result.info.iter)
    if status != piqp.PIQP_SOLVED:
        solution.status = "max_iter" if status == piqp.PIQP_MAX_ITER_REACHED else "stalled"
        solution.message = f"PIQP ended with {status.name}"
    return solution
