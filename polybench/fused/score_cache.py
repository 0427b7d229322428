"""The scores of one scan, kept so that the next scan can skip most rows without reading them.

Suppose that a row x has the score s along the unit vector n, and lies within `width` of the line
along n. Along a unit vector at the angle θ from n, the row then scores at least s·cos θ - width·sin
θ.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from polybench.compiler.jit import ZERO, inlined_kernel, kernel, span
from polybench.compiler.lanes import LANES, load, muladd, pack, splat, totals, unpack, where_less
from polybench.fused.tolerances import CACHE_MARGIN, WIDTH_MARGIN
from polybench.geometry.problem import Floats, Points
from polybench.geometry.scan import four_rows, last_lanes, rows_in_lanes, scatter
from polybench.geometry.vectors import dot

# If the direction has turned further than this, hardly any row can be skipped.
LEAST_COSINE = 0.5
# Reading single rows costs this many times as much as reading all in order.
SCATTERED_COST = 3
# Places in `ScoreCache.figures`. The width is infinite while nothing is remembered.
WIDTH, BASE, UNIT, CACHE_FIGURES = range(4)


class ScoreCache(NamedTuple):
    """One hull's last full scan. A stored score is (score - BASE) / UNIT.

    `scores` is empty for a hull that is too small to gain from the cache.
    """

    scores: NDArray[np.float32]
    direction: Floats
    figures: Floats


@kernel
def start_recording(score_cache: ScoreCache, direction: Floats, level: float, unit: float) -> None:
    """Prepare to store scores. Subtracting `level` keeps the digits of the scores near it."""
    for j in range(len(direction)):
        score_cache.direction[j] = direction[j]
    score_cache.figures[BASE] = level
    score_cache.figures[UNIT] = unit


@inlined_kernel
def record(score_cache: ScoreCache, start: int, scores: Floats) -> None:
    """Store the scores of the rows from `start` on."""
    base = score_cache.figures[BASE]
    factor = 1 / score_cache.figures[UNIT]
    for place in span(ZERO, len(scores)):
        score_cache.scores[np.uint64(start) + place] = (scores[place] - base) * factor


@kernel
def bar_for(score_cache: ScoreCache, direction: Floats, level: float) -> float:
    """Return the stored score from which on a row cannot score below `level` along `direction`.

    The result is infinite if so many rows lie below it that a full scan is quicker.
    """
    width = score_cache.figures[WIDTH]
    if not width < np.inf:
        return np.inf
    cosine = dot(direction, score_cache.direction, len(direction))
    if not cosine > LEAST_COSINE:
        return np.inf
    square = 0.0
    for j in range(len(direction)):
        square += (direction[j] - cosine * score_cache.direction[j]) ** 2
    score = (level + width * (np.sqrt(square) + CACHE_MARGIN)) / cosine
    stored = (score - score_cache.figures[BASE]) / score_cache.figures[UNIT]
    bar = np.float32(stored + CACHE_MARGIN * abs(stored))
    below = np.int32(0)
    for row in range(len(score_cache.scores)):
        below = np.int32(below + np.int32(score_cache.scores[row] < bar))
    if SCATTERED_COST * below < len(score_cache.scores):
        return float(bar)
    return np.inf


@kernel
def score_and_measure(
    points: Points, start: int, centre: Floats, direction: Floats, out: Floats
) -> float:
    """Score rows as `geometry.scan.score` does, and return their greatest squared width.

    The points must lie in rows, and have more than four coordinates.
    """
    d = points.shape[1]
    whole = rows_in_lanes(points, start, len(out))
    apart = whole // LANES
    last = (d - 1) // LANES * LANES
    last_centre = last_lanes(centre, last)
    last_direction = last_lanes(direction, last)
    in_row = pack(1.0, last + 1 < d, last + 2 < d, last + 3 < d)
    widest = splat(0.0)
    for i in range(apart):
        a = b = c = e = aa = bb = cc = ee = splat(0.0)  # Four rows' scores, and their squares.
        for step in range(last // LANES):
            j = LANES * step
            w, x, y, z = four_rows(points, start + i, apart, j, load(centre, j))
            f = load(direction, j)
            a, b, c, e = muladd(w, f, a), muladd(x, f, b), muladd(y, f, c), muladd(z, f, e)
            aa, bb, cc, ee = muladd(w, w, aa), muladd(x, x, bb), muladd(y, y, cc), muladd(z, z, ee)
        w, x, y, z = four_rows(points, start + i, apart, last, last_centre)
        w, x, y, z = w * in_row, x * in_row, y * in_row, z * in_row
        f = last_direction
        scores = totals(muladd(w, f, a), muladd(x, f, b), muladd(y, f, c), muladd(z, f, e))
        squares = totals(muladd(w, w, aa), muladd(x, x, bb), muladd(y, y, cc), muladd(z, z, ee))
        scatter(scores, out, i, apart)
        widest = _widened(widest, scores, squares)
    for i in range(whole, len(out)):
        score = square = 0.0
        for j in range(d):
            value = points[start + i, j] - centre[j]
            score += value * direction[j]
            square += value * value
        out[i] = score
        widest = _widened(widest, splat(score), splat(square))
    first, second, third, fourth = unpack(widest)
    if not first + second + third + fourth < np.inf:
        return np.inf
    return max(first, second, third, fourth)


@inlined_kernel
def _widened(widest: Any, scores: Any, squares: Any) -> Any:
    """Raise `widest` to the squared widths of four rows. After an overflow it stays NaN."""
    widths = squares * splat(1 + WIDTH_MARGIN) - scores * scores
    return muladd(widths, splat(0.0), where_less(widest, widths, widths, widest))
