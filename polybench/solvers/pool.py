"""The inner levels of `fused`: one corral, fed by a working set, which a pool of points refills."""

import numpy as np

from polybench.geometry.jit import ZERO, kernel
from polybench.geometry.problem import Floats, Indices, Points
from polybench.geometry.scan import argmin
from polybench.geometry.vectors import add_rows, dot, dot_rows
from polybench.solvers.corral import advance, insert, new_corral, settle, sharpen

# A working set is spent when its worst violation has fallen to this part of what it was.
REFILL_AT = 0.3


@kernel
def gather(
    points: Points, rows: Indices, centre: Floats, side: int, scale: float, pool: Floats
) -> float:
    """Copy rows into the pool: centred, signed, divided by `scale` and lifted.

    Return the largest distance of a coordinate from the centre, which is NaN if any of them is.
    """
    d, factor, reach = len(centre), (1 - 2 * side) / scale, np.int64(0)
    for i in range(len(rows)):
        row = rows[i]
        for j in range(d):
            value = np.float64(points[row, j]) - centre[j]
            pool[i, j] = value * factor
            reach = max(reach, np.float64(abs(value)).view(np.int64))  # Sorts as the float does.
        for j in range(d, pool.shape[1]):
            pool[i, j] = 1.0 if j == d + side else 0.0
    return np.int64(reach).view(np.float64)


@kernel
def _refill(pool: Floats, scores: Floats, chosen: Indices, least: Floats, working: Floats) -> None:
    """Fill the working set, stored by columns, with the best of every len(chosen)-th pool row.

    That takes the worst violator and most of the next worst, without a sort or a branch. Their
    scores go to `least`.
    """
    room = len(chosen)
    for slot in range(room):
        chosen[slot], least[slot] = slot, scores[slot]
    for start in range(room, len(scores), room):
        rivals = scores[start : start + room]
        for slot in range(len(rivals)):
            rival, holder, row = rivals[slot], least[slot], chosen[slot]
            chosen[slot] = start + slot if rival < holder else row
            least[slot] = rival if rival < holder else holder
    for j in range(len(working)):
        for slot in range(room):
            working[j, slot] = pool[np.uint64(chosen[slot]), j]


@kernel
def solve_pool(
    pool: Floats,
    d: int,
    weights: Floats,
    gap: float,
    resolution: float,
    room: int,
    scores: Floats,
    normal: Floats,
) -> int:
    """Improve `weights` on the lifted rows of `pool`, and return how many points entered.

    Stop at `gap`, or when the distance is right to `resolution`. Leave the corral's normal in
    `normal`, and its products with the rows in `scores`.
    """
    n, width = pool.shape
    corral = new_corral(d, width - d, n, 1.0)
    size = ZERO
    for i in range(n):
        if weights[i] > 0:
            size = insert(corral, size, pool[i], i, weights[i])
    size = settle(corral, size)

    room = min(room, n)
    chosen, working, products = np.empty(room, np.int64), np.empty((width, room)), np.empty(room)
    entered, idle, moving, least = 0, 0, True, np.inf
    # Near the end the distance falls by less than rounding shows, so idleness needs patience.
    patience = 20 * width + 100
    while True:
        sharpen(corral, size)
        dot_rows(pool, n, corral.normal, scores)
        distance = np.sqrt(dot(corral.normal, corral.normal, d))
        worst, enough = -scores[argmin(scores)], max(gap, resolution * distance)
        if not (moving and worst > enough and distance > resolution and idle < patience):
            break
        _refill(pool, scores, chosen, products, working)
        spent = enough if room == n else max(enough, REFILL_AT * worst)
        slot, moving = argmin(products), False
        while idle < patience:
            size, stayed = advance(corral, size, pool[chosen[slot]], chosen[slot])
            if not stayed:
                break
            entered, moving = entered + 1, True
            square = dot(corral.normal, corral.normal, d)
            idle, least = (0, square) if square < least else (idle + 1, least)
            products[:] = 0.0
            add_rows(working, width, corral.normal, 1.0, products)
            slot = argmin(products)
            if -products[slot] <= spent or square <= resolution**2:
                break

    weights[:] = 0.0
    for k in range(size):
        weights[corral.members[k]] = corral.weights[k]
    for j in range(width):
        normal[j] = corral.normal[j]
    return entered
