"""The public class and function that answer many queries against one hull."""

from collections.abc import Iterator, Sized
from functools import cached_property
from numbers import Real
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

from polybench.compiler.threads import in_threads
from polybench.errors import InputError
from polybench.fused.queries.batch import Answers
from polybench.fused.queries.prepared import Prepared
from polybench.fused.queries.vertices import vertex_rows
from polybench.geometry.problem import Indices, Points, read_only
from polybench.library.inputs import as_points, require_finite
from polybench.library.labels import Labels
from polybench.library.many import NearestPoints
from polybench.library.method import MetaOptions, Plugin, Prover, count_threads, prover_for
from polybench.library.results import NearestPoint


class Hull:
    """The convex hull of some points, prepared to answer many queries.

    A hull works in any dimension, also on flat data and repeated points. Once it has had enough
    queries, it builds an index that makes later ones faster. It can be pickled, shared between
    threads, and passed to any function that takes points.

    Parameters
    ----------
    points : array_like of shape (ℓ, d)
        The points that span the hull, one in each row. The hull keeps its own copy.

    Raises
    ------
    ValueError
        If there are no points, or if they hold NaN or infinity.

    Examples
    --------
    >>> square = Hull([[0, 0], [0, 2], [1, 1], [2, 0], [2, 2]])
    >>> square.nearest([[3, 1], [1, 1]]).distance
    array([1., 0.])
    >>> square.contains([[3, 1], [1, 1]])
    array([False,  True])
    >>> square.vertices
    array([0, 1, 3, 4])
    """

    def __init__(self, points: ArrayLike) -> None:
        array, labels = as_points("points", points)
        self.__setstate__((np.array(array, order="K"), labels))

    def __getstate__(self) -> tuple[Points, Labels]:
        return self._points, self._labels

    def __setstate__(self, state: tuple[Points, Labels]) -> None:
        require_finite("points", state[0])
        self._points = read_only(state[0])
        self._labels = state[1]
        self._prepared = Prepared(self._points)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return np.array(self._points, dtype, copy=copy)

    def __len__(self) -> int:
        return len(self._points)

    def __repr__(self) -> str:
        return f"<Hull of {len(self)} points in {self._points.shape[1]} dimensions>"

    def nearest(
        self, queries: ArrayLike, *, tol: float | None = None, threads: int = 1
    ) -> NearestPoints:
        """Find the point of the hull that is nearest to each query.

        Parameters
        ----------
        queries : array_like of shape (k, d) or (d,)
            One query in each row, or a single query. If both the queries and the hull's points
            have labelled columns, the columns are matched by label.
        tol : float, optional
            The gap at which the solver may stop; see `NearestPoint`. Without `tol`, the error of
            each distance is at most 1e-12 times the longest side of the box around the points and
            that query.
        threads : int, default 1
            The number of threads that share the queries, or -1 for all cores.

        Returns
        -------
        NearestPoints
            The answers as arrays, with one entry for each query.

        Raises
        ------
        ValueError
            If a query holds NaN or infinity, or its dimension or labels differ from the hull's.

        Examples
        --------
        >>> answers = Hull([[0, 0], [0, 2]]).nearest([[3, 1], [0, 4]])
        >>> answers.distance
        array([3., 2.])
        >>> answers[0].point
        array([0., 1.])
        """
        prover = prover_for("nearest", "fused", None, tol, {})
        return answer_queries(self, prover, queries, count_threads(threads))

    def contains(
        self, queries: ArrayLike, *, within: float = 0.0, threads: int = 1
    ) -> NDArray[np.bool_]:
        """Test whether each query lies inside the hull or on its boundary.

        The test is the one for the attribute ``inside`` of `NearestPoint`, which forgives only the
        rounding of double precision. For flat or measured data, pass a small `within`.

        Parameters
        ----------
        queries : array_like of shape (k, d) or (d,)
            One query in each row, or a single query. Labelled columns are matched by label.
        within : float, default 0
            A query also counts if its distance from the hull is at most `within`.
        threads : int, default 1
            The number of threads that share the queries, or -1 for all cores.

        Returns
        -------
        ndarray of bool, shape (k,)
            True for each query that the hull contains.

        Raises
        ------
        ValueError
            If `within` is negative, a query holds NaN or infinity, or its dimension or labels
            differ from the hull's.

        Examples
        --------
        >>> segment = Hull([[0, 0], [0, 2]])
        >>> segment.contains([[0, 1], [3, 1], [1, 1]])
        array([ True, False, False])
        >>> segment.contains([[0, 1], [3, 1], [1, 1]], within=2)
        array([ True, False,  True])
        """
        if not (isinstance(within, Real) and float(within) >= 0):
            raise InputError(f"within must be a distance of at least 0, not {within!r}")
        targets = self._queries(queries)[0]
        return self._prepared.contains(targets, float(within), count_threads(threads))

    @property
    def vertices(self) -> Indices:
        """The sorted row numbers of the hull's vertices, as an array of integers.

        A vertex is a point that does not lie in the hull of the other points. Of equal points,
        only the first is listed. The vertices are computed at the first use, and then kept.
        """
        return self._vertices.copy()

    @cached_property
    def _vertices(self) -> Indices:
        return vertex_rows(self._points)

    def _queries(self, queries: Any) -> tuple[Points, Labels]:
        """Check the queries, and return them as a matrix whose columns match the hull's."""
        if hasattr(queries, "toarray"):  # A sparse matrix.
            queries = queries.toarray()
        if _is_one_point(queries, self._points.shape[1]):
            queries = [queries]
        like = self._points, self._labels
        targets, labels = as_points("queries", queries, like, allow_empty=True)
        require_finite("queries", targets)
        return targets, labels


def _is_one_point(values: Any, d: int) -> bool:
    is_sequence = isinstance(values, Sized) and getattr(values, "ndim", 1) == 1
    return is_sequence and len(values) == d and np.ndim(next(iter(values))) == 0


def borrow(points: Any) -> Hull:
    """Return a hull that does not copy the points, for use within one call."""
    if isinstance(points, Hull):
        return points
    hull = object.__new__(Hull)
    hull.__setstate__(as_points("points", points))
    return hull


def answer_queries(hull: Hull, prover: Prover, queries: Any, threads: int) -> NearestPoints:
    """Check the queries, and return all their answers."""
    targets, labels = hull._queries(queries)
    answers = Answers.joined(answer_blocks(hull, prover, targets, threads), *targets.shape)
    return NearestPoints(answers, len(hull), hull._labels, labels.rows)


def answer_blocks(hull: Hull, prover: Prover, queries: Points, threads: int) -> Iterator[Answers]:
    """Yield the answers to checked queries, in blocks that take some hundredths of a second."""
    if prover.solver is None or not len(queries):
        return hull._prepared.nearest(queries, prover.tol, threads)

    def answer(query: Points) -> Answers:
        return Answers.of(prover.prove((hull._points,), query.astype(np.float64), 1))

    return in_threads(answer, queries, threads)


def nearest_points(
    points: ArrayLike,
    queries: ArrayLike,
    *,
    solver: Plugin = "fused",
    mode: Plugin | None = None,
    tol: float | None = None,
    threads: int = 1,
    **meta: Unpack[MetaOptions],
) -> list[NearestPoint]:
    """Find the point of a convex hull that is nearest to each of several queries.

    Unlike `Hull.nearest`, this function accepts any solver and mode, and it returns a list.

    Parameters
    ----------
    points : array_like of shape (ℓ, d), or Hull
        The points that span the hull, one in each row.
    queries : array_like of shape (k, d)
        One query in each row. Labelled columns are matched by label.
    solver : str or callable, default "fused"
        The solver, as in `nearest_point`.
    mode : str or callable, optional
        How the solver is used, as in `nearest_point`.
    tol : float, optional
        The gap at which the solver may stop, as in `nearest_point`.
    threads : int, default 1
        The number of threads that share the queries, or -1 for all cores.
    **meta
        Options of the meta-algorithm, as in `nearest_point`.

    Returns
    -------
    list of NearestPoint
        One result for each query, in the order of the queries.

    Raises
    ------
    ValueError
        For the same bad input as `nearest_point`.

    Examples
    --------
    >>> [r.distance for r in nearest_points([[0, 0], [0, 2]], [[3, 1], [0, 1]])]
    [3.0, 0.0]
    """
    prover = prover_for("nearest", solver, mode, tol, meta)
    return list(answer_queries(borrow(points), prover, queries, count_threads(threads)))
