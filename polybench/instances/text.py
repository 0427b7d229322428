"""Read the points of a text file, a few megabytes at a time."""

import math
import re
from collections.abc import Iterator
from io import BytesIO
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.csv

from polybench.errors import InputError
from polybench.geometry.problem import Floats
from polybench.instances.cells import Dialect, Row, sniff, split_rows
from polybench.instances.decoding import to_utf8
from polybench.instances.layout import check_counts, find_layout
from polybench.instances.limits import require_dimension
from polybench.instances.table import Column, Reading, Table

CHUNK_BYTES = 2**22
_COMMENT_LINE = re.compile(rb'(?m)^[ \t"]*(#|%|//)')


def read_text(raw: bytes, name: str, reading: Reading, like: Table | None) -> Table:
    text = to_utf8(raw, name)
    dialect, rows = sniff(text, name, reading.decimal)
    require_dimension(name, len(rows[-1].cells))
    layout = find_layout(rows, dialect, name, reading.header)
    table, line = layout.table, layout.body[0].line
    table.choose(reading.columns, like)

    start = sum(map(len, islice(BytesIO(text), line - 1)))
    points, count = np.empty((text.count(b"\n", start) + 1, len(table.chosen))), 0
    for chunk in _chunks(text, start):
        lines = chunk.count(b"\n") + (not chunk.endswith(b"\n"))
        block = _read_clean(chunk, lines, dialect, table)
        if block is None:
            block = _read_carefully(chunk, line, dialect, table)
        points[count : count + len(block)] = block
        count, line = count + len(block), line + lines
    table.points = points[:count]
    check_counts(layout, count, reading.header)
    return table


def _chunks(text: bytes, start: int) -> Iterator[bytes]:
    while start < len(text):
        stop = text.find(b"\n", start + CHUNK_BYTES) + 1 or len(text)
        for _ in range(20):  # Avoid a cut within a quoted cell.
            if text.find(b'"', start, stop) < 0 or text.count(b'"', start, stop) % 2 == 0:
                break
            stop = text.find(b"\n", stop) + 1 or len(text)
        yield text[start:stop]
        start = stop


def _read_clean(chunk: bytes, lines: int, dialect: Dialect, table: Table) -> Floats | None:
    """Arrow's fast reader, for a chunk in which every line is a whole row of finite numbers."""
    marked = b"#" in chunk or b"%" in chunk or b"/" in chunk
    if marked and _COMMENT_LINE.search(chunk):
        return None
    wanted = [str(column.number) for column in table.chosen]
    try:
        read = pyarrow.csv.read_csv(
            pa.py_buffer(chunk),
            pyarrow.csv.ReadOptions(
                column_names=[str(column.number) for column in table.columns],
                block_size=len(chunk) + 1,
                use_threads=False,
            ),
            pyarrow.csv.ParseOptions(delimiter=dialect.separator),
            pyarrow.csv.ConvertOptions(
                column_types=dict.fromkeys(wanted, pa.float64()),
                include_columns=wanted,
                null_values=[],
                decimal_point=dialect.decimal,
            ),
        )
    except pa.ArrowInvalid:
        return None
    if len(read) != lines:
        return None
    block = np.array([np.from_dlpack(column.chunk(0)) for column in read.columns]).T
    return block if np.isfinite(block).all() else None


def _read_carefully(chunk: bytes, first_line: int, dialect: Dialect, table: Table) -> Floats:
    values: list[float] = []
    width = len(table.columns)
    # Labels at the end of a row may be left blank.
    needed = max(c.number for c in table.columns if c.kind == "numbers" or c in table.chosen)
    for row in split_rows(chunk, dialect.separator, table.name, first_line):
        if not needed <= len(row.cells) <= width:
            raise InputError(
                f"{table.name}, line {row.line}, column {min(len(row.cells), width) + 1}: "
                + ("a value is missing; " if len(row.cells) < width else "")
                + f"the row has {len(row.cells)} cells, but the others have {width}"
            )
        for column in table.chosen:
            value = dialect.number(row.cells[column.number - 1])
            if value is None or not math.isfinite(value):
                raise _bad_cell(row, column, dialect, table)
            values.append(value)
    return np.array(values).reshape(-1, len(table.chosen))


def _bad_cell(row: Row, column: Column, dialect: Dialect, table: Table) -> InputError:
    cell = row.cells[column.number - 1]
    place = f"{table.name}, line {row.line}, column {column.number}"
    place += f" ({column.name})" if column.name else ""
    if not cell:
        return InputError(f"{place}: the cell is empty")
    if dialect.number(cell) is not None:
        return InputError(f"{place}: {cell[:40]!r} is not a finite number")
    other = dialect._replace(decimal="," if dialect.decimal == "." else ".")
    hint = f" with the decimal mark {dialect.decimal!r} (see --decimal)"
    return InputError(
        f"{place}: {cell[:40]!r} is not a number{hint if other.number(cell) is not None else ''}"
    )
