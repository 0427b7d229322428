"""Check the loaded values for bad rows, late numbers, marks of missing values, and an odd shape."""

import re

import numpy as np

from polybench.geometry.bounds import corners
from polybench.geometry.problem import Indices, Points
from polybench.pointfiles.findings import Finding
from polybench.pointfiles.table import WIDE, Column, Fault, Table, Texts, as_argument

_NINES = [float("9" * k + tail) for k in range(3, 8) for tail in ("", ".9", ".99")]
MISSING_MARKS = [*_NINES, *(-x for x in _NINES), -99, -99.9, -99.99, -999.25, -32768]
# Any other value is suspect if it is at least VAST, and VASTER times the rest of its column.
VAST = 1e19
VASTER = 1e6
_NUMBER_LINE = re.compile(r"(?m)^[-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d+)?$")


def bad_rows_error(table: Table, gaps: np.ndarray, columns: list[Column]) -> Finding:
    """Return an error that names the first cell marked in `gaps`, and counts the bad rows."""
    rows = np.flatnonzero(gaps.any(axis=1)).tolist()
    lacking = [columns[place] for place in np.flatnonzero(gaps.any(axis=0))]
    fault = table.fault(rows[0], columns) or Fault(
        columns[gaps[rows[0]].argmax()].label, "the value is missing or not finite"
    )
    cause = f"{table.name}, {table.place(rows[0])}, column {fault.column}: {fault.cause}"
    if len(rows) > 1:
        cause += f" ({len(rows):,} bad rows in all)"
    advice = dict(fault.advice)
    if fault.gap and len(rows) < len(gaps):
        advice["skip-bad-rows"] = "--skip-bad-rows leaves out such rows"
    if fault.gap and len(lacking) < len(columns):
        advice["exclude"] = f"to do without such columns, pass --exclude {as_argument(lacking)}"
    return Finding("; ".join([cause, *advice.values()]), *advice, cause=cause)


def check_past_the_sample(table: Table, column: Column, cells: Texts) -> None:
    """Check whether a column that was left out for its first rows holds numbers further down.

    A column that seemed empty then becomes a column of numbers. A column of text gets a warning.
    """
    later = "\n".join(cells[table.sampled :])
    numbers = _NUMBER_LINE.findall(later)
    if numbers and column.kind == "empty":
        column.kind = "numbers"  # Its first rows then count as bad rows.
    if column.kind == "empty" and later.strip():
        column.kind = "text"
    was_mixed = _NUMBER_LINE.search("\n".join(cells[: table.sampled]))
    fractional = any(not number.lstrip("+-").isdecimal() for number in numbers)
    if (
        column.kind == "text"
        and not was_mixed
        and (fractional or 2 * len(numbers) > later.count("\n") + 1)
    ):
        row = (table.sampled or 0) + later[: later.index(numbers[0])].count("\n")
        table.warn(
            f"{table.name}, {table.place(row)}, column {column.label}: left out as text, but holds "
            "numbers from about here on; correct the rows, or leave the column out with "
            f"{column.exclusion}",
            "exclude",
        )


def warn_of_missing_marks(
    table: Table, points: Points, columns: list[Column], rows: Indices | range
) -> None:
    """Warn of a value such as -999 that stands far from the rest of its column.

    `rows` gives the row of the table that each point comes from.
    """
    if points.shape[1] > WIDE or len(points) < 3 or points.dtype.kind == "b":
        return
    for ends in corners(points):
        known = np.isclose(ends[:, None], MISSING_MARKS, 1e-7, 0).sum(axis=1) > 0
        for place in np.flatnonzero(known | (np.abs(ends) >= VAST)):
            values, mark = points[:, place], float(ends[place])
            rest = values[np.abs(values) != abs(mark)].astype(np.float64)
            factor = 5 if known[place] else VASTER
            if len(rest) > 1 and (
                abs(mark) > factor * np.abs(rest).max() or (known[place] and mark < 0 <= rest.min())
            ):
                row = int(rows[np.argmax(values == ends[place])])
                table.warn(
                    f"{table.name}, {table.place(row)}, column {columns[place].label}: {mark:g} "
                    "is read as a coordinate, but looks like a mark for a missing value"
                )


def warn_of_shape(table: Table, points: Points, by_columns: bool) -> None:
    """Warn if the table is so wide that each of its columns may be a point.

    `by_columns` says that users of this kind of file tend to keep a point in each column.
    """
    rows, width = points.shape
    flat = rows in (2, 3) and width > 2 * rows
    is_offered = any("transpose" in warning.options for warning in table.warnings)
    if (flat or (by_columns and 1 < rows < width)) and not is_offered:
        table.warn(
            f"{table.name}: read as {rows} points with {width:,} coordinates; if each column is a "
            "point, pass --transpose",
            "transpose",
        )
