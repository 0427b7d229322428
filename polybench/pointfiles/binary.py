"""Read the points of a NumPy or Parquet file."""

from io import BytesIO
from pathlib import Path
from tokenize import TokenError

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from polybench.errors import InputError
from polybench.pointfiles.cells import Dialect
from polybench.pointfiles.limits import MAX_VALUES, require_dimension
from polybench.pointfiles.table import Column, Reading, Table, is_identifier_name, is_index_name


def read_npy(source: Path | bytes, name: str, reading: Reading, like: Table | None) -> Table:
    how = "save an array of numbers, one point in each row, with numpy.save"
    try:
        if isinstance(source, Path):
            array = np.load(source, mmap_mode="r", allow_pickle=False)
        else:
            array = np.load(BytesIO(source), allow_pickle=False)
    except (ValueError, EOFError, SyntaxError, TokenError) as error:
        cause = "holds Python objects, which are never unpickled"
        cause = cause if "object" in str(error).lower() else "is damaged or cut short"
        raise InputError(f"{name} {cause}; {how}") from None
    if like is not None and array.shape == (len(like.chosen),):
        array = array[None]
    if array.dtype.kind not in "fiub" or array.ndim != 2 or array.size == 0:
        raise InputError(f"{name} holds {array.dtype} in the shape {array.shape}; {how}")
    require_dimension(name, array.shape[1])
    table = Table(name, [Column(place + 1) for place in range(array.shape[1])], named=False)
    table.choose(reading.columns, like)
    places = [column.number - 1 for column in table.chosen]
    table.points = array if table.chosen == table.columns else array[:, places]
    return table


def read_parquet(source: Path | bytes, name: str, reading: Reading, like: Table | None) -> Table:
    try:
        with pq.ParquetFile(source if isinstance(source, Path) else BytesIO(source)) as file:
            return _read_parquet(file, name, reading, like)
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"{name} is damaged or cut short: {str(error)[:100]}") from None


def _read_parquet(file: pq.ParquetFile, name: str, reading: Reading, like: Table | None) -> Table:
    schema, rows = file.schema_arrow, file.metadata.num_rows
    require_dimension(name, len(schema))
    if not rows:
        raise InputError(f"{name} holds no points")
    if len(set(schema.names)) < len(schema):
        raise InputError(f"{name} has two columns of the same name; rename one")
    first = next(file.iter_batches(400, use_threads=False))
    table = Table(name, [_describe(first, place, name) for place in range(len(schema))], named=True)
    for column in table.columns:
        if column.name in (schema.pandas_metadata or {}).get("index_columns", []):
            column.kind = "index"
    table.choose(reading.columns, like)
    if rows * len(table.chosen) > MAX_VALUES:
        raise InputError(f"{name} has more than {MAX_VALUES:,} values; save it with numpy.save")
    table.points = np.empty((rows, len(table.chosen)), order="F")
    for place, column in enumerate(table.chosen):
        if not _is_numeric(kind := schema.field(column.number - 1).type):
            raise InputError(f"{name}, column {column.label}: holds {kind}, not numbers")
        values = file.read([column.name], use_threads=False)[0].cast(pa.float64(), safe=False)
        table.points[:, place] = values.to_numpy()
        if not (finite := np.isfinite(table.points[:, place])).all():
            raise InputError(
                f"{name}, row {finite.argmin()}, column {column.label}: "
                "the value is missing or not finite"
            )
    return table


def _is_numeric(kind: pa.DataType) -> bool:
    return pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_decimal(kind)


def _describe(first: pa.RecordBatch, place: int, name: str) -> Column:
    field, values = first.schema.field(place), first.column(place)
    column = Column(place + 1, field.name)
    identifies = place == 0 and is_identifier_name(field.name) and pa.types.is_integer(field.type)
    if is_index_name(field.name) or (identifies and len(values.unique()) == len(values)):
        column.kind = "index"
    elif not _is_numeric(field.type):
        column.kind = "text"
        cells = values.to_pylist()
        numerals = all(
            isinstance(c, str) and Dialect(",", ".").number(c) is not None for c in cells
        )
        if numerals or pa.types.is_nested(field.type):
            column.doubt = (
                f"{name}, column {field.name}: holds {field.type}, not plain numbers; store each "
                "coordinate as a column of numbers, or leave it out with --columns"
            )
    return column
