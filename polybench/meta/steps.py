"""The plan and the counts of a loop, and the two steps of every mode: solving and scanning.

A side is a hull: 0 for P, and 1 for Q. The nearest point is the distance to a one-point hull, which
is never scanned. These steps are compiled around a compiled base solver, and interpreted when the
solver, a rule or a watcher is Python.
"""

from typing import Any, NamedTuple

import numpy as np

from polybench.compiler.host import TALLY_PLACES, clock
from polybench.compiler.jit import allocating_steps, inlined_steps, kernel
from polybench.geometry.problem import Floats, Indices
from polybench.geometry.select import argmin
from polybench.geometry.vectors import add_multiple, dot, fill, square_between
from polybench.meta.bases import solve_subproblem
from polybench.solvers.compiled.contract import Problem
from polybench.solvers.compiled.scans import score_all

# The places in a loop's array of counts. They follow the places in which a solver counts its work.
# IN_SOLVER and IN_SCANS hold nanoseconds.
LOOPS, CORRECTIONS, TIGHTENINGS, ITERATIONS, IN_SOLVER, IN_SCANS, COUNT_PLACES = range(
    TALLY_PLACES, TALLY_PLACES + 7
)
# How a loop ends. NOT_TIGHTENED is a stall where the plan forbids a tighter ε, and NO_PROGRESS is a
# stall in spite of a tighter ε.
SOLVED, OUT_OF_LOOPS, NOT_TIGHTENED, NO_PROGRESS = range(4)
# Twelve divisions by ten take the paper's ε to the rounding unit.
MAX_TIGHTENINGS = 12
# A row this near to a point, as a share of the point's length, is that point up to rounding.
SAME_POINT = 1e-14

Pair = tuple[Floats, Floats]


class Plan(NamedTuple):
    sizes: tuple[int, int]  # The rows of each side's first subproblem.
    exchange: int  # q
    sides: int
    eps: float
    eta: float
    warm: bool
    relative: bool
    tightens: bool
    max_loops: int
    clocked: bool


class Scans(NamedTuple):
    """The results of the last scan."""

    direction: Floats
    scores: Pair
    worst: Indices  # Each side's row of least score.


@allocating_steps
def new_scans(hulls: Pair) -> Scans:
    p, q = hulls
    return Scans(np.empty(p.shape[1]), (np.empty(len(p)), np.empty(len(q))), np.empty(2, np.int64))


@inlined_steps
def solve_on(base: Any, problem: Problem, plan: Plan, points: Floats, counts: Indices) -> int:
    """Solve a subproblem, write each side's point to `points`, and return the status."""
    began = clock() if plan.clocked else 0
    status, iterations = solve_subproblem(base, problem)
    if plan.clocked:
        counts[IN_SOLVER] += clock() - began
    counts[ITERATIONS] += iterations
    _combine(problem.p, problem.alpha, points[0])
    _combine(problem.q, problem.beta, points[1])
    return status


@inlined_steps
def violating_sides(hulls: Pair, plan: Plan, points: Floats, scans: Scans, counts: Indices) -> int:
    """Score every row. Return a mask with a bit for each side that fails the stopping rule."""
    began = clock() if plan.clocked else 0
    violating = 0
    for side in range(2):
        hull = hulls[side]
        scores = scans.scores[side]
        if len(hull) > 1:
            scans.worst[side] = worst = _scan(hull, points, side, scans.direction, scores, counts)
            if plan.relative:
                violating |= _violates_relatively(hull, points[side], scores, plan.eta) << side
            elif not -scores[worst] <= plan.eta:
                violating |= 1 << side
    if plan.clocked:
        counts[IN_SCANS] += clock() - began
    return violating


@inlined_steps
def sides_in(mask: int) -> range:
    """Return the sides whose bits are set in a mask from `violating_sides`."""
    return range(0 if mask & 1 else 1, 2 if mask & 2 else 1)


@kernel
def gather(hull: Floats, members: Indices, subset: Floats) -> None:
    """Copy the rows that `members` lists into `subset`, until `subset` is full."""
    for place in range(len(subset)):
        row = np.uint64(members[place])
        for j in range(subset.shape[1]):
            subset[place, j] = hull[row, j]


@kernel
def spread(members: Indices, weights: Floats, dense: Floats) -> None:
    """Add each member's weight to its row's place in `dense`."""
    for place in range(len(weights)):
        dense[members[place]] += weights[place]


@kernel
def _combine(subset: Floats, weights: Floats, point: Floats) -> None:
    """Set point = weights @ subset."""
    fill(point, 0.0)
    for place in range(len(subset)):
        if weights[place] != 0:
            add_multiple(point, weights[place], subset[place])


@kernel
def _scan(
    hull: Floats, points: Floats, side: int, direction: Floats, scores: Floats, counts: Indices
) -> int:
    """Score each row x by <y - z, x - y>, where y is this side's point. Return the worst row."""
    for j in range(len(direction)):
        direction[j] = points[side, j] - points[1 - side, j]
    score_all(hull, points[side], direction, scores, counts)
    return argmin(scores)


@kernel
def _violates_relatively(hull: Floats, point: Floats, scores: Floats, eta: float) -> bool:
    """Return whether some row x scores below -η·|x - y|, ignoring rows that equal y."""
    noise = SAME_POINT * SAME_POINT * dot(point, point, len(point))
    for i in range(len(hull)):
        if not scores[i] >= 0:
            square = square_between(hull[i], point)
            if not (square <= noise or -scores[i] <= eta * np.sqrt(square)):
                return True
    return False
