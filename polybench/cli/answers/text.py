"""Answers for the terminal: as text, which is kept short, and as JSON, which is whole."""

import json
import math

from polybench.cli.answers.rows import Row
from polybench.portable import printable

# Longer lists of coordinates or weights are cut to their first few.
LONGEST = 100
SHOWN = 10
ROWS_NOTE = "Rows count the points from 0."
_WHETHER = {True: "yes", False: "no", None: "undecided"}


def as_json(row: Row) -> str:
    # JSON has no infinity, which a gap reaches at coordinates beyond 1e160 or so.
    return json.dumps({k: None if v in (math.inf, -math.inf) else v for k, v in row.items()})


def as_text(row: Row) -> str:
    entries = {"distance": [f"{row['distance']:.15g}"]}
    entries["lower bound"] = [f"{row['lower_bound']:.15g}"]
    if "point" in row:
        entries["nearest point"] = [vector(row["point"])]
        entries["inside"] = [_WHETHER[row["inside"]]]
        entries["weights"] = _support(row)
    else:
        entries["point in first"] = [vector(row["point_p"])]
        entries["point in other"] = [vector(row["point_q"])]
        entries["intersect"] = [_WHETHER[row["intersect"]]]
        entries["weights in first"] = _support(row, "_p")
        entries["weights in other"] = _support(row, "_q")
    if row["lower_bound"]:
        entries["normal"] = [vector(row["normal"])]
        entries["offset"] = [vector([row["offset"]])]
    entries["status"] = [row["status"]]
    indent = "\n" + " " * 18
    lines = [f"{name:<18}{indent.join(texts)}" for name, texts in entries.items()]
    return "\n".join([*lines, ROWS_NOTE])


def query_line(number: int, row: Row) -> str:
    label = f" ({printable(row['query_label'])})" if row["query_label"] else ""
    return (
        f"query {number}{label}: {_figures(row)}; inside {_WHETHER[row['inside']]}; "
        f"point {vector(row['point'])}; {', '.join(_support(row))}; {row['status']}"
    )


def distance_matrix(rows: list[Row]) -> str:
    """Each row holds the distance between the hulls of two classes."""
    names = list(dict.fromkeys(row[side] for row in rows for side in ("class_p", "class_q")))
    cells = {}
    for row in rows:
        cell = f"{row['distance']:.6g}" + "?" * (row["status"] != "ok")
        if row["intersect"]:
            cell = "0"
        cells[row["class_p"], row["class_q"]] = cells[row["class_q"], row["class_p"]] = cell
    table = [["", *map(printable, names)]]
    table += [[printable(p), *(cells.get((p, q), "–") for q in names)] for p in names]
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    lines = ["  ".join(map(str.rjust, line, widths)) for line in table]
    title = "Distances between the hulls of the classes; 0 where they intersect. Details: --json."
    return "\n".join([title, *lines])


def vertex_line(row: Row) -> str:
    label = f" ({printable(row['label'])})" if row["label"] else ""
    return f"row {row['row']}{label}: {vector(row['point'])}"


def vector(values: list[float]) -> str:
    shown = values if len(values) <= LONGEST else values[:SHOWN]
    cells = [f"{value + 0.0:.15g}" for value in shown]
    return ", ".join(cells + _rest(len(values) - len(shown)))


def _figures(row: Row) -> str:
    return f"distance {row['distance']:.15g}; lower bound {row['lower_bound']:.15g}"


def _support(row: Row, side: str = "") -> list[str]:
    rows = row[f"support{side}"]
    labels = row[f"support_labels{side}"]
    shown = list(zip(rows, row[f"support_weights{side}"], labels or [""] * len(rows), strict=True))
    if len(shown) > LONGEST:
        shown = sorted(shown, key=lambda member: -member[1])[:SHOWN]
    lines = [f"row {k}: {weight:.12g} {printable(label)}".rstrip() for k, weight, label in shown]
    return lines + _rest(len(rows) - len(shown))


def _rest(count: int) -> list[str]:
    if count:
        return [f"and {count:,} more (see --json)"]
    return []
