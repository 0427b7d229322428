"""The path for answers that doubles leave in doubt: near contact, unlike units, far outliers.

Near contact the normal's error is the rounding unit over the distance, and points that tie with the
support cannot be told from violators. So the pools are solved in twice the precision. Whether the
hulls touch does not depend on the units, so if that is still open it is asked again in units that
suit each coordinate, and last with the slack that the rule for inside grants each point.
"""

from dataclasses import replace

import numpy as np

from polybench.fused.fallbacks.exact_pool import ExactPool, length_and_direction, normal_of
from polybench.fused.fallbacks.weight_search import search_weights
from polybench.fused.proof import Measured, Proof, Support, clearance, contact_distance, is_exact
from polybench.fused.tolerances import (
    ALLOWED_MISS,
    FORGIVEN,
    MIXTURE_MISS,
    MOST_TILT,
    NOISE_WEIGHT,
    OUTLYING,
    RESOLUTION,
    SAFE_MISS,
    SHARP,
)
from polybench.geometry.bounds import corners
from polybench.geometry.problem import SIGNS, Floats, Points

# The units follow the support, which they change in turn. It has settled by the third try.
RESCALINGS = 3
# From this value of d·support² on, the search in double-double takes a tenth of a second or more.
LARGE = 2**22
BLOCK_ROWS = 2**14


def prove_near_contact(
    hulls: tuple[Points, ...], centre: Floats, doubtful: Proof, tol: float | None
) -> Proof:
    """Settle an answer that the rounds left in doubt, starting from its support."""
    pool = ExactPool(hulls, centre, doubtful.rows)
    may_touch = doubtful.lower_bound == 0 and pool.has_each_side(doubtful.rows)
    proof = _in_doubles(pool, doubtful) if may_touch else None
    return _with_work(proof, pool) if proof else prove_in_pairs(pool, tol)


def _with_work(proof: Proof, pool: ExactPool) -> Proof:
    return replace(proof, outer_loops=pool.scans, passes=pool.passes)


def is_large(size: int, d: int) -> bool:
    """Return whether a support of this size makes the search in double-double arithmetic slow."""
    return d * size**2 >= LARGE


def _in_doubles(pool: ExactPool, doubtful: Proof) -> Proof | None:
    """Return the proof if the distance is lost in rounding and doubles can decide on contact.

    The last answer here is the one documented limit of the search. Its plane proves that all
    weights miss by more than a mixture would, but weights nearer to the rule's limit may exist.
    """
    best, normal = search_weights(pool, (doubtful.rows, doubtful.shares))
    if contact_distance(best.distance, best.extent):
        return None
    if best.miss <= ALLOWED_MISS:
        return best.in_contact(None)
    if not is_large(len(best.rows), len(normal)):
        return None
    # Larger values have larger boxes and rounding errors, and this turn raises them by as much.
    normal += SAFE_MISS * np.abs(normal) * np.sign(best.point_q)
    room = sum(scores.min() for scores in _box_scores(pool, best.point_q, normal, MIXTURE_MISS))
    return best.apart(normal, [0.0], None) if room > 0 else None


def prove_in_pairs(pool: ExactPool, tol: float | None) -> Proof:
    """Solve in double-double arithmetic, starting from the pool's support."""
    extent = max(float(np.abs(corners(hull) - pool.centre).max()) for hull in pool.hulls)
    search = _Search(pool, extent)
    proof = nearest = search.solve(np.ones(len(pool.centre)))
    rescaled = None
    for _ in range(RESCALINGS):
        if search.is_decided(proof):
            break
        rescaled = search.solve(search.magnitudes(rescaled))
        if rescaled.lower_bound > proof.lower_bound:
            bound = min(rescaled.lower_bound, proof.distance)
            proof = replace(
                proof, normal=rescaled.normal, lower_bound=bound, offset=rescaled.offset
            )
    if not search.is_decided(proof):
        search.forgive(search.magnitudes(rescaled))

    if search.witness:
        proof = search.witness.in_contact(None, contact_distance(proof.distance, extent))
    else:
        proof = _judged(search, proof, nearest.normal, tol)
    return _with_work(proof, pool)


def _judged(search: "_Search", proof: Proof, normal: Floats, tol: float | None) -> Proof:
    """The proof for hulls that are apart, with its status. An outlier excuses no loose bound.

    `normal` is the nearest pair's, which the proof may have given up for a safer one.
    """
    measured = search.pool.measured((proof.rows, proof.shares))
    near_extent = min(search.extent, OUTLYING * max(measured.extent, search.typical_extent()))
    if not is_exact(proof.distance, proof.lower_bound, near_extent):
        measured.distance = proof.distance
        proof = max(proof, search.tilted(measured, normal), key=lambda way: way.lower_bound)
    if tol:
        is_proved = proof.gap <= tol
    else:
        extent = search.extent if proof.lower_bound >= SHARP * proof.distance else near_extent
        is_proved = is_exact(proof.distance, proof.lower_bound, extent)
    if is_proved:
        return proof
    return replace(proof, status="stalled")


class _Search:
    """A pool that only grows, so that the search must end.

    `witness` holds weights that reproduce the other point, once some are found.
    """

    def __init__(self, pool: ExactPool, extent: float) -> None:
        self.pool = pool
        self.extent = extent
        self.witness: Measured | None = None

    def typical_extent(self) -> float:
        """Return how far the points seen so far typically lie from the centre."""
        edges = self.pool.points(self.pool.rows) - self.pool.centre
        return float(np.median(np.abs(edges).max(axis=1)))

    def is_decided(self, proof: Proof) -> bool:
        """Whether it is known if the hulls touch."""
        room = max(RESOLUTION * self.extent, clearance(proof.normal, self.pool.centre, self.extent))
        return self.witness is not None or proof.lower_bound > room

    def solve(self, units: Floats) -> Proof:
        """The nearest pair when each coordinate is measured in `units`."""
        proof = None
        while True:
            last_rows = self.pool.support
            support, residual = self.pool.solve(units)
            if proof is not None and np.isin(support[0], last_rows).all():
                return proof  # None of the rows that the last scan found has entered.
            for witness in self._witnesses(support):
                self.witness = witness
                if not contact_distance(witness.distance, self.extent):
                    return witness.in_contact(None)
            measured = self.pool.measured(support)
            measured.distance, normal = length_and_direction(measured.residual)
            if residual.any():
                normal = normal_of(residual, units)
            rows, lowests = self.pool.scan(measured.point_q, normal)
            exact = length_and_direction(residual * units)[0]
            if sum(lowests) > exact / 2 > 0:  # Rounding the weights costs more digits.
                measured.distance = exact
            proof = measured.apart(normal, lowests, None)
            if not self.pool.add(rows):
                return proof

    def forgive(self, units: Floats) -> None:
        """Look for a witness among the boxes that the rule for inside puts around the points.

        The nearest pair's weights need not miss least, since the rule's slack differs by point.
        """
        while True:
            support, residual = self.pool.solve(units, FORGIVEN)
            self.witness = next(iter(self._witnesses(support)), None)
            if self.witness or not residual.any():
                return
            origin = self.pool.measured(support).point_q
            normal = normal_of(residual, units)
            scores = _box_scores(self.pool, origin, normal, FORGIVEN)
            rows = [np.argsort(side)[: max(self.pool.keeps)] for side in scores]
            if sum(side.min() for side in scores) > 0 or not self.pool.add(rows):
                return

    def tilted(self, measured: Measured, normal: Floats) -> Proof:
        """Turn the normal a little away from far points, whose scores its rounding decides."""
        points = measured.point_p, measured.point_q
        for _ in range(len(normal) + 1):
            rows, lowests = self.pool.scan(measured.point_q, normal)
            proof = measured.apart(normal, lowests, None)
            tilt = np.zeros(len(normal))
            for sign, hull, point, low in zip(SIGNS, self.pool.hulls, points, rows, strict=False):
                edges = sign * (hull[low] - point)
                edge = edges[np.argmin(edges @ normal)]
                length, direction = length_and_direction(edge)
                if -MOST_TILT * length < edge @ normal < 0:
                    tilt += (ALLOWED_MISS / 8 - 2 * (direction @ normal)) * direction
            if not tilt.any() or is_exact(proof.distance, proof.lower_bound, measured.extent):
                break
            normal = normal + tilt
        return proof

    def magnitudes(self, proof: Proof | None) -> Floats:
        """Powers of two near the size of the supporting values, or else of the typical ones."""
        ranked = np.sort(np.abs(self.pool.points(self.pool.rows)), axis=0)
        middle = len(ranked) - 1 - np.count_nonzero(ranked, axis=0) // 2
        sizes = typical = ranked[middle, np.arange(len(middle))]
        if proof is not None:
            shares = np.where(proof.shares > NOISE_WEIGHT, proof.shares, 0.0)
            sizes = shares @ np.abs(self.pool.points(proof.rows)) + np.abs(proof.point_q)
            # The floor keeps the squares of the typical values in range.
            sizes = np.where(sizes > 0, np.maximum(sizes, 2.0**-200 * typical), typical)
        return np.ldexp(1.0, np.frexp(sizes)[1].clip(-1000, 1000))

    def _witnesses(self, support: Support) -> list[Measured]:
        """The weights, with and without the light ones, as far as they meet the rule for inside."""
        rows, shares = support
        witnesses = []
        for least in (0.0, NOISE_WEIGHT, RESOLUTION):  # Weights of noise can spoil a zero.
            kept = shares > least
            measured = self.pool.measured((rows[kept], shares[kept]))
            if measured.miss <= ALLOWED_MISS:
                witnesses.append(measured)
        return witnesses


def _box_scores(pool: ExactPool, origin: Floats, normal: Floats, miss: float) -> list[Floats]:
    """Return, for each hull, the least score in the box that this `miss` puts around each point."""
    pool.scans += 1
    slack = miss * np.abs(normal)
    scores = []
    for sign, hull in zip(SIGNS, pool.hulls, strict=False):
        blocks = np.split(hull, range(BLOCK_ROWS, len(hull), BLOCK_ROWS))
        parts = [(block - origin) @ (sign * normal) - np.abs(block) @ slack for block in blocks]
        scores.append(np.concatenate(parts))
    return scores
