"""The path for answers that doubles leave in doubt: near contact, unlike units, far outliers.

Near contact the normal's error is the rounding unit over the distance, and points that tie with the
support cannot be told from violators. So the pools are solved in twice the precision. Whether the
hulls touch does not depend on the units, so if that is still open it is asked again in units that
suit each coordinate, and last with the slack that the rule for inside grants each point.
"""

import math
from dataclasses import replace

import numpy as np

from polybench.fused.fallbacks.double_double import NOISE
from polybench.fused.fallbacks.exact_pool import ExactPool
from polybench.fused.proof import (
    OUTLYING,
    RESOLUTION,
    ROUNDING,
    SHARP,
    Measured,
    Proof,
    Support,
    clearance,
    contact_distance,
    is_exact,
)
from polybench.fused.scan import lowest_rows
from polybench.geometry.bounds import corners
from polybench.geometry.problem import SIGNS, Floats, Indices, Points

# The units follow the support, which they change in turn. It has settled by the third try.
RESCALINGS = 3
# A weight below this is the noise of double-double arithmetic, with room for its growth.
NOISE_WEIGHT = NOISE**0.75
# The last search finds weights if any miss by no more than this. It lies between SAFE_MISS and the
# rule's limit, with room on each side for the rounding of weights and of their measurement.
FORGIVEN = 0.7 * ROUNDING
# A normal may be tilted by so much, which moves no ordinary point's score beyond the promise.
MOST_TILT = RESOLUTION
BLOCK_ROWS = 2**14


def prove_near_contact(
    hulls: tuple[Points, ...], centre: Floats, start: Indices, tol: float | None
) -> Proof:
    """`start` holds the rows of an answer so far."""
    extent = max(float(np.abs(corners(hull) - centre).max()) for hull in hulls)
    search = _Search(hulls, centre, start, extent)
    proof = nearest = search.solve(np.ones(len(centre)))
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
    proof.outer_loops = search.scans
    proof.passes = search.passes
    return proof


def _judged(search: "_Search", proof: Proof, normal: Floats, tol: float | None) -> Proof:
    """The proof for hulls that are apart, with its status. An outlier excuses no loose bound.

    `normal` is the nearest pair's, which the proof may have given up for a safer one.
    """
    measured = Measured.of(search.hulls, search.centre, (proof.rows, proof.shares))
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

    def __init__(
        self, hulls: tuple[Points, ...], centre: Floats, start: Indices, extent: float
    ) -> None:
        self.hulls = hulls
        self.centre = centre
        self.extent = extent
        self.scans = 0
        self.witness: Measured | None = None
        self._keeps = [64 + math.isqrt(hull.size) for hull in hulls]
        self._pool = ExactPool(hulls, centre, start)
        samples = [
            np.arange(0, len(hull), 1 + len(hull) // keep)
            for hull, keep in zip(hulls, self._keeps, strict=True)
        ]
        self._pool.add(samples)

    @property
    def passes(self) -> float:
        return self.scans + self._pool.products / sum(map(len, self.hulls))

    def typical_extent(self) -> float:
        """Return how far the points seen so far typically lie from the centre."""
        edges = self._pool.points(self._pool.rows) - self.centre
        return float(np.median(np.abs(edges).max(axis=1)))

    def is_decided(self, proof: Proof) -> bool:
        """Whether it is known if the hulls touch."""
        room = max(RESOLUTION * self.extent, clearance(proof.normal, self.centre, self.extent))
        return self.witness is not None or proof.lower_bound > room

    def solve(self, units: Floats) -> Proof:
        """The nearest pair when each coordinate is measured in `units`."""
        proof = None
        while True:
            last_rows = self._pool.support
            support, residual = self._pool.solve(units)
            if proof is not None and np.isin(support[0], last_rows).all():
                return proof  # None of the rows that the last scan found has entered.
            for witness in self._witnesses(support):
                self.witness = witness
                if not contact_distance(witness.distance, self.extent):
                    return witness.in_contact(None)
            measured = Measured.of(self.hulls, self.centre, support)
            measured.distance, normal = _length_and_direction(measured.residual)
            if residual.any():
                normal = _normal_of(residual, units)
            rows, lowests = self._scan(measured.point_q, normal)
            exact = _length_and_direction(residual * units)[0]
            if sum(lowests) > exact / 2 > 0:  # Rounding the weights costs more digits.
                measured.distance = exact
            proof = measured.apart(normal, lowests, None)
            if not self._pool.add(rows):
                return proof

    def forgive(self, units: Floats) -> None:
        """Look for a witness among the boxes that the rule for inside puts around the points.

        The nearest pair's weights need not miss least, since the rule's slack differs by point.
        """
        while True:
            support, residual = self._pool.solve(units, FORGIVEN)
            self.witness = next(iter(self._witnesses(support)), None)
            if self.witness or not residual.any():
                return
            self.scans += 1
            origin = Measured.of(self.hulls, self.centre, support).point_q
            normal = _normal_of(residual, units)
            rows = []
            room = 0.0
            for sign, hull, keep in zip(SIGNS, self.hulls, self._keeps, strict=False):
                scores = _forgiving_scores(hull, origin, sign * normal)
                rows.append(np.argsort(scores)[:keep])
                room += scores.min()
            if room > 0 or not self._pool.add(rows):
                return

    def tilted(self, measured: Measured, normal: Floats) -> Proof:
        """Turn the normal a little away from far points, whose scores its rounding decides."""
        points = measured.point_p, measured.point_q
        for _ in range(len(normal) + 1):
            rows, lowests = self._scan(measured.point_q, normal)
            proof = measured.apart(normal, lowests, None)
            tilt = np.zeros(len(normal))
            for sign, hull, point, low in zip(SIGNS, self.hulls, points, rows, strict=False):
                edges = sign * (hull[low] - point)
                edge = edges[np.argmin(edges @ normal)]
                length, direction = _length_and_direction(edge)
                if -MOST_TILT * length < edge @ normal < 0:
                    tilt += (ROUNDING / 8 - 2 * (direction @ normal)) * direction
            if not tilt.any() or is_exact(proof.distance, proof.lower_bound, measured.extent):
                break
            normal = normal + tilt
        return proof

    def magnitudes(self, proof: Proof | None) -> Floats:
        """Powers of two near the size of the supporting values, or else of the typical ones."""
        ranked = np.sort(np.abs(self._pool.points(self._pool.rows)), axis=0)
        middle = len(ranked) - 1 - np.count_nonzero(ranked, axis=0) // 2
        sizes = typical = ranked[middle, np.arange(len(middle))]
        if proof is not None:
            shares = np.where(proof.shares > NOISE_WEIGHT, proof.shares, 0.0)
            sizes = shares @ np.abs(self._pool.points(proof.rows)) + np.abs(proof.point_q)
            # The floor keeps the squares of the typical values in range.
            sizes = np.where(sizes > 0, np.maximum(sizes, 2.0**-200 * typical), typical)
        return np.ldexp(1.0, np.frexp(sizes)[1].clip(-1000, 1000))

    def _witnesses(self, support: Support) -> list[Measured]:
        """The weights, with and without the light ones, as far as they meet the rule for inside."""
        rows, shares = support
        witnesses = []
        for least in (0.0, NOISE_WEIGHT, RESOLUTION):  # Weights of noise can spoil a zero.
            kept = shares > least
            measured = Measured.of(self.hulls, self.centre, (rows[kept], shares[kept]))
            if measured.miss <= ROUNDING:
                witnesses.append(measured)
        return witnesses

    def _scan(self, origin: Floats, normal: Floats) -> tuple[list[Indices], list[float]]:
        """Each hull's rows of lowest score, and its least score."""
        self.scans += 1
        sides = zip(SIGNS, self.hulls, self._keeps, strict=False)
        found = [lowest_rows(hull, origin, sign * normal, keep) for sign, hull, keep in sides]
        return [rows for rows, _ in found], [lowest for _, lowest in found]


def _forgiving_scores(hull: Points, origin: Floats, direction: Floats) -> Floats:
    """The least score in each point's box."""
    blocks = np.split(hull, range(BLOCK_ROWS, len(hull), BLOCK_ROWS))
    slack = FORGIVEN * np.abs(direction)
    return np.concatenate(
        [(block - origin) @ direction - np.abs(block) @ slack for block in blocks]
    )


def _normal_of(residual: Floats, units: Floats) -> Floats:
    """The plane that a residual in `units` stands on, in the caller's units."""
    return _length_and_direction(residual * (units.min() / units))[1]


def _length_and_direction(vector: Floats) -> tuple[float, Floats]:
    """Normalise a vector without forming a square that could underflow."""
    most = float(np.abs(vector).max())
    if most == 0:
        return 0.0, np.zeros(len(vector))
    length = float(np.linalg.norm(vector / most))
    return most * length, vector / most / length
