"""Find the columns of numbers that are not coordinates: ids, classes, colours and normals.

A column is left out only if both its values and its name or format speak for that. With less
evidence it gets a doubt, which stops the reading, or a warning.
"""

import math

import numpy as np

from polybench.pointfiles import names
from polybench.pointfiles.findings import Finding
from polybench.pointfiles.table import Column, Table, as_argument, listed

MOST_CLASSES = 20


def assign_roles(table: Table, transposed: bool) -> None:
    """Mark the ids and attributes among the columns, and attach doubts and warnings."""
    for column in table.columns:
        if column.name and names.is_unnamed_index(column.name):
            column.kind = "index"
    numbers = _numbers(table)
    if len(numbers) < 2:
        return
    _mark_named_attributes(numbers)
    for column in (c for c in _numbers(table) if len(c.values) and not names.is_axis(c.name)):
        if column.name:
            _judge_named(table, column, column is numbers[0], transposed)
        elif column in (numbers[0], numbers[-1]):
            _judge_unnamed(table, column, numbers)
    if not transposed:
        _warn_of_attributes(table, _numbers(table))


def settle_doubts(table: Table, columns: list[Column]) -> None:
    """Attach a doubt to a column of true and false, and a warning to columns of codes.

    `columns` are the columns that the user has not left out.
    """
    usable = [column for column in columns if column.kind in ("numbers", "boolean")]
    if truths := [column for column in usable if column.kind == "boolean"]:
        truths[0].doubt = Finding(
            f"{table.name}, column {truths[0].label}: holds true and false; --columns "
            f"{as_argument(usable)} reads them as 1 and 0, and --exclude {as_argument(truths)} "
            "leaves them out",
            "columns",
            "exclude",
        )
    whole = [column for column in usable if not column.warning and _whole(column)]
    measured = sum(_fractional([column]) for column in usable[:50])
    # A named column of whole numbers is a measurement too, if few of its values are equal.
    counts = [c for c in whole[:50] if c.name and 2 * len(set(c.values)) > len(c.values) > 20]
    codes = []
    for column in whole if len(usable) > 1 else ():
        rows, kinds = len(column.values), len(np.unique(column.values))
        # A column of classes usually stands last, so less evidence is needed there.
        is_last = column is usable[-1] and measured == len(usable[:50]) - 1 > 1
        few = 2 <= kinds <= min(MOST_CLASSES, rows // (2 if is_last else 3))
        is_code = (
            few and (measured or counts) and not names.is_axis(column.name) and not _is_grid(whole)
        )
        is_panel_key = names.is_heading(column.name) and 2 <= kinds <= rows // 2
        if is_code or is_panel_key or names.is_class(column.name):
            codes.append(column)
    if codes:
        codes[0].warning = _suspicion(table, codes, "a class or a code")


def mark_scan_attributes(table: Table, by_name: bool) -> None:
    """Mark the columns after x, y and z in a scanner's file as attributes of the point.

    `by_name` says that the file's name shows it to be a scan. Otherwise its values must show that.
    """
    numbers = _numbers(table)
    if len(numbers) <= 3 or not (by_name or (_fractional(numbers[:3]) and _colours(numbers[-3:]))):
        return
    if numbers[0].integers and _fractional(numbers[1:4]):
        numbers[0].doubt = Finding(
            f"{table.name}, column {numbers[0].number}: may be a number for each point, or x; "
            f"pass --columns {as_argument(numbers[1:4])} or --columns {as_argument(numbers[:3])}",
            "columns",
        )
    for column in numbers[3:]:
        column.kind = "attribute"


def warn_of_class_by_file(first: list[Column], second: list[Column], table: Table) -> None:
    """Warn of a column that holds one whole number in the first file and another in the second.

    Such a column would keep the two hulls apart by itself.
    """
    for column, other in zip(first, second, strict=True):
        if column.warning or names.is_axis(column.name) or not (_whole(column) and _whole(other)):
            continue
        constant = all(len(c.values) > 2 and np.ptp(c.values) == 0 for c in (column, other))
        stands_out = column.name or _fractional([c for c in first if c is not column])
        if constant and stands_out and column.values[0] != other.values[0]:
            table.warnings.append(_suspicion(table, [other], "the class of each file"))


def _numbers(table: Table) -> list[Column]:
    return [column for column in table.columns if column.kind == "numbers"]


def _suspicion(table: Table, columns: list[Column], what: str) -> Finding:
    """Return the warning that these columns are read as coordinates but look like `what`."""
    read = (
        "columns {}: read as coordinates, but each looks"
        if columns[1:]
        else "column {}: read as a coordinate, but looks"
    )
    way_out = f"--exclude {as_argument(columns)} leaves {'them' if columns[1:] else 'it'} out"
    return Finding(
        f"{table.name}, {read.format(listed(columns))} like {what}; {way_out}", "exclude"
    )


def _mark_named_attributes(numbers: list[Column]) -> None:
    keys = {column.key for column in numbers}
    if keys >= set("xyz"):
        for column in numbers:
            colour = keys >= set("rgb") and column.key in set("rgba")
            if colour or names.is_scan_attribute(column.name):
                column.kind = "attribute"


def _judge_named(table: Table, column: Column, first: bool, transposed: bool) -> None:
    """Mark a named column as an id, or warn if its name and values suggest another role."""
    whole, steps = _whole(column), np.diff(column.values)
    distinct = whole and len(np.unique(column.values)) == len(column.values)
    counting = whole and len(steps) >= 2 and bool((steps == 1).all())
    in_order = bool((steps > 0).all() or (steps < 0).all())
    label_like = names.is_row_heading(column.name) or column.key.endswith("id")
    if transposed and first and column.number == 1 and names.is_heading(column.name):
        column.kind = "index"
    elif transposed:
        if column.number == 1 and counting:
            _ask_about_row_numbers(table, column)
    elif names.is_identifier(column.name) and distinct and len(_numbers(table)) > 1:
        _take_for_identifier(table, column, in_order)
    elif whole and names.is_class(column.name):
        return  # `settle_doubts` warns of it, together with the other codes.
    elif first and names.is_series_axis(column.name) and in_order and len(steps):
        column.warning = _suspicion_of_series(table, column)
    elif (whole and (names.is_identifier(column.name) or (label_like and distinct))) or (
        names.is_identifier(column.name) and in_order and len(steps) > 2
    ):
        column.warning = _suspicion(table, [column], "an id")
    elif counting and _fractional([c for c in _numbers(table) if c is not column]):
        column.warning = _suspicion(table, [column], "row numbers")
    elif names.is_total(column.name):
        column.warning = _suspicion(table, [column], "a total of the others")
    elif first and _is_scale(column) and not any(map(_is_scale, _numbers(table)[1:50])):
        column.warning = _suspicion_of_series(table, column)


def _suspicion_of_series(table: Table, column: Column) -> Finding:
    return Finding(
        f"{_suspicion(table, [column], 'the axis of a series')}, and --transpose reads one point "
        "from each other column",
        "exclude",
        "transpose",
    )


def _is_scale(column: Column) -> bool:
    """Return whether the values run in even or geometric steps, up to the rounding of print."""
    values = column.values
    if len(values) < 5 or not np.isfinite(values).all():
        return False
    scales = [values, np.log(values)] if values.min() > 0 else [values]
    return any(np.ptp(steps) < 0.25 * abs(steps.mean()) for steps in map(np.diff, scales))


def _take_for_identifier(table: Table, column: Column, in_order: bool) -> None:
    """Decide whether a column of distinct whole numbers with the name of an id is an id.

    A vague name, such as `row`, needs further evidence from the values.
    """
    numbers = _numbers(table)
    others = [other for other in numbers if other is not column]
    shuffled = np.ptp(column.values) < 1.5 * len(column.values)  # Most numbers of a range occur.
    beside_axes = all(names.is_axis(other.name) for other in others)
    stands_out = not all(map(_whole, others))
    # A measurement seldom has four or more digits in every row, and as many in each.
    digits = set(np.floor(np.log10(np.maximum(column.values, 1))))
    are_codes = len(digits) == 1 and min(digits) >= 3
    plain = in_order or shuffled or are_codes or beside_axes or (column.key == "id" and stands_out)
    if plain or not names.is_vague_identifier(column.name):
        column.kind = "index"
    elif stands_out or column.key == "id":
        column.kind = "index"
        column.warning = Finding(
            f"{table.name}, column {column.label}: left out as an id, but its values are in no "
            f"order; --columns {as_argument(numbers)} reads it, and {column.exclusion} does not",
            "columns",
            "exclude",
        )
    else:
        column.warning = _suspicion(table, [column], "an id")


def _judge_unnamed(table: Table, column: Column, numbers: list[Column]) -> None:
    """Attach a doubt or a warning to a first or last column that may number the rows."""
    values, steps = column.values, np.diff(column.values)
    if not _whole(column) or len(values) < 3:
        return
    fractional = _fractional([other for other in numbers if other is not column])
    counting = bool((steps == 1).all())
    stands_out = sum(other.integers for other in numbers) == 1
    from_start = counting and values[0] in (0, 1) and (len(values) >= 4 or stands_out)
    distinct = len(np.unique(values)) == len(values)
    # Words beside the numbers show that the file is more than a plain matrix.
    worded = any(c.kind == "text" for c in table.columns[column.number :]) or bool(table.notes)
    leading = column is numbers[0] and column.integers and not table.typed
    if leading and (from_start or (fractional and (counting or (distinct and worded)))):
        _ask_about_row_numbers(table, column)
    if fractional and (counting or (len(values) >= 4 and (steps > 0).all())):
        column.warning = _suspicion(table, [column], "row numbers")


def _ask_about_row_numbers(table: Table, column: Column) -> None:
    numbers = _numbers(table)
    column.doubt = column.doubt or Finding(
        f"{table.name}, {table.place(0)}, column {column.label}: may be row numbers or a "
        f"coordinate; pass --columns {as_argument(numbers[1:])} or "
        f"--columns {as_argument(numbers)}",
        "columns",
    )


def _warn_of_attributes(table: Table, numbers: list[Column]) -> None:
    """Warn of columns that seem to describe a point in space, such as colours or normals."""
    if {column.key for column in numbers} >= set("xyz"):
        for column in numbers:
            if len(column.key) > 1 and not (column.warning or names.is_axis(column.name)):
                column.warning = _suspicion(table, [column], "a property of the point x, y, z")
    elif table.naming == "none" and len(numbers) in (6, 7, 9, 10):
        coloured = _fractional(numbers[:3]) and (_colours(numbers[3:6]) or _colours(numbers[-3:]))
        if coloured or _normals(numbers[3:6]) or _normals(numbers[-3:]):
            for column in numbers:
                column.warning = None
            numbers[-1].warning = Finding(
                f"{table.name}, columns {listed(numbers[3:])}: read as coordinates, but look like "
                f"colours or normals; --columns {as_argument(numbers[:3])} leaves them out",
                "columns",
            )


def _whole(column: Column) -> bool:
    values = column.values
    return bool(len(values) and np.isfinite(values).all() and (values % 1 == 0).all())


def _fractional(columns: list[Column]) -> bool:
    """Return whether at least half of the values in each column have a fractional part."""
    samples = [column.values for column in columns[:50] if len(column.values)]
    return bool(samples) and all(np.mean(values != np.floor(values)) >= 0.5 for values in samples)


def _is_grid(whole: list[Column]) -> bool:
    """Return whether the rows are distinct points of a grid, and fill more than half of it."""
    cells = set(zip(*(column.values for column in whole), strict=False))
    room = math.prod(len(set(column.values)) for column in whole)
    return len(whole[0].values) == len(cells) > room / 2


def _colours(columns: list[Column]) -> bool:
    return all(_whole(c) and c.values.min() >= 0 and c.values.max() <= 255 for c in columns)


def _normals(columns: list[Column]) -> bool:
    x, y, z = (column.values for column in columns)
    return len(x) == len(y) == len(z) > 2 and np.allclose(np.hypot(np.hypot(x, y), z), 1, atol=2e-3)
