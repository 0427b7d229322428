"""The public functions that solve one problem."""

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
    """Find the point of a convex hull that is nearest to a query.

    Parameters
    ----------
    points : array_like of shape (ℓ, d), or Hull
        The points that span the hull, one in each row. They are never changed. A large contiguous
        array of float64 or float32 is not copied.
    z : array_like of shape (d,), optional
        The query, by default the origin. If both `z` and `points` are pandas objects, their
        coordinates are matched by label.
    solver : str or callable, default "fused"
        A name from ``polybench list``, or your own function ``solve(points, tol)``, which returns
        the weights of the point nearest to the origin.
    mode : str or callable, optional
        How the solver is used: "alone", "meta", "warm", "grow", "clarkson", or your own function
        ``scheme(points, tol, solve)``. The default is "alone", or "meta" if any keyword of `meta`
        is given.
    tol : float, optional
        The gap at which the solver may stop; see `NearestPoint`. Without `tol`, the error of the
        distance is at most 1e-12 times the longest side of the box around the points and `z`.
    threads : int, default 1
        The number of threads with which "fused" scans the points, or -1 for all cores.
    **meta
        Options of the meta-algorithm. ``eps`` is the tolerance for its subproblems, by default
        `tol`. ``size`` is the number of points in a subproblem, and ``exchange`` is the number
        replaced in each loop; both may be text such as "5d". ``rule`` is "steepest", or your own
        function that chooses the points to exchange. ``on_stall`` is "tighten" or "stop", and
        ``stopping`` is "absolute" or "relative".

    Returns
    -------
    NearestPoint
        The nearest point, its distance and weights, and a plane that proves it to be the nearest.

    Raises
    ------
    ValueError
        If the input holds NaN or infinity, there are no points, the dimensions or labels do not
        match, or an option has an unknown value.

    See Also
    --------
    Hull : A hull that answers many queries faster than a loop does.
    hull_distance : The distance between two hulls.

    Examples
    --------
    >>> result = nearest_point([[0, 2], [2, 0], [3, 3]])
    >>> result.point
    array([1., 1.])
    >>> result.weights
    array([0.5, 0.5, 0. ])
    >>> nearest_point([[0, 2], [2, 0], [3, 3]], [2, 2]).inside
    True
    """
    prover = prover_for("nearest", solver, mode, tol, meta)
    hull, labels = as_points("points", points)
    count, d = hull.shape
    query = np.zeros(d) if z is None else as_query(z, d, labels.columns)
    proof = prover.prove((hull,), query, threads)
    return nearest_from(proof, count, labels, None if z is None else name_of(z))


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
    """Find the distance between two convex hulls, and their nearest pair of points.

    Parameters
    ----------
    p : array_like of shape (ℓ, d), or Hull
        The points that span the first hull, one in each row.
    q : array_like of shape (m, d), or Hull
        The points that span the second hull. If both `p` and `q` are DataFrames, their columns are
        matched by label.
    solver : str or callable, default "fused"
        A name from ``polybench list``, or your own function ``solve(p, q, tol)``, which returns
        ``(weights_p, weights_q)``.
    mode : str or callable, optional
        How the solver is used, as in `nearest_point`. Your own function has the form
        ``scheme(p, q, tol, solve)``.
    tol : float, optional
        The solver may stop when the gap of each hull is at most `tol`. Without `tol`, the error of
        the distance is at most 1e-12 times the longest side of the box around both hulls.
    threads : int, default 1
        The number of threads with which "fused" scans the points, or -1 for all cores.
    **meta
        Options of the meta-algorithm, as in `nearest_point`.

    Returns
    -------
    HullDistance
        The distance, the nearest points with their weights, and a plane between the hulls.

    Raises
    ------
    ValueError
        If the input holds NaN or infinity, a hull has no points, the dimensions or labels do not
        match, or an option has an unknown value.

    Examples
    --------
    >>> result = hull_distance([[0, 0], [0, 2]], [[3, 1], [5, 0]])
    >>> result.distance, result.intersect
    (3.0, False)
    >>> result.point_q
    array([3., 1.])
    """
    prover = prover_for("distance", solver, mode, tol, meta)
    first, labels_p = as_points("p", p)
    second, labels_q = as_points("q", q, (first, labels_p))
    proof = prover.prove((first, second), second[0].astype(np.float64), threads)
    return distance_from(proof, (len(first), len(second)), (labels_p, labels_q))
