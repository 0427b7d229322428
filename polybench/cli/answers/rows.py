"""Turn answers into plain values under the library's field names.

One answer is a row. A batch is a list of rows, or an Arrow table with the same fields.
"""

from dataclasses import fields
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa

from polybench.fused.queries.batch import Answers
from polybench.geometry.problem import STATUSES, Floats
from polybench.library.results import HullDistance, NearestPoint
from polybench.pointfiles.table import Texts

Row = dict[str, Any]
Batch: TypeAlias = list[Row] | pa.Table


def as_row(answer: NearestPoint | HullDistance) -> Row:
    """Return an answer's public fields. The dense weights, which are mostly zero, are left out."""
    names = [field.name for field in fields(answer) if not field.name.startswith("_")]
    return {name: np.asarray(getattr(answer, name)).tolist() for name in names}


def rows_of(batch: Batch) -> list[Row]:
    return batch if isinstance(batch, list) else batch.to_pylist()


def as_table(answers: Answers, labels: Texts | None, query_labels: Texts | None) -> pa.Table:
    """Return what `as_row` would give for each answer, without making an object for each.

    `query_labels` start with the label of the first of these answers.
    """
    starts = np.concatenate(([0], np.cumsum(answers.sizes)))
    distance, lower_bound, gap, offset = answers.figures.T

    def lists(flat: Any, kind: pa.DataType | None = None) -> pa.Array:
        return pa.ListArray.from_arrays(starts.astype(np.int32), pa.array(flat, kind))

    def vectors(matrix: Floats) -> pa.Array:
        return pa.FixedSizeListArray.from_arrays(matrix.ravel(), matrix.shape[1])

    nulls = pa.nulls(len(distance))
    return pa.table(
        {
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
            "support_labels": nulls if labels is None else lists(labels[answers.rows], pa.string()),
            "query_label": nulls
            if query_labels is None
            else pa.array(query_labels[: len(nulls)], pa.string()),
        }
    )
