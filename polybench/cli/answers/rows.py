"""An answer as plain values under the library's field names. A batch is a table of the same."""

from dataclasses import fields
from typing import Any

import numpy as np
import pyarrow as pa

from polybench.fused.queries.batch import Answers
from polybench.geometry.problem import STATUSES, Floats
from polybench.library.results import HullDistance, NearestPoint
from polybench.pointfiles.table import Texts

Row = dict[str, Any]


def as_row(answer: NearestPoint | HullDistance) -> Row:
    """The dense weights, mostly zero, are left out."""
    row = {}
    for field in fields(answer):
        if not field.name.startswith("_"):
            value = getattr(answer, field.name)
            is_numpy = isinstance(value, np.ndarray | np.generic)
            row[field.name] = value.tolist() if is_numpy else value
    return row


def as_table(answers: Answers, labels: Texts | None, query_labels: Texts | None) -> pa.Table:
    """What `as_row` would give for each answer, without an object for each."""
    count = len(answers.sizes)
    starts = np.concatenate(([0], np.cumsum(answers.sizes)))
    distance, lower_bound, gap, offset = answers.figures.T

    def lists(flat: Any, kind: pa.DataType | None = None) -> pa.Array:
        return pa.ListArray.from_arrays(starts.astype(np.int32), pa.array(flat, kind))

    def vectors(matrix: Floats) -> pa.Array:
        return pa.FixedSizeListArray.from_arrays(matrix.ravel(), matrix.shape[1])

    columns = {
        "distance": distance,
        "lower_bound": lower_bound,
        "gap": gap,
        "status": pa.array(STATUSES).take(answers.status),
        "outer_loops": pa.array(answers.outer_loops, mask=answers.outer_loops < 0),
        "normal": vectors(answers.normal),
        "offset": offset,
        "point": vectors(answers.point),
        "inside": pa.array(answers.touching == 1, mask=answers.touching < 0),
        "support": lists(answers.rows),
        "support_weights": lists(answers.shares),
        "support_labels": pa.nulls(count),
        "query_label": pa.nulls(count),
    }
    if labels is not None:
        columns["support_labels"] = lists(labels[answers.rows], pa.string())
    if query_labels is not None:
        columns["query_label"] = pa.array(query_labels, pa.string())
    return pa.table(columns)
