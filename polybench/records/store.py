"""The records folder: a few Parquet files, each replaced whole and atomically, under one lock."""

import uuid
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from datetime import UTC, datetime
from functools import cache
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import pyarrow as pa
import pyarrow.parquet as pq
from filelock import FileLock, SoftFileLock, Timeout

from polybench.errors import CommandError, InputError
from polybench.portable import replacing
from polybench.records.schema import (
    KEY,
    SCHEMA,
    DamagedFileError,
    Record,
    migrated,
    read_as_stored,
    read_file,
    record_files,
)
from polybench.startup import file_stamp

FILE_ROWS = 5000
# Each command starts a file of its own, until this many files have room. Then it fills those.
UNFILLED_FILES = 8
LOCK_SECONDS = 120
# These columns are kept at hand, to decide what is missing and whether more trials are needed.
_FOR_RESUMING = [
    *("status", "message", "skip_cause", "phase", "instance_hash", "visit", "jobs", "machine"),
    *("time_limit", "memory_limit", "seconds", "elapsed_seconds", "solver_seconds"),
    *("scan_seconds", "disturbed", "coarse_clock", "solver_label", "mode_label"),
    *("cpu_seconds", "waiting_seconds", "passes"),
]
Key = tuple[Any, ...]


def require_writable(runs: Path, create: bool) -> None:
    """Refuse a folder that cannot be written. Without `create`, try its nearest parent."""
    try:
        if create:
            runs.mkdir(parents=True, exist_ok=True)
        nearest = next(folder for folder in (runs, *runs.parents) if folder.exists())
        probe = nearest / f".{uuid.uuid4().hex}"  # On Windows, tempfile would retry without end.
        probe.touch()
        probe.unlink()
    except OSError as error:
        raise InputError(f"--out: cannot write to {runs}: {error.strerror}") from None


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Hold the folder's lock. On a file system without locks, a marker file serves as one."""
    with ExitStack() as stack:
        try:
            stack.enter_context(FileLock(folder / ".lock", timeout=LOCK_SECONDS))
        except Timeout:
            raise
        except (OSError, NotImplementedError):
            stack.enter_context(SoftFileLock(folder / ".busy", timeout=LOCK_SECONDS))
        yield


def for_resuming(record: Record) -> Record:
    return {name: record.get(name) for name in _FOR_RESUMING}


class _File(NamedTuple):
    """A file as it was last read or written. `known` is its part of the store's `known`."""

    stamp: object
    table: pa.Table | None  # None if the file is damaged.
    known: dict[Key, Record]
    is_outdated: bool = False


class Store:
    """A folder of records, with one row for each run of `machines`.

    `known` has some columns of those rows by the run's key, and the `file` and `row` where each is
    stored. Other machines' rows are not touched.
    """

    def __init__(self, runs: Path, machines: Iterable[str], warn: Callable[[str], None]) -> None:
        self.runs = runs
        self.machines = set(machines)
        self.warn = cache(warn)  # A damaged file is reported only once.
        self.known: dict[Key, Record] = {}
        self._files: dict[Path, _File] = {}
        self._unsaved: dict[Key, Record] = {}
        self._own = self._new_file()  # The file that this command fills.
        self._refresh()

    def include(self, machine: str) -> None:
        """Add the rows of a machine that has joined to those that are known."""
        self.machines.add(machine)
        self._files = {}
        self._refresh()

    def add(self, key: Key, record: Record) -> None:
        self._unsaved[key] = record

    def amend(self, key: Key, columns: Record) -> None:
        """Change some columns of a stored record, at the next flush."""
        if any(self.known[key][name] != value for name, value in columns.items()):
            self.add(key, self.table([key]).to_pylist()[0] | columns)

    def flush(self) -> None:
        """Write the records that were added since the last flush."""
        if not self._unsaved:
            return
        try:
            with locked(self.runs):
                for leftover in self.runs.glob(".*.partial"):
                    leftover.unlink()
                self._refresh()  # Another command may share the folder.
                self._upgrade()
                self._save()
        except OSError as error:
            cause = error.strerror
            if isinstance(error, Timeout):
                cause = (
                    f"another command holds {error.lock_file}; if none is running, delete that file"
                )
            raise CommandError(
                f"cannot write to {self.runs}: {cause or error}; the records so far are whole, "
                "and the same command will go on from them"
            ) from None

    def table(self, keys: Iterable[Key]) -> pa.Table:
        """Return the stored records of these runs."""
        rows = defaultdict(list)
        for record in filter(None, map(self.known.get, keys)):
            rows[record["file"]].append(record["row"])
        parts = [self._table_in(path).take(chosen) for path, chosen in rows.items()]
        return pa.concat_tables([SCHEMA.empty_table(), *parts])

    def _table_in(self, path: Path) -> pa.Table:
        return self._files[path].table if path in self._files else SCHEMA.empty_table()

    def _refresh(self) -> None:
        """Read the files that are new or have changed, and forget those that are gone."""
        paths = record_files(self.runs)
        same = {path: file for path, file in self._files.items() if file.stamp == file_stamp(path)}
        if not len(same) == len(self._files) == len(paths):
            self._files = {path: same.get(path) or self._read(path) for path in paths}
            files = self._files.values()
            self.known = {key: record for file in files for key, record in file.known.items()}

    def _read(self, path: Path) -> _File:
        stamp = file_stamp(path)
        try:
            table, is_outdated = read_file(path)
        except DamagedFileError as error:
            self.warn(str(error))
            return _File(stamp, None, {})
        keys = zip(*(table[name].to_pylist() for name in KEY), strict=True)
        records = table.select(_FOR_RESUMING).to_pylist()
        known = {
            key: record | {"file": path, "row": row}
            for row, (key, record) in enumerate(zip(keys, records, strict=True))
            if record["machine"] in self.machines
        }
        return _File(stamp, table, known, is_outdated)

    def _upgrade(self) -> None:
        """Give older files all the columns, since pandas takes them from a folder's first file."""
        for path in (path for path, file in self._files.items() if file.is_outdated):
            _write(path, migrated(read_as_stored(path)).replace_schema_metadata())

    def _save(self) -> None:
        """Append the records of new runs, and replace those of known runs in their rows."""
        changes: dict[Path, dict[int, Key]] = defaultdict(dict)
        free_rows = self._free_rows()
        for key, record in self._unsaved.items():
            if (old := self.known.get(key)) is None:
                path, row = next(free_rows)
                changes[path][row] = key
            elif record["status"] != "skipped" or old["status"] in ("skipped", "error"):
                changes[old["file"]][old["row"]] = key  # A skip never replaces a measurement.
        for path, keys in changes.items():
            self._rewrite(path, keys)
        self._unsaved.clear()

    def _free_rows(self) -> Iterator[tuple[Path, int]]:
        """Yield the file and the row for each new record."""
        unfilled = [
            path
            for path, file in self._files.items()
            if file.table is not None and len(file.table) < FILE_ROWS
        ]
        if self._own not in unfilled:
            self._own = unfilled[-1] if len(unfilled) >= UNFILLED_FILES else self._new_file()
        while True:
            yield from product([self._own], range(len(self._table_in(self._own)), FILE_ROWS))
            self._own = self._new_file()

    def _new_file(self) -> Path:
        """Name a new file. Its 0 sorts it before any file of schema 1, so pandas reads it first."""
        return self.runs / f"0-{datetime.now(UTC):%Y%m%d-%H%M%S}-{uuid.uuid4().hex[:8]}.parquet"

    def _rewrite(self, path: Path, keys: dict[int, Key]) -> None:
        """Write a file again with these records in these rows, which may lie past its end."""
        old = self._table_in(path)
        new = pa.Table.from_pylist([self._unsaved[key] for key in keys.values()], SCHEMA)
        sources = {row: len(old) + place for place, row in enumerate(keys)}
        rows = [sources.get(row, row) for row in range(max(len(old), max(keys) + 1))]
        table = pa.concat_tables([old, new]).take(rows)
        _write(path, table)
        written = {
            key: for_resuming(self._unsaved[key]) | {"file": path, "row": row}
            for row, key in keys.items()
        }
        earlier = self._files[path].known if path in self._files else {}
        self._files[path] = _File(file_stamp(path), table, earlier | written)
        self.known |= written


def _write(path: Path, table: pa.Table) -> None:
    with replacing(path) as file:
        pq.write_table(table, file, compression="zstd", write_page_checksum=True)
