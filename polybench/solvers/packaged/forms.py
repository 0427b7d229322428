"""The quadratic programs that stand for our problems without a Gram matrix.

Each has the normal of a separating plane as its unknown, and one inequality for each point. The
multipliers of the inequalities are proportional to the weights. There are at most d + 2 unknowns,
so most solvers are several times faster on these forms than with the weights as unknowns.
"""

from typing import NamedTuple

import numpy as np

from polybench.geometry.certificate import certify
from polybench.geometry.problem import SIGNS, Floats, Hulls, Solution, side_indicators, stack_signed


class PlaneForm(NamedTuple):
    """Minimise ½ uᵀ diag(`curvatures`) u + `costs`ᵀu, subject to `constraints` @ u ≥ `bounds`."""

    curvatures: Floats
    costs: Floats
    constraints: Floats
    bounds: Floats


def dual_form(hulls: Hulls) -> PlaneForm:
    """Minimise ½|y|² - Σ levels, where <y, x> is at least its hull's level for each signed point x.

    This form always has a solution.
    """
    constraints = _beside_points(hulls, -side_indicators(hulls).T)
    is_level = (np.arange(constraints.shape[1]) >= hulls[0].shape[1]).astype(float)
    return PlaneForm(1 - is_level, -is_level, constraints, np.zeros(len(constraints)))


def margin_form(hulls: Hulls) -> PlaneForm:
    """Minimise ½|u|², where <u, x> ≥ c for each signed point x. Two hulls share a free offset.

    This is the hard-margin classifier, which has a solution only if the distance is above zero.
    Any c > 0 gives the same weights. With c at least the squared distance, an inequality that is
    missed by ε leaves a gap of at most ε, in any units.
    """
    d = hulls[0].shape[1]
    sides = np.repeat(SIGNS[: len(hulls)], [len(hull) for hull in hulls])
    constraints = _beside_points(hulls, np.tile(sides[:, None], len(hulls) - 1))
    shares = np.concatenate([np.full(len(hull), 1 / len(hull)) for hull in hulls])
    between_means = shares @ constraints[:, :d]
    is_normal = (np.arange(constraints.shape[1]) < d).astype(float)
    bounds = np.full(len(constraints), between_means @ between_means)
    return PlaneForm(is_normal, np.zeros(len(is_normal)), constraints, bounds)


def separates(hulls: Hulls, solution: Solution) -> bool:
    """Return whether an answer proves that the distance is above zero, as the margin form needs."""
    return solution.status == "ok" and certify(hulls, solution.weights).lower_bound > 0


def _beside_points(hulls: Hulls, columns: Floats) -> Floats:
    """Return the signed points followed by `columns`, in the Fortran order that the solvers use."""
    d = hulls[0].shape[1]
    matrix = np.empty((len(columns), d + columns.shape[1]), order="F")
    matrix[:, :d] = stack_signed(hulls)
    matrix[:, d:] = columns
    return matrix
