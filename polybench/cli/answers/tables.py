"""Write answers to a CSV or Parquet file, which grows as they come."""

import codecs
import csv
import json
from collections.abc import Iterable
from contextlib import AbstractContextManager, ExitStack
from itertools import count
from pathlib import Path
from typing import IO, Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from polybench.cli.answers.interrupts import interrupts_held
from polybench.cli.answers.rows import Batch
from polybench.cli.common import writing
from polybench.errors import CommandError
from polybench.portable import FORMULA_START

# These fields come last, because scripts may read the other columns by position.
_LAST = ("offset", "support_labels", "query_label")


class TableFile(AbstractContextManager["TableFile"]):
    """A context in which answers are written. A vector gets columns such as `point_x`, `point_y`.

    A new CSV file can be read while it grows. Any other file is written under a name that starts
    with a dot until the context ends, so that a failure does not destroy an older file. If the
    answers are `numbered`, the first column counts them.
    """

    _file: IO[bytes] | None = None
    _parquet: Any = None

    def __init__(self, path: Path, coordinates: list[str], numbered: bool) -> None:
        self.path = path
        self._numbered = numbered
        self._is_csv = path.suffix.lower() == ".csv"
        numbers = [str(number + 1) for number in range(len(coordinates))]
        self._coordinates = coordinates if len(set(coordinates)) == len(coordinates) else numbers
        in_place = self._is_csv and not path.exists()
        self._growing = path if in_place else path.with_name(f".{path.name}.partial")

    def write(self, batch: Batch, start: int) -> None:
        """Append the answers, of which the first has the number `start`."""
        table = pa.Table.from_pylist(batch) if isinstance(batch, list) else batch
        if self._numbered:
            table = table.add_column(0, "query", pa.array(range(start, start + len(table))))
        fields = sorted(table.column_names, key=lambda name: name.startswith(_LAST))
        columns = {field: table[field].combine_chunks() for field in fields}
        names = [name for field in fields for name in self._columns_of(field)]
        with writing(self.path):
            self._file = file = self._file or self._growing.open("wb")
            if self._is_csv:
                if start == 0:
                    csv.writer(codecs.getwriter("utf-8")(file)).writerow(names)
                file.write(_csv_lines(columns))
                file.flush()
            else:
                flat = pa.table([part for item in columns.items() for part in _split(*item)], names)
                self._parquet = self._parquet or pq.ParquetWriter(file, flat.schema)
                self._parquet.write_table(flat)

    def __exit__(self, failure: type[BaseException] | None, *details: object) -> None:
        """Keep the file after a success or an interrupt, and remove it after any other failure."""
        if self._file is None:
            return
        with interrupts_held(), writing(self.path), ExitStack() as removal:
            removal.callback(self._growing.unlink, missing_ok=True)
            with self._file:
                if self._parquet:
                    self._parquet.close()
            if failure in (None, KeyboardInterrupt):
                removal.pop_all()
                if self._growing != self.path:
                    self._put_in_place()

    def _put_in_place(self) -> None:
        """Replace the older file, or else save the answers beside it and raise an error.

        Another program may hold the older file open, as Excel does on Windows.
        """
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
        return [f"{field}_{name}" for name in self._coordinates] if _is_vector(field) else [field]


def _is_vector(field: str) -> bool:
    return field.startswith(("point", "normal"))


def _split(field: str, column: pa.Array) -> Iterable[Any]:
    """Return the columns of the file that hold this field."""
    return column.flatten().to_numpy().reshape(len(column), -1).T if _is_vector(field) else [column]


def _csv_lines(columns: dict[str, pa.Array]) -> pa.Buffer:
    """Return the rows as CSV. Arrow's own writer would quote `status`, and cannot write lists."""
    cells = (_cells(field, column).fill_null("") for field, column in columns.items())
    lines = pc.binary_join_element_wise(*cells, ",")
    whole = pa.ListArray.from_arrays([0, len(lines) + 1], pa.concat_arrays([lines, pa.array([""])]))
    return pc.binary_join(whole, "\r\n")[0].as_buffer()


def _cells(field: str, column: pa.Array) -> pa.Array:
    """Return the CSV text of one field for each answer. A list is written as JSON."""
    if _is_vector(field):
        return pc.binary_join(column.cast(pa.list_(pa.string())), ",")
    if pa.types.is_list(column.type):
        items = column.flatten()
        items = _as_json(items) if pa.types.is_string(items.type) else items.cast(pa.string())
        joined = pc.binary_join(pa.ListArray.from_arrays(column.offsets, items), ", ")
        return pc.binary_join_element_wise('"[', joined, ']"', "")
    if pa.types.is_boolean(column.type):
        return pc.if_else(column, "True", "False")
    if pa.types.is_string(column.type) and field != "status":
        text = pc.replace_substring_regex(column, FORMULA_START, r"'\1")
        return pc.binary_join_element_wise('"', pc.replace_substring(text, '"', '""'), '"', "")
    return column.cast(pa.string())


def _as_json(labels: pa.Array) -> pa.Array:
    """Encode values as JSON for use within a quoted cell."""
    coded = labels.dictionary_encode()
    texts = (json.dumps(label, ensure_ascii=False) for label in coded.dictionary.to_pylist())
    return pa.array([text.replace('"', '""') for text in texts], pa.string()).take(coded.indices)
