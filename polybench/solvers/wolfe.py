"""Wolfe's method. For two hulls it runs on P - Q without forming it; one hull is P - {0}.

P. Wolfe, "Finding the nearest point in a polytope", Mathematical Programming 11 (1976). A member of
the corral is a pair (i, j), which stands for p[i] - q[j] and has the number i·len(q) + j.
"""

from typing import NamedTuple

import numpy as np

from polybench.compiler.arena import KEPT, Arena, matrix, reals
from polybench.compiler.host import PRODUCTS, report_step, spend
from polybench.compiler.jit import ONE, ZERO, inlined_kernel, kernel
from polybench.geometry.corral import Corral, advance, corral_in, insert, settle
from polybench.geometry.problem import (
    MAX_ITER,
    OK,
    STALLED,
    Floats,
    Indices,
)
from polybench.geometry.select import argmin, largest
from polybench.geometry.vectors import copy_into, dot, fill, square_between
from polybench.solvers.compiled.contract import CompiledSolver, KernelSettings, Problem, entry_point
from polybench.solvers.compiled.scans import nearest_row, score_all

# The corral adds a coordinate, the `lift`, to each point. Its square must not underflow, even if
# all the points are equal.
LEAST_LIFT = 1e-150
# The previous corral is reused only if its lift is within this factor of the new points' lift.
LIFT_RANGE = 16
# A starting weight below this value is only a rounding error.
LEAST_SHARE = 1e-15
# The pair of least score enters, or the shortest violator. The second is the rule that J. A. De
# Loera, J. Haddock and L. Rademacher show to be exponential (arXiv 1710.02608).
INSERTIONS = "worst", "minnorm"
SHORTEST = INSERTIONS.index("minnorm")


class WolfeWorkspace(NamedTuple):
    """The arrays of Wolfe's method.

    A warm solve finds the corral of the previous solve here, and need not factorise it again.
    """

    corral: Corral
    kept_ends: Floats  # Each member's point of P, and then each one's point of Q.
    kept_lift: Floats
    marks: Indices  # The arena's marks. `marks[KEPT]` is the size of the previous corral.
    scores: Floats
    origin: Floats
    opposite: Floats  # The residual with its sign changed.
    tally: Indices


@inlined_kernel
def _solve(work: WolfeWorkspace, settings: KernelSettings, problem: Problem) -> tuple[int, int]:
    """Add the pair of least score to the corral until the gap is below tol."""
    p = problem.p
    q = problem.q
    inserts_shortest = settings.parameters[0] == SHORTEST
    corral = work.corral
    size, lift = _first_corral(work, problem)
    added = ZERO
    status = OK
    while True:
        i, j, gap = _lowest_pair(work, p, q)
        spend(work.tally, ZERO, 4 * size * corral.d)
        if settings.traced:
            spread_pairs(corral, size, problem.alpha, problem.beta)
            report_step(problem.alpha, problem.beta, work.tally[PRODUCTS])
        if gap < problem.tol:
            break
        if added == settings.max_iter:
            status = MAX_ITER
            break
        if inserts_shortest:
            i = _shortest_violator(work, p, q[j], i, gap - problem.tol)
        size, stayed = advance(corral, size, stage_pair(corral, size, p, q, i, j, lift), lift)
        if not stayed:
            status = STALLED
            break
        added += 1

    spread_pairs(corral, size, problem.alpha, problem.beta)
    if problem.warm:
        _keep_members(work, size, p, q, lift)
    return status, added


@inlined_kernel
def _lay_out(arena: Arena, settings: KernelSettings, problem: Problem) -> WolfeWorkspace:
    ell, d = problem.p.shape
    m = len(problem.q)
    corral = corral_in(arena, d, ONE, ell * m)
    return WolfeWorkspace(
        corral=corral,
        kept_ends=matrix(arena, 2 * len(corral.members), d),
        kept_lift=reals(arena, ONE),
        marks=arena.marks,
        scores=reals(arena, max(ell, m)),
        origin=reals(arena, d),
        opposite=reals(arena, d),
        tally=settings.tally,
    )


@inlined_kernel
def _first_corral(work: WolfeWorkspace, problem: Problem) -> tuple[int, float]:
    """Build the first corral, and return its size and the value of its added coordinate.

    The corral comes from the previous solve if its points are still present. Otherwise it comes
    from the starting weights, or, without those, from one pair of near points.
    """
    p = problem.p
    q = problem.q
    corral = work.corral
    fill(work.origin, 0.0)
    scores_p, scores_q = work.scores[: len(p)], work.scores[: len(q)]
    i = nearest_row(p, q[0], scores_p, work.tally)
    j = ZERO
    longest = largest(scores_p)
    if len(q) > 1:
        j = nearest_row(q, p[i], scores_q, work.tally)
        longest = max(longest, largest(scores_q))

    lift = max(np.sqrt(longest), LEAST_LIFT)
    size = ZERO
    has_kept = problem.warm and work.marks[KEPT] > 0
    if has_kept and lift / LIFT_RANGE <= work.kept_lift[0] <= lift * LIFT_RANGE:
        lift = work.kept_lift[0]
        size = _find_kept_members(work, p, q)
    if problem.warm and size == 0:
        size = _insert_weights(work, p, q, problem.alpha, problem.beta, lift)
    if size == 0:
        size = insert(corral, size, stage_pair(corral, size, p, q, i, j, lift), 1.0)
    return settle(corral, size, lift), lift


@inlined_kernel
def _lowest_pair(work: WolfeWorkspace, p: Floats, q: Floats) -> tuple[int, int, float]:
    """Scan both hulls, and return the two rows of the pair of least score, and the gap."""
    d = p.shape[1]
    residual = work.corral.normal[:d]
    j = ZERO
    if len(q) > 1:
        for k in range(d):
            work.opposite[k] = -residual[k]
        score_all(q, work.origin, work.opposite, work.scores, work.tally)
        j = argmin(work.scores[: len(q)])
    score_all(p, work.origin, residual, work.scores, work.tally)
    i = argmin(work.scores[: len(p)])
    return i, j, dot(residual, residual, d) - work.scores[i] + dot(residual, q[j], d)


@kernel
def _shortest_violator(
    work: WolfeWorkspace, p: Floats, partner: Floats, worst: int, margin: float
) -> int:
    """Return the row nearest to `partner`, among rows that score within `margin` of `worst`."""
    chosen = worst
    least = np.inf
    violators = ZERO
    for i in range(len(p)):
        if work.scores[i] <= work.scores[worst] + margin:
            violators += 1
            square = square_between(p[i], partner)
            if square < least:
                chosen = i
                least = square
    spend(work.tally, violators, violators * len(partner))
    return chosen


@kernel
def stage_pair(corral: Corral, size: int, p: Floats, q: Floats, i: int, j: int, lift: float) -> int:
    """Make p[i] - q[j] the next point to enter the corral, and return the pair's number."""
    vertex = corral.basis[size]
    for k in range(corral.d):
        vertex[k] = p[i, k] - q[j, k]
    fill(vertex[corral.d :], 0.0)
    vertex[corral.d] = lift
    return i * len(q) + j


@kernel
def spread_pairs(corral: Corral, size: int, alpha: Floats, beta: Floats) -> None:
    """Turn the corral's weights on pairs into weights on the rows of P and of Q."""
    fill(alpha, 0.0)
    fill(beta, 0.0)
    for k in range(size):
        alpha[corral.members[k] // len(beta)] += corral.weights[k]
        beta[corral.members[k] % len(beta)] += corral.weights[k]


@kernel
def _insert_weights(
    work: WolfeWorkspace, p: Floats, q: Floats, alpha: Floats, beta: Floats, lift: float
) -> int:
    """Build a corral from weights on P and on Q, and return its size.

    The north-west corner rule turns the two sets of weights into weights on few pairs. It
    overwrites `alpha` and `beta`.
    """
    size = i = j = ZERO
    while i < len(p) and j < len(q):
        share = min(alpha[i], beta[j])
        if share > LEAST_SHARE:
            size = insert(work.corral, size, stage_pair(work.corral, size, p, q, i, j, lift), share)
            spend(work.tally, ZERO, 4 * size * p.shape[1])
        alpha[i] -= share
        beta[j] -= share
        if alpha[i] <= beta[j]:
            i += 1
        else:
            j += 1
    return size


@kernel
def _keep_members(work: WolfeWorkspace, size: int, p: Floats, q: Floats, lift: float) -> None:
    """Note the members' coordinates, since their rows may have other numbers in the next solve."""
    work.marks[KEPT] = size
    work.kept_lift[0] = lift
    for k in range(size):
        i, j = work.corral.members[k] // len(q), work.corral.members[k] % len(q)
        copy_into(work.kept_ends[k], p[i])
        copy_into(work.kept_ends[size + k], q[j])


@kernel
def _find_kept_members(work: WolfeWorkspace, p: Floats, q: Floats) -> int:
    """Renumber the previous corral's members. Return its size, or 0 if a member is missing."""
    size = work.marks[KEPT]
    for k in range(size):
        i, j = _find(p, work.kept_ends[k]), _find(q, work.kept_ends[size + k])
        if min(i, j) < 0:
            return 0
        work.corral.members[k] = i * len(q) + j
    return size


@kernel
def _find(points: Floats, wanted: Floats) -> int:
    """Return the first row that equals `wanted`, or -1 if there is none."""
    for i in range(len(points)):
        for j in range(len(wanted)):
            if points[i, j] != wanted[j]:
                break
        else:
            return i
    return -1


solve = CompiledSolver(
    entry_point(_lay_out, _solve),
    unit="major cycles",
    parameters={"insert": "worst"},
    choices={"insert": INSERTIONS},
    counts_loops=True,
)
