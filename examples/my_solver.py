"""A small solver for polybench, which docs/tutorial.md explains."""

import numpy as np
from scipy.optimize import nnls


def solve(points, tol):
    """Return the weights of the point of the hull that is nearest to the origin."""
    ell, d = points.shape
    # We want weights ≥ 0 whose weighted sum of the points is near 0, and whose own sum is near 1.
    matrix = np.vstack([points.T, np.ones(ell)])
    target = np.append(np.zeros(d), 1.0)
    weights = nnls(matrix, target)[0]
    # Scaled to sum to exactly 1, these weights are the exact answer. So `tol` is not needed.
    return weights / weights.sum()
