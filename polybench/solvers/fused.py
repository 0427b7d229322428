"""The (s, q) scheme with a large q around one warm Wolfe corral.

Solve on a pool of about √(dℓ) points, at first a sample. Sweep all points once: either that proves
the answer, or its worst violators make the next pool. The optimum of a sample of k points leaves
about dℓ/k violators (Clarkson's lemma), so at this size the second pool usually holds them all.
"""

import math
import sys
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from polybench.geometry.problem import SIGNS, Floats, Hulls, Indices, Solution, Status, Weights
from polybench.solvers.pool import gather, solve_pool
from polybench.solvers.sweep import Cloud, NotFiniteError, as_cloud, sweep

# As parts of the extent: the error in the distance that is aimed at, and the one that is promised.
RESOLUTION = 2.0**-46
PROMISE = 1e-12
POOL_BYTES = 2**23
# The first pool in units of √(dℓ), later pools in units of the expected number of violators, and
# the working set in units of d. The time changes little within a factor of two of each.
SAMPLE = 1.5
POOL = 3
WORKING = 3
MAX_SWEEPS = 10_000


@dataclass(slots=True)
class Proof:
    """Weights on a few rows of each hull, and the plane that bounds the distance from below."""

    supports: list[Indices]
    shares: list[Floats]
    normal: Floats
    distance: float
    lower_bound: float
    gap: float
    status: Status
    outer_loops: int | None
    entered: int = 0


def solve(hulls: Hulls, tol: float, start: Weights | None = None) -> Solution:
    centre = hulls[1][0].copy() if len(hulls) == 2 else np.zeros(hulls[0].shape[1])
    warm = None if start is None else sparse(start)
    proof = prove([as_cloud(hull) for hull in hulls], centre, tol, 1, warm)
    weights = tuple(np.zeros(len(hull)) for hull in hulls)
    for dense, rows, shares in zip(weights, proof.supports, proof.shares, strict=True):
        dense[rows] = shares
    return Solution(
        weights, proof.status, outer_loops=proof.outer_loops, inner_iterations=proof.entered
    )


def sparse(weights: Weights) -> tuple[list[Indices], list[Floats]]:
    """The rows of each hull that carry weight, and their weights."""
    supports = [np.flatnonzero(w) for w in weights]
    return supports, [w[rows] for w, rows in zip(weights, supports, strict=True)]


def prove(
    clouds: list[Cloud],
    centre: Floats,
    tol: float | None,
    threads: int,
    start: tuple[list[Indices], list[Floats]] | None = None,
) -> Proof:
    """The point of one cloud nearest to `centre`, or the nearest pair of two clouds.

    For two, `centre` is any point of either. Without `tol` the answer is exact up to rounding.
    """
    d = len(centre)
    sizes = [len(cloud.points) for cloud in clouds]
    samples = [_pool_size(SAMPLE * math.sqrt(d * n), n, d) for n in sizes]
    fresh = [_sample(n, count) for n, count in zip(sizes, samples, strict=True)]
    supports, shares = start or ([rows[:1] for rows in fresh], [np.ones(1)] * len(clouds))
    pool = _Pool(clouds, centre, supports, shares)
    sweeps = entered = 0
    while True:
        moved = pool.solve(fresh, tol)
        entered += moved
        touching = pool.distance <= RESOLUTION * pool.scale
        lowests = []
        for side, (cloud, n) in enumerate(zip(clouds, sizes, strict=True)):
            if touching and cloud.finite:
                continue
            keep = _pool_size(POOL * (len(pool.supports[side]) + 2) * n / samples[side], n, d)
            # The sample's scores tell which ceiling keeps `keep` rows, in whatever order they are.
            part = keep / n if sweeps == 0 else 0.25
            ceiling = -sys.float_info.max if touching else pool.ceiling(side, part)
            fresh[side], lowest = sweep(
                cloud, centre, SIGNS[side] * pool.direction, ceiling, keep, threads
            )
            lowests.append(lowest)
        sweeps += 1
        if touching:
            return Proof(
                pool.supports, pool.shares, np.zeros(d), 0.0, 0.0, 0.0, "ok", sweeps, entered
            )

        violation = max(0.0, *(a - b for a, b in zip(pool.levels, lowests, strict=True)))
        gap = violation * pool.distance
        solved = violation <= 2 * RESOLUTION * pool.scale or (tol is not None and gap <= tol / 2)
        if solved or (moved == 0 and sweeps > 1) or sweeps == MAX_SWEEPS:
            break

    distance = pool.attained()
    lower_bound = min(max(sum(lowests), 0.0), distance)
    within = distance - lower_bound <= PROMISE * pool.reach if tol is None else gap <= tol
    status: Status = "ok" if within else "max_iter" if sweeps == MAX_SWEEPS else "stalled"
    figures = distance, lower_bound, gap
    return Proof(pool.supports, pool.shares, pool.direction, *figures, status, sweeps, entered)


def _pool_size(wanted: float, n: int, d: int) -> int:
    """The cap on memory yields in high dimensions, where a pool must still hold a few corrals."""
    return min(n, max(64, min(int(wanted), max(POOL_BYTES // (8 * d), 4 * d))))


@lru_cache(maxsize=8)
def _sample(n: int, count: int) -> Indices:
    """One row from each of `count` equal stretches, at offsets that follow no period."""
    edges = np.arange(count + 1) * n // count
    offsets = np.arange(count) * ((math.sqrt(5) - 1) / 2) % 1
    return edges[:-1] + (offsets * np.diff(edges)).astype(np.int64)


class _Pool:
    """The best answer so far. It is improved in a frame centred and scaled by a power of two."""

    def __init__(
        self, clouds: list[Cloud], centre: Floats, supports: list[Indices], shares: list[Floats]
    ) -> None:
        self.clouds, self.centre = clouds, centre
        self.supports, self.shares = list(supports), list(shares)
        self.reach = 0.0  # The farthest coordinate from the centre so far: at most the extent.
        self.scale = 1.0

    def solve(self, fresh: list[Indices], tol: float | None) -> int:
        """Solve on the supports and the fresh rows, and return how many points entered."""
        d = len(self.centre)
        members = [np.concatenate(pair) for pair in zip(self.supports, fresh, strict=True)]
        spans = [slice(0, len(members[0])), slice(len(members[0]), None)][: len(members)]
        lifted = self._lift(members, spans)
        weights, scores, normal = (
            np.zeros(len(lifted)),
            np.empty(len(lifted)),
            np.empty(d + len(spans)),
        )
        for span, shares in zip(spans, self.shares, strict=True):
            weights[span][: len(shares)] = shares
        gap = 0.0 if tol is None else tol / 4 / self.scale / self.scale
        room = WORKING * d + 32
        entered = solve_pool(lifted, d, weights, gap, RESOLUTION, room, scores, normal)

        length = math.sqrt(normal[:d] @ normal[:d])
        self.distance = length * self.scale
        if self.distance == math.inf:
            raise NotFiniteError
        self.unit = 1 / length if length else 0.0
        self.direction = normal[:d] * self.unit
        self.levels = [-level * self.unit * self.scale for level in normal[d:].tolist()]
        self.scores = [scores[span] for span in spans]
        for side, span in enumerate(spans):
            places = weights[span].nonzero()[0]
            self.supports[side], self.shares[side] = members[side][places], weights[span][places]
        return entered

    def _lift(self, members: list[Indices], spans: list[slice]) -> Floats:
        lifted = np.empty((sum(map(len, members)), len(self.centre) + len(members)))
        for side, (cloud, rows, span) in enumerate(zip(self.clouds, members, spans, strict=True)):
            reach = gather(cloud.points, rows, self.centre, side, self.scale, lifted[span])
            if not reach < 2.0**1000:
                raise NotFiniteError
            self.reach = max(self.reach, reach)
        # Any scale near the reach will do, which spares most pools a second gathering.
        if self.reach and not self.scale / 2 <= self.reach <= self.scale * 16:
            self.scale = math.ldexp(1.0, math.frexp(self.reach)[1])
            if self.scale < 2.0**-1000:
                raise NotFiniteError
            return self._lift(members, spans)
        return lifted

    def attained(self) -> float:
        """The distance that the weights give, which is often exact where the normal's is not."""
        residual = np.zeros(len(self.centre))
        for sign, cloud, rows, shares in zip(
            SIGNS, self.clouds, self.supports, self.shares, strict=False
        ):
            shares /= shares.sum()
            residual += sign * shares.dot(cloud.points[rows] - self.centre)
        return math.hypot(*residual.tolist())

    def ceiling(self, side: int, part: float) -> float:
        """The score under which lies `part` of one hull's pool, and every violator."""
        scores = self.scores[side]
        rank = min(int(part * len(scores)), len(scores) - 1)
        margin = max(float(np.partition(scores, rank)[rank]), 0.0)
        return self.levels[side] + margin * self.unit * self.scale
