"""Tell titles, counts and a header from the rows of points, and say what each column holds."""

import re
from collections import Counter
from dataclasses import dataclass

from polybench.errors import InputError
from polybench.pointfiles.cells import WHITESPACE, Dialect, Row, split_rows
from polybench.pointfiles.table import Column, Table, is_identifier_name, is_index_name

_MISSING = re.compile(r"(?i)n/?a|null|none|#.*[!?]|#n/a|\?")
_UNIT = re.compile(r"[(\[].*[)\]]|-*")
_DATE = re.compile(r"\d{1,4}([./])\d{1,2}\1\d{2,4}")
# A number with a unit, grouping or brackets. Leaving such a column out would lose a coordinate.
_DRESSED_NUMBER = re.compile(
    r"[(\[{]*[-+−]?[$€£]?\s?[-+−]?\d[\d.,'’_\s]*([eE][-+]?\d+)?\s?([^\W\d]{1,3}|[%°€$£;])?[)\]},]*"
)
_HOW = "pass --header to skip it, or --no-header to read it as a point"


@dataclass
class Layout:
    """`counts` are rows on top that should state the number of points."""

    table: Table
    body: list[Row]
    counts: list[Row]


def find_layout(rows: list[Row], dialect: Dialect, name: str, header: bool | None) -> Layout:
    numeric = [[dialect.number(cell) is not None for cell in row.cells] for row in rows]
    later = [flags for flags in reversed(numeric[len(rows) // 2 :]) if any(flags)]
    width = Counter(map(len, later)).most_common(1)[0][0]
    votes = Counter(place for flags in later for place, flag in enumerate(flags) if flag)
    places = {place for place, count in votes.items() if 2 * count >= len(later)}

    start, counts, titles = 0, [], []
    for row, flags in zip(rows[:-1], numeric, strict=False):
        if header is not False and _is_count(row, rows[start + 1], width):
            counts.append(row)
        elif _is_title(row, flags, places, width):
            titles.append(row)
        else:
            break
        start += 1
    names = (
        _header_among(titles, rows[start:], width, dialect, name) if header is not False else None
    )
    if names is None and header is not False and len(rows) > start + 1:
        first, below = rows[start], rows[start + 1 :]
        over_an_index = not first.cells[0] and below[0].cells[0]
        if header or (over_an_index and 0 in _consecutive(_filled(first, places))):
            names, start = first, start + 1
        elif _may_number_the_columns(first, below, places):
            raise InputError(f"{name}, line {first.line}: may be column numbers or a point; {_HOW}")

    body = rows[start:]
    labels = _labels(names, body, dialect, name, width)
    width = max(width, len(labels))
    columns = [
        _describe(place, labels, names is not None, body, dialect, name) for place in range(width)
    ]
    table = Table(name, columns, named=names is not None)
    skipped = [row for row in rows[:start] if row is not names]
    table.notes += [f"skipped line {row.line}: {' '.join(row.cells)[:60]!r}" for row in skipped[:5]]
    if sum(column.kind == "numbers" for column in columns) > 1:
        _spot_index(table, body)
    return Layout(table, body, counts)


def check_counts(layout: Layout, points: int, header: bool | None) -> None:
    """A stated count must be right, and a first point must not look like one."""
    table, first = layout.table, layout.body[0]
    stated = [int(cell) for row in layout.counts for cell in row.cells]
    if stated and points not in stated:
        raise InputError(
            f"{table.name}, line {layout.counts[-1].line}: {' '.join(layout.counts[-1].cells)} is "
            f"neither a whole row nor the number of rows, which is {points}"
        )
    lookalike = first.cells in ([str(points - 1)], [str(points - 1), "2"])
    if lookalike and header is None and not (stated or table.named):
        places = set(range(len(first.cells)))
        if points > 10 or _all_fractional(layout.body[1:], places):
            raise InputError(f"{table.name}, line {first.line}: may be a count or a point; {_HOW}")


def _is_count(row: Row, below: Row, width: int) -> bool:
    """`n`, or `n d`, on a line that is no whole row or that stands above a header."""
    cells = row.cells
    shaped = len(cells) == 1 or (len(cells) == 2 and str(width) in cells)
    apart = len(cells) != width or not any(re.search(r"^\W?\d", cell) for cell in below.cells)
    return shaped and apart and all(cell.isdecimal() and len(cell) < 16 for cell in cells)


def _is_title(row: Row, flags: list[bool], places: set[int], width: int) -> bool:
    """A line of words. One that has a bad cell, but is otherwise a row of points, is not."""
    under = [(row.cells[place], flags[place]) for place in places if place < len(flags)]
    if not any(flags):
        return not under or not all(_MISSING.fullmatch(cell) or not cell for cell, _ in under)
    words = sum(bool(cell) and not flag for cell, flag in under)
    if len(flags) == width:
        return words > len(under) / 2 and not flags[0] and _looks_like_words(row.cells[0])
    return words > 0 and (not flags[0] or 2 * sum(flags) <= len(flags))


def _looks_like_words(cell: str) -> bool:
    return not (_MISSING.fullmatch(cell) or _DRESSED_NUMBER.fullmatch(cell))


def _header_among(
    titles: list[Row], body: list[Row], width: int, dialect: Dialect, name: str
) -> Row | None:
    """The last line of words that fits the columns and is not a row of units."""
    for row in reversed(titles):
        cells = row.cells
        if all(_DRESSED_NUMBER.fullmatch(cell) for cell in cells if cell) and any(
            "." in c for c in cells
        ):
            raise InputError(f"{name}, line {row.line}, column 1: {cells[0]!r} is not a number")
        units = all(map(_UNIT.fullmatch, cells)) or len(set(cells)) < len(cells)
        if units and row is not titles[0] and len(titles[titles.index(row) - 1].cells) == width:
            continue
        if len(cells) == width or (len(cells) == width - 1 > 1 and _has_row_names(body, dialect)):
            return row
        if len(cells) > 1 and dialect.separator != WHITESPACE:
            plain = not any(" " in cell or dialect.number(cell) is not None for cell in cells)
            if plain and row is titles[-1]:
                return row  # Its width is held against the rows.
    return None


def _labels(
    names: Row | None, body: list[Row], dialect: Dialect, name: str, width: int
) -> list[str]:
    if names is None:  # NumPy writes its header as a comment.
        comment = (body[0].comment or "").encode()
        for separator in (dialect.separator, WHITESPACE):
            row = next(split_rows(comment.replace(b'"', b""), separator, name), None)
            if (
                row
                and len(row.cells) == width
                and all(dialect.number(c) is None for c in row.cells)
            ):
                return row.cells
        return []
    if len(names.cells) == width - 1 and _has_row_names(body, dialect):
        return ["", *names.cells]  # R gives its row names no heading.
    if len(names.cells) < width:
        row = next(row for row in body if len(row.cells) >= width)
        raise InputError(
            f"{name}, line {row.line}, column {len(names.cells) + 1}: the row has "
            f"{len(row.cells)} cells, but the header on line {names.line} has {len(names.cells)}"
        )
    return names.cells


def _describe(
    place: int, labels: list[str], named: bool, body: list[Row], dialect: Dialect, name: str
) -> Column:
    column = Column(place + 1, (labels[place] or None) if labels else None)
    cells = [
        (row.line, row.cells[place]) for row in body if place < len(row.cells) and row.cells[place]
    ]
    if labels and (not any(labels[: place + 1]) or is_index_name(column.name)):
        column.kind = "index"
    elif not cells:
        leading = not any(any(row.cells[:place]) for row in body)
        column.kind = "empty"
        if not leading and (not named or len(body) == 1):
            column.kind = "numbers"  # So that the empty cell is reported.
    elif all(dialect.number(cell) is None for _, cell in cells):
        column.kind = "text"
        if all(_DRESSED_NUMBER.fullmatch(cell) and not _DATE.fullmatch(cell) for _, cell in cells):
            column.doubt = (
                f"{name}, line {cells[0][0]}, column {column.label}: {cells[0][1]!r} is not a "
                "plain number; save it as one, or leave the column out with --columns"
            )
    return column


def _spot_index(table: Table, body: list[Row]) -> None:
    column = next(column for column in table.columns if column.kind == "numbers")
    place = column.number - 1
    cells = [row.cells[place] if place < len(row.cells) else "" for row in body]
    if is_identifier_name(column.name):
        if all(cell.isdecimal() for cell in cells) and len(set(cells)) == len(cells):
            column.kind = "index"
    elif not table.named and _counts_up(cells):
        others = {c.number - 1 for c in table.columns if c.kind == "numbers"} - {place}
        if len(body) >= 4 or _all_fractional(body, others):
            column.doubt = (
                f"{table.name}, line {body[0].line}, column {column.number}: may be row numbers or "
                f"a coordinate; choose with --columns {column.number + 1}..{len(table.columns)} "
                f"or --columns {column.number}..{len(table.columns)}"
            )


def _counts_up(cells: list[str]) -> bool:
    return bool(_consecutive(cells)) and cells[0] in ("0", "1")


def _has_row_names(body: list[Row], dialect: Dialect) -> bool:
    cells = [row.cells[0] for row in body]
    return _counts_up(cells) or all(dialect.number(cell) is None for cell in cells)


def _may_number_the_columns(first: Row, below: list[Row], places: set[int]) -> bool:
    """Whether a row like 0, 1, 2 (as pandas writes) or 2019, 2020 is unlike the rows below it."""
    numbers = _consecutive(_filled(first, places))
    if not (0 in numbers or (len(numbers) > 1 and len(below) >= 10)):
        return False
    too_long_for_chance = len(numbers) >= 5 and not _consecutive(_filled(below[0], places))
    return too_long_for_chance or _all_fractional(below, places)


def _filled(row: Row, places: set[int]) -> list[str]:
    return [cell for place, cell in enumerate(row.cells) if place in places and cell]


def _consecutive(cells: list[str]) -> range:
    """The cells' numbers if they count up by one, else an empty range."""
    if not (cells and cells[0].isdecimal() and len(cells[0]) < 16):
        return range(0)
    numbers = range(int(cells[0]), int(cells[0]) + len(cells))
    return numbers if cells == list(map(str, numbers)) else range(0)


def _all_fractional(rows: list[Row], places: set[int]) -> bool:
    cells = [cell for row in rows for place, cell in enumerate(row.cells) if place in places]
    return len(rows) >= 3 and not any(cell.lstrip("-").isdecimal() for cell in cells)
