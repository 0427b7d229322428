"""Print the answers to many queries as one table that fits a terminal."""

from polybench.cli.answers.delivery import Show
from polybench.cli.answers.rows import Row
from polybench.cli.answers.text import ROWS_NOTE, WHETHER
from polybench.pointfiles.files import PointSet
from polybench.portable import printable
from polybench.reports.tables.layout import as_text, shorten
from polybench.reports.tables.model import Table

LONGEST_LABEL = 20
NUMBER_WIDTH = len("1.23457e-05")
_NOTE = f"{ROWS_NOTE} --json and --output give the answers in full."
_LEFT = ("label", "inside", "largest weights")


def query_table(queries: PointSet, notes: list[str]) -> Show:
    """Return a function that prints the next lines of the table, and `notes` after the last.

    The table is printed in parts as the answers come, so each cell is padded to a fixed width.
    """
    count, d = queries.points.shape
    labels = [] if queries.labels is None else queries.labels.tolist()
    label_width = max(len(_name(label)) for label in ["(none)", *labels])
    # The nearest point can fit only in up to three dimensions, and takes room from the weights.
    room = 30 if d <= 3 else 66 - label_width

    def cells(number: int, row: Row) -> dict[str, str]:
        point = " ".join(f"{x + 0.0:{NUMBER_WIDTH}.5g}" for x in row["point"]) if d <= 3 else ""
        return {
            "query": str(number).rjust(len(str(max(count, 10_000)))),
            "label": _name(row["query_label"] or "(none)").ljust(label_width) if labels else "",
            "distance": f"{row['distance']:{NUMBER_WIDTH}.6g}",
            "inside": WHETHER[row["inside"]].ljust(len("undecided")),
            "nearest point": point.rjust(len("nearest point")),
            "largest weights": _largest_weights(row, room).ljust(room),
        }

    def part(rows: list[Row], start: int) -> str:
        lines = [cells(number, row) for number, row in enumerate(rows, start)]
        below = [*notes, _NOTE] if start + len(rows) == count else []
        return as_text(
            Table(lines, notes=below, left=_LEFT, optional=["nearest point"], headed=start == 0)
        )

    return part


def _largest_weights(row: Row, room: int) -> str:
    """List as many weights as fit the room, the largest first. A bad status comes before them."""
    labels = row["support_labels"] or [""] * len(row["support"])
    members = zip(row["support_weights"], row["support"], labels, strict=True)
    shown = [] if row["status"] == "ok" else [f"({row['status']})"]
    for weight, number, label in sorted(members, key=lambda member: -member[0]):
        shown.append(f"{_name(label or f'row {number}')}: {weight:.2g}")
        if len(", ".join([*shown, "…"])) > room:
            return ", ".join([*shown[:-1], "…"])
    return ", ".join(shown)


def _name(label: str) -> str:
    return shorten(printable(label), LONGEST_LABEL)
