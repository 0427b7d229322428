"""The Mitchell-Demyanov-Malozemov method, and ALT-MDM, which steps in each of two hulls by turns.

A step changes every score by a multiple of two columns of the Gram matrix. The same few points
trade weight again and again, so their columns are cached and most steps cost O(ℓ), not a scan.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from polybench.geometry.host import PRODUCTS, report_step, spend
from polybench.geometry.jit import ZERO, allocating_kernel, kernel, vector_kernel
from polybench.geometry.lanes import load, muladd, splat, store
from polybench.geometry.problem import (
    MAX_ITER,
    MAX_ITERATIONS,
    OK,
    Floats,
    Hulls,
    Indices,
    Solution,
    Weights,
    origin_hull,
)
from polybench.geometry.scan import score, square_distances
from polybench.geometry.select import argmin
from polybench.geometry.vectors import padded

CACHE_BYTES = 2**29


class Room(NamedTuple):
    """The memory of a solve. The points of P, and then those of -Q, are numbered as one list."""

    stacked: Floats  # That list, if there are two hulls.
    weights: Floats
    scores: Floats
    support: Indices
    columns: Floats  # The cache.
    owners: Indices  # The point whose column fills each slot, or -1.
    last_used: Indices
    slots: Indices  # The slot of each point's column, or -1.
    vectors: Floats  # The origin, and the residual.
    tally: Indices
    max_iter: int
    traced: bool


@dataclass(frozen=True)
class Mdm:
    """Move weight from the worst supporting point to the best of all until Σδ < `tol`."""

    max_iter: int = MAX_ITERATIONS
    traced: bool = False

    def __call__(self, hulls: Hulls, tol: float, start: Weights | None = None) -> Solution:
        p, sides = hulls[0], len(hulls)
        q = hulls[1] if sides == 2 else origin_hull(p.shape[1])
        alpha = np.empty(len(p)) if start is None else start[0].copy()
        beta = np.ones(len(q)) if start is None or sides == 1 else start[1].copy()
        settings = sides, CACHE_BYTES, self.max_iter, self.traced
        status, steps, products = _alone(p, q, alpha, beta, start is not None, tol, *settings)
        solution = Solution((alpha, beta)[:sides], inner_iterations=steps)
        solution.passes = products / (len(p) + len(q) * (sides - 1))
        if status == MAX_ITER:
            solution.status, solution.message = "max_iter", f"stopped after {steps} steps"
        return solution


solve = Mdm()


@allocating_kernel
def new_room(
    ell: int, m: int, d: int, sides: int, cache_bytes: int, max_iter: int, traced: bool
) -> Room:
    n = ell + m * (sides - 1)
    slots = min(n, max(2, min(8 * (d + 1), cache_bytes // (8 * n))))
    scores, vectors, tally = np.empty(padded(n)), np.empty((2, d)), np.empty(2, np.int64)
    tally[0] = tally[1] = 0
    for i in range(n, padded(n)):
        scores[i] = 0.0
    for j in range(d):
        vectors[0, j] = 0.0
    return Room(
        np.empty((n * (sides - 1), d)),
        np.empty(n),
        scores,
        np.empty(n, np.int64),
        np.empty((slots, padded(n))),
        np.empty(slots, np.int64),
        np.empty(slots, np.int64),
        np.empty(n, np.int64),
        vectors,
        tally,
        max_iter,
        traced,
    )


@allocating_kernel
def _alone(
    p: Floats,
    q: Floats,
    alpha: Floats,
    beta: Floats,
    warm: bool,
    tol: float,
    sides: int,
    cache_bytes: int,
    max_iter: int,
    traced: bool,
) -> tuple[int, int, int]:
    room = new_room(len(p), len(q), p.shape[1], sides, cache_bytes, max_iter, traced)
    status, steps = solve_in(room, p, q, alpha, beta, warm, tol)
    return status, steps, room.tally[PRODUCTS]


@kernel
def solve_in(
    room: Room, p: Floats, q: Floats, alpha: Floats, beta: Floats, warm: bool, tol: float
) -> tuple[int, int]:
    """Put the weights in `alpha` and `beta`, and give the status and the number of steps."""
    weights, ell, n = room.weights, len(p), len(room.weights)
    for i in range(n):
        weights[i] = (alpha[i] if i < ell else beta[i - ell]) if warm else 0.0
        room.slots[i] = -1
    for slot in range(len(room.owners)):
        room.owners[slot] = room.last_used[slot] = -1
    for i in range(len(room.stacked)):
        for j in range(p.shape[1]):
            room.stacked[i, j] = p[i, j] if i < ell else -q[i - ell, j]
    if not warm:  # Start at the vertex nearest the other hull's.
        square_distances(p, q[0], room.scores[:ell])
        first = argmin(room.scores[:ell])
        weights[first] = 1.0
        if n > ell:
            square_distances(q, p[first], room.scores[ell:n])
            weights[ell + argmin(room.scores[ell:n])] = 1.0
        spend(room.tally, n, n * p.shape[1])

    steps = _descend(room, room.stacked if n > ell else p, ell, tol)
    beta[0] = 1.0
    _normalise(weights[:ell], alpha)
    _normalise(weights[ell:], beta)
    return MAX_ITER if steps >= room.max_iter else OK, steps


@kernel
def _normalise(weights: Floats, out: Floats) -> None:
    """Many steps leave the sum a few roundings from one."""
    total = 0.0
    for i in range(len(weights)):
        total += weights[i]
    for i in range(len(weights)):
        out[i] = weights[i] / total


@kernel
def _fill_slot(room: Room, rows: Floats, point: int) -> int:
    """Compute a point's Gram column in the slot that was used longest ago."""
    slot, (n, d) = 0, rows.shape
    for other in range(len(room.owners)):
        if room.last_used[other] < room.last_used[slot]:
            slot = other
    if room.owners[slot] >= 0:
        room.slots[room.owners[slot]] = -1
    room.owners[slot], room.slots[point] = point, slot
    store(room.columns, (slot, padded(n) - 4), splat(0.0))
    score(rows, ZERO, room.vectors[0], rows[point], room.columns[slot, :n])
    spend(room.tally, n, n * d)
    return slot


@kernel
def _refresh(room: Room, rows: Floats, count: int) -> None:
    residual, (n, d) = room.vectors[1], rows.shape
    for j in range(d):
        residual[j] = 0.0
    for point in room.support[:count]:
        for j in range(d):
            residual[j] += room.weights[point] * rows[point, j]
    score(rows, ZERO, room.vectors[0], residual, room.scores[:n])
    spend(room.tally, n, n * d)


@kernel
def _worst_supporting(scores: Floats, support: Indices, count: int, low: int, high: int) -> int:
    """The place in `support` of the highest score among the points low to high."""
    worst, highest = 0, -np.inf
    for place in range(count):
        point = support[place]
        if low <= point < high and scores[np.uint64(point)] > highest:
            worst, highest = place, scores[np.uint64(point)]
    return worst


@kernel
def _descend(room: Room, rows: Floats, ell: int, tol: float) -> int:
    n, d = rows.shape
    sides = 2 if n > ell else 1
    weights, scores, support, columns = room.weights, room.scores, room.support, room.columns
    count = ZERO
    for i in range(n):
        if weights[i] > 0:
            support[count] = i
            count += 1

    steps, refreshed_at, reported_at, refresh = 0, 0, -1, True
    while steps < room.max_iter:
        if refresh:  # Updated scores drift, so only fresh ones may end the run.
            _refresh(room, rows, count)
            refreshed_at, refresh = steps, False
        if room.traced and steps > reported_at:
            report_step(weights[:ell], weights[ell:], room.tally[PRODUCTS])
            reported_at = steps
        # ALT-MDM adds the other hull's δ at the same pair, if this one's alone would stop it.
        total, place, target = 0.0, ZERO, ZERO
        for turn in range(sides):
            low, high = (ell, n) if (steps + turn) & (sides - 1) else (ZERO, ell)
            worst = _worst_supporting(scores, support, count, low, high)
            best = low + argmin(scores[low:high])
            total += scores[support[worst]] - scores[best]
            if turn == 0:
                place, target = worst, best
            if total >= tol:
                break
        if not total >= tol:
            if refreshed_at == steps:
                break
            refresh = True
            continue

        steps += 1
        spend(room.tally, ZERO, 2 * n + d)
        source = support[place]
        if not scores[source] > scores[target]:
            continue
        square = _square_apart(rows[source], rows[target])
        moved = min(weights[source], (scores[source] - scores[target]) / square)
        if square == 0 or not moved > 0:
            continue
        if weights[target] == 0:
            support[count] = target
            count += 1
        weights[target] += moved
        weights[source] -= moved
        if weights[source] == 0:
            count -= 1
            support[place] = support[count]
        a = room.slots[source] if room.slots[source] >= 0 else _fill_slot(room, rows, source)
        room.last_used[a] = steps
        b = room.slots[target] if room.slots[target] >= 0 else _fill_slot(room, rows, target)
        room.last_used[b] = steps
        for quad in range(len(scores) >> 2):
            change = load(columns, (b, 4 * quad)) - load(columns, (a, 4 * quad))
            store(scores, 4 * quad, muladd(splat(moved), change, load(scores, 4 * quad)))
    return steps


@vector_kernel
def _square_apart(a: Floats, b: Floats) -> float:
    total = 0.0
    for j in range(len(a)):
        total += (a[j] - b[j]) * (a[j] - b[j])
    return total
