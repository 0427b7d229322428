"""Format answers for the terminal, either as short text or as complete JSON."""

import json
import math
from collections import defaultdict

from polybench.cli.answers.rows import Row
from polybench.portable import printable
from polybench.reports.tables.layout import as_text
from polybench.reports.tables.model import Table

# A list of more than LONGEST coordinates or weights is cut to SHOWN of them.
LONGEST = 100
SHOWN = 10
ROWS_NOTE = "Rows count the points from 0."
WHETHER = {True: "yes", False: "no", None: "undecided"}


def json_lines(rows: list[Row], start: int) -> str:
    """Return one JSON object for each answer."""
    # JSON has no infinity, which a gap reaches at coordinates beyond about 1e160.
    finite = ({k: None if v in (math.inf, -math.inf) else v for k, v in r.items()} for r in rows)
    return "\n".join(map(json.dumps, finite))


def one_answer(row: Row, shares: str, notes: list[str]) -> str:
    """Return the fields of one answer, each on a line, with `notes` below them."""
    entries = {"query": printable(row["query_label"])} if row.get("query_label") else {}
    entries |= {"distance": vector([row["distance"]]), "lower bound": vector([row["lower_bound"]])}
    if "point" in row:
        entries |= {
            "nearest point": vector(row["point"]),
            "inside": WHETHER[row["inside"]],
            "weights": "\n".join(_support(row)),
        }
    else:
        entries |= {
            "point in first": vector(row["point_p"]),
            "point in other": vector(row["point_q"]),
            "intersect": WHETHER[row["intersect"]],
            "weights in first": "\n".join(_support(row, "_p")),
            "weights in other": "\n".join(_support(row, "_q")),
        }
    if row["lower_bound"]:
        entries |= {"normal": vector(row["normal"]), "offset": vector([row["offset"]])}
    if shares:
        entries["largest shares"] = f"{shares} of the squared distance"
    entries["status"] = row["status"]
    rows = [{"name": name.ljust(16), "value": value} for name, value in entries.items()]
    return as_text(Table(rows, notes=[*notes, ROWS_NOTE], left=("name", "value"), headed=False))


def distance_matrix(rows: list[Row]) -> str:
    """Return the table of the distances between classes, given an answer for each pair."""
    cells: dict[str, dict[str, str]] = defaultdict(dict)
    for row in rows:
        p, q = map(printable, (row["class_p"], row["class_q"]))
        cell = f"{row['distance']:.6g}" + "?" * (row["status"] != "ok")
        cells[p][q] = cells[q][p] = "0" if row["intersect"] else cell
    matrix = [{"": p} | {q: cells[p].get(q, "–") for q in cells} for p in cells]
    title = "Distances between the hulls of the classes; 0 where they intersect. Details: --json."
    return as_text(Table(matrix, title, left=[""], keys=[""]))


def vertex_table(rows: list[Row], start: int) -> str:
    cells = [
        {"row": str(r["row"]), "label": printable(r["label"] or ""), "point": vector(r["point"])}
        for r in rows
    ]
    return as_text(Table(cells, left=("label", "point")))


def vector(values: list[float]) -> str:
    """Return the values with 15 digits, or only the first few values of a very long vector."""
    shown = values if len(values) <= LONGEST else values[:SHOWN]
    cells = [f"{value + 0.0:.15g}" for value in shown]
    return ", ".join(cells + _rest(len(values) - len(shown)))


def _support(row: Row, side: str = "") -> list[str]:
    """Return a line for each supporting point, or for the heaviest ones if there are many."""
    rows = row[f"support{side}"]
    labels = row[f"support_labels{side}"] or [""] * len(rows)
    shown = list(zip(rows, row[f"support_weights{side}"], labels, strict=True))
    if len(shown) > LONGEST:
        shown = sorted(shown, key=lambda member: -member[1])[:SHOWN]
    lines = [f"row {k}: {weight:.12g} {printable(label)}".rstrip() for k, weight, label in shown]
    return lines + _rest(len(rows) - len(shown))


def _rest(count: int) -> list[str]:
    return [f"and {count:,} more (see --json)"] if count else []
