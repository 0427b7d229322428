"""Find the true answer of an instance by SciPy's NNLS on a working set, without any kernel."""

import numpy as np

from polybench.geometry.certificate import certify
from polybench.geometry.problem import SIGNS, Floats, Hulls
from polybench.solvers.packaged import nnls

# An answer is taken as true if its gap is below this share of the longest point's squared length.
RELATIVE_GAP = 1e-13
MOST_ROUNDS = 200
LEAST_ENTERING = 20


def true_residual(hulls: Hulls) -> Floats | None:
    """Return the nearest point or the difference of the nearest pair, or None if that fails."""
    if len(hulls) == 2:  # A shift does not change the answer, and this one reduces rounding errors.
        hulls = tuple(hull - hulls[1][0] for hull in hulls)
    tol = RELATIVE_GAP * max(np.einsum("ij,ij->i", hull, hull).max() for hull in hulls)
    entering = max(2 * hulls[0].shape[1], LEAST_ENTERING)
    rows = [np.arange(min(len(hull), entering)) for hull in hulls]
    for _ in range(MOST_ROUNDS):
        subsets = tuple(hull[chosen] for hull, chosen in zip(hulls, rows, strict=True))
        weights = tuple(np.zeros(len(hull)) for hull in hulls)
        solution = nnls.solve(subsets, tol / 100)
        for dense, chosen, shares in zip(weights, rows, solution.weights, strict=True):
            dense[chosen] = shares
        certificate = certify(hulls, weights)
        if certificate.gap <= tol:
            return certificate.distance * certificate.normal
        if certify(subsets, solution.weights).gap >= certificate.gap:  # No new point can help.
            return None
        for side, hull in enumerate(hulls):
            scores = hull @ (SIGNS[side] * certificate.normal)
            lowest = np.argpartition(scores, min(entering, len(hull) - 1))[: entering + 1]
            rows[side] = np.union1d(np.flatnonzero(weights[side]), lowest)
    return None
