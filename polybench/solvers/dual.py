"""Fujishige and Zhan's dual method, for one hull.

S. Fujishige and P. Zhan, "A dual algorithm for finding the minimum-norm point in a polytope",
Journal of the Operations Research Society of Japan 33 (1990); this is our reading of it.

It keeps a plane that supports the hull, and solves exactly on the rows that touch it. The plane
then turns towards that answer's own, until another row touches it. Only each row's *slack*, its
height above the plane, is stored. A row that violates by no more than tol does not stop the turn.
"""

from typing import NamedTuple

import numpy as np

from polybench.compiler.arena import Arena, reals
from polybench.compiler.host import PRODUCTS, report_step, spend
from polybench.compiler.jit import ONE, ZERO, inlined_kernel, kernel
from polybench.geometry.corral import Corral, advance, corral_in, insert, settle
from polybench.geometry.problem import MAX_ITER, OK, STALLED, Floats
from polybench.geometry.scan import score, square_distances
from polybench.geometry.select import argmin, largest
from polybench.geometry.vectors import add_multiple, fill
from polybench.solvers.compiled.contract import CompiledSolver, KernelSettings, Problem, entry_point
from polybench.solvers.wolfe import LEAST_LIFT, spread_pairs, stage_pair


class Arrays(NamedTuple):
    corral: Corral
    mean: Floats
    slacks: Floats
    scores: Floats
    turns: Floats


@inlined_kernel
def _lay_out(arena: Arena, settings: KernelSettings, problem: Problem) -> Arrays:
    n, d = problem.p.shape
    corral = corral_in(arena, d, ONE, n)
    return Arrays(corral, reals(arena, d), reals(arena, n), reals(arena, n), reals(arena, n))


@inlined_kernel
def _solve(arrays: Arrays, settings: KernelSettings, problem: Problem) -> tuple[int, int]:
    """Add the row that the turning plane meets first, until the gap is at most tol."""
    corral, mean, slacks, scores, turns = arrays
    points = problem.p
    n, d = points.shape
    row, lift = _first_plane(points, problem.q[0], mean, slacks)
    spend(settings.tally, 3 * n, 3 * n * d)
    stage_pair(corral, ZERO, points, problem.q, row, ZERO, lift)
    size = settle(corral, insert(corral, ZERO, row, 1.0), lift)
    steps = ZERO
    status = OK
    residual = corral.normal[:d]
    while True:
        score(points, ZERO, residual, residual, scores)
        spend(settings.tally, n, (n + 4 * size) * d)
        if settings.traced:
            spread_pairs(corral, size, problem.alpha, problem.beta)
            report_step(problem.alpha, problem.beta, settings.tally[PRODUCTS])
        row = _turn_plane(slacks, scores, turns, problem.tol)
        if row < 0:
            break
        if steps == settings.max_iter:
            status = MAX_ITER
            break
        stage_pair(corral, size, points, problem.q, row, ZERO, lift)
        size, stayed = advance(corral, size, row, lift)
        if not stayed:
            status = STALLED
            break
        steps += 1
    spread_pairs(corral, size, problem.alpha, problem.beta)
    return status, steps


@kernel
def _first_plane(points: Floats, origin: Floats, mean: Floats, slacks: Floats) -> tuple[int, float]:
    """Set the slacks for the supporting plane whose normal is the mean of the rows.

    Return the row that touches this plane, and the value of the corral's added coordinate.
    """
    fill(mean, 0.0)
    for i in range(len(points)):
        add_multiple(mean, 1.0, points[i])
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


solve = CompiledSolver(entry_point(_lay_out, _solve))
