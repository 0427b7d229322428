"""What the public functions return for one problem."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from polybench.fused.proof import Proof
from polybench.geometry.problem import Floats, Indices, Status
from polybench.library.labels import Labels

Result = TypeVar("Result")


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
    offset: float = 0.0
    _work: tuple[int, float | None] = field(default=(0, None), repr=False)  # Steps and passes.


@dataclass(frozen=True, eq=False, kw_only=True)
class NearestPoint(_Answer):
    """The point of a hull nearest to z, with its proof.

    Attributes:
        point: The nearest point, shape (d,).
        distance: Its distance from z.
        lower_bound: The least <normal, x - z> over the points x, or 0. No point of the hull is
            nearer than this.
        normal: The separating plane's unit normal, from z to the hull; zero at distance 0.
        offset: The plane <normal, x> = offset lies midway between z and the hull.
        gap: The largest <point - z, point - x> over the points x; zero at the optimum.
        inside: Whether the weights reproduce z in every coordinate, to the rounding of the
            supporting values there. None if stopping early left it open.
        support: The rows with positive weight, at most d + 1, in order.
        support_weights: Their weights.
        support_labels: Their labels, if the points have an index.
        query_label: The name or index label of z, if it has one.
        weights: A weight for every row, so that `weights @ points` is `point`.
        outer_loops: Full passes for `fused`, shifts for the meta-algorithm, points added for Wolfe.
        status: "ok", or "inaccurate", "stalled" or "max_iter" with the best point so far.
    """

    point: Floats
    inside: bool | None
    support: Indices
    support_weights: Floats
    support_labels: list[Any] | None = None
    query_label: Any = None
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
    support_labels_p: list[Any] | None = None
    support_labels_q: list[Any] | None = None
    _counts: tuple[int, int] = field(repr=False)

    @cached_property
    def weights_p(self) -> Floats:
        return _dense(self.support_p, self.support_weights_p, self._counts[0])

    @cached_property
    def weights_q(self) -> Floats:
        return _dense(self.support_q, self.support_weights_q, self._counts[1])


def nearest_from(proof: Proof, count: int, labels: Labels, query_label: Any) -> NearestPoint:
    fields: dict[str, Any] = {
        "distance": proof.distance,
        "lower_bound": proof.lower_bound,
        "gap": proof.gap,
        "status": proof.status,
        "outer_loops": proof.outer_loops,
        "normal": proof.normal,
        "offset": proof.offset,
        "_work": (proof.entered, proof.passes),
        "point": proof.point_p,
        "inside": proof.touching,
        "support": proof.rows,
        "support_weights": proof.shares,
        "_count": count,
    }
    if labels.rows is not None or query_label is not None:
        fields["support_labels"] = labels.of_rows(proof.rows)
        fields["query_label"] = query_label
    return _holding(NearestPoint, fields)


def distance_from(
    proof: Proof, counts: tuple[int, int], labels: tuple[Labels, Labels]
) -> HullDistance:
    split = proof.rows.searchsorted(counts[0])
    rows_p = proof.rows[:split]
    rows_q = proof.rows[split:] - counts[0]
    fields = {
        "distance": proof.distance,
        "lower_bound": proof.lower_bound,
        "gap": proof.gap,
        "status": proof.status,
        "outer_loops": proof.outer_loops,
        "normal": proof.normal,
        "offset": proof.offset,
        "_work": (proof.entered, proof.passes),
        "point_p": proof.point_p,
        "point_q": proof.point_q,
        "intersect": proof.touching,
        "support_p": rows_p,
        "support_q": rows_q,
        "support_weights_p": proof.shares[:split],
        "support_weights_q": proof.shares[split:],
        "support_labels_p": labels[0].of_rows(rows_p),
        "support_labels_q": labels[1].of_rows(rows_q),
        "_counts": counts,
    }
    return _holding(HullDistance, fields)


def _holding(kind: type[Result], fields: dict[str, Any]) -> Result:
    """A frozen class's own constructor would cost a third of a small solve."""
    result = object.__new__(kind)
    object.__setattr__(result, "__dict__", fields)
    return result
