"""The accelerated projected gradient method, restarted whenever its momentum points uphill.

A. Beck and M. Teboulle, SIAM Journal on Imaging Sciences 2 (2009), with the restart of B.
O'Donoghue and E. Candès, Foundations of Computational Mathematics 15 (2015); this is our reading of
them. Scores are linear in the weights, so those of the extrapolated point cost no scan.
"""

from typing import NamedTuple

import numpy as np

from polybench.compiler.arena import Arena, integers, matrix, reals
from polybench.compiler.host import spend
from polybench.compiler.jit import NO, ZERO, inlined_kernel, kernel, vector_kernel
from polybench.geometry.problem import Floats, Indices
from polybench.geometry.vectors import copy_into, dot
from polybench.solvers.compiled.contract import CompiledSolver, KernelSettings, Problem, entry_point
from polybench.solvers.compiled.gradient import curvature, simplex_level
from polybench.solvers.compiled.iterate import (
    Iterate,
    begin,
    block,
    extremes_of_both,
    finish,
    lay_out_iterate,
    refresh,
    report,
    square_apart,
)

# The curvature is estimated from below. Each estimate is multiplied by this factor.
SAFETY = 1.05
# A change of the residual below this share of its square is rounding, and shows no curvature.
SQUARED_NOISE = 1e-24


class Memory(NamedTuple):
    """The previous iterate, and the working arrays of a step."""

    weights: Floats
    scores: Floats
    residual: Floats
    ahead: Floats  # The extrapolated weights.
    descended: Floats  # The weights after the gradient step, before the projection.
    rows: Indices
    vectors: Floats


@inlined_kernel
def _solve(
    arrays: tuple[Iterate, Memory], settings: KernelSettings, problem: Problem
) -> tuple[int, int]:
    """Take steps until every block's gap is at most tol. The scores are always fresh."""
    iterate, memory = arrays
    count = begin(iterate, problem)
    steps = ZERO
    pace = 1.0
    momentum = 0.0
    lipschitz = SAFETY * curvature(iterate, memory.vectors)
    refresh(iterate, count)
    _remember(iterate, memory)
    while True:
        if settings.traced:
            report(iterate)
        first, last = extremes_of_both(iterate, count)
        can_improve = max(first.gap, last.gap) > problem.tol and lipschitz > 0
        if not can_improve or steps == settings.max_iter:
            return finish(iterate, settings, problem, steps)
        steps += 1
        count = _step(iterate, memory, count, momentum, lipschitz, problem.sides)
        restarts, moved = _compare(iterate, memory)
        refresh(iterate, count)
        shifted = square_apart(iterate.residual, memory.vectors[0])
        noise = SQUARED_NOISE * dot(iterate.residual, iterate.residual, len(iterate.residual))
        if shifted > lipschitz * moved + noise:  # The step met more curvature than was allowed for.
            lipschitz = SAFETY * min(2 * lipschitz, shifted / moved)
            restarts = True
        if restarts:
            pace = 1.0
        next_pace = (1 + np.sqrt(1 + 4 * pace * pace)) / 2
        momentum = (pace - 1) / next_pace
        pace = next_pace


@kernel
def _lay_out(arena: Arena, settings: KernelSettings, problem: Problem) -> tuple[Iterate, Memory]:
    iterate = lay_out_iterate(arena, settings, problem, NO)
    n, d = iterate.rows.shape
    return iterate, Memory(
        weights=reals(arena, n),
        scores=reals(arena, n),
        residual=reals(arena, d),
        ahead=reals(arena, n),
        descended=reals(arena, n),
        rows=integers(arena, n),
        vectors=matrix(arena, 3, d),
    )


@kernel
def _remember(iterate: Iterate, memory: Memory) -> None:
    """Copy the current iterate into `memory`, as the previous iterate of the next step."""
    copy_into(memory.weights, iterate.weights)
    copy_into(memory.scores, iterate.scores)
    copy_into(memory.residual, iterate.residual)


@kernel
def _step(
    iterate: Iterate, memory: Memory, count: int, momentum: float, lipschitz: float, sides: int
) -> int:
    """Extrapolate, take a gradient step and project. Return the size of the new support.

    The step sets the weights and the support. It leaves the residual of the extrapolated point in
    `memory.vectors[0]`.
    """
    weights = iterate.weights
    scores = iterate.scores
    descended = memory.descended
    length = 1 / lipschitz
    for i in range(len(weights)):
        memory.ahead[i] = weights[i] + momentum * (weights[i] - memory.weights[i])
    for i in range(len(weights)):
        gradient = scores[i] + momentum * (scores[i] - memory.scores[i])
        descended[i] = memory.ahead[i] - length * gradient
    for j in range(len(iterate.residual)):
        memory.vectors[0, j] = iterate.residual[j] + momentum * (
            iterate.residual[j] - memory.residual[j]
        )
    _remember(iterate, memory)

    found = ZERO
    for side in range(sides):
        # The level of any rows is a lower bound, and the old support's is nearly the right one.
        low, high = block(iterate, side)
        total = -1.0
        members = 0
        for row in iterate.support[:count]:
            if low <= row < high:
                total = total + descended[row]
                members = members + 1
                weights[row] = 0.0
        level, above = simplex_level(descended, low, high, total / members, memory.rows[found:])
        for row in memory.rows[found : found + above]:
            weights[row] = descended[row] - level
        found += above
    copy_into(iterate.support[:found], memory.rows)
    spend(iterate.tally, found, 4 * len(weights))
    return found


@vector_kernel
def _compare(iterate: Iterate, memory: Memory) -> tuple[bool, float]:
    """Return whether the momentum pointed uphill, and the gradient step's squared length."""
    against = square = 0.0
    for i in range(len(iterate.weights)):
        back = memory.ahead[i] - iterate.weights[i]
        against += back * (iterate.weights[i] - memory.weights[i])
        square += back * back
    return against > 0, square


solve = CompiledSolver(entry_point(_lay_out, _solve))
