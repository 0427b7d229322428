"""Exchange rules: which points leave the subpolytope, and which enter."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from polybench.geometry.problem import Floats, Indices
from polybench.geometry.scan import argmin


@dataclass(frozen=True, slots=True)
class Subpolytope:
    """What an exchange rule sees of one hull. The rule returns (rows to remove, rows to add).

    `members` are the rows of `points` in the subpolytope, and `weights` give the trial point y on
    them. `scores[i]` is <y - z, points[i] - y>, negative where row i violates optimality; z is the
    other hull's trial point if there are two. `points` may be shifted and scaled. `exchange` is q,
    the most rows that may be exchanged.
    """

    points: Floats
    members: Indices
    weights: Floats
    scores: Floats
    exchange: int


Rule = Callable[[Subpolytope], tuple[ArrayLike, ArrayLike]]
# A rule as the loop uses it: the places in `members` that stay, and the rows that enter.
Exchange = Callable[[Subpolytope], tuple[Indices, Indices]]


def steepest_descent(sub: Subpolytope) -> tuple[Indices, Indices]:
    """The q lightest members leave, and the q rows of lowest score enter."""
    q, scores = min(sub.exchange, len(sub.points) - len(sub.members)), sub.scores
    scores[sub.members] = np.inf  # The loop scans afresh before it reads a score again.
    if q == 1:
        staying = np.arange(len(sub.members) - 1)
        staying[sub.weights.argmin() :] += 1
        return staying, np.array([argmin(scores)])
    return np.sort(sub.weights.argsort(kind="stable")[q:]), np.argpartition(scores, q - 1)[:q]


def checked(rule: Rule) -> Exchange:
    """A user's rule, held to the definition of an (s, q)-exchange rule."""

    def exchange(sub: Subpolytope) -> tuple[Indices, Indices]:
        points = sub.points.view()
        points.setflags(write=False)
        answer = rule(
            Subpolytope(points, sub.members.copy(), sub.weights.copy(), sub.scores, sub.exchange)
        )
        if not isinstance(answer, tuple | list) or len(answer) != 2:
            raise ValueError("rule must return a pair: the rows to remove and the rows to add")
        leaving, entering = (np.unique(rows) for rows in answer)
        if not 1 <= len(leaving) == len(entering) <= sub.exchange:
            raise ValueError(
                f"rule removed {len(leaving)} rows and added {len(entering)}; it must exchange "
                f"equally many, at least 1 and at most exchange = {sub.exchange}"
            )
        if not np.isin(leaving, sub.members).all():
            raise ValueError(f"rule removed rows {leaving}, which are not all members")
        in_range = entering.dtype.kind in "iu" and 0 <= entering[0] <= entering[-1] < len(points)
        if not in_range or np.isin(entering, sub.members).any():
            raise ValueError(f"rule added {entering}, which are not all rows outside the members")
        return np.flatnonzero(~np.isin(sub.members, leaving)), entering.astype(np.int64)

    return exchange
