"""The dual problem, which needs no Gram matrix: a plane, and one inequality for each point.

Minimise ½|y|² - Σ levels, subject to <y, x> ≥ its hull's level for every signed point x. The
multipliers are the weights. There are only d + 1 or d + 2 unknowns, which makes this several times
faster for most solvers than the primal form with y as extra variables.
"""

from typing import NamedTuple

import numpy as np

from polybench.geometry.problem import Floats, Hulls, side_indicators, stack_signed


class DualForm(NamedTuple):
    """Minimise ½ uᵀ diag(`curvatures`) u + `costs`ᵀu, subject to `constraints` @ u ≥ 0."""

    curvatures: Floats
    costs: Floats
    constraints: Floats  # In Fortran order.


def dual_form(hulls: Hulls) -> DualForm:
    rows = stack_signed(hulls)
    n, d = rows.shape
    constraints = np.empty((n, d + len(hulls)), order="F")
    constraints[:, :d] = rows
    constraints[:, d:] = -side_indicators(hulls).T
    is_level = (np.arange(d + len(hulls)) >= d).astype(float)
    return DualForm(1 - is_level, -is_level, constraints)
