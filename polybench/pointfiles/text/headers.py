"""Judge whether a first row of numbers is a point, a header such as years, or a count of rows."""

from itertools import pairwise
from typing import Literal

from polybench.pointfiles.names import is_class, is_heading
from polybench.pointfiles.text.cells import Dialect, Row

# An odd point is read with a warning. If the verdict is unsure, the user is asked.
FirstRow = Literal["point", "odd point", "unsure", "header"]
# This many random values are in rising order only once in 720 times.
LONG_ORDER = 6


def judge_first_row(
    first: Row, below: list[Row], places: set[int], dialect: Dialect, beside: tuple[str | None, ...]
) -> FirstRow:
    """Judge whether a first row of numbers is a point or a header.

    `places` are the columns of numbers, counted from 0. `beside` holds the names that another file
    gave to the coordinates.
    """
    cells = _filled(first, places)
    below = [row for row in below if _values(row, places, dialect)]
    values, *rest = (_values(row, places, dialect) for row in (first, *below))
    if not values or len(values) < len(cells) or not rest:
        return "point"
    labels = [row.cells[0] for row in below]
    labelled = 0 not in places and bool(labels[0])
    ordered = len(values) > 1 and (_rises(values) or _rises(values[::-1]))
    evenly_ordered = ordered and len(values) >= 3 and _evenly_spaced(values)
    numbering = consecutive(cells)
    rest_are_fractions = all_fractional(below, places)

    if len(beside) > 1 and set(beside) <= set(cells):
        return "unsure" if not labelled and (0 in numbering or 1 in numbering) else "header"
    # First judge by the corner, which is the cell above the labels.
    corner = first.cells[0]
    if (
        not corner
        and labels[0]
        and (0 in numbering or (ordered and (labelled or counts_up(labels))))
    ):
        return "header"
    if labelled and is_heading(corner) and not any(map(is_heading, labels)):
        return "header" if ordered else "unsure"
    if labelled and ordered and is_class(corner) and not any(map(is_class, labels)):
        return "header"
    # Then judge whether the values look like years, column numbers, or the steps of a scale.
    if ordered and _are_years(values) and not all(map(_are_years, rest)):
        return "unsure"
    could_number = 0 in numbering or (len(numbering) > 1 and len(below) >= 10)
    too_long_for_chance = len(numbering) >= 5 and not consecutive(_filled(below[0], places))
    if could_number and (too_long_for_chance or rest_are_fractions):
        return "unsure"
    low, high = min(map(min, rest)), max(map(max, rest))
    far_above = min(values) > high + 2 * (high - low) and len(rest) + len(values) > 3
    is_scale = evenly_ordered and len(values) >= 5 and not _evenly_spaced(rest[0])
    # Any two values are in order, so two values need the further evidence below.
    if ordered and (far_above or is_scale) and (labelled or len(values) >= 3):
        return "unsure" if labelled else "odd point"
    if labelled and evenly_ordered and all(map(str.isdecimal, cells)) and rest_are_fractions:
        return "unsure"
    signs = _ways_unlike(first, below, places, values, rest)
    if len(values) >= 3 and numbering and numbering[0] <= 1 and "size" in signs:
        return "unsure"
    if len(set(values)) == len(values) > 1 and len(signs) > 1:
        return "unsure" if len(signs) > 2 else "odd point"
    return "odd point" if "long order" in signs else "point"


def _ways_unlike(
    first: Row, below: list[Row], places: set[int], values: list[float], rest: list[list[float]]
) -> list[str]:
    """Return the ways in which the first row differs from the other rows.

    Chance often gives one of these differences, but seldom two.
    """
    rest = [row for row in rest if len(row) == len(values)]
    if len(rest) < 2:
        return []
    cells = _filled(first, places)
    counts = bool(consecutive(cells))
    rises_alone = (
        _rises(values) and (len(values) >= 4 or counts) and 2 * sum(map(_rises, rest)) < len(rest)
    )
    counts_alone = counts and (len(values) <= 2 or not any(map(_evenly_spaced, rest)))
    is_long = rises_alone and len(values) >= LONG_ORDER
    labels = {_shape(row.cells[0]) for row in below}
    signs = {
        "long order" if is_long else "order": rises_alone or counts_alone,
        "form": all(map(str.isdecimal, cells))
        and min(values) >= 10
        and all_fractional(below, places),
        "size": len(rest) >= 3 and all(map(_is_far, values, zip(*rest, strict=True))),
        "label": 0 not in places and len(labels) == 1 and _shape(first.cells[0]) not in labels,
    }
    return [sign for sign, is_seen in signs.items() if is_seen]


def _rises(values: list[float]) -> bool:
    return all(a < b for a, b in pairwise(values))


def _is_far(value: float, column: tuple[float, ...]) -> bool:
    """Return whether a value lies far from the values of its column.

    It does if it lies beyond them by more than their range, or if nearly all of them are ten times
    as large.
    """
    low, high = min(column), max(column)
    dwarfed = sum(abs(other) > 10 * max(abs(value), 1) for other in column) >= 0.8 * len(column)
    return dwarfed or not 2 * low - high <= value <= 2 * high - low


def _shape(label: str) -> tuple[bool, bool]:
    """Return whether a label starts with a capital, and whether it ends with a digit."""
    return label[:1].isupper(), label[-1:].isdecimal()


def judge_count(first: Row, below: list[Row], rows_below: int) -> FirstRow:
    """Decide whether a full-width first row is a count: `n`, `n d`, `d n` or `n d 0 0`."""
    cells, n, width = first.cells, str(rows_below), len(first.cells)
    if n not in cells[:2] or not all(cell.isdecimal() and len(cell) < 16 for cell in cells):
        return "point"
    fractional = all_fractional(below, set(range(width > 2, width)))
    if width > 2:
        states_width = any(0 <= width - int(cell) <= 2 for cell in cells[:2] if cell != n)
        flags = all(int(cell) <= 1 for cell in cells[2:])
        plausible = flags and (states_width or cells[1] in (n, "0"))
        return "unsure" if plausible and fractional else "point"
    if width == 2 and sorted(cells) != sorted([n, "2"]):
        return "point"
    if rows_below >= 10 or fractional:
        return "unsure"
    if width == 1 or rows_below < 3:
        return "point"
    others = [float(c) for row in below for c in row.cells if c.lstrip("-").isdecimal()]
    among = others and min(others) <= min(map(int, cells)) and max(map(int, cells)) <= max(others)
    return "odd point" if among else "unsure"


def consecutive(cells: list[str]) -> range:
    """Return the cells' numbers if they count up by one, or else an empty range."""
    if not (cells and cells[0].isdecimal() and len(cells[0]) < 16):
        return range(0)
    numbers = range(int(cells[0]), int(cells[0]) + len(cells))
    return numbers if cells == list(map(str, numbers)) else range(0)


def counts_up(cells: list[str]) -> bool:
    return bool(consecutive(cells)) and cells[0] in ("0", "1")


def all_fractional(rows: list[Row], places: set[int]) -> bool:
    """Return whether there are at least three rows, and none has a whole number in `places`."""
    cells = (cell for row in rows for cell in _filled(row, places))
    return len(rows) >= 3 and not any(cell.lstrip("-").isdecimal() for cell in cells)


def _filled(row: Row, places: set[int]) -> list[str]:
    return [cell for place, cell in enumerate(row.cells) if place in places and cell]


def _values(row: Row, places: set[int], dialect: Dialect) -> list[float]:
    return [x for cell in _filled(row, places) if (x := dialect.number(cell)) is not None]


def _are_years(values: list[float]) -> bool:
    return all(1800 <= value <= 2100 and value % 1 == 0 for value in values)


def _evenly_spaced(values: list[float]) -> bool:
    return len({round(b - a, 9) for a, b in pairwise(values)}) == 1
