"""What the public functions return."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from polybench.geometry.problem import Floats, Indices, Status


def _dense(rows: Indices, shares: Floats, count: int) -> Floats:
    weights = np.zeros(count)
    weights[rows] = shares
    return weights


@dataclass(frozen=True, eq=False, kw_only=True)
class _Answer:
    distance: float
    lower_bound: float
    gap: float
    status: Status
    outer_loops: int | None
    normal: Floats


@dataclass(frozen=True, eq=False, kw_only=True)
class NearestPoint(_Answer):
    """The point of a hull nearest to z, with its proof.

    Attributes:
        point: The nearest point, shape (d,).
        distance: Its distance from z.
        lower_bound: The least <normal, x - z> over the points x, or 0. No point of the hull is
            nearer than this.
        normal: The separating plane's unit normal, from z to the hull; zero at distance 0.
        gap: The largest <point - z, point - x> over the points x; zero at the optimum.
        inside: Whether z is in the hull, up to rounding. None if stopping early left it open.
        support: The rows with positive weight, at most d + 1, in order.
        support_weights: Their weights.
        weights: A weight for every row, so that `weights @ points` is `point`.
        outer_loops: Full passes for `fused`, shifts for the meta-algorithm, points added for Wolfe.
        status: "ok", or "inaccurate", "stalled" or "max_iter" with the best point so far.
    """

    point: Floats
    inside: bool | None
    support: Indices
    support_weights: Floats
    _count: int = field(repr=False)

    @cached_property
    def weights(self) -> Floats:
        return _dense(self.support, self.support_weights, self._count)


@dataclass(frozen=True, eq=False, kw_only=True)
class HullDistance(_Answer):
    """The nearest pair of points of two hulls, with its proof.

    The attributes are those of `NearestPoint`, once for each hull. `normal` points from q towards
    p, and `intersect` says whether the hulls touch or overlap.
    """

    point_p: Floats
    point_q: Floats
    intersect: bool | None
    support_p: Indices
    support_q: Indices
    support_weights_p: Floats
    support_weights_q: Floats
    _counts: tuple[int, int] = field(repr=False)

    @cached_property
    def weights_p(self) -> Floats:
        return _dense(self.support_p, self.support_weights_p, self._counts[0])

    @cached_property
    def weights_q(self) -> Floats:
        return _dense(self.support_q, self.support_weights_q, self._counts[1])
