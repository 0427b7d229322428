"""The result of `Hull.nearest`, which holds the answers to many queries as arrays."""

from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any, overload

import numpy as np

from polybench.fused.proof import Proof
from polybench.fused.queries.batch import MISSING, Answers
from polybench.geometry.problem import STATUSES
from polybench.library.labels import Labels
from polybench.library.results import NearestPoint, nearest_from


class NearestPoints(Sequence[NearestPoint]):
    """The answers to k queries against one hull, as `Hull.nearest` returns them.

    Each attribute holds what the attribute of `NearestPoint` with that name holds, for all the
    queries. The object is also a sequence: ``answers[i]`` is the `NearestPoint` of query i.

    Attributes
    ----------
    point : ndarray of shape (k, d)
        The nearest points.
    distance : ndarray of shape (k,)
        The distance of each query from the hull.
    inside : ndarray of bool, shape (k,)
        Whether each query lies inside the hull or on its boundary.
    weights : scipy.sparse.csr_array of shape (k, ℓ)
        The weights of the hull's points, so that ``weights @ points`` equals `point`.
    support : list of ndarray
        For each query, the rows that have a positive weight.
    support_weights : list of ndarray
        For each query, the weights of those rows.
    support_labels : list of list, or None
        For each query, the index labels of those rows, if the points had an index.
    query_label : list or None
        The index labels of the queries, if they had an index.
    normal : ndarray of shape (k, d)
        The unit normals of the separating planes.
    offset : ndarray of shape (k,)
        The offsets of the separating planes.
    lower_bound : ndarray of shape (k,)
        The lower bounds on the distances that those planes prove.
    gap : ndarray of shape (k,)
        The gap of each answer.
    outer_loops : ndarray of int, shape (k,)
        The number of scans of the points for each query.
    status : ndarray of str, shape (k,)
        The status of each answer, which is "ok" if it is as accurate as was asked.

    Examples
    --------
    >>> from polybench import Hull
    >>> answers = Hull([[0, 0], [0, 2]]).nearest([[3, 1], [0, 2]])
    >>> answers.inside
    array([False,  True])
    >>> answers.weights.toarray()
    array([[0.5, 0.5],
           [0. , 1. ]])
    """

    def __init__(self, answers: Answers, count: int, labels: Labels, query_labels: Any) -> None:
        self._answers = answers
        self._count = count
        self._labels = labels
        self._starts = np.concatenate(([0], np.cumsum(answers.sizes)))
        self.distance, self.lower_bound, self.gap, self.offset = answers.figures.T
        self.point = answers.point
        self.normal = answers.normal
        self.inside = answers.touching == 1
        self.outer_loops = answers.outer_loops
        self.query_label = None if query_labels is None else query_labels.tolist()

    def __len__(self) -> int:
        return len(self.distance)

    @overload
    def __getitem__(self, index: int) -> NearestPoint: ...
    @overload
    def __getitem__(self, index: slice) -> list[NearestPoint]: ...
    def __getitem__(self, index: int | slice) -> NearestPoint | list[NearestPoint]:
        if isinstance(index, slice):
            return [self[k] for k in range(len(self))[index]]
        answers = self._answers
        k = range(len(self))[index]
        support = slice(*self._starts[k : k + 2].tolist())
        distance, lower_bound, gap, offset = answers.figures[k].tolist()
        proof = Proof(
            rows=answers.rows[support],
            shares=answers.shares[support],
            point_p=answers.point[k],
            point_q=answers.point[k],
            normal=answers.normal[k],
            distance=distance,
            lower_bound=lower_bound,
            gap=gap,
            offset=offset,
            status=STATUSES[answers.status[k]],
            touching=None if answers.touching[k] == MISSING else bool(answers.touching[k]),
            outer_loops=None if self.outer_loops[k] == MISSING else int(self.outer_loops[k]),
        )
        label = self.query_label and self.query_label[k]
        return nearest_from(proof, self._count, self._labels, label)

    def __repr__(self) -> str:
        return f"<{len(self)} nearest points, {self.inside.sum()} of the queries inside>"

    @cached_property
    def status(self) -> np.ndarray:
        return np.array(STATUSES)[self._answers.status]

    @cached_property
    def weights(self) -> Any:
        from scipy.sparse import csr_array

        parts = self._answers.shares, self._answers.rows, self._starts
        return csr_array(parts, shape=(len(self), self._count), copy=True)

    @cached_property
    def support(self) -> list[Any]:
        return self._split(self._answers.rows)

    @cached_property
    def support_weights(self) -> list[Any]:
        return self._split(self._answers.shares)

    @cached_property
    def support_labels(self) -> list[Any] | None:
        labels = self._labels.of_rows(self._answers.rows)
        return None if labels is None else self._split(labels)

    def to_frame(self) -> Any:
        """Return the answers as a table.

        Returns
        -------
        pandas.DataFrame
            A row for each query, and a column for each attribute but `weights`. The vectors
            `point` and `normal` have a column for each coordinate, such as ``point_1``. The
            queries' labels are the index.
        """
        import pandas as pd

        named = self._labels.columns is not None and self._labels.columns.is_unique
        names = self._labels.columns if named else range(1, self.point.shape[1] + 1)
        scalars = "distance", "lower_bound", "gap", "status", "outer_loops", "offset", "inside"
        columns = {field: getattr(self, field) for field in scalars}
        for field in ("point", "normal"):
            vectors = getattr(self, field).T
            columns |= {f"{field}_{name}": x for name, x in zip(names, vectors, strict=True)}
        for field in ("support", "support_weights", "support_labels"):
            if (lists := getattr(self, field)) is not None:
                columns[field] = lists
        return pd.DataFrame(columns, index=self.query_label)

    def _split(self, flat: Any) -> list[Any]:
        """Cut a list that runs through all the supports into one piece for each query."""
        return [flat[low:high] for low, high in pairwise(self._starts.tolist())]
