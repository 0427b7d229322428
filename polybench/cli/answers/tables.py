"""Answers as a CSV or Parquet file, which grows as they come."""

import csv
import io
import json
from itertools import count
from pathlib import Path
from typing import IO, Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from polybench.errors import CommandError
from polybench.portable import FORMULA_START

# Scripts may read the earlier columns by position.
_LAST = ("offset", "support_labels", "query_label")


class TableFile:
    """Vectors get a column for each coordinate, as in `point_x`.

    A new CSV file can be read while it grows. Any other is written under a dot name until it is
    kept, so that a failure does not cost an older file.
    """

    def __init__(self, path: Path, coordinates: list[str]) -> None:
        self.path = path
        self.is_csv = path.suffix.lower() == ".csv"
        self._coordinates = coordinates
        if len(set(coordinates)) < len(coordinates):
            self._coordinates = [str(number) for number in range(1, len(coordinates) + 1)]
        self.in_place = self.is_csv and not path.exists()
        self._growing = path if self.in_place else path.with_name(f".{path.name}.partial")
        self._file: IO[bytes] | None = None
        self._parquet: Any = None

    def write(self, table: pa.Table) -> None:
        table = table.select(sorted(table.column_names, key=lambda name: name.startswith(_LAST)))
        names = [name for field in table.column_names for name in self._columns_of(field)]
        is_first = self._file is None
        self._file = file = self._file or self._growing.open("wb")
        columns = [column.combine_chunks() for column in table.columns]
        if self.is_csv:
            if is_first:
                header = io.StringIO()
                csv.writer(header).writerow(names)
                file.write(header.getvalue().encode())
            file.write(_csv_lines(table.column_names, columns))
            file.flush()
            return
        fields = map(self._split, table.column_names, columns)
        flat = pa.table([column for field in fields for column in field], names)
        self._parquet = self._parquet or pq.ParquetWriter(file, flat.schema)
        self._parquet.write_table(flat)

    def close(self, keep: bool) -> None:
        if self._file is None:
            return
        is_whole = False
        try:
            with self._file:
                if self._parquet:
                    self._parquet.close()
            is_whole = True
        finally:
            if not (keep and (is_whole or self.in_place)):
                self._growing.unlink(missing_ok=True)
        if keep and not self.in_place:
            self._put_in_place()

    def _put_in_place(self) -> None:
        """The old file may be held by another program, as Excel does on Windows."""
        try:
            self._growing.replace(self.path)
        except OSError as error:
            names = (f"{self.path.stem}-{number}{self.path.suffix}" for number in count(2))
            beside = next(path for path in map(self.path.with_name, names) if not path.exists())
            try:
                self._growing.rename(beside)
            except OSError:
                beside = self._growing
            raise CommandError(
                f"cannot replace {self.path}: {error.strerror}; the answers are in {beside}"
            ) from None

    def _columns_of(self, field: str) -> list[str]:
        if _is_vector(field):
            return [f"{field}_{name}" for name in self._coordinates]
        return [field]

    def _split(self, field: str, column: pa.Array) -> list[Any]:
        if not _is_vector(field):
            return [column]
        return list(column.flatten().to_numpy().reshape(len(column), -1).T)


def _is_vector(field: str) -> bool:
    return field.startswith(("point", "normal"))


def _csv_lines(fields: list[str], columns: list[pa.Array]) -> pa.Buffer:
    cells = (
        _cells(field, column).fill_null("") for field, column in zip(fields, columns, strict=True)
    )
    lines = pc.binary_join_element_wise(*cells, ",")
    whole = pa.ListArray.from_arrays([0, len(lines) + 1], pa.concat_arrays([lines, pa.array([""])]))
    return pc.binary_join(whole, "\r\n")[0].as_buffer()


def _cells(field: str, column: pa.Array) -> pa.Array:
    kind = column.type
    if _is_vector(field):
        return pc.binary_join(column.cast(pa.list_(pa.string())), ",")
    if pa.types.is_list(kind):
        items = column.flatten()
        items = _as_json(items) if pa.types.is_string(items.type) else items.cast(pa.string())
        joined = pc.binary_join(pa.ListArray.from_arrays(column.offsets, items), ", ")
        return pc.binary_join_element_wise('"[', joined, ']"', "")
    if pa.types.is_boolean(kind):
        return pc.if_else(column, "True", "False")
    if pa.types.is_string(kind) and field != "status":
        text = pc.replace_substring_regex(column, FORMULA_START, r"'\1")
        return pc.binary_join_element_wise('"', pc.replace_substring(text, '"', '""'), '"', "")
    return column.cast(pa.string())


def _as_json(labels: pa.Array) -> pa.Array:
    """Encode values as JSON for use within a quoted cell."""
    coded = labels.dictionary_encode()
    texts = (json.dumps(label, ensure_ascii=False) for label in coded.dictionary.to_pylist())
    return pa.array([text.replace('"', '""') for text in texts], pa.string()).take(coded.indices)
