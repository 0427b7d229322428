"""Solve the problem on a pool, whose worst violators refill the working set.

A pool is scored on its sketch, a copy in single precision that fits a faster cache. Scores that are
too near zero for the sketch to judge are computed again from the caller's points.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from polybench.compiler.host import spend
from polybench.compiler.jit import ZERO, inlined_kernel, kernel
from polybench.compiler.lanes import (
    BAND,
    LANES,
    absolute,
    larger,
    load,
    load_band,
    muladd,
    pack,
    splat,
    splat_band,
    store,
    totals,
    unpack,
)
from polybench.fused.problem import HullProblem
from polybench.fused.tolerances import LARGEST_SINGLE, OTHER_ROUNDINGS, SINGLE_ROUNDOFF
from polybench.fused.working import (
    ENTRIES,
    GAVE_UP,
    CorralState,
    StoppingRule,
    WorkingSet,
    allowed_violation,
    improve,
    is_in_range,
    load_rows,
    patience,
    working_size,
)
from polybench.geometry.corral import Corral, sharpen
from polybench.geometry.problem import Floats, Indices, Points
from polybench.geometry.scan import ROWS_AHEAD, last_lanes, lies_in_rows, prefetch_row, score_row
from polybench.geometry.select import argmin, largest
from polybench.geometry.vectors import dot

Singles = NDArray[np.float32]

# A working set is refilled when its worst violation has fallen to this share of its first value.
REFILL_AT = 0.3


class Pool(NamedTuple):
    """The rows of a pool, with their scores and their sketch. The rows fill whole bands.

    A row of the `sketch` is a point minus its side's anchor, divided by the lift, and padded to
    whole bands. The anchor is one of the side's points, which keeps the digits of a hull far from
    the centre.
    """

    rows: Indices
    scores: Floats
    sketch: Singles
    normal: Singles
    anchors: Floats


@kernel
def solve_pool(
    corral: Corral,
    state: CorralState,
    pool: Pool,
    room: WorkingSet,
    problem: HullProblem,
    stopping: StoppingRule,
    tally: Indices,
) -> CorralState:
    """Improve the corral on the pool, using `room` for the working sets.

    It stops when the stopping rule is met, or when the distance is right to the resolution. Unless
    the hulls touch, the pool's scores are up to date at the end.
    """
    square = dot(corral.normal, corral.normal, corral.d)
    if tally[GAVE_UP] or allowed_violation(stopping, square, state.lift) == np.inf:
        return state
    unit = state.lift
    extent = _draw_sketch(pool, problem, corral.members[: state.size], unit)
    least_square = np.inf
    entries_at_least = tally[ENTRIES]
    goes_on = True
    while True:
        sharpen(corral, state.size)
        square = dot(corral.normal, corral.normal, corral.d)
        if square < least_square:
            least_square = square
            entries_at_least = tally[ENTRIES]
        enough = allowed_violation(stopping, square, state.lift)
        if enough == np.inf:
            return state
        blur = _estimate_scores(pool, problem, corral.normal, state.lift, unit, extent, tally)
        violation = -pool.scores[argmin(pool.scores)]
        if not violation > enough + blur:
            _confirm_scores(pool, problem, corral.normal, state.lift, blur, tally)
            violation = -pool.scores[argmin(pool.scores)]
        is_idle = tally[ENTRIES] - entries_at_least >= patience(corral.d)
        if is_idle or not (goes_on and violation > enough):
            return state

        length = min(working_size(state.size), len(pool.rows))
        working = WorkingSet(room.panels, room.rows[:length], room.scores[:length])
        _choose_working(pool, working)
        state = load_rows(working, problem, corral, state, tally)
        if not is_in_range(state.reach):
            return state
        state, goes_on = improve(corral, state, working, stopping, REFILL_AT, tally)


@inlined_kernel
def _draw_sketch(pool: Pool, problem: HullProblem, members: Indices, unit: float) -> float:
    """Fill the sketch, with a member of each side as its anchor. Return a bound on its values."""
    anchor_p = anchor_q = ZERO
    for member in members:
        if member < len(problem.p):
            anchor_p = member
        else:
            anchor_q = member - len(problem.p)
    for j in range(len(problem.centre)):
        pool.anchors[0, j] = problem.p[anchor_p, j]
        pool.anchors[1, j] = problem.q[anchor_q, j]
    extent = _sketch_hull(problem.p, ZERO, pool.anchors[0], 1 / unit, pool)
    if problem.sides == 2:
        extent += _sketch_hull(problem.q, len(problem.p), pool.anchors[1], -1 / unit, pool)
    return extent


@kernel
def _sketch_hull(points: Points, first: int, anchor: Floats, factor: float, pool: Pool) -> float:
    """Sketch the pool's rows that belong to one hull, and return a bound on their values.

    The hull's rows are numbered from `first`.
    """
    d = points.shape[1]
    width = len(pool.normal)
    last = (d - 1) // LANES * LANES
    last_anchor = last_lanes(anchor[:d], last)
    factors = splat(factor)
    last_factors = factors * pack(1.0, last + 1 < d, last + 2 < d, last + 3 < d)
    # A row's last lanes reach into the next rows, so the last rows of all are read singly.
    rows_in_lanes = len(points) - LANES if lies_in_rows(points) else 0
    extents = splat(0.0)
    for place in range(len(pool.rows)):
        row = pool.rows[place] - first
        if not 0 <= row < len(points):
            continue
        prefetch_row(points, pool.rows[min(place + ROWS_AHEAD, len(pool.rows) - 1)] - first)
        start = place * width
        store(pool.sketch, start + width - BAND, splat_band(np.float32(0)))
        if row < rows_in_lanes:
            values = (load(points, (row, last)) - last_anchor) * last_factors
            store(pool.sketch, start + last, values)
            in_row = absolute(values)
            for step in range(last // LANES):
                j = LANES * step
                values = (load(points, (row, j)) - load(anchor, j)) * factors
                store(pool.sketch, start + j, values)
                in_row = larger(in_row, values)
            extents = larger(extents, in_row)
        else:
            for j in range(d):
                value = (points[row, j] - anchor[j]) * factor
                pool.sketch[start + j] = value
                extents = larger(extents, splat(value))
    return max(unpack(extents))


@kernel
def _estimate_scores(
    pool: Pool,
    problem: HullProblem,
    normal: Floats,
    lift: float,
    unit: float,
    extent: float,
    tally: Indices,
) -> float:
    """Score the sketch along the corral's `normal`, and return a bound on the scores' errors."""
    d = len(problem.centre)
    width = len(pool.normal)
    longest = largest(normal[:d])
    normal_sum = 0.0
    for j in range(width):
        pool.normal[j] = normal[j] / longest if j < d else 0.0
        normal_sum += abs(pool.normal[j])
    scale = longest * unit
    for quad in range(len(pool.rows) // LANES):
        start = LANES * quad * width
        a = b = c = e = splat_band(np.float32(0))
        for step in range(width // BAND):
            at = start + BAND * step
            factors = load_band(pool.normal, BAND * step)
            a = muladd(load_band(pool.sketch, at), factors, a)
            b = muladd(load_band(pool.sketch, at + width), factors, b)
            c = muladd(load_band(pool.sketch, at + 2 * width), factors, c)
            e = muladd(load_band(pool.sketch, at + 3 * width), factors, e)
        store(pool.scores, LANES * quad, totals(a, b, c, e) * splat(scale))
    spend(tally, len(pool.rows), len(pool.rows) * d)

    anchor_p = score_row(pool.anchors, ZERO, problem.centre, normal) + normal[d] * lift
    anchor_q = 0.0
    if problem.sides == 2:
        anchor_q = normal[d + 1] * lift - score_row(pool.anchors, ZERO + 1, problem.centre, normal)
    for place in range(len(pool.rows)):
        pool.scores[place] += anchor_p if pool.rows[place] < len(problem.p) else anchor_q
    if not extent < LARGEST_SINGLE:
        return np.inf
    roundings = width // BAND + OTHER_ROUNDINGS
    return roundings * SINGLE_ROUNDOFF * extent * normal_sum * scale


@kernel
def _confirm_scores(
    pool: Pool, problem: HullProblem, normal: Floats, lift: float, blur: float, tally: Indices
) -> None:
    """Compute again in doubles each score that may be negative, given errors up to `blur`."""
    d = len(problem.centre)
    ell = len(problem.p)
    confirmed = ZERO
    for place in range(len(pool.rows)):
        if not pool.scores[place] > blur:
            row = pool.rows[place]
            if row < ell:
                score = normal[d] * lift + score_row(problem.p, row, problem.centre, normal)
            else:
                score = normal[d + 1] * lift - score_row(
                    problem.q, row - ell, problem.centre, normal
                )
            pool.scores[place] = score
            confirmed += 1
    spend(tally, confirmed, confirmed * d)


@kernel
def _choose_working(pool: Pool, working: WorkingSet) -> None:
    """Fill the working set with low rows of the pool, without a sort or a branch.

    With n slots, slot k gets the lowest of the rows k, k + n, k + 2n and so on. That takes the
    worst violator, and most of the next worst.
    """
    capacity = len(working.rows)
    for slot in range(capacity):
        working.rows[slot] = pool.rows[slot]
        working.scores[slot] = np.inf
    for start in range(0, len(pool.rows), capacity):
        rows = pool.rows[start : start + capacity]
        scores = pool.scores[start : start + capacity]
        for slot in range(len(rows)):
            row, score = rows[slot], scores[slot]
            holder, least = working.rows[slot], working.scores[slot]
            working.rows[slot] = row if score < least else holder
            working.scores[slot] = score if score < least else least
