"""Decide whether two hulls touch when the rounds leave that in doubt, and complete the proof.

The rule for inside puts a small box around each point, and the hulls touch if the hulls of these
boxes meet. A search in doubles comes first. If it finds neither weights nor a plane that clears
all the boxes, the boxes are searched in double-double arithmetic, which is far slower.
"""

from dataclasses import replace

import numpy as np

from polybench.fused.fallbacks.exact_distance import prove_distance
from polybench.fused.fallbacks.exact_pool import (
    ExactPool,
    Frame,
    box_scores,
    normal_of,
)
from polybench.fused.fallbacks.weight_search import NEAR_THE_LIMIT, search_weights
from polybench.fused.proof import (
    Measured,
    Proof,
    Support,
    clearance,
    contact_distance,
    has_each_side,
)
from polybench.fused.tolerances import (
    ALLOWED_MISS,
    FORGIVEN,
    MIXTURE_MISS,
    NOISE_WEIGHT,
    PAIR_NOISE,
    RESOLUTION,
)
from polybench.geometry.problem import SIGNS, Floats, Indices, Points

# From this value of d·support² on, the search in double-double takes a tenth of a second or more.
# The manual states this value, as the limit of the search.
LARGE = 2**22
# The units follow the support, so the search goes on for so many scans that find no new row.
IDLE_SCANS = 4


def prove_near_contact(
    hulls: tuple[Points, ...], centre: Floats, doubtful: Proof, tol: float | None
) -> Proof:
    """Return the proof for a problem that the rounds left `doubtful`."""
    start = doubtful.rows, doubtful.shares
    if not has_each_side(hulls, doubtful.rows):
        start = np.array([0, len(hulls[0])][: len(hulls)]), np.ones(len(hulls))
    pool = ExactPool(hulls, centre, start[0])
    if doubtful.lower_bound > 0:  # The hulls are apart, and only their distance is in doubt.
        return pool.charged(prove_distance(pool, start, doubtful.normal, tol))

    best, normal = search_weights(pool, start)
    is_negligible = not contact_distance(best.distance, best.extent)
    if best.miss <= ALLOWED_MISS and is_negligible:
        return pool.charged(best.in_contact(None))
    # This is the one documented limit of the search: a large support is searched less closely.
    miss = MIXTURE_MISS if is_large(len(start[0]), len(centre)) else FORGIVEN
    is_parted, _ = _check_boxes(pool, pool.rule_frame(best).origin, normal, miss)
    if is_negligible and is_large(len(best.rows), len(centre)):
        # Beside a flat hull no plane in doubles is exact enough, and double-double takes minutes.
        is_beside_flat = best.miss <= NEAR_THE_LIMIT and _is_flat(pool, best)
        if is_parted or is_beside_flat:
            return pool.charged(best.apart(normal, [0.0], None))

    pool.support = best.rows if best.miss <= NEAR_THE_LIMIT else start[0]
    proof = prove_distance(pool, start, doubtful.normal, tol)
    nearest = _best_of(pool, (proof.rows, proof.shares), np.full(len(centre), np.inf))
    if nearest.miss <= max(best.miss, ALLOWED_MISS) or best.miss > NEAR_THE_LIMIT:
        best = nearest
    if best.miss > ALLOWED_MISS and not is_parted:
        best, normal, is_parted = _search_boxes(pool, best)
    if best.miss <= ALLOWED_MISS:
        return pool.charged(best.in_contact(None, contact_distance(proof.distance, pool.extent)))

    # Far outliers can hide the plane from both searches. The nearest pair's plane must then serve.
    room = clearance(proof.normal, proof.point_q, nearest.extent)
    if not is_parted and proof.lower_bound <= room:
        proof.status = "stalled"
    parted = best.apart(normal, pool.scan(best.point_q, normal)[1], None)
    if parted.lower_bound > proof.lower_bound:  # In unlike units, only this plane may part them.
        bound = min(parted.lower_bound, proof.distance)
        proof = replace(proof, normal=normal, lower_bound=bound, offset=parted.offset)
    return pool.charged(proof)


def is_large(size: int, d: int) -> bool:
    """Return whether a support of this size makes the search in double-double arithmetic slow."""
    return d * size**2 >= LARGE


def _is_flat(pool: ExactPool, best: Measured) -> bool:
    """Return whether the support and a sample of 4d more rows lie in one plane, up to rounding."""
    d = len(pool.centre)
    samples = [hull[:: max(1, len(hull) // (4 * d))] for hull in pool.hulls]
    edges = np.vstack((pool.points(best.rows), *samples)) - best.point_q
    return bool(np.linalg.matrix_rank(edges / pool.rule_frame(best).units) < d)


def _search_boxes(pool: ExactPool, best: Measured) -> tuple[Measured, Floats, bool]:
    """Return the best weights, the last normal, and whether its plane clears all the boxes.

    The pool only grows, so the search must end. It may end with neither weights nor such a plane.
    """
    current = best
    idle = 0
    while True:
        origin, units, lift = pool.rule_frame(current)
        units = np.ldexp(0.5, np.frexp(units)[1])
        support, residual = pool.solve(Frame(origin, units, lift), FORGIVEN)
        current = _best_of(pool, support, units)
        best = min(best, current, key=lambda measured: measured.miss)
        # In a tiny unit, the residual's noise would tilt the plane. Make that noise face the rows.
        is_noise = np.abs(residual) < RESOLUTION * np.abs(residual).max()
        signs = np.sign(pool.points(pool.rows).sum(axis=0))
        normal = normal_of(residual / PAIR_NOISE + is_noise * signs, units)
        is_clear, lowest = _check_boxes(pool, origin, normal, FORGIVEN)
        idle += not pool.add(lowest)
        if best.miss <= ALLOWED_MISS or is_clear or idle == IDLE_SCANS:
            return best, normal, is_clear


def _best_of(pool: ExactPool, support: Support, units: Floats) -> Measured:
    """Measure the support with and without its lightest rows, and return what misses least.

    Weights that are only noise can spoil a zero. A row counts by its largest term in `units`.
    """
    rows, shares = support
    terms = np.maximum(shares, (shares[:, None] * np.abs(pool.points(rows)) / units).max(axis=1))
    choices = [terms > least for least in (RESOLUTION, NOISE_WEIGHT, 0.0)]
    tried = [pool.measured((rows[kept], shares[kept])) for kept in choices]
    return min(tried, key=lambda measured: measured.miss)


def _check_boxes(
    pool: ExactPool, origin: Floats, normal: Floats, miss: float
) -> tuple[bool, list[Indices]]:
    """Return whether a plane with this normal proves that all weights miss by more than `miss`.

    The second result lists, for each hull, the rows whose boxes reach lowest.
    """
    pool.scans += 1
    sides = zip(SIGNS, pool.hulls, strict=False)
    scores = [box_scores(hull, origin, sign * normal, miss) for sign, hull in sides]
    lowest = [np.argpartition(side, min(pool.keep, len(side) - 1))[: pool.keep] for side in scores]
    return sum(side.min() for side in scores) > 0, lowest
