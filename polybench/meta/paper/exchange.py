"""Exchange rules: which points leave the subpolytope, and which enter.

In the loop, a rule rewrites `members` and `weights`. The members that stay come first, in their
order, and the new members follow with zero weight. So among equal weights the oldest leaves first.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from polybench.compiler.jit import kernel
from polybench.errors import InputError
from polybench.geometry.problem import Floats, Indices
from polybench.geometry.select import Shortlist, argmin, choose_lowest


@dataclass(frozen=True, slots=True)
class Subpolytope:
    """The state of one hull that an exchange rule receives.

    The rule returns a pair: the rows to remove, and the rows to add.

    Attributes
    ----------
    points : ndarray
        All the points of the hull, one in each row. They may be shifted and scaled.
    members : ndarray
        The rows of `points` that are in the subpolytope.
    weights : ndarray
        The weight of each member in the current point y.
    scores : ndarray
        The product <y - z, x - y> for each row x, which is negative if x is a violator. z is the
        query, or the current point of the other hull.
    exchange : int
        q, the largest number of rows that may be exchanged.
    """

    points: Floats
    members: Indices
    weights: Floats
    scores: Floats
    exchange: int


Rule = Callable[[Subpolytope], tuple[ArrayLike, ArrayLike]]


@kernel
def steepest_descent(
    members: Indices,
    weights: Floats,
    scores: Floats,
    worst: int,
    exchange: int,
    shortlist: Shortlist,
) -> None:
    """Replace the q members of least weight by the q other rows of lowest score.

    `worst` is the row of least score. This overwrites `scores`, which the next scan computes again.
    """
    size = len(members)
    q = min(exchange, len(scores) - size)
    for row in members:
        scores[row] = np.inf
    if q == 1:
        shortlist.rows[0] = worst if scores[worst] < np.inf else argmin(scores)
    else:
        q = choose_lowest(scores, q, np.inf, shortlist)
    for _ in range(q):
        weights[argmin(weights)] = np.inf  # Marks a member that leaves.
    staying = 0
    for place in range(size):
        if weights[place] != np.inf:
            members[staying] = members[place]
            weights[staying] = weights[place]
            staying += 1
    for k in range(q):
        members[staying + k] = shortlist.rows[k]
        weights[staying + k] = 0.0


@dataclass(frozen=True)
class CheckedRule:
    """A user's rule, whose answers are checked against the paper's (s, q)-exchange rule."""

    rule: Rule

    def __call__(
        self, hull: Floats, members: Indices, weights: Floats, scores: Floats, exchange: int
    ) -> None:
        points = hull.view()
        points.setflags(write=False)
        answer = self.rule(Subpolytope(points, members.copy(), weights.copy(), scores, exchange))
        if not isinstance(answer, tuple | list) or len(answer) != 2:
            raise InputError("the rule must return a pair: the rows to remove and the rows to add")
        leaving, entering = (np.unique(rows) for rows in answer)
        if not 1 <= len(leaving) == len(entering) <= exchange:
            raise InputError(
                f"the rule removed {len(leaving)} rows and added {len(entering)}; it must exchange "
                f"equally many, at least 1 and at most exchange = {exchange}"
            )
        inside = set(members.tolist())
        if not inside.issuperset(leaving.tolist()):
            raise InputError(f"the rule removed rows {leaving}, which are not all members")
        in_range = entering.dtype.kind in "iu" and 0 <= entering[0] <= entering[-1] < len(points)
        if not in_range or not inside.isdisjoint(entering.tolist()):
            raise InputError(
                f"the rule added {entering}, which are not all rows outside the members"
            )
        staying = (members[:, None] != leaving).all(axis=1)
        members[:] = np.concatenate((members[staying], entering))
        weights[:] = np.concatenate((weights[staying], np.zeros(len(entering))))
