"""The working sets of the rival schemes: a changing set of rows of each hull, and its solve."""

from typing import Any, NamedTuple

import numpy as np

from polybench.compiler.jit import NO, allocating_steps, kernel
from polybench.geometry.problem import MAX_ITER, Floats, Indices
from polybench.meta.bases import ready_for
from polybench.meta.steps import (
    LOOPS,
    MAX_TIGHTENINGS,
    NO_PROGRESS,
    OUT_OF_LOOPS,
    SOLVED,
    TIGHTENINGS,
    Pair,
    Plan,
    Scans,
    gather,
    new_scans,
    sides_in,
    solve_on,
    spread,
    violating_sides,
)
from polybench.solvers.compiled.contract import Problem

# The ending of a round after which the loop goes on.
UNFINISHED = -1
STALL_CAUSES = ("the base solver's answer violates η on its own rows",) * 2


class WorkingSets(NamedTuple):
    """The working set of each side, which is `members[side][: sizes[side]]`."""

    members: tuple[Indices, Indices]
    sizes: Indices
    points: Floats
    scans: Scans
    counts: Indices


@allocating_steps
def new_sets(hulls: Pair, counts: Indices) -> WorkingSets:
    """Return an empty working set for each hull."""
    p, q = hulls
    members = (np.empty(len(p), np.int64), np.empty(len(q), np.int64))
    sizes = np.zeros(2, np.int64)
    return WorkingSets(members, sizes, np.empty((2, p.shape[1])), new_scans(hulls), counts)


@kernel
def include(sets: WorkingSets, side: int, row: int) -> None:
    """Add a row that is not a member."""
    sets.members[side][sets.sizes[side]] = row
    sets.sizes[side] += 1


@allocating_steps
def solve_round(
    base: Any, watch: Any, hulls: Pair, plan: Plan, sets: WorkingSets, dense: Pair
) -> tuple[int, int, int]:
    """Solve on the working sets, and then scan all rows.

    Return how the round ended, the status of the base solver, and the mask of violating sides. If a
    member of a set violates η, the solver was too inexact, so it solves again with ε divided by
    ten. Therefore every violator after an UNFINISHED round is a new row, and adding it makes the
    set grow. After any other ending, the weights are in `dense`.
    """
    ell = sets.sizes[0]
    m = sets.sizes[1]
    d = hulls[0].shape[1]
    counts = sets.counts
    members = sets.members[0][:ell], sets.members[1][:m]
    p = np.empty((ell, d))
    q = np.empty((m, d))
    weights = (np.empty(ell), np.empty(m))
    weights[1][0] = 1.0  # With one hull, this is the weight of the origin.
    gather(hulls[0], members[0], p)
    gather(hulls[1], members[1], q)
    ready = ready_for(base, p, q, plan.sides)
    while True:
        eps = plan.eps / 10.0 ** counts[TIGHTENINGS]
        problem = Problem(p, q, weights[0], weights[1], plan.sides, NO, eps)
        status = solve_on(ready, problem, plan, sets.points, counts)
        violating = violating_sides(hulls, plan, sets.points, sets.scans, counts)
        if watch is not None:
            watch(members, weights)
        is_inexact = _has_violating_member(sets, violating, plan.eta)
        if not is_inexact or counts[TIGHTENINGS] == MAX_TIGHTENINGS or status == MAX_ITER:
            break
        counts[TIGHTENINGS] += 1
    if violating and not is_inexact and counts[LOOPS] < plan.max_loops:
        counts[LOOPS] += 1
        return UNFINISHED, status, violating
    for side in range(2):
        spread(members[side], weights[side], dense[side])
    if is_inexact:
        return NO_PROGRESS, status, violating
    return OUT_OF_LOOPS if violating else SOLVED, status, violating


@kernel
def _has_violating_member(sets: WorkingSets, violating: int, eta: float) -> bool:
    for side in sides_in(violating):
        for row in sets.members[side][: sets.sizes[side]]:
            if not sets.scans.scores[side][row] >= -eta:
                return True
    return False
