"""Read the points of a text file."""

import math
import re
from collections.abc import Iterator
from mmap import ACCESS_READ, mmap
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv

from polybench.errors import InputError
from polybench.geometry.problem import Floats
from polybench.pointfiles.cells import Dialect, Row, Text, end_of_line, sniff, split_rows
from polybench.pointfiles.decoding import to_utf8
from polybench.pointfiles.layout import check_counts, find_layout
from polybench.pointfiles.limits import MAX_LINE_BYTES, require_dimension
from polybench.pointfiles.table import Column, Reading, Table

CHUNK_BYTES = 2**20
_TOTAL = re.compile(rb'(?i)[\s"]*((grand )?totals?|sum|mean|average):?"?[\s,;|]+"?[-+.\d]')
_COMMENT_LINE = re.compile(rb'(?m)^[ \t"]*(#|%|//)')


def read_text(source: Path | bytes, name: str, reading: Reading, like: Table | None) -> Table:
    text, buffer = _open(source, name)
    dialect, rows = sniff(text, name, reading.decimal)
    require_dimension(name, len(rows[-1].cells))
    layout = find_layout(rows, dialect, name, reading.header)
    table, line = layout.table, layout.body[0].line
    table.choose(reading.columns, like)

    start = 0
    for _ in range(line - 1):
        start = end_of_line(text, start)
    points = _read_clean(text, buffer, start, len(text), dialect, table)
    if points is None:  # One odd line should slow down only its own neighbourhood.
        blocks = []
        for begin, stop in _chunks(text, start):
            block = _read_clean(text, buffer, begin, stop, dialect, table)
            if block is None:
                block = _read_carefully(text[begin:stop], line, dialect, table)
            blocks.append(block)
            line += text[begin:stop].count(b"\n")
        points = np.concatenate(blocks)
    table.points = points
    check_counts(layout, len(points), reading.header)
    _require_no_total(text, dialect, name)
    return table


def _open(source: Path | bytes, name: str) -> tuple[Text, pa.Buffer]:
    """The text, and the same in memory that Arrow owns.

    Arrow's threads may let go of a buffer late, and one of Python's would then abort the exit.
    """
    if isinstance(source, Path):
        if source.stat().st_size:
            with source.open("rb") as file, pa.memory_map(str(source)) as mapped:
                text, buffer = mmap(file.fileno(), 0, access=ACCESS_READ), mapped.read_buffer()
            plain = np.frombuffer(text, np.int8).min() > 0  # ASCII, and so no UTF-16.
            if plain and text.find(b"\r") < 0 and text[-1:] != b"\x1a":
                return text, buffer
        source = source.read_bytes()
    decoded = to_utf8(source, name)
    buffer = pa.allocate_buffer(len(decoded))
    memoryview(buffer).cast("B")[:] = decoded
    return decoded, buffer


def _require_no_total(text: Text, dialect: Dialect, name: str) -> None:
    last = text[-(2**16) :].rstrip(b" \t\n,;").rpartition(b"\n")[2]
    if found := _TOTAL.match(last + dialect.separator.encode()):
        line = text[: text.rfind(last)].count(b"\n") + 1
        raise InputError(
            f"{name}, line {line}, column 1: a row labelled {found[1].decode()} sums up the "
            "others and is no point; remove it"
        )


def _chunks(text: Text, start: int) -> Iterator[tuple[int, int]]:
    while start < len(text):
        stop = end_of_line(text, start + CHUNK_BYTES)
        for _ in range(20):  # Avoid a cut within a quoted cell.
            if text[start:stop].count(b'"') % 2 == 0:
                break
            stop = end_of_line(text, stop)
        yield start, stop
        start = stop


def _read_clean(
    text: Text, buffer: pa.Buffer, start: int, stop: int, dialect: Dialect, table: Table
) -> Floats | None:
    """Arrow's fast reader, for a stretch in which every line is a whole row of finite numbers."""
    marked = any(text.find(mark, start, stop) >= 0 for mark in (b"#", b"%", b"/"))
    if marked and _COMMENT_LINE.search(text, start, stop):
        return None
    first = text[start : end_of_line(text, start)].removesuffix(b"\n")
    trailing = len(first) - len(first.rstrip(dialect.separator.encode()))
    names = [str(number + 1) for number in range(len(table.columns) + trailing)]
    types = {str(column.number): pa.float64() for column in table.chosen}
    types |= dict.fromkeys(names[len(table.columns) :], pa.null())
    try:
        read = pyarrow.csv.read_csv(
            buffer[start:stop],
            pyarrow.csv.ReadOptions(column_names=names, block_size=2 * MAX_LINE_BYTES),
            pyarrow.csv.ParseOptions(delimiter=dialect.separator),
            pyarrow.csv.ConvertOptions(
                column_types=types,
                include_columns=list(types),
                null_values=[""],
                decimal_point=dialect.decimal,
            ),
        )
    except pa.ArrowInvalid:
        return None
    if text.find(b'"', start, stop) >= 0 and len(read) != text[start : stop - 1].count(b"\n") + 1:
        return None  # A quote may have joined lines.
    points, count = np.empty((len(read), len(table.chosen))), 0
    for batch in read.select(range(len(table.chosen))).to_batches():
        block = points[count : count + len(batch)]
        block[:] = batch.to_tensor(null_to_nan=True).to_numpy()
        if not np.isfinite(block).all():
            return None
        count += len(batch)
    return points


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
