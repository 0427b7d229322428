"""Compute a distance in double-double arithmetic, when doubles leave its bounds too far apart.

That happens near contact, in unlike units and beside far outliers. The error of the normal is then
one rounding divided by the distance, so rows that tie with the support look like violators.
"""

import math
from dataclasses import replace

import numpy as np

from polybench.fused.fallbacks.exact_pool import ExactPool, Frame, length_and_direction
from polybench.fused.proof import Measured, Proof, Support, is_exact
from polybench.fused.tolerances import MOST_TILT, OUTLYING, SHARP, UNIT_ROUNDOFF
from polybench.geometry.problem import SIGNS, Floats


def prove_distance(pool: ExactPool, start: Support, normal: Floats, tol: float | None) -> Proof:
    """Return the nearest pair, with the status `stalled` if its bounds are not close enough.

    The answer of the rounds, `start` and `normal`, is kept if its error is small beside the
    distance of a typical point.
    """
    measured = pool.measured(start)
    proof = measured.apart(normal, pool.scan(measured.point_q, normal)[1], None)
    is_sharp = proof.lower_bound > SHARP * proof.distance and not tol
    if is_sharp and is_exact(proof.distance, proof.lower_bound, pool.typical_extent()):
        return proof
    measured, proof = _nearest_pair(pool)
    near_extent = min(pool.extent, OUTLYING * max(measured.extent, pool.typical_extent()))
    if not is_exact(proof.distance, proof.lower_bound, near_extent):
        proof = max(proof, _tilted(pool, measured, proof.normal), key=lambda way: way.lower_bound)
    # An outlier excuses no loose bound.
    extent = pool.extent if proof.lower_bound >= SHARP * proof.distance else near_extent
    is_proved = proof.gap <= tol if tol else is_exact(proof.distance, proof.lower_bound, extent)
    return proof if is_proved else replace(proof, status="stalled")


def _nearest_pair(pool: ExactPool) -> tuple[Measured, Proof]:
    """Solve on the pool and add each scan's lowest rows to it, until none of them enters."""
    support, residual = pool.solve(_frame(pool))
    while True:
        measured = pool.measured(support)
        measured.distance = length_and_direction(measured.residual)[0]
        exact, normal = length_and_direction(residual if residual.any() else measured.residual)
        rows, lowests = pool.scan(measured.point_q, normal)
        if sum(lowests) > exact / 2 > 0:  # Rounding the weights would cost more digits.
            measured.distance = exact
        if pool.add(rows):
            support, residual = pool.solve(_frame(pool))
        if np.isin(support[0], measured.rows).all():
            return measured, measured.apart(normal, lowests, None)


def _frame(pool: ExactPool) -> Frame:
    """Return a frame that keeps the caller's units, with a lift that suits the typical point.

    For two hulls, the origin is the middle of the hull that has fewer rows in the pool.
    """
    points = pool.points(pool.rows)
    sides = np.split(points, [pool.count_in_p(pool.rows)])[: len(pool.hulls)]
    origin = pool.centre if len(sides) == 1 else np.median(min(sides[::-1], key=len), axis=0)
    lengths = np.abs(points - origin).max(axis=1)
    shortest = max(side.min() for side in np.split(lengths, [len(sides[0])])[: len(sides)])
    lift = math.ldexp(1.0, math.frexp(max(np.sort(lengths)[len(lengths) // 3], shortest))[1])
    return Frame(origin, np.ones(len(origin)), lift)


def _tilted(pool: ExactPool, measured: Measured, normal: Floats) -> Proof:
    """Turn the normal a little away from far points, whose scores its rounding decides."""
    points = measured.point_p, measured.point_q
    for _ in range(len(normal) + 1):
        rows, lowests = pool.scan(measured.point_q, normal)
        proof = measured.apart(normal, lowests, None)
        tilt = np.zeros(len(normal))
        for sign, hull, point, low in zip(SIGNS, pool.hulls, points, rows, strict=False):
            edges = sign * (hull[low] - point)
            edge = edges[np.argmin(edges @ normal)]
            length, direction = length_and_direction(edge)
            if -MOST_TILT * length < edge @ normal < 0:
                tilt += 2 * (UNIT_ROUNDOFF - direction @ normal) * direction
        if not tilt.any() or is_exact(proof.distance, proof.lower_bound, measured.extent):
            break
        normal = normal + tilt
    return proof
