"""Split text into rows of cells, and work out the separator and the decimal mark."""

import csv
import re
from collections.abc import Iterator
from mmap import mmap
from typing import NamedTuple

from polybench.errors import InputError
from polybench.pointfiles.limits import MAX_LINE_BYTES

# UTF-8 with plain line feeds.
Text = bytes | mmap

SAMPLE_ROWS = 400
SAMPLE_CELLS = 20_000
WHITESPACE = " "

# A spreadsheet's #N/A or #DIV/0! is a bad cell, not a comment.
COMMENT = re.compile(r'\s*"?(#(?!N/A|[A-Z/0]+[!?]|#+[,;\t])|%|//)')
_TRAILING_COMMENT = re.compile(r"(?<=[\d.])\s+#\s.*")
_WORDS = re.compile(r'"[^"]*"|\S+')
_NUMBERS = {
    ".": re.compile(r"(?i)[+-]?((\d+\.?\d*|\.\d+)([ed][+-]?\d+)?|nan|inf|infinity)", re.ASCII),
    ",": re.compile(r"(?i)[+-]?((\d*,)?\d+([ed][+-]?\d+)?|nan|inf|infinity)", re.ASCII),
}
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")


class Dialect(NamedTuple):
    separator: str
    decimal: str

    def number(self, cell: str) -> float | None:
        cell = cell.replace("−", "-")
        if not _NUMBERS[self.decimal].fullmatch(cell):
            return None
        return float(cell.replace(",", ".").replace("d", "e").replace("D", "e"))


class Row(NamedTuple):
    """`cells` has no empty ones at its end. `comment` is the one just above, if any."""

    line: int
    cells: list[str]
    comment: str | None = None


def end_of_line(text: Text, start: int) -> int:
    return text.find(b"\n", start) + 1 or len(text)


def split_rows(text: Text, separator: str, name: str, first_line: int = 1) -> Iterator[Row]:
    """The rows that are neither blank nor comments."""
    number, comment = first_line - 1, None

    def following() -> Iterator[str]:
        nonlocal number
        stop = 0
        while stop < len(text):
            begin, stop, number = stop, end_of_line(text, stop), number + 1
            if stop - begin > MAX_LINE_BYTES:
                raise InputError(f"{name}, line {number}: longer than the limit of 2 MB")
            yield text[begin:stop].decode()

    source = following()
    for line in source:
        start = number
        if mark := COMMENT.match(line):
            comment = line[mark.end() :]
            continue
        if "#" in line and '"' not in line:
            line = _TRAILING_COMMENT.sub("", line)
        if separator == WHITESPACE:
            cells = _WORDS.findall(line)
        elif '"' in line:
            cells = _quoted_cells(line, source, separator, f"{name}, line {start}")
        else:
            cells = line.split(separator)
        cells = [cell.strip().strip("\"'").strip() for cell in cells]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            yield Row(start, cells, comment)
            comment = None


def _quoted_cells(line: str, rest: Iterator[str], separator: str, place: str) -> list[str]:
    """A quoted cell may run over lines, but a stray quote must not swallow rows of numbers."""
    unclosed = InputError(f"{place}: a quote opens here and does not close")

    def lines() -> Iterator[str]:
        yield line
        for more in rest:
            if re.search(rf"\d{re.escape(separator)}\s*[-+.\d]", more.partition('"')[0]):
                break
            yield more
        raise unclosed

    try:
        return next(csv.reader(lines(), delimiter=separator, skipinitialspace=True))
    except csv.Error:
        raise unclosed from None


def sample_rows(text: Text, separator: str, name: str) -> list[Row]:
    rows, cells = [], 0
    for row in split_rows(text, separator, name):
        rows.append(row)
        cells += len(row.cells)
        if len(rows) == SAMPLE_ROWS or (cells > SAMPLE_CELLS and len(rows) >= 8):
            break
    return rows


def sniff(text: Text, name: str, decimal: str | None) -> tuple[Dialect, list[Row]]:
    """The dialect that finds the most numbers, and the first rows as it splits them."""
    samples, failure = {}, None
    scores: dict[Dialect, tuple[int, int, int]] = {}
    for separator in ("\t", ";", ",", "|", WHITESPACE):
        try:
            rows = samples[separator] = sample_rows(text, separator, name)
        except InputError as error:
            failure = failure or error
            continue
        body = [cell for row in rows[len(rows) // 2 :] for cell in row.cells]
        for dialect in (Dialect(separator, mark) for mark in decimal or ".,"):
            if decimal == separator and b'"' not in text[: 2**16]:
                continue
            numbers = [cell for cell in body if dialect.number(cell) is not None]
            # Spaces may lie within labels, so they separate only if nothing else gives numbers.
            doubtful = separator == WHITESPACE and len(numbers) < 0.9 * len(body)
            if numbers and not (
                doubtful and any(len(samples[d.separator][-1].cells) > 1 for d in scores)
            ):
                scores[dialect] = len(numbers), sum(map(len, numbers)), -len(body)
    if not scores:
        raise failure or _no_numbers(name, samples)
    dialect = max(scores, key=scores.__getitem__)
    rows = samples[dialect.separator]
    if decimal is None and dialect.decimal == "," and dialect.separator != ";":
        _require_no_thousands(rows, dialect, name)
    return dialect, rows


def _no_numbers(name: str, samples: dict[str, list[Row]]) -> InputError:
    rows = max(samples.values(), key=lambda rows: len(rows[-1].cells) if rows else 0)
    if not rows:
        return InputError(f"{name} holds no points")
    row = rows[len(rows) // 2]
    return InputError(
        f"{name} holds no points: at line {row.line}, column 1, {row.cells[0][:40]!r} is not a "
        "number, nor is any cell near it; save plain numbers, one point in each row"
    )


def _require_no_thousands(rows: list[Row], dialect: Dialect, name: str) -> None:
    marked = [
        (row.line, place, cell)
        for row in rows
        for place, cell in enumerate(row.cells, start=1)
        if "," in cell and dialect.number(cell) is not None
    ]
    if marked and all(_THOUSANDS.fullmatch(cell) for *_, cell in marked):
        line, place, cell = marked[0]
        raise InputError(
            f"{name}, line {line}, column {place}: the comma in {cell} may mark decimals or "
            "thousands; pass --decimal , or save the numbers without grouping"
        )
