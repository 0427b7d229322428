"""The columns of a record, and reading a file of them."""

from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from polybench.errors import InputError

SCHEMA_VERSION = 1
FAILURES = ("inaccurate", "stalled", "max_iter", "timeout", "memory", "error")

_TEXT, _INTEGER, _REAL = pa.string(), pa.int64(), pa.float64()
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
    )
    for name in names.split()
)


class DamagedFileError(Exception):
    """A file in the records folder cannot be read as records."""


def record_files(runs: Path) -> list[Path]:
    """The files that `pandas.read_parquet` would read."""
    return sorted(path for path in runs.glob("*.parquet") if path.name[0] not in "._")


def read_file(path: Path) -> pa.Table:
    try:
        with pq.ParquetFile(path, page_checksum_verification=True) as file:
            table = file.read(use_threads=False)
        version = int(pc.max(table["schema_version"]).as_py() or SCHEMA_VERSION)
        if version <= SCHEMA_VERSION:
            return table.select(SCHEMA.names).cast(SCHEMA)
    except (OSError, KeyError, ValueError, pa.ArrowException):
        raise DamagedFileError(
            f"{path} is damaged or holds no records, so it is left out"
        ) from None
    raise InputError(
        f"{path} has records of schema {version}, and this version reads up to {SCHEMA_VERSION}; "
        "upgrade polybench to open them"
    )
