"""Tell titles, counts and a header from the rows of points."""

import re
from collections import Counter
from dataclasses import dataclass, field

from polybench.errors import InputError
from polybench.pointfiles.findings import Finding
from polybench.pointfiles.names import TRUTHS, is_missing
from polybench.pointfiles.options import FileOptions
from polybench.pointfiles.table import Naming
from polybench.pointfiles.text.cells import (
    WHITESPACE,
    Dialect,
    Row,
    has_margin,
    is_dressed_number,
    is_note,
    split_rows,
)
from polybench.pointfiles.text.headers import FirstRow, counts_up, judge_count, judge_first_row

_UNIT = re.compile(r"[(\[].*[)\]]|-*")
# A cell with one number and only signs around it is not a name.
_WORDLESS = re.compile(r"\W*\d+([.,]\d+)?\W*")


@dataclass
class Layout:
    """The roles of the first rows of a text.

    `body` has the rows of points, and `places` the columns that hold numbers, counted from 0.
    `counts` are the rows on top that should state the number of points.
    """

    name: str
    dialect: Dialect
    options: FileOptions
    body: list[Row]
    width: int
    places: set[int]
    names: list[str] = field(default_factory=list)
    naming: Naming = "none"
    counts: list[Row] = field(default_factory=list)
    skipped: list[Row] = field(default_factory=list)
    warnings: list[Finding] = field(default_factory=list)

    def is_closing_text(self, row: Row) -> bool:
        """Return whether a line below the table is a remark, and not a row with bad cells."""
        flags = _numeric(row, self.dialect)
        line = " ".join(row.cells)
        is_shaped = len(flags) == self.width and (
            self.dialect.separator != WHITESPACE or len(flags) < 2
        )
        is_worded = re.search(r"[^\W\d]{2}", line) or not re.search(r"\d", line)
        is_title = _is_title(row, flags, self) and not _may_be_a_point(row, flags, self)
        return bool(is_worded and is_title and not is_shaped)

    def heed(self, verdict: FirstRow, what: str) -> None:
        """Raise or warn if the verdict says that the first row may be `what`, and not a point."""
        place = f"{self.name}, line {self.body[0].line}"
        if verdict == "unsure":
            raise Finding(
                f"{place}: may be {what} or a point; pass --header to skip it, or --no-header to "
                "read it as a point",
                "header",
                "no-header",
                cause=f"{place}: may be {what} or a point",
            )
        if verdict == "odd point":
            self.warnings.append(
                Finding(f"{place}: read as a point, but may be {what}; --header skips it", "header")
            )

    def check_counts(self, points: int) -> None:
        """Raise an error if a stated count is wrong, or if the first point may be a count."""
        stated = [int(cell) for row in self.counts for cell in row.cells]
        if stated and points not in stated:
            raise InputError(
                f"{self.name}, line {self.counts[-1].line}: {' '.join(self.counts[-1].cells)} is "
                f"neither a whole row nor the number of rows, which is {points}"
            )
        if self.options.header is None and not stated and self.naming != "header":
            self.heed(judge_count(self.body[0], self.body[1:], points - 1), "a count")


def find_layout(rows: list[Row], dialect: Dialect, name: str, options: FileOptions) -> Layout:
    """Separate the counts, the titles and the header from the rows of points."""
    later = [_numeric(row, dialect) for row in reversed(rows[len(rows) // 2 :])]
    later = [flags for flags in later if any(flags)]
    width = Counter(map(len, later)).most_common(1)[0][0]
    rows = [_without_note(row, width, dialect) for row in rows]
    votes = Counter(place for flags in later for place, flag in enumerate(flags) if flag)
    places = {place for place, count in votes.items() if 2 * count >= len(later)}

    layout = Layout(name, dialect, options, [row for row in rows if any(row.cells)], width, places)
    header, titles = options.header, []
    while len(layout.body) > 1:
        row, below = layout.body[:2]
        flags = _numeric(row, dialect)
        if header is not False and _is_count(row, below, width):
            layout.counts.append(row)
        elif header is not False and _states_dimension(row, below, flags, width):
            layout.counts.append(row._replace(cells=row.cells[:1]))
        elif not _is_title(row, flags, layout):
            break
        elif not _may_be_a_point(row, flags, layout) or _is_asked_for(row, options, width):
            titles.append(row)
        elif header or options.header:
            titles.append(row)
            header = None  # --header has been used to skip this title.
        elif header is False:
            break
        else:
            cause = f"{name}, line {row.line}: may be a title or a point"
            advice = "pass --header to skip it, or write it like the other points"
            raise Finding(f"{cause}; {advice}", "header", cause=cause)
        layout.skipped.append(layout.body.pop(0))

    first, *rest = layout.body
    asked = [row for row in titles if _is_asked_for(row, options, width)]
    if not asked and rest and header is not False and _is_asked_for(first, options, width):
        header, titles = True, []
    names = None if header is False else _header_among(asked or titles, layout)
    if names is None and header is not False and rest:
        verdict = (
            "header" if header else judge_first_row(first, rest, places, dialect, options.beside)
        )
        layout.heed(verdict, "column numbers")
        if verdict == "header":
            layout.body = rest
            if len(first.cells) == width or _lacks_row_heading(first, layout):
                names = first
            else:
                layout.skipped.append(first)
    if names is None:
        _take_names_from_comment(layout)
    else:
        _take_names(layout, names)
    return layout


def _numeric(row: Row, dialect: Dialect) -> list[bool]:
    return [dialect.number(cell) is not None or cell.lower() in TRUTHS for cell in row.cells]


def _is_asked_for(row: Row, options: FileOptions, width: int) -> bool:
    """Return whether the row holds a name that the user gave, which shows it to be the header.

    This is not asked of a second file, because the names may be those of the first file.
    """
    listed = ",".join(filter(None, (options.columns, options.exclude, options.by)))
    items = {item.strip() for item in re.split(r",|\.\.", listed.casefold())}
    names = {
        item for item in items if item and not (item.isdecimal() and len(item) <= len(str(width)))
    }
    holds = not names.isdisjoint(cell.casefold() for cell in row.cells)
    return holds and len(row.cells) >= width - 1 and not options.beside


def _without_note(row: Row, width: int, dialect: Dialect) -> Row:
    """Return the row without what stands beside the table.

    A row of words is left whole, because it may be the header.
    """
    words = any(row.cells[:width]) and is_note(row.cells[:width], dialect)
    return row._replace(cells=row.cells[:width]) if has_margin(row, width) and not words else row


def _states_dimension(row: Row, below: Row, flags: list[bool], width: int) -> bool:
    """Return whether the row starts Qhull's format: d and a remark, above a line with a count."""
    counted = width > 1 and len(below.cells) == 1 and below.cells[0].isdecimal()
    return counted and row.cells[0] == str(width) and flags[1:2] == [False]


def _is_count(row: Row, below: Row, width: int) -> bool:
    """Return whether the row is `n` or `n d`, and is no whole row or stands above a header."""
    cells = row.cells
    shaped = len(cells) == 1 or (len(cells) == 2 and str(width) in cells)
    apart = len(cells) != width or not any(re.search(r"^\W?\d", cell) for cell in below.cells)
    return shaped and apart and all(cell.isdecimal() and len(cell) < 16 for cell in cells)


def _is_title(row: Row, flags: list[bool], layout: Layout) -> bool:
    """Return whether the row is a line of words, and not a point with a bad cell."""
    under = [row.cells[place] for place in layout.places if place < len(flags)]
    if not any(flags):
        return not under or not all(is_missing(cell) or not cell for cell in under)
    wordy = (row.cells[place] for place in layout.places if place < len(flags) and not flags[place])
    words = sum(bool(cell) and not is_missing(cell) for cell in wordy)
    if len(flags) == layout.width:
        worded = not (flags[0] or is_missing(row.cells[0]) or is_dressed_number(row.cells[0]))
        return words > len(under) / 2 and worded
    return words > 0 and (not flags[0] or 2 * sum(flags) <= len(flags))


def _may_be_a_point(row: Row, flags: list[bool], layout: Layout) -> bool:
    """Return whether a title has as many numbers in a run as a point has, or values with units."""
    places, width = layout.places, layout.width
    if len(flags) == width:
        under = [row.cells[place] for place in places if place < width and not flags[place]]
        wordless = (is_dressed_number(c) or is_missing(c) or _WORDLESS.fullmatch(c) for c in under)
        return all(wordless) and any(re.search(r"\d[.,]\d|[<>]", cell) for cell in under)
    run = "".join("n" if flag else " " for flag in flags)
    return "n" * len(places) in run and (len(places) > 1 or len(places) < width)


def _header_among(titles: list[Row], layout: Layout) -> Row | None:
    """Return the last title that fits the columns and is not a row of units."""
    for row in reversed(titles):
        cells = row.cells
        units = all(map(_UNIT.fullmatch, cells)) or len(set(cells)) < len(cells)
        above = titles[titles.index(row) - 1]
        if units and row is not titles[0] and len(above.cells) == layout.width:
            continue
        if len(cells) == layout.width or _lacks_row_heading(row, layout):
            return row
        if has_margin(row, layout.width) and all(cells[1 : layout.width]) and row is titles[-1]:
            return row
        if len(cells) > 1 and layout.dialect.separator != WHITESPACE:
            plain = not any(
                " " in cell or layout.dialect.number(cell) is not None for cell in cells
            )
            if plain and row is titles[-1]:
                return row  # `_take_names` reports its wrong width.
    return None


def _lacks_row_heading(names: Row, layout: Layout) -> bool:
    """Return whether the header has no name for the first column, as R writes its tables."""
    if len(names.cells) != layout.width - 1:
        return False
    if names.quoted and all(row.quoted for row in layout.body):
        return True
    cells = [row.cells[0] for row in layout.body]
    named = counts_up(cells) or all(layout.dialect.number(cell) is None for cell in cells)
    return len(names.cells) > 1 and named


def _take_names(layout: Layout, names: Row) -> None:
    layout.names = [""] * _lacks_row_heading(names, layout) + names.cells
    empty = [k + 1 for k in range(layout.width) if not any(r.cell(k + 1) for r in layout.body)]
    # A doubled separator makes a row look as if it had a label more than the header.
    if len(layout.names) < layout.width or (empty and len(names.cells) < layout.width):
        row = next(row for row in layout.body if len(row.cells) >= layout.width)
        raise InputError(
            f"{layout.name}, line {row.line}, column {min([*empty, len(names.cells) + 1])}: the "
            f"row has {len(row.cells)} cells, but line {names.line} has {len(names.cells)} names"
        )
    layout.naming, layout.width = "header", len(layout.names)
    layout.skipped = [row for row in layout.skipped if row is not names]


def _take_names_from_comment(layout: Layout) -> None:
    """Take the names from a comment just above the first row, where NumPy writes its header."""
    comment = (layout.body[0].comment or "").replace('"', "").encode()
    for separator in (layout.dialect.separator, WHITESPACE, ","):
        row = next(split_rows(comment, Dialect(separator), layout.name), None)
        cells = row.cells if row else []
        if len(cells) == layout.width and all(layout.dialect.number(c) is None for c in cells):
            layout.names, layout.naming = cells, "comment"
            return
