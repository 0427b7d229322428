"""Exchange rules: which points leave the subpolytope, and which enter.

In the loop a rule rewrites `members` and `weights`: those that stay, in their order, and then those
that enter, without weight. So among equally light members the oldest leaves first.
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


@kernel
def steepest_descent(
    members: Indices,
    weights: Floats,
    scores: Floats,
    worst: int,
    exchange: int,
    shortlist: Shortlist,
) -> None:
    """The q lightest members leave, and the q other rows of lowest score enter.

    `worst` is the row of least score. Spoils `scores`, which the loop scans afresh anyway.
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
    """A user's rule, held to the definition of an (s, q)-exchange rule."""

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
