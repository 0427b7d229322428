"""Records as a DataFrame: each run once, paired with its run alone, and labelled."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

import pandas as pd
import pyarrow as pa

from polybench.analysis.labels import labelled
from polybench.analysis.parameters import with_parameter_columns
from polybench.errors import InputError
from polybench.parameters import Spec, bare_name
from polybench.portable import shell_word
from polybench.quantities import count
from polybench.records.causes import BUDGET, FAILURES, LIMITS, SHORTAGE, UNSUPPORTED
from polybench.records.schema import INSTANCE, KEY, DamagedFileError, read_file, record_files
from polybench.solvers.registry import SOLVERS

Warn = Callable[[str], None]


def load(folders: Path | Sequence[Path], warn: Warn) -> pd.DataFrame:
    """The records in each folder's `runs`."""
    if isinstance(folders, Path):
        folders = [folders]
    return prepare(pa.concat_tables(_read_folder(folder, warn) for folder in folders), warn)


def _read_folder(folder: Path, warn: Warn) -> pa.Table:
    if folder.name == "runs" and not (folder / "runs").exists() and record_files(folder):
        raise InputError(f"name the folder that holds runs, which is {folder.parent}")
    tables = []
    for path in record_files(folder / "runs"):
        try:
            tables.append(read_file(path)[0])
        except DamagedFileError as error:
            warn(str(error))
    if not sum(map(len, tables)):
        advice = f"polybench run --out {shell_word(str(folder))}"
        raise InputError(f"no records in {folder}; make some with `{advice}`")
    return pa.concat_tables(tables)


def prepare(table: pa.Table, warn: Warn = lambda message: None) -> pd.DataFrame:
    """Add the columns that say what a status means, so that no other code need know.

    `measured` is false for any skip. `failed` includes a skip that follows a timeout or `memory`.
    A run that is neither `ok` nor `failed` has no outcome: it is `unsupported`, met a `shortage`,
    or is `over_budget`.
    """
    runs = table.to_pandas()
    runs["calibrated"] = runs["calibrated"].eq(True)
    runs["measured"] = runs["status"] != "skipped"
    runs["ok"] = runs["status"] == "ok"
    runs["failed"] = runs["status"].isin(FAILURES) | runs["skip_cause"].isin(LIMITS)
    runs["unsupported"] = runs["skip_cause"] == UNSUPPORTED
    runs["over_budget"] = runs["skip_cause"] == BUDGET
    runs["shortage"] = runs["skip_cause"] == SHORTAGE
    runs = _each_run_once(runs, warn)
    # Once a missing solver is installed and run, the rows that said it was missing say nothing.
    ran = runs.groupby(["solver", "problem", "family", "mode"])["measured"].transform("any")
    runs = runs[~(ran & runs["unsupported"])].reset_index(drop=True)
    # Before schema 4, the loop's scans passed for all the work of a solver that counts none.
    packaged = [name for name, entry in SOLVERS.items() if entry.package != "numba"]
    counts_none = runs["self_reported"].eq(True) | runs["solver"].map(bare_name).isin(packaged)
    runs["passes"] = runs["passes"].mask(counts_none)
    return labelled(with_parameter_columns(_with_speedups(runs)))


def _each_run_once(runs: pd.DataFrame, warn: Warn) -> pd.DataFrame:
    """Several folders, or files that were copied together, may hold one run. The last counts."""
    keys = [*KEY, "machine"]
    runs = runs.sort_values(["measured", "started_at"], kind="stable")
    runs = runs.drop_duplicates([*keys, "started_at", "seconds"], keep="last")  # Mere copies.
    is_replaced = runs.duplicated(keys, keep="last")
    if replaced := (is_replaced & runs["measured"]).sum():
        warn(
            f"{replaced} measurements are left out: each repeats a run, with the same code on the "
            "same machine, that was measured again later; `polybench compare` shows both"
        )
    return runs[~is_replaced]


def _with_speedups(runs: pd.DataFrame) -> pd.DataFrame:
    """Add, to each wrapped run, the time alone on the same instance divided by its own.

    If the run alone timed out, its limit gives `speedup_floor` instead.
    """
    keys = ["solver", "solver_version", "eps", "calibrated", "threads", "machine", "instance_hash"]
    keys += INSTANCE
    alone = runs[(runs["mode"] == "alone") & runs["instance_hash"].notna()]
    alone = alone[keys].assign(
        alone_seconds=alone["seconds"].where(alone["ok"]),
        alone_probe=alone["probe_seconds"],
        alone_limit=alone["time_limit"].where(alone["status"] == "timeout"),
    )
    runs = runs.merge(alone, on=keys, how="left")
    wrapped_seconds = runs["seconds"].where(runs["ok"] & (runs["mode"] != "alone"))
    return runs.assign(
        speedup=runs["alone_seconds"] / wrapped_seconds,
        speedup_floor=runs["alone_limit"] / wrapped_seconds,
    )


def select(runs: pd.DataFrame, wanted: Mapping[str, Sequence[str]]) -> pd.DataFrame:
    """The records that match one item for each column. A name matches all its settings."""
    for column, items in wanted.items():
        values = runs[column]
        if column == "family":
            values = runs["points_file"].fillna(values)
        known = sorted(values.unique())
        matching = [
            value for value in known if any(_matches(value, item, column) for item in items)
        ]
        chosen = values.isin(matching) | runs[column].isin(items)
        if not chosen.any():
            listed = ", ".join(map(str, known[:30]))
            raise InputError(f"--{column} {','.join(items)} selects no records; they have {listed}")
        runs = runs[chosen]
    return runs


def _matches(value: object, item: str, column: str) -> bool:
    if column in ("d", "ell", "seed"):
        try:
            ends = [count(end, least=0) for end in item.split("..", 1)]
        except InputError as error:
            raise InputError(f"--{column}: {error}") from None
        return ends[0] <= int(str(value)) <= ends[-1]
    bare = bare_name(str(value))
    if item in (value, bare) or item.lower() == bare:
        return True
    return any(str(spec) == value for spec in Spec.parse(item).each())
