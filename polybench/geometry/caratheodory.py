"""Move weight along affine dependences, so that weights become zero but their point stays.

This is the proof of Carathéodory's theorem, which Dolgopolik calls the index removal method.
"""

import numpy as np

from polybench.geometry.problem import Floats

# Singular values below this share of the largest count as zero: some hundreds of roundings.
RANK_CUTOFF = 1e-13


def dependences(points: Floats) -> Floats:
    """Return rows γ that span the solutions of γ @ points = 0 and Σγ = 0."""
    edges = points - points[0]
    lifted = np.column_stack((edges / (np.abs(edges).max() or 1.0), np.ones(len(points))))
    left, singular, _ = np.linalg.svd(lifted)
    return left.T[np.count_nonzero(singular > RANK_CUTOFF * singular[0]) :]


def step_to_boundary(weights: Floats, direction: Floats) -> tuple[Floats, int]:
    """Follow `direction` until a weight is zero. Return the new weights and the zero's place."""
    falling = np.flatnonzero(direction < -1e-14 * np.abs(direction).max())
    steps = weights[falling] / -direction[falling]
    place = int(falling[steps.argmin()])
    moved = np.maximum(weights + steps.min() * direction, 0.0)
    moved[place] = 0.0
    return moved, place


def thin(points: Floats, weights: Floats) -> Floats:
    """Return weights for the same point, of which at most d + 1 are positive."""
    weights = np.maximum(weights, 0.0)
    limit = points.shape[1] + 1
    while len(support := np.flatnonzero(weights)) > limit:
        # Thinning the centres of 2(d + 1) groups halves the support at each pass.
        groups = min(2 * limit, len(support))
        starts = np.arange(groups) * len(support) // groups
        shares = weights[support]
        masses = np.add.reduceat(shares, starts)
        counts = np.diff(starts, append=len(support))
        shares /= np.repeat(masses, counts)
        centres = np.add.reduceat(shares[:, None] * points[support], starts)
        weights[support] = shares * np.repeat(_eliminate(centres, masses), counts)
    return weights


def _eliminate(points: Floats, weights: Floats) -> Floats:
    """Use each dependence to make one weight zero, and keep that weight zero afterwards."""
    rest = dependences(points)
    while len(rest):
        weights, place = step_to_boundary(weights, rest[0])
        pivot = int(np.abs(rest[:, place]).argmax())
        factors = rest[:, place] / rest[pivot, place]
        rest = np.delete(rest - factors[:, None] * rest[pivot], pivot, axis=0)
        rest[:, place] = 0.0
    return weights
