"""Queries within rounding of a large support, such as the mean of the points.

Double-double arithmetic would take minutes there. Least squares in doubles finds weights that meet
the rule for inside, unless the query lies right on the rule's limit.
"""

import numpy as np

from polybench.fused.proof import ROUNDING, Measured, Support
from polybench.geometry.problem import Floats, Points

# From this d·support² on, the search in double-double takes about a tenth of a second.
LARGE = 2**22
# Weights that miss by more than this show a true gap, or a support that is not the right one.
NEAR_THE_LIMIT = 64 * ROUNDING
STEPS = 12
# Added to the diagonal of the normal equations, as a part of it, so that they are never singular.
RIDGE = 2.0**-44
# A row counts as in the support's span if no more than this part of it lies outside.
FLATNESS = 16 * ROUNDING
SAMPLED_ROWS = 64


def is_large(support: Support, d: int) -> bool:
    return d * len(support[0]) ** 2 >= LARGE


def least_miss(points: Points, query: Floats, support: Support) -> Measured:
    """Move the weights so that their worst miss in a coordinate is as small as a few steps make it.

    Each coordinate counts in units of Σ weight·|value|, as it does in the rule. From step to step
    the worst ones count more, as in C. L. Lawson's method for the least maximum (thesis, 1961).
    """
    best = current = Measured.of((points,), query, support)
    emphasis = np.ones(len(query))
    for step in range(STEPS):
        if best.miss <= ROUNDING or (step > 2 and best.miss > NEAR_THE_LIMIT):
            break
        rows, shares = current.rows, current.shares
        values = points[rows].astype(np.float64)
        with np.errstate(all="ignore"):
            magnitudes = shares @ np.abs(values)
            units = np.where(magnitudes > 0, 1 / magnitudes, 0.0)
            if step > 1:
                emphasis *= np.abs(current.residual * units) / current.miss + 0.1
            shares = shares - _correction(values - query, current, units * np.sqrt(emphasis))
        kept = shares > 0
        if not (np.isfinite(shares).all() and kept.any()):
            break
        current = Measured.of((points,), query, (rows[kept], shares[kept]))
        best = min(best, current, key=lambda measured: measured.miss)
    return best


def spans_the_hull(points: Points, query: Floats, measured: Measured) -> bool:
    """Return whether a sample of the rows adds no direction to those of the support."""
    values = points[measured.rows].astype(np.float64)
    magnitudes = measured.shares @ np.abs(values)
    magnitudes[magnitudes == 0] = 1.0
    basis = np.linalg.qr(((values - query) / magnitudes).T).Q
    edges = (points[:: 1 + len(points) // SAMPLED_ROWS] - query) / magnitudes
    outside = edges - edges @ basis @ basis.T
    return bool(np.linalg.norm(outside) <= FLATNESS * np.linalg.norm(edges))


def _correction(edges: Floats, current: Measured, factors: Floats) -> Points:
    """Return the change of weights that best cancels the residual. The heaviest weight stays."""
    edges *= factors
    edges[current.shares.argmax()] = 0.0
    products = edges @ edges.T
    diagonal = products.diagonal()
    np.fill_diagonal(products, np.where(diagonal > 0, (1 + RIDGE) * diagonal, 1.0))
    try:
        return np.linalg.solve(products, edges @ (current.residual * factors))
    except np.linalg.LinAlgError:
        return np.full(len(edges), np.nan)
