"""Decide quickly whether a few points hold a query that the rounds left in doubt.

The rule for inside puts a small box around each point. Most doubtful queries lie clearly in the
hull of smaller boxes, or clearly outside the hull of the full boxes. `near_contact` decides the
other queries too, but takes several times as long.
"""

import numpy as np

from polybench.compiler.host import new_tally
from polybench.fused.fallbacks.exact_pool import Frame, box_scores, normal_of, solve_rows
from polybench.fused.proof import Measured
from polybench.fused.tolerances import ABOVE_THE_LIMIT, ALLOWED_MISS, FORGIVEN, LEAST_REACH
from polybench.geometry.problem import Floats, Indices, Points, read_only


def holds(points: Points, query: Floats, start: Indices) -> bool | None:
    """Return whether the query is inside, or None if it is too near the rule's limit to tell.

    The search begins with the rows in `start`.
    """
    if not query.all():  # The rule forgives a zero nothing, so try the points that share the zeros.
        alike = read_only(points[~points[:, query == 0].any(axis=1)][:, query != 0].copy("C"))
        return (alike.size > 0 and holds(alike, query[query != 0], np.zeros(1, np.int64))) or None
    units = np.ldexp(1.0, np.frexp(np.maximum(np.abs(query), LEAST_REACH))[1])
    doubles = np.array(points, np.float64, order="C")
    frame = Frame(query, units, 1.0)
    support, residual = solve_rows(doubles, len(points), frame, FORGIVEN, start, new_tally(0))
    if not residual.any():
        return Measured.of((points,), query, support).miss <= ALLOWED_MISS or None
    lowest = box_scores(points, query, normal_of(residual, units), ABOVE_THE_LIMIT).min()
    return False if lowest > 0 else None
