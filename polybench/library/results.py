"""The results of `nearest_point` and `hull_distance`."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from polybench.fused.proof import Proof
from polybench.geometry.problem import Floats, Indices, Status
from polybench.library.labels import Labels

Result = TypeVar("Result")


def _dense(rows: Indices, shares: Floats, count: int) -> Floats:
    """Return a weight for each of `count` rows, which is zero outside the support."""
    weights = np.zeros(count)
    weights[rows] = shares
    return weights


@dataclass(frozen=True, eq=False, kw_only=True)
class _Answer:
    """The fields that the results for one hull and for two hulls share."""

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
    """The point of a hull that is nearest to a query z, as `nearest_point` returns it.

    Attributes
    ----------
    point : ndarray of shape (d,)
        The nearest point.
    distance : float
        The distance from z to `point`.
    inside : bool or None
        Whether z lies inside the hull or on its boundary. It is true only if the weights reproduce
        each coordinate of z, to within 2⁻⁴⁹ times the weighted sum of the absolute values in that
        coordinate. It is None if the solver stopped before it could tell.
    weights : ndarray of shape (ℓ,)
        A weight for each point, so that ``weights @ points`` equals `point`. The weights are not
        negative, and they sum to one. Other weights may give the same point.
    support : ndarray of int
        The sorted rows that have a positive weight. There are at most d + 1 of them.
    support_weights : ndarray
        The weights of those rows.
    support_labels : list or None
        The index labels of those rows, if the points had an index.
    query_label : object
        The name of z if it was a Series, its index label if it was a DataFrame, and otherwise None.
    normal : ndarray of shape (d,)
        The unit normal of a plane that separates z from the hull. It points from z towards the
        hull, and it is zero if z is inside.
    offset : float
        The plane of the points x with ``normal @ x == offset`` lies midway between z and the hull.
    lower_bound : float
        The least value of ``normal @ (x - z)`` over the points x, or 0 if no plane was found. No
        point of the hull is nearer to z than this.
    gap : float
        The greatest value of ``(point - z) @ (point - x)`` over the points x. It is zero for the
        exact answer, and the option ``tol`` limits it.
    outer_loops : int or None
        The number of scans for "fused", of accepted exchanges for the meta-algorithm, or of added
        points for Wolfe's method. It is None if the solver does not count loops.
    status : str
        "ok" if the answer is as accurate as was asked. Otherwise the status is "inaccurate",
        "stalled" or "max_iter", and `point` is the best point that was found.

    Examples
    --------
    >>> from polybench import nearest_point
    >>> result = nearest_point([[0, 0], [0, 2], [-1, 1]], [3, 1])
    >>> result.distance, result.inside, result.support
    (3.0, False, array([0, 1]))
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
    """The nearest pair of points of two hulls p and q, as `hull_distance` returns it.

    Attributes
    ----------
    distance : float
        The distance between the hulls, which is that from `point_p` to `point_q`.
    intersect : bool or None
        Whether the hulls touch or overlap, by the test that `NearestPoint` has for ``inside``. It
        is None if the solver stopped before it could tell.
    point_p : ndarray of shape (d,)
        The point of the first hull that is nearest to the second.
    point_q : ndarray of shape (d,)
        The point of the second hull that is nearest to the first.
    weights_p : ndarray of shape (ℓ,)
        A weight for each row of p, so that ``weights_p @ p`` equals `point_p`.
    weights_q : ndarray of shape (m,)
        A weight for each row of q, so that ``weights_q @ q`` equals `point_q`.
    support_p : ndarray of int
        The sorted rows of p that have a positive weight.
    support_q : ndarray of int
        The sorted rows of q that have a positive weight.
    support_weights_p : ndarray
        The weights of the rows in `support_p`.
    support_weights_q : ndarray
        The weights of the rows in `support_q`.
    support_labels_p : list or None
        The index labels of the rows in `support_p`, if p had an index.
    support_labels_q : list or None
        The index labels of the rows in `support_q`, if q had an index.
    normal : ndarray of shape (d,)
        The unit normal of a plane that separates the hulls. It points from q towards p, and it is
        zero if the hulls intersect.
    offset : float
        The plane of the points x with ``normal @ x == offset`` lies midway between the hulls.
    lower_bound : float
        The width of the empty slab between the hulls along `normal`, or 0 if no plane was found.
        The hulls are at least this far apart.
    gap : float
        The greater of the two hulls' gaps. A hull's gap is the one that `NearestPoint` defines,
        with the other hull's nearest point as the query.
    outer_loops : int or None
        The solver's count of its loops, as in `NearestPoint`.
    status : str
        "ok" if the answer is as accurate as was asked. Otherwise the status is "inaccurate",
        "stalled" or "max_iter", and the points are the best that were found.

    Examples
    --------
    >>> from polybench import hull_distance
    >>> result = hull_distance([[0, 0], [0, 2]], [[3, 1], [5, 0]])
    >>> result.distance, result.support_p, result.support_q
    (3.0, array([0, 1]), array([0]))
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
    """Return the result for a proof on a hull of `count` points."""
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
    """Return the result for a proof on two hulls, whose rows the proof numbers as one list."""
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
    """Make a result with these fields. Its own constructor would cost a third of a small solve."""
    result = object.__new__(kind)
    object.__setattr__(result, "__dict__", fields)
    return result
