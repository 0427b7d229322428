"""The answers of `polybench solve` as text, JSON and tables."""

import csv
import json
import math
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from polybench.geometry.problem import Floats, Indices
from polybench.library.results import HullDistance, NearestPoint

Answer = NearestPoint | HullDistance
OUTPUT_FORMATS = (".csv", ".parquet")
_WHETHER = {True: "yes", False: "no", None: "undecided"}


def _values(answer: Answer) -> dict[str, Any]:
    """The library's fields as plain values. The dense weights, mostly zero, are left out."""
    named = ((field.name, getattr(answer, field.name)) for field in fields(answer))
    return {name: np.asarray(value).tolist() for name, value in named if name[0] != "_"}


def as_json(answer: Answer) -> str:
    values = _values(answer)
    # JSON has no infinity, which a gap reaches at coordinates beyond 1e160 or so.
    return json.dumps({name: None if v == math.inf else v for name, v in values.items()})


def _vector(values: Floats) -> str:
    return ", ".join(f"{value + 0.0:.15g}" for value in values)


def _support(rows: Indices, weights: Floats) -> str:
    return "\n".join(f"row {row}: {w:.12g}" for row, w in zip(rows, weights, strict=True))


def as_text(answer: Answer) -> str:
    entries = {"distance": f"{answer.distance:.15g}", "lower bound": f"{answer.lower_bound:.15g}"}
    if isinstance(answer, NearestPoint):
        entries["nearest point"] = _vector(answer.point)
        entries["inside"] = _WHETHER[answer.inside]
        entries["weights"] = _support(answer.support, answer.support_weights)
    else:
        entries["point in first"] = _vector(answer.point_p)
        entries["point in other"] = _vector(answer.point_q)
        entries["intersect"] = _WHETHER[answer.intersect]
        entries["weights in first"] = _support(answer.support_p, answer.support_weights_p)
        entries["weights in other"] = _support(answer.support_q, answer.support_weights_q)
    entries["status"] = answer.status
    indent = "\n" + " " * 18
    lines = [f"{name:<18}{indent.join(text.splitlines())}" for name, text in entries.items()]
    return "\n".join([*lines, "Rows count the points from 0."])


def as_line(row: int, answer: Answer) -> str:
    assert isinstance(answer, NearestPoint)
    support = _support(answer.support, answer.support_weights).replace("\n", ", ")
    return (
        f"query {row}: distance {answer.distance:.15g}; lower bound {answer.lower_bound:.15g}; "
        f"inside {_WHETHER[answer.inside]}; point {_vector(answer.point)}; {support}; "
        f"{answer.status}"
    )


def write_answers(answers: list[Answer], names: list[str], path: Path) -> None:
    """One row for each answer. Vectors get a column for each coordinate, as in `point_x`."""
    if len(set(names)) < len(names):
        names = [str(number) for number in range(1, len(names) + 1)]
    rows = []
    for number, answer in enumerate(answers):
        row = {"query": number}
        for field, value in _values(answer).items():
            if field.startswith(("point", "normal")):
                row |= {f"{field}_{name}": x for name, x in zip(names, value, strict=True)}
            else:
                row[field] = value
        rows.append(row)
    partial = path.with_name(f".{path.name}.partial")  # A failure must not cost an older file.
    try:
        if path.suffix.lower() == ".parquet":
            pq.write_table(pa.Table.from_pylist(rows), partial)
        else:
            with partial.open("w", newline="", encoding="utf-8") as file:
                writer = csv.DictWriter(file, rows[0])
                writer.writeheader()
                writer.writerows(rows)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
