"""The public functions for one problem. They check their input, dispatch, and shape the answer."""

from typing import Unpack

import numpy as np
from numpy.typing import ArrayLike

from polybench.library.inputs import as_points, as_query
from polybench.library.labels import name_of
from polybench.library.method import MetaOptions, Plugin, prover_for
from polybench.library.results import HullDistance, NearestPoint, distance_from, nearest_from


def nearest_point(
    points: ArrayLike,
    z: ArrayLike | None = None,
    *,
    solver: Plugin = "fused",
    mode: Plugin | None = None,
    tol: float | None = None,
    threads: int = 1,
    **meta: Unpack[MetaOptions],
) -> NearestPoint:
    """The point y of the convex hull of `points` that minimises |y - z|.

    Args:
        points: Shape (ℓ, d), or a `Hull`. Never changed, and if large and contiguous float64 or
            float32, not copied.
        z: Shape (d,). The origin by default.
        solver: A name from `polybench list`, or a function `solve(points, tol)` that returns the
            weights of the point nearest the origin.
        mode: "alone", "meta", "warm", "grow", "clarkson", or a function
            `scheme(points, tol, solve)`. By default "alone", or "meta" if `meta` is not empty.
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
    prover = prover_for("nearest", solver, mode, tol, meta)
    hull, labels = as_points("points", points)
    count, d = hull.shape
    query = np.zeros(d) if z is None else as_query(z, d, labels.columns)
    proof = prover.prove((hull,), query, threads)
    return nearest_from(proof, count, labels, z if z is None else name_of(z))


def hull_distance(
    p: ArrayLike,
    q: ArrayLike,
    *,
    solver: Plugin = "fused",
    mode: Plugin | None = None,
    tol: float | None = None,
    threads: int = 1,
    **meta: Unpack[MetaOptions],
) -> HullDistance:
    """The points v and w of the hulls of `p` and `q` that minimise |v - w|, with a proof.

    Args:
        p: Shape (ℓ, d), or a `Hull`.
        q: Shape (m, d), or a `Hull`.
        solver: A name from `polybench list`, or a function `solve(p, q, tol)` that returns
            `(weights_p, weights_q)`.
        tol: The largest gap on either side. Without it the distance is right to 1e-12 of the
            longest side of the box around both hulls.
        mode, threads, **meta: As for `nearest_point`.

    Raises:
        ValueError: For NaN, infinity, no points, mismatched dimensions or an unknown option value.

    >>> hull_distance([[0, 0], [0, 2]], [[3, 1], [5, 0]]).distance
    3.0
    """
    prover = prover_for("distance", solver, mode, tol, meta)
    first, labels_p = as_points("p", p)
    second, labels_q = as_points("q", q, (first, labels_p))
    proof = prover.prove((first, second), second[0].astype(np.float64), threads)
    return distance_from(proof, (len(first), len(second)), (labels_p, labels_q))
