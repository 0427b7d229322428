"""The public functions. They check their input, dispatch, and shape the answer."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from polybench.geometry.problem import Floats, Indices, Points
from polybench.library.boxes import boxed, pays
from polybench.library.inputs import as_points, as_query, in_column_order, require_finite
from polybench.library.method import MetaOptions, Method, count_threads
from polybench.library.results import HullDistance, NearestPoint
from polybench.solvers.fused import Proof
from polybench.solvers.sweep import as_cloud

QUERIES_AT_ONCE = 256
# Smaller solves are mostly Python, which threads only slow down.
THREADED_COORDINATES = 200_000


def nearest_point(
    points: ArrayLike,
    z: ArrayLike | None = None,
    *,
    solver: str | Callable[..., Any] = "fused",
    mode: str | None = None,
    tol: float | None = None,
    threads: int = 1,
    **meta: Unpack[MetaOptions],
) -> NearestPoint:
    """The point y of the convex hull of `points` that minimises |y - z|.

    Args:
        points: Shape (ℓ, d). Never changed, and not copied if contiguous float64 or float32.
        z: Shape (d,). The origin by default.
        solver: A name from `polybench list`, or a function `solve(points, tol)` that returns the
            weights of the point nearest the origin.
        mode: "alone", "meta" or "warm". By default "alone", or "meta" if `meta` is not empty.
        tol: The largest gap, max <y - z, y - x> over the points x. Without it the distance is
            right to 1e-12 of the longest side of the box around the points and z.
        threads: Threads for the scans of `fused`; -1 for all cores.
        **meta: Options of the meta-algorithm: `eps`, `size`, `exchange`, `rule`, `on_stall` and
            `stopping`.

    Raises:
        ValueError: For NaN, infinity, no points, mismatched dimensions or an unknown option value.

    >>> nearest_point([[0, 2], [2, 0], [3, 3]]).point
    array([1., 1.])
    """
    method = Method("nearest", solver, mode, tol, meta)
    hull = as_points("points", points)
    query = as_query(in_column_order(z, points), hull.shape[1])
    proof = method.prove({"points": as_cloud(hull)}, query, count_threads(threads))
    return _nearest(hull, proof, method)


def nearest_points(
    points: ArrayLike,
    queries: ArrayLike,
    *,
    solver: str | Callable[..., Any] = "fused",
    mode: str | None = None,
    tol: float | None = None,
    threads: int = 1,
    **meta: Unpack[MetaOptions],
) -> list[NearestPoint]:
    """`nearest_point` for each row of `queries`, shape (k, d), with `threads` queries at a time.

    >>> [r.distance for r in nearest_points([[0, 0], [0, 2]], [[3, 1], [0, 1]])]
    [3.0, 0.0]
    """
    method = Method("nearest", solver, mode, tol, meta)
    return list(answer_each(method, points, queries, count_threads(threads)))


def answer_each(
    method: Method, points: ArrayLike, queries: ArrayLike, threads: int
) -> Iterator[NearestPoint]:
    hull = as_points("points", points)
    targets = as_points(
        "queries", in_column_order(queries, points), hull.shape[1], allow_empty=True
    )
    require_finite("points", hull)
    require_finite("queries", targets)
    cloud, order = replace(as_cloud(hull), finite=True), None
    if method.solver is None and pays(hull, len(targets)):
        cloud, order = boxed(hull)

    def answer(target: Points) -> NearestPoint:
        proof = method.prove({"points": cloud}, np.array(target, dtype=np.float64), 1)
        if order is not None:
            proof.supports[0] = order[proof.supports[0]]
        return _nearest(hull, proof, method)

    if threads == 1 or (hull.size < THREADED_COORDINATES and hull.shape[1] < 30):
        yield from map(answer, targets)
        return
    with ThreadPoolExecutor(threads) as pool:
        for start in range(0, len(targets), QUERIES_AT_ONCE):
            yield from pool.map(answer, targets[start : start + QUERIES_AT_ONCE])


def hull_distance(
    p: ArrayLike,
    q: ArrayLike,
    *,
    solver: str | Callable[..., Any] = "fused",
    mode: str | None = None,
    tol: float | None = None,
    threads: int = 1,
    **meta: Unpack[MetaOptions],
) -> HullDistance:
    """The points v and w of the hulls of `p`, shape (ℓ, d), and `q`, (m, d), that minimise |v - w|.

    The options are those of `nearest_point`. A function given as `solver` is called as
    `solve(p, q, tol)` and returns `(weights_p, weights_q)`.

    >>> hull_distance([[0, 0], [0, 2]], [[3, 1], [5, 0]]).distance
    3.0
    """
    method = Method("distance", solver, mode, tol, meta)
    first = as_points("p", p)
    second = as_points("q", in_column_order(q, p), first.shape[1])
    clouds = {"p": as_cloud(first), "q": as_cloud(second)}
    proof = method.prove(clouds, second[0].astype(np.float64), count_threads(threads))
    point_p, support_p, shares_p = _combine(first, proof, 0)
    point_q, support_q, shares_q = _combine(second, proof, 1)
    return HullDistance(
        **_figures(proof),
        point_p=point_p,
        point_q=point_q,
        intersect=_touching(proof, method),
        support_p=support_p,
        support_q=support_q,
        support_weights_p=shares_p,
        support_weights_q=shares_q,
        _counts=(len(first), len(second)),
    )


def _nearest(hull: Points, proof: Proof, method: Method) -> NearestPoint:
    point, support, shares = _combine(hull, proof, 0)
    return NearestPoint(
        **_figures(proof),
        point=point,
        inside=_touching(proof, method),
        support=support,
        support_weights=shares,
        _count=len(hull),
    )


def _figures(proof: Proof) -> dict[str, Any]:
    names = "distance", "lower_bound", "gap", "status", "outer_loops", "normal"
    return {name: getattr(proof, name) for name in names}


def _touching(proof: Proof, method: Method) -> bool | None:
    if proof.lower_bound > 0:
        return False
    return True if proof.distance == 0 or (method.tol is None and proof.status == "ok") else None


def _combine(hull: Points, proof: Proof, side: int) -> tuple[Floats, Indices, Floats]:
    order = proof.supports[side].argsort()
    rows, shares = proof.supports[side][order], proof.shares[side][order]
    # Edges from one vertex keep the digits of far-off points, and halves cannot overflow.
    halves = np.multiply(hull[rows], 0.5, dtype=np.float64)
    return 2 * (halves[0] + shares.dot(halves - halves[0])), rows, shares
