"""A hull that is built once and queried with arrays."""

import math
from collections.abc import Iterator
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from polybench.errors import InputError
from polybench.fused.batch import Answers
from polybench.fused.extremes import vertex_rows
from polybench.fused.prepared import Prepared
from polybench.geometry.problem import Indices, Points, read_only
from polybench.geometry.threads import in_threads
from polybench.library.inputs import as_points, require_finite
from polybench.library.labels import Labels
from polybench.library.many import NearestPoints
from polybench.library.method import Method, count_threads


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
        self._points, self._labels = read_only(state[0]), state[1]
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
        """The nearest point to each query. `tol` and `threads` are as for `nearest_points`."""
        method = Method("nearest", "fused", None, tol, {})
        return answer_queries(self, method, queries, count_threads(threads))

    def contains(
        self, queries: ArrayLike, *, within: float = 0.0, threads: int = 1
    ) -> NDArray[np.bool_]:
        """Whether each query is inside or on the hull, or no farther from it than `within`."""
        if not (isinstance(within, Real) and 0 <= float(within) <= math.inf):
            raise InputError(f"within must be a distance of at least 0, not {within!r}")
        targets, threads = self._queries(queries)[0], count_threads(threads)
        inside = self._prepared.contains(targets, threads)
        if within:
            blocks = self._prepared.nearest(targets[~inside], None, threads)
            inside[~inside] = np.concatenate([block.figures[:, 0] <= within for block in blocks])
        return inside

    @property
    def vertices(self) -> Indices:
        """The sorted rows of the extreme points; of equal points, the first."""
        if self._vertices is None:
            self._vertices = vertex_rows(self._points)
        return self._vertices.copy()

    def _queries(self, queries: Any) -> tuple[Points, Labels]:
        like = self._points, self._labels
        if hasattr(queries, "__len__") and len(queries) == like[0].shape[1] > 1:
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


def answer_queries(hull: Hull, method: Method, queries: Any, threads: int) -> NearestPoints:
    targets, labels = hull._queries(queries)
    blocks = list(answer_blocks(hull, method, targets, threads))
    return NearestPoints(Answers.joined(blocks), len(hull), hull._labels, labels.rows)


def answer_blocks(hull: Hull, method: Method, queries: Points, threads: int) -> Iterator[Answers]:
    """The answers to checked queries, a few hundredths of a second's worth at a time."""
    if method.solver is None or not len(queries):
        return hull._prepared.nearest(queries, method.tol, threads)

    def answer(query: Points) -> Answers:
        return Answers.of([method.prove((hull._points,), query.astype(np.float64), 1)], len(query))

    return in_threads(answer, queries, threads)
