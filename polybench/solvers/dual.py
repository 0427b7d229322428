"""Fujishige and Zhan's dual method, for one hull.

S. Fujishige and P. Zhan, "A dual algorithm for finding the minimum-norm point in a polytope",
Journal of the Operations Research Society of Japan 33 (1990); this is our reading of it.

It keeps a plane that supports the hull, and solves exactly on the rows that touch it. The plane
then turns towards that answer's own, until another row touches it. Only each row's *slack*, its
height above the plane, is stored. A row that violates by no more than tol does not stop the turn.
"""

from typing import NamedTuple

import numpy as np

from polybench.compiler.arena import Arena, matrix, reals
from polybench.compiler.host import PRODUCTS, report_step, spend
from polybench.compiler.jit import ONE, ZERO, inlined_kernel, kernel
from polybench.geometry.corral import Corral, advance, corral_in, insert, lift_staged, settle
from polybench.geometry.problem import MAX_ITER, OK, STALLED, Floats
from polybench.geometry.scan import score, square_distances
from polybench.geometry.select import argmin, largest
from polybench.solvers.compiled.contract import CompiledSolver, KernelSettings, Problem, entry_point
from polybench.solvers.wolfe import LEAST_LIFT


class Arrays(NamedTuple):
    corral: Corral
    vectors: Floats  # The origin, and the rows' mean.
    slacks: Floats
    scores: Floats
    turns: Floats


@inlined_kernel
def _lay_out(arena: Arena, settings: KernelSettings, problem: Problem) -> Arrays:
    n, d = problem.p.shape
    corral = corral_in(arena, d, ONE, n)
    return Arrays(corral, matrix(arena, 2, d), reals(arena, n), reals(arena, n), reals(arena, n))


@inlined_kernel
def _solve(arrays: Arrays, settings: KernelSettings, problem: Problem) -> tuple[int, int]:
    """Add the row that the turning plane meets first, until the gap is at most tol."""
    corral, vectors, slacks, scores, turns = arrays
    points = problem.p
    n, d = points.shape
    row, lift = _first_plane(points, vectors, slacks)
    spend(settings.tally, 3 * n, 3 * n * d)
    _stage(corral, ZERO, points[row], lift)
    size = settle(corral, insert(corral, ZERO, row, 1.0), lift)
    steps = ZERO
    status = OK
    residual = corral.normal[:d]
    while True:
        score(points, ZERO, residual, residual, scores)
        spend(settings.tally, n, (n + 4 * size) * d)
        if settings.traced:
            _spread(corral, size, problem)
            report_step(problem.alpha, problem.beta, settings.tally[PRODUCTS])
        row = _turn_plane(slacks, scores, turns, problem.tol)
        if row < 0:
            break
        if steps == settings.max_iter:
            status = MAX_ITER
            break
        _stage(corral, size, points[row], lift)
        size, stayed = advance(corral, size, row, lift)
        if not stayed:
            status = STALLED
            break
        steps += 1
    _spread(corral, size, problem)
    return status, steps


@kernel
def _first_plane(points: Floats, vectors: Floats, slacks: Floats) -> tuple[int, float]:
    """Set the slacks for the supporting plane whose normal is the mean of the rows.

    Return the row that touches this plane, and the value of the corral's added coordinate.
    """
    origin = vectors[0]
    mean = vectors[1]
    for j in range(len(mean)):
        origin[j] = mean[j] = 0.0
    for i in range(len(points)):
        for j in range(len(mean)):
            mean[j] += points[i, j]
    for j in range(len(mean)):
        mean[j] /= len(points)
    square_distances(points, origin, slacks)
    lift = max(np.sqrt(largest(slacks)), LEAST_LIFT)
    score(points, ZERO, origin, mean, slacks)
    row = argmin(slacks)
    least = slacks[row]
    for i in range(len(slacks)):
        slacks[i] -= least
    return row, lift


@kernel
def _turn_plane(slacks: Floats, scores: Floats, turns: Floats, tol: float) -> int:
    """Turn the plane until it touches a violator. Return that row, or -1 if no row violates.

    Turning moves the slacks towards the scores. If several violators touch the plane already, the
    worst of them is returned.
    """
    for i in range(len(slacks)):
        turn = slacks[i] / (slacks[i] - scores[i]) if slacks[i] > 0 else scores[i]
        turns[i] = turn if scores[i] < -tol else np.inf
    row = argmin(turns)
    if turns[row] == np.inf:
        return ZERO - 1
    turn = max(turns[row], 0.0)
    for i in range(len(slacks)):
        slacks[i] = max(slacks[i] + turn * (scores[i] - slacks[i]), 0.0)
    slacks[row] = 0.0
    return row


@kernel
def _stage(corral: Corral, size: int, point: Floats, lift: float) -> None:
    """Make `point` the next point to enter the corral."""
    vertex = corral.basis[size]
    for k in range(corral.d):
        vertex[k] = point[k]
    lift_staged(corral, size, lift)


@kernel
def _spread(corral: Corral, size: int, problem: Problem) -> None:
    """Write the corral's weights into the problem, as one weight for each row."""
    for i in range(len(problem.alpha)):
        problem.alpha[i] = 0.0
    for k in range(size):
        problem.alpha[corral.members[k]] += corral.weights[k]
    problem.beta[0] = 1.0


solve = CompiledSolver(entry_point(_lay_out, _solve))
