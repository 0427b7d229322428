"""Read the table in a text file."""

import re
from dataclasses import replace
from itertools import chain
from mmap import mmap

import numpy as np
import pyarrow as pa

from polybench.errors import InputError
from polybench.geometry.problem import Points
from polybench.pointfiles.columns.roles import mark_scan_attributes
from polybench.pointfiles.limits import require_columns, require_text
from polybench.pointfiles.options import FileOptions
from polybench.pointfiles.source import Source
from polybench.pointfiles.table import Column, Table, Texts
from polybench.pointfiles.text.body import Body
from polybench.pointfiles.text.cells import (
    COMMENT,
    Keeps,
    Text,
    line_start,
    sample_rows,
    split_rows,
)
from polybench.pointfiles.text.comments import MarkedRows, any_tight_mark
from polybench.pointfiles.text.contents import describe_columns
from polybench.pointfiles.text.dialects import Sniffed
from polybench.pointfiles.text.layout import Layout, find_layout

SCAN_SUFFIXES = ".xyz", ".xyzrgb", ".xyzn", ".pts"
MOST_CLOSING_LINES = 200
# Two or more numbers, perhaps after a label.
_LIKE_A_POINT = re.compile(r"(?:[^ ,;]+[ ,;]+)?-?[\d.]+(?:[ ,;]+-?[\d.]+)+")


def read_text(source: Source, options: FileOptions) -> Table:
    name = source.name
    text, buffer = _open(source, options.lines)
    keeps: Keeps | None = None
    try:
        sniffed = Sniffed(text, name, options, keeps)
    except InputError:
        if options.comments:
            raise
        sniffed = Sniffed(text, name, options, keeps := any_tight_mark)
    dialect, rows = sniffed.dialect, sniffed.rows
    require_columns(name, len(rows[-1].cells))
    layout = find_layout(rows, dialect, name, options)
    stop, closing = _closing_text(text, layout)
    columns = describe_columns(layout)
    marked = MarkedRows(layout, columns, all_marked=keeps is not None)
    again = sample_rows(text, dialect, name, marked.keeps)
    again = list(again if len(again) > len(rows) else rows)
    while closing and line_start(text, again[-1].line) >= stop:
        again.pop()
    if again != rows:
        layout = find_layout(again, dialect, name, options)
        columns = describe_columns(layout)
    body = Body(layout, columns, text, buffer, stop, marked.keeps)

    def load(numbers: list[Column], texts: list[Column]) -> tuple[Points, list[Texts]]:
        if doubted := sniffed.doubts.keys() & {column.number for column in numbers}:
            raise sniffed.doubts[min(doubted)]
        points, labels = body.read(numbers, texts)
        layout.check_counts(len(points))
        table.warnings += chain(
            sniffed.warnings, layout.warnings, marked.warnings(), body.warnings(len(points))
        )
        table.notes += [f"left out the note on line {line}" for line in sorted(body.notes)[:5]]
        return points, labels

    sampled = len(layout.body) if line_start(text, layout.body[-1].line + 1) < stop else None
    table = Table(name, columns, layout.naming, load, body.place, body.fault, sampled=sampled)
    table.notes += [
        f"skipped line {r.line}: {' '.join(r.cells)[:60]!r}" for r in layout.skipped[:5]
    ]
    like_points = [row for row in layout.skipped if _LIKE_A_POINT.fullmatch(" ".join(row.cells))]
    if len(like_points) > 1:
        table.warn(
            f"{name}, line {like_points[0].line}: skipped as a title, but it may start another "
            "table; --lines chooses the table to read",
            "lines",
        )
    table.notes += [f"skipped the footnote {note[:60]!r}" for note in closing[:5]]
    counted = len(layout.counts) == 1 and layout.width == 7  # Scanners write .pts so.
    if layout.naming != "header" and (source.suffix in SCAN_SUFFIXES or counted):
        mark_scan_attributes(table, by_name=source.suffix in SCAN_SUFFIXES)
    return table


def _closing_text(text: Text, layout: Layout) -> tuple[int, list[str]]:
    """Return the offset at which the rows end, and the lines of words that follow them."""
    stop = end = len(text)
    lines: list[str] = []
    end_of_first_row = line_start(text, layout.body[0].line + 1)
    while len(lines) < MOST_CLOSING_LINES and end > end_of_first_row:
        start = text.rfind(b"\n", 0, end - 1) + 1
        if text[start:end].count(b'"') % 2:  # This line ends a cell of several lines.
            break
        for row in split_rows(text[start:end], layout.dialect, layout.name, lambda row: True):
            if not layout.is_closing_text(row):
                return stop, lines
            lines.insert(0, " ".join(row.cells))
            stop = start
        end = start
    return stop, lines


def read_cells(source: Source, rows: list[list[str]], options: FileOptions) -> Table:
    """Read cells that another reader has split, with the same rules for titles and headers."""
    lines = ("\t".join(map(_as_one_cell, row)) for row in rows)
    text = Source(source.name, "\n".join(lines).encode(errors="replace"))
    return read_text(text, replace(options, delimiter="\t", typed_numbers=True))


def _as_one_cell(cell: str) -> str:
    """Quote a cell if it would otherwise be split, or be taken for a comment."""
    cell = " ".join(cell.split())
    if '"' in cell or (COMMENT.match(cell) and cell[1:2].strip()):
        return '"' + cell.replace('"', '""') + '"'
    return cell


def _open(source: Source, lines: range | None) -> tuple[Text, pa.Buffer]:
    """Return the text, and the same bytes in memory that Arrow owns.

    Arrow's threads may release a buffer late. If Python owned it, the exit would then abort.
    """
    data = source.data
    require_text(source.name, len(data))
    if lines is None and isinstance(data, mmap) and str(source.path).isprintable():
        plain = np.frombuffer(data, np.int8).min() > 0  # Only ASCII, and no NUL of UTF-16.
        if plain and data.find(b"\r", 0) < 0 and data[-1:] != b"\x1a":
            with pa.memory_map(str(source.path)) as mapped:
                return data, mapped.read_buffer()
    decoded = source.text(lines)
    buffer = pa.allocate_buffer(len(decoded))
    memoryview(buffer).cast("B")[:] = decoded
    return decoded, buffer
