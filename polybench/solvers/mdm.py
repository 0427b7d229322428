"""The Mitchell-Demyanov-Malozemov method, and ALT-MDM, which steps in each of two hulls by turns.

A step changes every score by a multiple of two columns of the Gram matrix. The same few points
trade weight again and again, so their columns are cached and most steps cost O(ℓ), not a scan.
"""

from typing import NamedTuple

import numpy as np

from polybench.geometry.jit import ZERO, kernel, span, vector_kernel
from polybench.geometry.problem import (
    MAX_ITERATIONS,
    Floats,
    Hulls,
    Indices,
    Solution,
    Weights,
    split_by_hull,
    stack_signed,
)
from polybench.geometry.scan import argmin, nearest_row, score
from polybench.geometry.vectors import add_rows

CACHE_BYTES = 2**29


class GramCache(NamedTuple):
    columns: Floats
    owners: Indices  # The point whose column fills each slot, or -1.
    last_used: Indices
    slots: Indices  # The slot of each point's column, or -1.
    origin: Floats


def solve(hulls: Hulls, tol: float, start: Weights | None = None) -> Solution:
    """Move weight from the worst supporting point to the best of all until Σδ < `tol`."""
    rows = stack_signed(hulls)
    n, d = rows.shape
    weights = _start_at_a_vertex(hulls) if start is None else np.concatenate(start)
    bounds = np.array([0, len(hulls[0]), n][: len(hulls) + 1])
    room = min(n, max(2, min(8 * (d + 1), CACHE_BYTES // (8 * n))))
    cache = GramCache(
        np.empty((room, n)), np.full(room, -1), np.full(room, -1), np.full(n, -1), np.zeros(d)
    )
    steps = _mdm(rows, bounds, weights, cache, tol)
    solution = Solution(split_by_hull(weights, hulls), inner_iterations=steps)
    if steps >= MAX_ITERATIONS:
        solution.status, solution.message = "max_iter", f"stopped after {steps} steps"
    return solution


def _start_at_a_vertex(hulls: Hulls) -> Floats:
    p = hulls[0]
    weights = np.zeros(sum(len(hull) for hull in hulls))
    i, _ = nearest_row(p, hulls[1][0] if len(hulls) == 2 else np.zeros(p.shape[1]))
    weights[i] = 1.0
    if len(hulls) == 2:
        weights[len(p) + nearest_row(hulls[1], p[i])[0]] = 1.0
    return weights


@kernel
def _fill_slot(cache: GramCache, rows: Floats, point: int) -> int:
    """Compute a point's Gram column in the slot that was used longest ago."""
    slot = 0
    for other in range(len(cache.owners)):
        if cache.last_used[other] < cache.last_used[slot]:
            slot = other
    if cache.owners[slot] >= 0:
        cache.slots[cache.owners[slot]] = -1
    cache.owners[slot], cache.slots[point] = point, slot
    score(rows, ZERO, cache.origin, rows[point], cache.columns[slot])
    return slot


@kernel
def _worst_supporting(scores: Floats, support: Indices, count: int, low: int, high: int) -> int:
    """The place in `support` of the highest score among the points low to high."""
    worst, highest = 0, -np.inf
    for place in range(count):
        point = support[place]
        if low <= point < high and scores[point] > highest:
            worst, highest = place, scores[point]
    return worst


@vector_kernel
def _mdm(rows: Floats, bounds: Indices, weights: Floats, cache: GramCache, tol: float) -> int:
    n, d = rows.shape
    sides = len(bounds) - 1
    columns, slots, last_used = cache.columns, cache.slots, cache.last_used
    scores, residual = np.empty(n), np.empty(d)
    support, count = np.empty(n, np.int64), ZERO
    for i in range(n):
        if weights[i] > 0:
            support[count] = i
            count += 1

    steps, refreshed_at, refresh = 0, 0, True
    while steps < MAX_ITERATIONS:
        if refresh:  # Updated scores drift, so only fresh ones may end the run.
            residual[:] = 0.0
            add_rows(rows, n, weights, 1.0, residual)
            score(rows, ZERO, cache.origin, residual, scores)
            refreshed_at, refresh = steps, False
        # ALT-MDM adds the other hull's δ at the same pair, if this one's alone would stop it.
        total, place, target = 0.0, 0, 0
        for turn in range(sides):
            low, high = bounds[(steps + turn) % sides], bounds[(steps + turn) % sides + 1]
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
        source = support[place]
        square = 0.0
        for j in range(d):
            square += (rows[source, j] - rows[target, j]) ** 2
        if square == 0 or not scores[source] > scores[target]:
            continue
        moved = min(weights[source], (scores[source] - scores[target]) / square)
        if not moved > 0:
            continue
        if weights[target] == 0:
            support[count] = target
            count += 1
        weights[target] += moved
        weights[source] -= moved
        if weights[source] == 0:
            count -= 1
            support[place] = support[count]
        a = slots[source] if slots[source] >= 0 else _fill_slot(cache, rows, source)
        last_used[a] = steps
        b = slots[target] if slots[target] >= 0 else _fill_slot(cache, rows, target)
        last_used[b] = steps
        for i in span(0, n):
            scores[i] += moved * (columns[b, i] - columns[a, i])
    return steps
