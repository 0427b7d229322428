"""A hull that is built once and queried with arrays."""

import math
from collections.abc import Iterator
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
    """The convex hull of `points`, shape (ℓ, d), for many queries.

    It keeps a copy of the points. It can be pickled, shared between threads, and passed wherever
    points are. Queries have shape (k, d); a single one of shape (d,) counts as k = 1.

    >>> square = Hull([[0, 0], [0, 2], [1, 1], [2, 0], [2, 2]])
    >>> square.nearest([[3, 1], [1, 1]]).distance
    array([1., 0.])
    >>> square.contains([[3, 1], [1, 1]]), square.vertices
    (array([False,  True]), array([0, 1, 3, 4]))
    """

    def __init__(self, points: ArrayLike) -> None:
        array, labels = as_points("points", points)
        self.__setstate__((np.array(array, order="K"), labels))
        require_finite("points", self._points)

    def __getstate__(self) -> tuple[Points, Labels]:
        return self._points, self._labels

    def __setstate__(self, state: tuple[Points, Labels]) -> None:
        self._points = read_only(state[0])
        self._labels = state[1]
        self._prepared = Prepared(self._points)
        self._vertices: Indices | None = None

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return np.array(self._points, dtype, copy=copy)

    def __len__(self) -> int:
        return len(self._points)

    def __repr__(self) -> str:
        return f"<Hull of {len(self)} points in {self._points.shape[1]} dimensions>"

    def nearest(
        self, queries: ArrayLike, *, tol: float | None = None, threads: int = 1
    ) -> NearestPoints:
        """The point of the hull nearest to each query, with its proof.

        Args:
            queries: Shape (k, d). Labelled columns are matched to the hull's by label.
            tol: The largest gap. Without it each distance is right to 1e-12 of the longest side of
                the box around the points and that query.
            threads: How many blocks of queries are solved at a time; -1 for all cores.

        Returns:
            The fields of `NearestPoint`, each with a row for every query: `distance` has shape
            (k,) and `point` (k, d). Item i is query i's own result.

        Raises:
            ValueError: For NaN, infinity, or another dimension than the hull's.

        >>> Hull([[0, 0], [0, 2]]).nearest([[3, 1]]).point
        array([[0., 1.]])
        """
        prover = prover_for("nearest", "fused", None, tol, {})
        return answer_queries(self, prover, queries, count_threads(threads))

    def contains(
        self, queries: ArrayLike, *, within: float = 0.0, threads: int = 1
    ) -> NDArray[np.bool_]:
        """Whether each query is inside the hull or on it, by the rule of `NearestPoint.inside`.

        Args:
            queries: Shape (k, d).
            within: Queries no farther from the hull than this count too.
            threads: How many blocks of queries are decided at a time; -1 for all cores.

        Returns:
            Booleans of shape (k,).

        >>> Hull([[0, 0], [0, 2]]).contains([[0, 1], [3, 1], [1, 1]], within=2)
        array([ True, False,  True])
        """
        if not (isinstance(within, Real) and 0 <= float(within) <= math.inf):
            raise InputError(f"within must be a distance of at least 0, not {within!r}")
        targets = self._queries(queries)[0]
        threads = count_threads(threads)
        inside = self._prepared.contains(targets, threads)
        if within:
            blocks = self._prepared.nearest(targets[~inside], None, threads)
            inside[~inside] = np.concatenate([block.figures[:, 0] <= within for block in blocks])
        return inside

    @property
    def vertices(self) -> Indices:
        """The sorted rows of the extreme points, which no others hold; of equal points, the first.

        They are found at the first use, and kept.
        """
        if self._vertices is None:
            self._vertices = vertex_rows(self._points)
        return self._vertices.copy()

    def _queries(self, queries: Any) -> tuple[Points, Labels]:
        like = self._points, self._labels
        if hasattr(queries, "toarray"):  # A sparse matrix, which has no length.
            queries = queries.toarray()
        is_scalar = getattr(queries, "ndim", None) == 0 or not hasattr(queries, "__len__")
        if not is_scalar and len(queries) == like[0].shape[1]:
            first = queries if hasattr(queries, "ndim") else np.asarray(queries[0])[None]
            queries = [queries] if first.ndim == 1 else queries
        targets, labels = as_points("queries", queries, like, allow_empty=True)
        require_finite("queries", targets)
        return targets, labels


def borrow(points: Any) -> Hull:
    """A hull for the length of one call, which need not copy the points."""
    if isinstance(points, Hull):
        return points
    hull = object.__new__(Hull)
    hull.__setstate__(as_points("points", points))
    require_finite("points", hull._points)
    return hull


def answer_queries(hull: Hull, prover: Prover, queries: Any, threads: int) -> NearestPoints:
    targets, labels = hull._queries(queries)
    answers = Answers.joined(answer_blocks(hull, prover, targets, threads), *targets.shape)
    return NearestPoints(answers, len(hull), hull._labels, labels.rows)


def answer_blocks(hull: Hull, prover: Prover, queries: Points, threads: int) -> Iterator[Answers]:
    """The answers to checked queries, a few hundredths of a second's worth at a time."""
    if prover.solver is None or not len(queries):
        return hull._prepared.nearest(queries, prover.tol, threads)

    def answer(query: Points) -> Answers:
        return Answers.of([prover.prove((hull._points,), query.astype(np.float64), 1)], len(query))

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
    """`nearest_point` for each row of `queries`, shape (k, d), with `threads` queries at a time.

    >>> [r.distance for r in nearest_points([[0, 0], [0, 2]], [[3, 1], [0, 1]])]
    [3.0, 0.0]
    """
    prover = prover_for("nearest", solver, mode, tol, meta)
    return list(answer_queries(borrow(points), prover, queries, count_threads(threads)))
