"""Read a Parquet file, or any other table whose columns have types and names."""

from collections.abc import Callable

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from polybench.errors import InputError
from polybench.geometry.problem import Points
from polybench.pointfiles.findings import Finding
from polybench.pointfiles.limits import (
    require_columns,
    require_points,
    require_unpacked,
    require_values,
)
from polybench.pointfiles.names import is_identifier, is_row_heading
from polybench.pointfiles.options import FileOptions
from polybench.pointfiles.source import Source
from polybench.pointfiles.table import SAMPLE_ROWS, Column, Table, Texts, as_texts, require_exact
from polybench.pointfiles.text.cells import Dialect


def read_parquet(source: Source, options: FileOptions) -> Table:
    file = pq.ParquetFile(source.open(), page_checksum_verification=True)
    schema = file.schema_arrow
    rows = file.metadata.num_rows
    require_columns(source.name, len(schema))
    require_points(source.name, rows)
    if len(set(schema.names)) < len(schema):
        raise InputError(f"{source.name} has two columns of the same name; rename one")
    require_values(source.name, rows)

    def fetch(column: Column) -> pa.ChunkedArray:
        with source.damaged_if_failing("Parquet"):
            return file.read([column.name], use_threads=False)[0]

    first = next(file.iter_batches(SAMPLE_ROWS, use_threads=False))
    table = _columnar_table(source, first, rows, fetch)
    indexes = (schema.pandas_metadata or {}).get("index_columns", [])
    for column in table.columns:
        if column.name in indexes:
            column.kind = "index"
            column.doubt = None
    return table


def structured_table(source: Source, array: np.ndarray) -> Table:
    """Return the table of a NumPy array with named fields."""
    names = list(array.dtype.names or ())
    try:
        native = (array[field].astype(array[field].dtype.newbyteorder("=")) for field in names)
        batch = pa.record_batch([pa.array(values) for values in native], names)
    except (pa.ArrowException, ValueError) as error:
        raise InputError(f"{source.name} has a field that is no column: {error}") from None
    return _columnar_table(source, batch[:SAMPLE_ROWS], len(array), lambda c: batch[c.number - 1])


def _columnar_table(
    source: Source,
    first: pa.RecordBatch,
    rows: int,
    fetch: Callable[[Column], pa.Array | pa.ChunkedArray],
) -> Table:
    """Describe the columns by the `first` rows. A whole column is fetched only if it is chosen."""

    def load(numbers: list[Column], texts: list[Column]) -> tuple[Points, list[Texts]]:
        require_values(source.name, rows * len(numbers))
        require_unpacked(source.name, rows * len(numbers), len(source.data))
        points = np.empty((rows, len(numbers)), order="F")
        for place, column in enumerate(numbers):
            values = fetch(column)
            where = f"{source.name}, column {column.label}"
            if not (_is_numeric(values.type) or pa.types.is_boolean(values.type)):
                raise InputError(f"{where}: holds {values.type}, not numbers")
            if pa.types.is_integer(values.type) and not values.null_count:
                require_exact(where, values.to_numpy())
            points[:, place] = values.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False)
        return points, [as_texts(fetch(column).to_pylist()) for column in texts]

    columns = [_describe(first, place, source.name) for place in range(first.num_columns)]
    return Table(source.name, columns, "header", load)


def _is_numeric(kind: pa.DataType) -> bool:
    return pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_decimal(kind)


def _describe(first: pa.RecordBatch, place: int, name: str) -> Column:
    field, cells = first.schema.field(place), first.column(place).to_pylist()
    column = Column(place + 1, field.name, distinct=len(set(map(str, cells))) == len(cells))
    if _is_numeric(field.type):
        column.values = np.array([cell for cell in cells if cell is not None], np.float64)
        column.integers = pa.types.is_integer(field.type)
    elif pa.types.is_boolean(field.type):
        column.kind = "boolean"
    else:
        column.kind = "text"
        numerals = all(isinstance(c, str) and Dialect(",").number(c) is not None for c in cells)
        names_rows = is_identifier(field.name) or is_row_heading(field.name)
        if (numerals and not names_rows) or pa.types.is_nested(field.type):
            column.doubt = Finding(
                f"{name}, column {field.name}: holds {field.type}, not plain numbers; store each "
                f"coordinate as a column of numbers, or leave it out with {column.exclusion}",
                "exclude",
            )
    return column
