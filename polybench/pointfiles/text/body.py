"""Read the rows of a text file: quickly where they are tidy, and cell by cell elsewhere."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.csv

from polybench.geometry.problem import Floats
from polybench.pointfiles.findings import Finding
from polybench.pointfiles.names import TRUTHS, is_missing
from polybench.pointfiles.table import WIDE, Column, Fault, Texts, as_argument
from polybench.pointfiles.text import cells
from polybench.pointfiles.text.blocks import starts_a_table
from polybench.pointfiles.text.cells import Keeps, Row, Text, end_of_line, is_note
from polybench.pointfiles.text.layout import Layout
from polybench.quantities import counted

CHUNK_BYTES = 2**20
MOST_WALKED = 200_000  # No more rows than this are split to find the line of a row.
_COMMENT_LINE = re.compile(rb'\n[ \t"]*(#|%|//)')
_GAP = re.compile(rb"\n\n+(?=[^\n])")

Block = tuple[Floats, list[list[str]]]


@dataclass
class Body:
    """The rows of a table in the text, from the layout's first point up to the offset `stop`."""

    layout: Layout
    columns: list[Column]
    text: Text
    buffer: pa.Buffer
    stop: int
    keeps: Keeps

    def __post_init__(self) -> None:
        self.first_line = self.layout.body[0].line
        self.start = cells.line_start(self.text, self.first_line)
        self.notes: set[int] = set()  # The lines with a note beside the table.
        self._uneven: set[int] = set()  # The lines that were read despite a wrong length.
        self._landmarks = {0: (self.start, self.first_line)}  # The offset and line of some rows.
        # Labels at the end of a row may be left blank.
        self._needed = max((c.number for c in self.columns if c.kind == "numbers"), default=0)

    def read(self, numbers: list[Column], texts: list[Column]) -> tuple[Floats, list[Texts]]:
        whole = self._read_clean(self.start, self.stop, numbers, texts)
        blocks = [whole] if whole else list(self._read_in_chunks(numbers, texts))
        points = whole[0] if whole else np.concatenate([block[0] for block in blocks])
        labels = ([cell for block in blocks for cell in block[1][k]] for k in range(len(texts)))
        return points, [np.array(column, object) for column in labels]

    def place(self, number: int) -> str:
        """Say where the row with this number, counted from 0, stands in the file."""
        row = self._row(number)
        return f"line {row.line}" if row else f"row {number}"

    def fault(self, number: int, numbers: list[Column]) -> Fault | None:
        """Return what is wrong with a row that lacks a value in one of the columns `numbers`."""
        if (row := self._row(number)) is None:
            return None
        layout, options = self.layout, self.layout.options
        fault = self._misfit(row, numbers) or self._bad_cell(row, numbers)
        number = int(fault.column)
        cell = row.cell(number)
        headless = layout.naming != "header" and options.header is None and len(layout.body) > 1
        if row.line == self.first_line and headless and cell and not is_missing(cell):
            advice = {**fault.advice, "header": "if the line is a header, pass --header"}
            fault = fault._replace(gap=False, advice=advice)
        elif row.line > self.first_line and starts_a_table(
            row, self._row(0) or row, layout.dialect
        ):
            lines = f"{options.lines.start if options.lines else 1}..{row.line - 1}"
            advice = {"lines": f"a second table starts here; --lines {lines} reads the first"}
            fault = fault._replace(gap=False, advice=advice)
        name = self.columns[number - 1].name if number <= len(self.columns) else None
        return fault._replace(column=f"{number} ({name})" if name else number)

    def warnings(self, rows: int) -> Iterator[Finding]:
        if self._uneven:
            yield Finding(
                f"{self.layout.name}, line {min(self._uneven)}: the row has another length than "
                "most, so its cells may have shifted "
                f"({counted(len(self._uneven), 'such row')} in all)"
            )
        # Blank lines among the first rows may separate one matrix from another.
        head = self.text[self.start : min(self.start + CHUNK_BYTES, self.stop)]
        gaps = [
            gap.start()
            for gap in _GAP.finditer(head)
            if re.search(rb"(?m)^[^#%\n]*\d", head[gap.end() :][:2000])
        ]
        if gaps and rows >= 2 * (len(gaps) + 1):
            line = self.first_line + head[: gaps[0]].count(b"\n") + 1
            yield Finding(
                f"{self.layout.name}, line {line}: a gap divides the rows, but all are read as "
                "one set; --lines chooses a part",
                "lines",
            )

    def _read_in_chunks(self, numbers: list[Column], texts: list[Column]) -> Iterator[Block]:
        """Yield the rows in chunks, so that an odd line slows down only its own chunk."""
        rows = 0
        start, line = self._landmarks[0]
        while start < self.stop:
            stop = end_of_line(self.text, start + CHUNK_BYTES)
            for _ in range(20):  # Avoid a cut within a quoted cell.
                if self.text[start:stop].count(b'"') % 2:
                    stop = end_of_line(self.text, stop)
            chunk = self.text[start : min(stop, self.stop)]
            block = self._read_clean(start, start + len(chunk), numbers, texts, gaps=True)
            yield (block := block or self._read_carefully(chunk, line, numbers, texts))
            self._landmarks[rows] = start, line
            rows += len(block[0])
            start, line = stop, line + chunk.count(b"\n")

    def _read_clean(
        self, start: int, stop: int, numbers: list[Column], texts: list[Column], gaps: bool = False
    ) -> Block | None:
        """Read a stretch with Arrow's fast reader, or return None unless each line is a whole row.

        With `gaps`, a row may lack some of its values.
        """
        text, dialect, width = self.text, self.layout.dialect, len(self.columns)
        first = text[start : end_of_line(text, start)].removesuffix(b"\n")
        marked = any(text.find(mark, start, stop) >= 0 for mark in (b"#", b"%", b"/"))
        has_comments = marked and (
            _COMMENT_LINE.match(b"\n" + first) or _COMMENT_LINE.search(text, start, stop)
        )
        # Arrow is slow with many columns, and gives each column only one type.
        if has_comments or width > 10 * WIDE or not set(texts).isdisjoint(numbers):
            return None
        length = max(width, first.count(dialect.separator.encode()) + 1 if b'"' not in first else 0)
        names = [str(number + 1) for number in range(length)]
        types = {str(column.number): pa.float64() for column in numbers}
        types |= {str(column.number): pa.string() for column in texts}
        types |= dict.fromkeys(names[width:], pa.null())
        try:
            read = pyarrow.csv.read_csv(
                self.buffer[start:stop],
                pyarrow.csv.ReadOptions(column_names=names, block_size=4 * CHUNK_BYTES),
                pyarrow.csv.ParseOptions(delimiter=dialect.separator),
                pyarrow.csv.ConvertOptions(
                    column_types=types, include_columns=list(types), decimal_point=dialect.decimal
                ),
            )
        except pa.ArrowInvalid:
            return None
        quoted = text.find(b'"', start, stop) >= 0
        if quoted and len(read) != text[start : stop - 1].count(b"\n") + 1:
            return None  # A quote may have joined lines.
        points, count = np.empty((len(read), len(numbers))), 0
        for batch in read.select(range(len(numbers))).to_batches():
            block = points[count : count + len(batch)]
            block[:] = batch.to_tensor(null_to_nan=True).to_numpy()
            finite = np.isfinite(block)
            if not (finite.all() or (gaps and finite.any(axis=1).all())):  # A blank row is no gap.
                return None
            count += len(batch)
        return points, [list(map(str.strip, read[str(c.number)].to_pylist())) for c in texts]

    def _read_carefully(
        self, chunk: bytes, line: int, numbers: list[Column], texts: list[Column]
    ) -> Block:
        """Read a chunk cell by cell. A bad cell becomes NaN, and so does a row that is too long."""
        values: list[float | None] = []
        labels: list[list[str]] = [[] for _ in texts]
        for row in self._rows(chunk, line):
            is_even = self._needed <= row.length and len(row.cells) <= len(self.columns)
            if not is_even and self._misfit(row, numbers):
                values += [None] * len(numbers)
            else:
                self._uneven.update([] if is_even else [row.line])
                values += [self._value(row, column) for column in numbers]
            for column_labels, column in zip(labels, texts, strict=True):
                column_labels.append(row.cell(column.number))
        return np.array(values, np.float64).reshape(-1, len(numbers)), labels

    def _value(self, row: Row, column: Column) -> float | None:
        cell = row.cell(column.number)
        value = self.layout.dialect.number(cell)
        return TRUTHS.get(cell.lower()) if value is None and column.kind == "boolean" else value

    def _row(self, number: int) -> Row | None:
        """Return the row with this number, or None if finding it would take too long."""
        landmark = max(known for known in self._landmarks if known <= number)
        start, line = self._landmarks[landmark]
        rows = self._rows(self.text[start : self.stop], line)
        skipped = number - landmark
        return next(islice(rows, skipped, None), None) if skipped < MOST_WALKED else None

    def _rows(self, chunk: bytes, line: int) -> Iterator[Row]:
        """Yield the rows without the notes beside them. A note with numbers needs --columns."""
        width = len(self.columns)
        for row in cells.split_rows(chunk, self.layout.dialect, self.layout.name, self.keeps, line):
            if len(row.cells) > width:
                apart = cells.has_margin(row, width)
                # Words cannot have shifted the cells if a number still ends the table.
                in_place = apart or (
                    width == self._needed and self._value(row, self.columns[-1]) is not None
                )
                if (apart and self.layout.options.columns is not None) or (
                    in_place and is_note(row.cells[width:], self.layout.dialect)
                ):
                    self.notes.add(row.line)
                    row = row._replace(cells=row.cells[:width])
            used = (row.cell(column.number) for column in self.columns if column.kind != "empty")
            if any(used) or not is_note(row.cells, self.layout.dialect):
                yield row
            elif any(row.cells):
                self.notes.add(row.line)

    def _misfit(self, row: Row, numbers: list[Column]) -> Fault | None:
        """Return the fault of a row of the wrong length, unless --columns makes it harmless."""
        count, width = len(row.cells), len(self.columns)
        cause = f"the row has {counted(count, 'cell')}, but the others have {width}"
        if row.length < max(column.number for column in numbers):
            return Fault(count + 1, f"a value is missing; {cause}")
        if count <= width or self.layout.options.columns is not None:
            return None
        if cells.has_margin(row, width):
            advice = {"columns": f"--columns {as_argument(numbers)} leaves it out"}
            return Fault(count, "a number stands beside the table", False, advice)
        return Fault(width + 1, cause, gap=False)

    def _bad_cell(self, row: Row, numbers: list[Column]) -> Fault:
        column = next(c for c in numbers if not np.isfinite(np.float64(self._value(row, c))))
        cell = row.cell(column.number)
        if not cell:
            return Fault(column.number, "the cell is empty")
        if self.layout.dialect.number(cell) is not None:
            return Fault(column.number, f"{cell[:40]!r} is not a finite number")
        cause = f"{cell[:40]!r} is not a number"
        if re.fullmatch(r"\(\d[\d.,]*\)|\d[\d.,]*-", cell):  # Skipping would lose every negative.
            return Fault(column.number, f"{cause}; write a minus sign before it", gap=False)
        if self.layout.dialect.with_other_mark().number(cell) is not None:
            cause += (
                f" with the decimal mark {self.layout.dialect.decimal!r}; write all with one mark"
            )
            return Fault(column.number, cause, gap=False)
        return Fault(column.number, cause + ", but a mark for a missing value" * is_missing(cell))
