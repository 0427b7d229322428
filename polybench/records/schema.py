"""The columns of a record, and how files of any schema so far are read."""

from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from polybench.errors import InputError

SCHEMA_VERSION = 6
Record = dict[str, Any]
INSTANCE = ("problem", "family", "family_version", "data_hash", "d", "ell", "m", "seed", "trial")
METHOD = (
    "solver",
    "solver_version",
    "mode",
    "threads",
    "eps",
    "meta_version",
    "eta",
    "size",
    "exchange",
    "on_stall",
    "stopping",
    "rule",
    "rule_version",
    "calibrated",
)
# Two records from one machine are the same run if these columns agree.
KEY = (*INSTANCE, *METHOD)

_TEXT = pa.string()
_INTEGER = pa.int64()
_REAL = pa.float64()
SCHEMA = pa.schema(
    (name, kind)
    for kind, names in (
        (_INTEGER, "schema_version"),
        (_TEXT, "problem family"),
        (_INTEGER, "d ell m seed trial"),
        (_TEXT, "instance_hash solver mode"),
        (_REAL, "eps eta"),
        (_INTEGER, "size exchange"),
        (_TEXT, "on_stall stopping status message skip_cause"),
        (_REAL, "seconds fastest_seconds spread probe_seconds"),
        (_INTEGER, "repeats outer_loops inner_iterations corrections tightenings"),
        (_REAL, "final_eps distance gap lower_bound"),
        (_INTEGER, "peak_memory_bytes memory_limit"),
        (_REAL, "time_limit budget"),
        (_INTEGER, "threads jobs"),
        (_TEXT, "points_file points_hash other_file other_hash data_hash"),
        (_TEXT, "solver_version meta_version command machine"),
        (pa.timestamp("us", tz="UTC"), "started_at"),
        (_INTEGER, "cores ram_bytes"),
        (_TEXT, "cpu os blas python_version polybench_version packages"),
        (_REAL, "passes solver_seconds scan_seconds"),
        (_TEXT, "rule rule_version family_version"),
        (_REAL, "wall_seconds elapsed_seconds"),
        (pa.bool_(), "self_reported"),
        (_INTEGER, "visit"),
        (_REAL, "cpu_seconds point_error"),
        (pa.bool_(), "disturbed coarse_clock"),
        (_TEXT, "parameters phase"),
        (pa.bool_(), "calibrated"),
        (_TEXT, "solver_label mode_label queries_file queries_hash"),
        (_REAL, "waiting_seconds predicted_seconds lower_bound_seconds"),
    )
    for name in names.split()
)
# A file without these columns holds no records. Any other missing column came with a later schema.
_ESSENTIAL = ("schema_version", "problem", "family", "d", "ell", "solver", "mode", "eps", "status")


class DamagedFileError(Exception):
    """A file in the records folder cannot be read as records."""


def record_files(runs: Path) -> list[Path]:
    """List the files in a folder that `pandas.read_parquet` would read."""
    return sorted(path for path in runs.glob("*.parquet") if path.name[0] not in "._")


def read_as_stored(path: Path) -> pa.Table:
    """Read a file with the columns that it has, and verify its checksums."""
    # Python reads the bytes, because Arrow cannot open a file whose name is not UTF-8.
    with pq.ParquetFile(pa.py_buffer(path.read_bytes()), page_checksum_verification=True) as file:
        return file.read(use_threads=False)


def migrated(table: pa.Table) -> pa.Table:
    """Add the columns of later schemas, as nulls. Each row keeps its own `schema_version`."""
    for name in SCHEMA.names:
        if name not in (*table.column_names, *_ESSENTIAL):
            table = table.append_column(name, pa.nulls(len(table), SCHEMA.field(name).type))
    return table


def read_file(path: Path) -> tuple[pa.Table, bool]:
    """Return a file's records in the current schema, and whether columns had to be added."""
    try:
        table = read_as_stored(path)
        version = int(pc.max(table["schema_version"]).as_py() or SCHEMA_VERSION)
        if version <= SCHEMA_VERSION:
            whole = migrated(table)
            return whole.select(SCHEMA.names).cast(SCHEMA), whole is not table
    except (OSError, KeyError, ValueError, pa.ArrowException):
        raise DamagedFileError(
            f"{path} is damaged or holds no records, so it is left out"
        ) from None
    raise InputError(
        f"{path} has records of schema {version}, and this version reads up to {SCHEMA_VERSION}; "
        "upgrade polybench to open them"
    )
