"""Find the tolerance at which a solver reaches our gap, if its `tol` means something else."""

from collections.abc import Callable

import numpy as np

from polybench.geometry.certificate import judge
from polybench.geometry.problem import Hulls, Solution

MOST_TIGHTENINGS = 8


def calibrate(solver: Callable[[Hulls, float], Solution], hulls: Hulls, tol: float) -> Solution:
    """Ask for `tol`, then a tenth of it, and so on, while the answer is inaccurate.

    Return the last answer, with that tolerance as its `final_eps`.
    """
    for tightenings in range(MOST_TIGHTENINGS + 1):
        eps = float(f"{tol / 10**tightenings:.15g}")
        solution = solver(hulls, eps)
        solution.final_eps = eps
        solution.tightenings = tightenings
        with np.errstate(all="ignore"):
            if judge(hulls, solution, tol)[0] != "inaccurate":
                break
    return solution
