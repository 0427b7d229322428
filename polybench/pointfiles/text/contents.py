"""Judge from its first rows what a column of a text file holds."""

import re
from collections import Counter

import numpy as np

from polybench.pointfiles.findings import Finding
from polybench.pointfiles.names import TRUTHS, is_axis, is_identifier, is_missing, is_row_heading
from polybench.pointfiles.table import WIDE, Column, as_argument
from polybench.pointfiles.text.cells import DATE, is_dressed_number
from polybench.pointfiles.text.layout import Layout

_FRACTION = re.compile(r"(?<![\w.])\d*[.,]\d+(?![\d.]*\.\w)|\d[eE][-+]\d")
# A unit's own digits are exponents, as in m2 or m·s-1.
_WITH_UNIT = re.compile(
    r"(?P<number>[-+−–]?\d[\d.,]*(?:[eE][-+]?\d+)?)\s*"
    r"(?P<unit>[^\d\s.,:_-](?:\D|(?<=[^\W\d]|\^)-?\d(?!\d))*)"
)
_SIGNED_OR_LISTED = re.compile(r"\d ?[°%$€£¥±]|[$€£¥±] ?\d|^[(\[]?-?\d+([ ,;]+-?\d+)+[)\]]?$")


def describe_columns(layout: Layout) -> list[Column]:
    uses = Counter(layout.names)
    columns = [_describe(place, layout, uses) for place in range(layout.width)]
    numbers = [column for column in columns if column.kind == "numbers"]
    fractions = [c for c in numbers if any("/" in cell for _, cell in _cells(layout, c.number - 1))]
    if len(fractions) == 1 and not is_axis(fractions[0].name):
        cells = _cells(layout, fractions[0].number - 1)
        if all("/" in cell for _, cell in cells):
            fractions[0].doubt = Finding(
                f"{layout.name}, line {cells[0][0]}, column {fractions[0].label}: {cells[0][1]!r} "
                f"may be a fraction or a label; --columns {as_argument(numbers)} takes it, and "
                f"{fractions[0].exclusion} leaves it out",
                "columns",
                "exclude",
            )
    first = layout.body[0]
    for column in columns if numbers else ():
        is_gap = column.number < numbers[-1].number or first.length < column.number
        if (
            column.kind == "empty"
            and is_gap
            and all(layout.names[1 : column.number] or [column.name])
        ):
            column.warning = Finding(
                f"{layout.name}, line {first.line}, column {column.label}: has a name but no "
                f"values, so the cells may have shifted; if not, pass {column.exclusion}",
                "exclude",
            )
    return columns


def _cells(layout: Layout, place: int) -> list[tuple[int, str]]:
    """Return the line and the text of each filled cell in a column of the first rows."""
    rows = (row for row in layout.body if place < len(row.cells))
    return [(row.line, row.cells[place]) for row in rows if row.cells[place]]


def _describe(place: int, layout: Layout, uses: Counter[str]) -> Column:
    names, body, placed = layout.names, layout.body, _cells(layout, place)
    column = Column(place + 1, (names[place] or None) if names else None)
    column.shares_name = uses[column.name or ""] > 1
    cells = [cell for _, cell in placed]
    column.distinct = len(set(cells)) == len(body)
    values = [layout.dialect.number(cell) for cell in cells]
    if not cells:
        leading = not any(any(row.cells[:place]) for row in body)
        reported = not leading and (layout.naming != "header" or len(body) == 1)
        column.kind = "numbers" if reported or is_axis(column.name) else "empty"
    elif names and not column.name and not any(names[:place]):
        column.kind = "index"
        column.values = np.array(values, np.float64)
    else:
        words = [cell for cell, value in zip(cells, values, strict=True) if value is None]
        if words:
            _describe_words(column, words, cells, f"{layout.name}, line {placed[0][0]}")
        is_judged = layout.width <= WIDE or place in (0, layout.width - 1)
        if (
            column.kind == "numbers"
            and is_judged
            and (values[0] is not None or is_missing(cells[0]))
        ):
            column.values = np.array([value for value in values if value is not None])
            column.integers = all(cell.lstrip("-").isdecimal() for cell in {*cells} - {*words})
    return column


def _describe_words(column: Column, words: list[str], cells: list[str], place: str) -> None:
    """Decide the kind of a column in which the cells `words` are not numbers."""
    present = [word for word in words if not is_missing(word) and word != "-"]
    place += f", column {column.label}"
    names = {word for word in present if not is_dressed_number(word)}
    some_numbers, named = len(words) < len(cells), bool(column.name) and not is_axis(column.name)
    mostly_names = len(names) > len(cells) / 2 and some_numbers and not is_axis(column.name)
    if mostly_names or (present and (is_identifier(column.name) or is_row_heading(column.name))):
        column.kind = "text"
    elif some_numbers and named and len(names) > 1 and not any(map(_FRACTION.search, cells)):
        column.kind = "text"
        column.warning = Finding(
            f"{place}: left out as labels, since it holds words such as {min(names)[:40]!r} among "
            f"its numbers; {column.exclusion} confirms that",
            "exclude",
        )
    elif some_numbers or (not present and is_axis(column.name)):
        return  # A column of numbers, whose bad cell will be reported.
    elif present and all(word.lower() in TRUTHS for word in present):
        column.kind = "boolean"
    else:
        column.kind = "text"
        _suspect_values(column, words[0], present, place)


def _suspect_values(column: Column, first: str, present: list[str], place: str) -> None:
    """Give a column of text a doubt or a warning if it may be a coordinate after all."""
    not_plain = (
        f"{first[:40]!r} is not a plain number; save it as one, or leave the column out with "
        f"{column.exclusion}"
    )
    is_leading_label = column.number == 1 and column.distinct and not is_axis(column.name)
    if not present:
        column.warning = Finding(f"{place}: left out, since {first!r} marks its values as missing")
    elif {word.lower() for word in present} <= {"yes", "no", "y", "n", "t", "f"}:
        column.warning = Finding(f"{place}: left out as text; to use it, save it as 1 and 0")
    elif all(map(is_dressed_number, present)) or _have_units(present):
        column.doubt = Finding(f"{place}: {not_plain}", "exclude")
    elif 2 * sum(map(_holds_a_value, present)) > len(present) and not is_leading_label:
        column.warning = Finding(f"{place}: left out, since {not_plain}", "exclude")


def _have_units(cells: list[str]) -> bool:
    """Return whether most cells are a number followed by a unit.

    If the numbers are all whole, the unit must be the same in every cell.
    """
    found = list(filter(None, map(_WITH_UNIT.fullmatch, cells)))
    units = {match["unit"].lower().removesuffix("s") for match in found}
    fractional = any(_FRACTION.search(match["number"]) for match in found)
    is_address = all(match["unit"].istitle() and " " in match["unit"] for match in found)
    return 2 * len(found) > len(cells) and (fractional or (len(units) == 1 and not is_address))


def _holds_a_value(cell: str) -> bool:
    """Return whether a cell of text has a fraction, a list of numbers, or the sign of a unit.

    A name may well hold a whole number, a date or a time, so those do not count.
    """
    is_moment = DATE.search(cell) or re.search(r"\d:\d\d", cell)
    return not is_moment and bool(_FRACTION.search(cell) or _SIGNED_OR_LISTED.search(cell))
