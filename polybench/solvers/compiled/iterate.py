"""The state of a first-order method: weights on one list of rows, and the scores of the rows.

The rows of P and then those of -Q form the list, and each hull is a *block* of it. The *residual* v
is the rows' weighted sum, and a row's *score* is its product with v. A step changes the scores by a
multiple of a few columns of the Gram matrix. The same few rows trade weight again and again, so
their columns are cached and most steps cost O(ℓ), not a scan.
"""

from typing import NamedTuple

import numpy as np

from polybench.compiler.arena import Arena, integers, matrix, reals
from polybench.compiler.host import PRODUCTS, report_step
from polybench.compiler.jit import ONE, ZERO, inlined_kernel, kernel, vector_kernel
from polybench.compiler.lanes import LANES, load, muladd, padded, splat, store
from polybench.geometry.problem import MAX_ITER, OK, Floats, Indices
from polybench.geometry.select import argmin
from polybench.geometry.vectors import add_multiple, copy_into, fill
from polybench.solvers.compiled.contract import KernelSettings, Problem
from polybench.solvers.compiled.scans import nearest_row, score_all

# The most memory for cached columns.
CACHE_BYTES = 2**29
# An answer rests on d + 1 rows, and the steps towards it visit a few times as many.
COLUMNS_PER_VERTEX = 8


class Iterate(NamedTuple):
    """The weights and scores of a first-order method, and its cache of Gram columns.

    The size of the support is passed separately as `count`, because a kernel cannot change a tuple.
    """

    rows: Floats
    ell: int  # The rows of the first block.
    weights: Floats
    scores: Floats  # Padded with zeros to whole lanes, as each column is.
    support: Indices  # The rows that have weight, in no order.
    origin: Floats
    residual: Floats
    columns: Floats
    owners: Indices  # The row whose column fills each slot, or -1.
    last_used: Indices  # When each slot was last used.
    slots: Indices  # The slot of each row's column, or -1.
    tally: Indices


@kernel
def lay_out_iterate(
    arena: Arena, settings: KernelSettings, problem: Problem, caches: bool
) -> Iterate:
    """Reserve the arrays of an iterate. It gets slots for columns only if `caches` is true."""
    ell, d = problem.p.shape
    two = problem.sides == 2
    n = ell + len(problem.q) if two else ell
    slots = 0
    if caches:  # A step holds a column for each end of its direction, so there are at least two.
        slots = min(n, max(2, min(COLUMNS_PER_VERTEX * (d + 1), CACHE_BYTES // (8 * n))))
    return Iterate(
        rows=matrix(arena, n, d) if two else problem.p,
        ell=ell,
        weights=reals(arena, n),
        scores=reals(arena, padded(n)),
        support=integers(arena, n),
        origin=reals(arena, d),
        residual=reals(arena, d),
        owners=integers(arena, slots),
        last_used=integers(arena, slots),
        slots=integers(arena, n),
        columns=matrix(arena, slots, padded(n)),
        tally=settings.tally,
    )


@kernel
def begin(iterate: Iterate, problem: Problem) -> int:
    """Set the rows and the starting weights, but no scores. Return the size of the support.

    Without given weights, each hull starts at its point that is nearest to a point of the other
    hull.
    """
    p = problem.p
    q = problem.q
    weights = iterate.weights
    ell = iterate.ell
    n, d = iterate.rows.shape
    fill(iterate.scores[n:], 0.0)
    fill(iterate.origin, 0.0)
    for indices in iterate.slots, iterate.owners, iterate.last_used:
        fill(indices, -1)
    if n > ell:
        for i in range(n):
            for j in range(d):
                iterate.rows[i, j] = p[i, j] if i < ell else -q[i - ell, j]
    if problem.warm:
        copy_into(weights[:ell], problem.alpha)
        copy_into(weights[ell:], problem.beta)
    else:
        fill(weights, 0.0)
        first = nearest_row(p, q[0], iterate.scores[:ell], iterate.tally)
        weights[first] = 1.0
        if n > ell:
            weights[ell + nearest_row(q, p[first], iterate.scores[ell:n], iterate.tally)] = 1.0
    count = ZERO
    for i in range(n):
        if weights[i] > 0:
            iterate.support[count] = i
            count += 1
    return count


@kernel
def finish(
    iterate: Iterate, settings: KernelSettings, problem: Problem, steps: int
) -> tuple[int, int]:
    """Write the weights into the problem, and return the status and the number of steps."""
    problem.beta[0] = 1.0
    _normalise(iterate.weights[: iterate.ell], problem.alpha)
    _normalise(iterate.weights[iterate.ell :], problem.beta)
    return MAX_ITER if steps >= settings.max_iter else OK, steps


@kernel
def _normalise(weights: Floats, out: Floats) -> None:
    """Write the weights to `out`, scaled to sum to one. Many steps let their sum drift."""
    total = 0.0
    for i in range(len(weights)):
        total += weights[i]
    for i in range(len(weights)):
        out[i] = weights[i] / total


@kernel
def report(iterate: Iterate) -> None:
    """Pass the current weights to the trace."""
    report_step(
        iterate.weights[: iterate.ell], iterate.weights[iterate.ell :], iterate.tally[PRODUCTS]
    )


@inlined_kernel
def block(iterate: Iterate, side: int) -> tuple[int, int]:
    """Return the first row of a side's block, and the row after its last."""
    if side:
        return iterate.ell, len(iterate.rows)
    return ZERO, iterate.ell


@kernel
def refresh(iterate: Iterate, count: int) -> None:
    """Compute the residual and all scores from the weights, which removes their drift."""
    fill(iterate.residual, 0.0)
    for row in iterate.support[:count]:
        add_multiple(iterate.residual, iterate.weights[row], iterate.rows[row])
    score_all(iterate.rows, iterate.origin, iterate.residual, iterate.scores, iterate.tally)


@inlined_kernel
def slot_of(iterate: Iterate, row: int, stamp: int) -> int:
    """Return the slot of `columns` that holds this row's products, computing them if needed."""
    slot = iterate.slots[row]
    if slot < 0:
        slot = _fill_slot(iterate, row)
    iterate.last_used[slot] = stamp
    return slot


@kernel
def _fill_slot(iterate: Iterate, row: int) -> int:
    """Compute a row's column in the slot that was used longest ago, and return that slot."""
    slot = 0
    for other in range(len(iterate.owners)):
        if iterate.last_used[other] < iterate.last_used[slot]:
            slot = other
    if iterate.owners[slot] >= 0:
        iterate.slots[iterate.owners[slot]] = -1
    iterate.owners[slot] = row
    iterate.slots[row] = slot
    column = iterate.columns[slot]
    store(column, len(column) - LANES, splat(0.0))
    score_all(iterate.rows, iterate.origin, iterate.rows[row], column, iterate.tally)
    return slot


@inlined_kernel
def move_weight(iterate: Iterate, count: int, place: int, target: int, step: int) -> int:
    """Move the best amount of weight from `support[place]` to the row `target`.

    Both rows are in the same block. The step updates the weights, the scores and the support, and
    returns the new size of the support.
    """
    weights = iterate.weights
    scores = iterate.scores
    source = iterate.support[place]
    if not scores[source] > scores[target]:
        return count
    square = square_apart(iterate.rows[source], iterate.rows[target])
    moved = min(weights[source], (scores[source] - scores[target]) / square)
    if square == 0 or not moved > 0:
        return count
    if weights[target] == 0:
        iterate.support[count] = target
        count += 1
    weights[target] += moved
    weights[source] -= moved
    if weights[source] == 0:
        count -= 1
        iterate.support[place] = iterate.support[count]
    if not len(iterate.columns):
        for j in range(len(iterate.residual)):
            iterate.residual[j] += moved * (iterate.rows[target, j] - iterate.rows[source, j])
        score_all(iterate.rows, iterate.origin, iterate.residual, scores, iterate.tally)
        return count
    leaving = slot_of(iterate, source, 2 * step)
    entering = slot_of(iterate, target, 2 * step + 1)
    for quad in range(len(scores) // LANES):
        i = LANES * quad
        change = load(iterate.columns, (entering, i)) - load(iterate.columns, (leaving, i))
        store(scores, i, muladd(splat(moved), change, load(scores, i)))
    return count


@vector_kernel
def square_apart(a: Floats, b: Floats) -> float:
    """Return |a - b|²."""
    total = 0.0
    for j in range(len(a)):
        total += (a[j] - b[j]) * (a[j] - b[j])
    return total


class Extremes(NamedTuple):
    """A block's row of least score, and its row of greatest score among those with weight."""

    best: int
    worst_place: int  # In `support`.
    gap: float  # How far the best row's score lies below that of the block's own point.
    excess: float  # How far the worst row's lies above it.


@inlined_kernel
def extremes_of_both(iterate: Iterate, count: int) -> tuple[Extremes, Extremes]:
    """Return the extremes of the first and the last block. One hull is both of them."""
    first = extremes(iterate, count, ZERO)
    if len(iterate.rows) == iterate.ell:
        return first, first
    return first, extremes(iterate, count, ONE)


@inlined_kernel
def extremes(iterate: Iterate, count: int, side: int) -> Extremes:
    low, high = block(iterate, side)
    best = low + argmin(iterate.scores[low:high])
    level = 0.0
    worst = ZERO
    highest = -np.inf
    for place in range(count):
        row = np.uint64(iterate.support[place])
        if low <= iterate.support[place] < high:
            level += iterate.weights[row] * iterate.scores[row]
            if iterate.scores[row] > highest:
                worst = place
                highest = iterate.scores[row]
    return Extremes(best, worst, level - iterate.scores[best], highest - level)
