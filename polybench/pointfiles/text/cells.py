"""Split text into rows of cells, and read a cell as a number."""

import csv
import re
from collections.abc import Callable, Iterator
from mmap import mmap
from typing import NamedTuple

from polybench.errors import InputError
from polybench.pointfiles.limits import MAX_LINE_BYTES
from polybench.pointfiles.names import is_missing
from polybench.pointfiles.table import SAMPLE_ROWS

# Text is always UTF-8 with plain line feeds.
Text = bytes | mmap

SAMPLE_CELLS = 20_000
WHITESPACE = " "

# A spreadsheet's #N/A or #DIV/0! is a bad cell, not a comment.
COMMENT = re.compile(r'\s*"?(#(?!N/A|[A-Z/0]+[!?]|#+[,;\t])|%|//)')
# The mark in a cell such as 1,250 may separate either decimals or thousands.
TWO_FACED = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_TRAILING_COMMENT = re.compile(r"(?<=[\d.])\s+#\s.*")
_LINE = re.compile(rb"[^\n]+\n?|\n")
_WORDS = re.compile(r'"[^"]*"(?!\S)|\S+')
# What word processors and typesetters put for a minus sign.
_DASHES = str.maketrans(dict.fromkeys("−–—‒‐‑﹣－", "-"))
_NUMBERS = {
    ".": re.compile(r"(?i)[+-]?((\d+\.?\d*|\.\d+)([ed][+-]?\d+)?|nan|inf|infinity)", re.ASCII),
    ",": re.compile(r"(?i)[+-]?((\d*,)?\d+([ed][+-]?\d+)?|nan|inf|infinity)", re.ASCII),
}
_GROUPED = {
    mark: re.compile(
        rf"[+-]?[1-9]\d{{0,2}}([{other}'’ \xa0\u202f])\d{{3}}(\1\d{{3}})*([{mark}]\d+)?"
    )
    for mark, other in (".,", ",.")
}
# A season such as 2019/20 is not a fraction, nor is a date such as 03/04.
_FRACTION = re.compile(r"(?!(?:19|20)\d\d/\d\d)([+-]?(?:0|[1-9]\d{0,300}))/([1-9]\d{0,300})")
# A number with a unit, a bound or brackets. Leaving such a column out would lose a coordinate.
_DRESSED = re.compile(
    r"[(\[{<>~≈≤≥]*[-+−]?[$€£]?\s?[-+−]?[\d½¼¾⅓⅔][\d½¼¾⅓⅔.,'’_\s]*"
    r"( \d+/\d+|[eE][-+]?\d+| ?± ?[\d.]+)?"
    r"\s?([^\W\d]{1,3}|[%°€$£;*])?[)\]},]*"
)
DATE = re.compile(r"\d{1,4}([./])\d{1,2}\1\d{2,4}")


class Dialect(NamedTuple):
    """The way in which the cells of a text are written.

    A cell such as 1,250 is read as thousands only if the decimal mark is `sure`. In a `loose`
    dialect, the label of a row may hold spaces without quotes.
    """

    separator: str
    decimal: str = "."
    sure: bool = False
    loose: bool = False

    def number(self, cell: str) -> float | None:
        """Return the number that a cell holds, or None if it holds none."""
        cell = cell if cell.isascii() else cell.translate(_DASHES)
        cell = cell.removeprefix("'")  # A spreadsheet's mark for text.
        if _NUMBERS[self.decimal].fullmatch(cell):
            return float(cell.replace(",", ".").replace("d", "e").replace("D", "e"))
        if fraction := _FRACTION.fullmatch(cell):
            return int(fraction[1]) / int(fraction[2])
        grouped = _GROUPED[self.decimal].fullmatch(cell)
        if grouped and (self.sure or not TWO_FACED.fullmatch(cell)):
            return float(cell.replace(grouped[1], "").replace(",", "."))
        return None

    def with_other_mark(self) -> "Dialect":
        return self._replace(decimal="," if self.decimal == "." else ".")


class Row(NamedTuple):
    """The cells of one line, without the empty cells at its end.

    `comment` is the text of the comment just above the row, if there is one.
    """

    line: int
    cells: list[str]
    comment: str | None = None
    quoted: bool = False  # Whether its first cell is in quotes.
    length: int = 0  # The number of cells, with the empty ones at its end.

    def cell(self, number: int) -> str:
        return self.cells[number - 1] if number <= len(self.cells) else ""


# Whether a line that starts like a comment is a row all the same.
Keeps = Callable[[Row], bool]


def is_dressed_number(cell: str) -> bool:
    """Return whether the cell is a number with a unit, a bound or brackets, such as `<2 mm`."""
    return bool(_DRESSED.fullmatch(cell.translate(_DASHES))) and not DATE.fullmatch(cell)


def has_margin(row: Row, width: int) -> bool:
    """Return whether the row goes on to the right of a table this wide, after an empty cell."""
    return len(row.cells) > width and not row.cells[width]


def is_note(cells: list[str], dialect: Dialect) -> bool:
    """Return whether the cells hold neither a number nor a mark for a missing value."""
    return all(dialect.number(cell) is None and not is_missing(cell) for cell in cells)


def end_of_line(text: Text, start: int) -> int:
    return text.find(b"\n", start) + 1 or len(text)


def line_start(text: Text, line: int) -> int:
    """Return the offset of a line, counted from 1, or the text's length if it has ended."""
    start = min(_blank_lines(text), line - 1)
    for _ in range(line - 1 - start):
        start = end_of_line(text, start)
    return start


def _blank_lines(text: Text) -> int:
    """Count the empty lines at the start at once, since --lines may leave millions of them."""
    return next(re.finditer(rb"\n*", text)).end()


def split_rows(
    text: Text, dialect: Dialect, name: str, keeps: Keeps | None = None, first_line: int = 1
) -> Iterator[Row]:
    """Yield the rows that are neither blank nor comments.

    `keeps` decides whether a line that starts like a comment is a row all the same.
    """
    comment = None
    lines = _lines(text, name, first_line)
    for number, line in lines:
        mark = COMMENT.match(line)
        if mark and (keeps is None or line.count('"') % 2):
            comment = line[mark.end() :]
            continue
        cells = _cells(line, lines, dialect, f"{name}, line {number}")
        row = Row(number, cells, comment, line.lstrip().startswith('"'), len(cells))
        while cells and not cells[-1]:
            cells.pop()
        if mark and keeps and not keeps(row):
            comment = line[mark.end() :]
        elif cells:
            yield row
            comment = None


def _lines(text: Text, name: str, first_line: int) -> Iterator[tuple[int, str]]:
    """Yield the number and the text of each line."""
    blank = _blank_lines(text)
    for number, line in enumerate(_LINE.finditer(text, blank), first_line + blank):
        if line.end() - line.start() > MAX_LINE_BYTES:
            raise InputError(f"{name}, line {number}: longer than the limit of 30 MB")
        yield number, line[0].decode()


def _cells(line: str, rest: Iterator[tuple[int, str]], dialect: Dialect, place: str) -> list[str]:
    if "#" in line and '"' not in line:
        line = _without_comment(line, dialect.separator)
    if dialect.separator == WHITESPACE:
        cells = _WORDS.findall(line)
    elif '"' in line:
        cells = _quoted_cells(line, rest, dialect.separator, place)
    else:
        cells = line.split(dialect.separator)
    cells = [cell.strip() for cell in cells]
    if '"' in line or "'" in line:
        cells = [c[1:-1].strip() if c[1:] and c[0] == c[-1] in "\"'" else c for c in cells]
    if dialect.loose:
        words = next((k for k, cell in enumerate(cells) if dialect.number(cell) is not None), 0)
        if words:
            cells[:words] = [" ".join(cells[:words])]
    return cells


def _without_comment(line: str, separator: str) -> str:
    """Remove a comment that follows the row's last number. Within a label, # is text."""
    found = _TRAILING_COMMENT.search(line)
    if found is None or separator == WHITESPACE:
        return line[: found.start()] if found else line
    *earlier, last = line[: found.start()].split(separator)
    is_number = Dialect(separator).number(last.strip().replace(",", ".")) is not None
    return line[: found.start()] if is_number and (earlier or separator not in found[0]) else line


def _quoted_cells(
    line: str, rest: Iterator[tuple[int, str]], separator: str, place: str
) -> list[str]:
    """Split a line that has quotes, and take more lines from `rest` if a cell goes on.

    A stray quote must not swallow rows of numbers, so such a row ends the search for its partner.
    """
    unclosed = InputError(f"{place}: a quote opens here and does not close")

    def lines() -> Iterator[str]:
        yield line
        for _, more in rest:
            if re.search(rf"\d{re.escape(separator)}\s*[-+.\d]", more.partition('"')[0]):
                break
            yield more
        raise unclosed

    try:
        return next(csv.reader(lines(), delimiter=separator, skipinitialspace=True))
    except csv.Error:
        raise unclosed from None


def sample_rows(text: Text, dialect: Dialect, name: str, keeps: Keeps | None) -> list[Row]:
    """Return the first rows, from which the layout and the kinds of the columns are judged."""
    rows, cells = [], 0
    for row in split_rows(text, dialect, name, keeps):
        rows.append(row)
        cells += len(row.cells)
        fewest = 8 if len(row.cells) < SAMPLE_CELLS else 3
        if len(rows) == SAMPLE_ROWS or (cells > SAMPLE_CELLS and len(rows) >= fewest):
            break
    return rows
