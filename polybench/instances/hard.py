"""Instances that are hard for methods that add one point at a time, with known answers."""

import numpy as np
from numpy.random import Generator

from polybench.geometry.problem import Floats

# In more dimensions, the points of `dhr` are over 1e8 times as long as the distance, and rounding
# errors decide the solver's path.
MOST_DHR_DIMENSIONS = 21


def dhr(rng: Generator, n: int, d: int, sign: float) -> Floats:
    """Return points on which Wolfe's method with the minnorm rule takes exponential time.

    J. A. De Loera, J. Haddock and L. Rademacher, "The minimum Euclidean-norm point in a convex
    polytope: Wolfe's combinatorial algorithm is exponential", arXiv 1710.02608; this is our reading
    of it. Nothing is random, and the points are scaled to distance 1.
    """
    points = np.ones((1, 1))
    nearest = np.ones(1)
    while len(nearest) < d:
        reach = np.abs(points).sum(axis=1).max()
        height = np.abs(nearest).max() / 4
        added = [
            [*nearest / 2, height, reach],
            [*nearest / 2, height, -reach - 1],
            [*nearest * 0, height, reach + 2],
            [*nearest * 0, height, -reach - 3],
        ]
        points = np.vstack((np.pad(points, ((0, 0), (0, 2))), added))
        share = height**2 / (nearest @ nearest + height**2)
        nearest = np.array([*share * nearest, (1 - share) * height, 0])
    return sign * points / np.linalg.norm(nearest)


def why_not_dhr(d: int, n: int) -> str | None:
    if d % 2 == 0 or d > MOST_DHR_DIMENSIONS:
        return f"dhr needs an odd d of at most {MOST_DHR_DIMENSIONS}, not d = {d}"
    if n != 2 * d - 1:
        return f"dhr has exactly 2d - 1 points, so d = {d} needs ℓ = {2 * d - 1}"
    return None


def simplex(rng: Generator, n: int, d: int, sign: float) -> Floats:
    """Draw the d unit vectors, shuffled among points behind them. The distance is 1/√d.

    The other points are mixtures of the unit vectors, stretched away from the origin. So only the
    unit vectors can carry weight.
    """
    behind = rng.dirichlet(np.ones(d), n - d) * rng.uniform(1.1, 2, (n - d, 1))
    return sign * rng.permutation(np.vstack((np.eye(d), behind)))


def why_not_simplex(d: int, n: int) -> str | None:
    if n >= d:
        return None
    return f"simplex holds the d unit vectors, so d = {d} needs ℓ ≥ {d}"
