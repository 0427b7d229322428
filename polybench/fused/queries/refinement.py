"""Correct weights that nearly reproduce their queries, so that they meet the rule for inside."""

import numpy as np

from polybench.fused.tolerances import RESOLUTION
from polybench.geometry.problem import Floats, Indices, Points

# The diagonal of the normal equations grows by this part, so that they are never singular.
RIDGE = 2.0**-48


def refined(
    points: Points, queries: Floats, rows: Indices, shares: Floats, sizes: Indices
) -> tuple[Indices, Floats, Indices]:
    """Return each query's support after one step of least squares, as rows, shares and sizes.

    Query k's support is the first `sizes[k]` entries of `rows[k]` and `shares[k]`. Each coordinate
    counts in units of Σ weight·|value|, as it does in the rule. The heaviest share stays fixed, so
    the new shares need not sum to one. Negligible shares are dropped.
    """
    width = sizes.max()
    places = np.arange(width)
    used = (places < sizes[:, None]) & (shares[:, :width] > RESOLUTION)
    rows = np.where(used, rows[:, :width], 0)
    shares = np.where(used, shares[:, :width], 0.0)
    free = used & (places != shares.argmax(axis=1)[:, None])

    edges = points[rows]
    magnitudes = shares[:, None] @ np.abs(edges)
    edges -= queries[:, None]
    edges *= np.where(magnitudes > 0, 1 / magnitudes, 0.0)
    pulls = edges @ (shares[:, None] @ edges).mT
    products = np.where(free[:, None] & free[..., None], edges @ edges.mT, 0.0)
    diagonal = products[:, places, places]
    products[:, places, places] = np.where(diagonal > 0, (1 + RIDGE) * diagonal, 1.0)
    try:
        steps = np.linalg.solve(products, np.where(free[..., None], pulls, 0.0))[..., 0]
    except np.linalg.LinAlgError:
        steps = np.zeros_like(shares)
    shares = shares - np.where(np.abs(steps) < 1, steps, 0.0)  # Larger steps mean overflow.

    kept_first = np.argsort(shares <= 0, axis=1, kind="stable")
    rows = np.take_along_axis(rows, kept_first, axis=1)
    shares = np.take_along_axis(shares, kept_first, axis=1)
    return rows, shares, (shares > 0).sum(axis=1)
