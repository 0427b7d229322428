"""The usual path of `fused`: the (s, q) scheme with a large q around one warm Wolfe corral.

Solve on a pool of about √(dℓ) points, at first a sample. Sweep all points once: either that proves
the answer, or its worst violators make the next pool. The optimum of a sample of k points leaves
about dℓ/k violators (Clarkson's lemma), so at this size the second pool usually holds them all.

These steps are compiled, and interpreted when the sweeps are shared among threads.
"""

from typing import Any, NamedTuple

import numpy as np

from polybench.fused.pool import Pool, gather, lift_pool, new_pool, seed, solve_pool
from polybench.fused.proof import RESOLUTION, STRIP, is_exact, measure
from polybench.fused.sweep import BLOCK, Found, sweep
from polybench.geometry.corral import Corral, back_substitute, new_corral
from polybench.geometry.host import PRODUCTS
from polybench.geometry.jit import ONE, ZERO, allocating_kernel, kernel, shared_steps
from polybench.geometry.problem import Floats, Indices, Points
from polybench.geometry.select import keep_lowest
from polybench.geometry.vectors import dot, dot_rows

POOL_BYTES = 2**23
# The first pool in units of √(dℓ), later pools in units of the expected number of violators, and
# the working set in units of d. The time changes little within a factor of two of each.
SAMPLE, POOL, WORKING = 1.5, 3, 3
# Between these reaches no square overflows or vanishes.
LEAST_REACH, MOST_REACH = 2.0**-400, 2.0**400
# With a support this much smaller than the reach, the error must be small beside the support too.
OUTLYING = 1024
# A distance that is tiny beside the extent should still have its leading digits.
SHARP = 1 - 2.0**-13
IDLE_SWEEPS = 3

# How an answer ends. UNDECIDED is within `tol`, but neither separated nor in contact.
APART, TOUCHING, UNDECIDED, DOUBTFUL, SLOW, OUT_OF_SWEEPS, OUT_OF_RANGE = range(7)
# An answer is a row of reals, with point_p, point_q, normal and shares after the figures, and a row
# of integers, with the support after the counts.
DISTANCE, LOWER_BOUND, GAP, OFFSET, FIGURES = range(5)
OUTCOME, SWEEPS, ENTERED, MULTIPLIED, SIZE, COUNTS = range(6)


class Aim(NamedTuple):
    tol: float = 0.0  # Zero asks for the exact answer.
    finite: bool = False  # The points are known to be finite.
    separation: bool = False  # Any plane between the hulls will do.
    warm: int = 0  # The answer's rows already hold a support of this size.
    most_sweeps: int = 10_000
    most_removed: int = 2**62  # From the corral, in one pool.


class Room(NamedTuple):
    corral: Corral
    pool: Pool
    working: Pool
    found: Found
    vectors: Floats  # The direction for each side, and a residual.
    scratch: Floats


@kernel
def _pool_size(wanted: float, n: int, d: int) -> int:
    """The cap on memory yields in high dimensions, where a pool must still hold a few corrals."""
    return min(n, max(64, min(int(wanted), max(POOL_BYTES // (8 * d), 4 * d))))


@kernel
def sample_size(n: int, d: int) -> int:
    wanted = SAMPLE * np.sqrt(d * n)
    return _pool_size(float(n) if n <= max(2 * wanted, 160) else wanted, n, d)


@kernel
def _keep_size(n: int, d: int, support: int) -> int:
    return _pool_size(POOL * (support + 2) * n / sample_size(n, d), n, d)


@allocating_kernel
def new_room(ell: int, m: int, d: int, sides: int) -> Room:
    corral, count, most = new_corral(d, sides, ell + m), ZERO, ZERO
    for n in (ell, m):
        if n:
            own = max(sample_size(n, d), min(n, 2 * _keep_size(n, d, d + sides)))
            count, most = count + own, max(most, own)
    count += len(corral.members)
    working = WORKING * d + 32
    pool, room = new_pool(count, d + sides), max(count + 16, min(most + BLOCK, max(ell, m) + 1))
    found = np.empty(room, np.int64), np.empty(room), np.empty(BLOCK), np.empty(2, np.int64)
    found[3][0] = found[3][1] = 0
    return Room(
        corral,
        pool,
        new_pool(working if len(pool.rows) > 2 * working else len(pool.rows) // 2, d + sides),
        found,
        np.empty((3, len(corral.normal))),
        np.empty((2, min(d, STRIP))),
    )


@shared_steps
def answer(
    room: Room,
    problem: tuple[Points, Points, int, Floats],
    centre: Floats,
    aim: Aim,
    threads: int,
    reals: Floats,
    integers: Indices,
) -> int:
    """The point of P nearest to `centre`, or the nearest pair if `centre` is a point of Q."""
    p, q, sides, boxes = problem
    corral, pool, found, d = room.corral, room.pool, room.found, len(centre)
    ell, m, tally = len(p), len(q) * (sides - 1), room.found[3]
    size, count = _first_pool(room, ell, m, aim.warm, reals[FIGURES + 3 * d :], integers[COUNTS:])
    reach = lift = lowest_p = lowest_q = 0.0
    sweeps = entered = idle = tally[PRODUCTS] = ZERO
    least, outcome = np.inf, APART
    while True:
        count = _pad(pool.rows, count)
        reach_p = gather(p, ZERO, centre, 1.0, pool, count)
        reach_q = gather(q, ell, centre, -1.0, pool, count) if sides == 2 else 0.0
        reach = max(reach, reach_p, reach_q)
        if not reach_p + reach_q < MOST_REACH or 0 < reach < LEAST_REACH:
            return OUT_OF_RANGE
        outgrown = not 0 < reach <= 16 * lift
        lift = max(reach, LEAST_REACH) if outgrown else lift
        lift_pool(pool, count, d, ell, lift)
        if outgrown:
            size = seed(corral, size, pool, lift, tally)
        goal = aim.tol / 4, 0.25 * aim.separation, aim.most_removed
        before = size
        size, moved = solve_pool(corral, size, pool, count, room.working, lift, *goal, tally)
        entered += moved
        distance, level_p, level_q = _direct(corral, lift, room.vectors)
        touching = not distance > RESOLUTION * lift
        if moved + before - size > aim.most_removed:
            outcome = SLOW
            break
        if touching and aim.finite:
            break

        keep_p, ceiling_p = _plan_sweep(room, size, count, ZERO, ell, sweeps, level_p, distance)
        keep_q, ceiling_q = _plan_sweep(room, size, count, ell, m, sweeps, level_q, distance)
        if touching:  # This sweep looks only for values that are not finite.
            ceiling_p = ceiling_q = -np.inf
        count = _append(pool.rows, ZERO, corral.members, size, ZERO)
        kept, lowest_p = sweep(
            threads, p, boxes, centre, room.vectors[0, :d], ceiling_p, keep_p, found
        )
        if kept >= 0 and sides == 2:
            count = _append(pool.rows, count, found[0], kept, ZERO)
            kept, lowest_q = sweep(
                threads, q, boxes, centre, room.vectors[1, :d], ceiling_q, keep_q, found
            )
        if kept < 0:
            return OUT_OF_RANGE
        count = _append(pool.rows, count, found[0], kept, ell * (sides - 1))
        sweeps += 1

        violation = max(level_p - lowest_p, level_q - lowest_q)
        if touching or violation <= 2 * RESOLUTION * lift or violation * distance <= aim.tol / 2:
            break
        if aim.separation and lowest_p + lowest_q > RESOLUTION * lift:
            break
        idle = ZERO if distance < least - RESOLUTION * lift / 16 else idle + 1
        least = min(least, distance)
        if (moved == 0 and sweeps > 1) or idle == IDLE_SWEEPS:
            break
        if sweeps == aim.most_sweeps:
            outcome = OUT_OF_SWEEPS
            break

    point_p, point_q = reals[FIGURES : FIGURES + d], reals[FIGURES + d : FIGURES + 2 * d]
    normal, residual = reals[FIGURES + 2 * d : FIGURES + 3 * d], room.vectors[2, :d]
    attained, extent, reproduces = 0.0, 0.0, False
    for attempt in range(3 if touching else 1):
        kept = _take_support(room, size, attempt, reals[FIGURES + 3 * d :], integers[COUNTS:])
        rows, shares = integers[COUNTS : COUNTS + kept], reals[FIGURES + 3 * d :][:kept]
        integers[SIZE] = kept
        if not _has_both_sides(rows, ell, sides):
            touching, reproduces = True, False
            break
        attained, extent, reproduces = measure(
            p, q, sides, centre, rows, shares, point_p, point_q, residual, room.scratch
        )
        if reproduces:
            break
    integers[SWEEPS], integers[ENTERED], integers[MULTIPLIED] = max(sweeps, ONE), entered, tally[0]
    for j in range(d):
        normal[j] = 0.0 if touching else room.vectors[0, j]
    if touching:
        reals[DISTANCE] = reals[LOWER_BOUND] = reals[GAP] = reals[OFFSET] = 0.0
        return TOUCHING if reproduces and outcome == APART else DOUBTFUL

    bound = min(lowest_p + lowest_q, attained)
    separated = bound > RESOLUTION * lift / 2
    reals[DISTANCE], reals[LOWER_BOUND] = attained, bound if separated else 0.0
    reals[GAP] = distance * max(0.0, level_p - lowest_p, level_q - lowest_q)
    reals[OFFSET] = dot(normal, centre, d) + (lowest_p - lowest_q) / 2
    if outcome != APART:
        return outcome
    if aim.tol and reals[GAP] <= aim.tol:
        return APART if separated else UNDECIDED
    exact = is_exact(attained, bound, min(reach, OUTLYING * extent)) and bound >= SHARP * attained
    return APART if separated and (exact or aim.separation) else DOUBTFUL


@allocating_kernel
def answer_each(
    p: Points,
    q: Points,
    sides: int,
    boxes: Floats,
    centres: Floats,
    fields: Any,
    reals: Floats,
    integers: Indices,
) -> None:
    """Fill a row of `reals` and `integers` for each centre. `fields` are those of an `Aim`."""
    room, aim = new_room(len(p), len(q) * (sides - 1), p.shape[1], sides), Aim(*fields)
    for k in range(len(centres)):
        integers[k, OUTCOME] = answer(
            room, (p, q, sides, boxes), centres[k], aim, ONE, reals[k], integers[k]
        )


@kernel
def _first_pool(
    room: Room, ell: int, m: int, warm: int, shares: Floats, support: Indices
) -> tuple[int, int]:
    """List the first support, and then a row from each of some equal stretches of each hull."""
    rows, weights, d = room.pool.rows, room.corral.weights, room.corral.d
    count = size = warm or room.corral.sides
    for k in range(size):
        rows[k], weights[k] = (support[k], shares[k]) if warm else (k * ell, 1.0)
    for first, n in ((ZERO, ell), (ell, m)):
        sample, offset = sample_size(n, d), 0.0
        for k in range(sample):  # The golden ratio's offsets follow no period in the data.
            rows[count + k] = first + (k if sample == n else int((k + offset) * (n / sample)) % n)
            offset += 0.6180339887498949 - (offset >= 0.3819660112501051)
        count += sample
    return size, count


@kernel
def _pad(rows: Indices, count: int) -> int:
    while count % 16:
        rows[count] = rows[count - 1]
        count += 1
    return count


@kernel
def _append(target: Indices, count: int, source: Indices, more: int, first: int) -> int:
    for k in range(more):
        target[count + k] = first + source[k]
    return count + more


@kernel
def _direct(corral: Corral, lift: float, vectors: Floats) -> tuple[float, float, float]:
    """Set each side's unit direction. Give the distance, and the score of each side's point."""
    d, normal = corral.d, corral.normal
    distance = np.sqrt(dot(normal, normal, d))
    unit = 1 / distance if distance > 0 else 0.0
    for j in range(d):
        vectors[0, j], vectors[1, j] = normal[j] * unit, -normal[j] * unit
    level_q = -normal[d + 1] * unit * lift if corral.sides == 2 else 0.0
    return distance, -normal[d] * unit * lift, level_q


@kernel
def _plan_sweep(
    room: Room, size: int, count: int, first: int, n: int, sweeps: int, level: float, length: float
) -> tuple[int, float]:
    """How many rows of a hull the next pool should get, and the score under which they lie.

    The sample's scores tell which ceiling keeps that many, in whatever order the rows are.
    """
    pool, spare_rows, spare = room.pool, room.found[0], room.found[1]
    if n == 0 or sample_size(n, room.corral.d) == n:
        return n, np.inf
    keep, own = _keep_size(n, room.corral.d, size), ZERO
    for i in range(count):
        spare[own] = pool.scores[i]
        own += first <= pool.rows[i] < first + n
    rank = min(int((keep / n if sweeps == 0 else 0.25) * own) + size, own - 1)
    return keep, level + max(keep_lowest(spare, spare_rows, own, rank + 1), 0.0) / length


@kernel
def _take_support(room: Room, size: int, attempt: int, shares: Floats, rows: Indices) -> int:
    """Copy out the corral's weights: as they are, then refined, and last without the negligible.

    A step of refinement makes the error small in each coordinate's own units.
    """
    corral, residual, kept = room.corral, room.vectors[2], 0
    if attempt == 1:
        for j in range(corral.d, len(residual)):
            residual[j] = 0.0
        dot_rows(corral.basis, size, residual, corral.trial)
        back_substitute(corral.triangle, size, corral.trial)
        for k in range(size):
            corral.weights[k] -= corral.trial[k]
    for k in range(size):
        rows[kept], shares[kept] = corral.members[k], corral.weights[k]
        kept += corral.weights[k] > (RESOLUTION if attempt == 2 else 0.0)
    return kept


@kernel
def _has_both_sides(rows: Indices, ell: int, sides: int) -> bool:
    in_p = 0
    for row in rows:
        in_p += row < ell
    return in_p > 0 and (sides == 1 or in_p < len(rows))
