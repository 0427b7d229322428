"""Load records as a DataFrame in which each run appears once, labelled and with its speed-up."""

import textwrap
from collections.abc import Callable, Mapping, Sequence
from itertools import chain
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from polybench.analysis.labels import labelled
from polybench.analysis.measures import TIME, Measure
from polybench.analysis.parameters import with_parameter_columns
from polybench.errors import InputError
from polybench.parameters import Spec, bare_name
from polybench.portable import shell_word
from polybench.quantities import count
from polybench.records.causes import BUDGET, FAILURES, LIMITS, SHORTAGE, UNSUPPORTED
from polybench.records.schema import INSTANCE, KEY, DamagedFileError, read_file, record_files
from polybench.solvers.registry import SOLVERS

Warn = Callable[[str], None]
# The columns that say which built-in solver or mode a user's name stands for.
_NAMED = {"solver": ["solver"], "mode": ["mode", "d", "size", "exchange"]}


def load(folders: Path | Sequence[Path], warn: Warn, measure: Measure = TIME) -> pd.DataFrame:
    """Read the records in each folder's subfolder `runs`, and prepare them for analysis."""
    if isinstance(folders, Path):
        folders = [folders]
    return prepare(
        pa.concat_tables(_read_folder(folder, warn) for folder in folders), warn, measure
    )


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
        raise InputError(f"no records in {folder}{_where_records_are(folder)}")
    return pa.concat_tables(tables)


def _where_records_are(folder: Path) -> str:
    """Name the subfolders that hold records or, if none does, say how to make some."""
    candidates = chain.from_iterable(folder.glob(depth * "*/" + "runs") for depth in (1, 2, 3))
    if found := sorted(shell_word(str(runs.parent)) for runs in candidates if record_files(runs)):
        return f" itself; name a subfolder that has some: {textwrap.shorten(', '.join(found), 600)}"
    return f"; make some with `polybench run --out {shell_word(str(folder))}`"


def prepare(
    table: pa.Table, warn: Warn = lambda message: None, measure: Measure = TIME
) -> pd.DataFrame:
    """Turn records into runs, with columns that say what each status means.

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
    # Before schema 4, a wrapped solver that counts no passes was given those of the loop alone.
    packaged = [name for name, entry in SOLVERS.items() if entry.package != "numba"]
    counts_none = runs["self_reported"].eq(True) | runs["solver"].map(bare_name).isin(packaged)
    runs["passes"] = runs["passes"].mask(counts_none)
    runs = _with_speedups(_with_costs(runs, measure), measure)
    return labelled(with_parameter_columns(runs))


def _with_costs(runs: pd.DataFrame, measure: Measure) -> pd.DataFrame:
    """Copy the measure of each ok run into `cost`, and mark the runs that lack the measure.

    A method that never recorded the measure lacks it in its failed runs too.
    """
    costs = runs[measure.column].where(runs["ok"] & (runs[measure.column] > 0))
    is_missing = runs["ok"] & costs.isna()
    methods = runs.assign(cost=costs).groupby(["solver", "solver_version", "mode"], dropna=False)
    never_has_it = methods["ok"].transform("any") & (methods["cost"].transform("count") == 0)
    return runs.assign(measure=measure.name, cost=costs, lacks_measure=is_missing | never_has_it)


def _each_run_once(runs: pd.DataFrame, warn: Warn) -> pd.DataFrame:
    """Keep the last measurement of a run that several folders or copied files hold."""
    keys = [*KEY, "machine"]
    runs = runs.sort_values(["measured", "started_at"], kind="stable")
    runs = runs.drop_duplicates([*keys, "started_at", "seconds"], keep="last")  # Exact copies.
    is_replaced = runs.duplicated(keys, keep="last")
    if replaced := (is_replaced & runs["measured"]).sum():
        warn(
            f"{replaced} measurements are left out: each repeats a run, with the same code on the "
            "same machine, that was measured again later; `polybench compare` shows both"
        )
    return runs[~is_replaced]


def _with_speedups(runs: pd.DataFrame, measure: Measure) -> pd.DataFrame:
    """Add to each wrapped run the cost alone on the same instance, divided by its own cost.

    If the run alone has no time, `alone_limit` may still bound that time from below, which gives
    `speedup_floor`. The bound is the time limit after a timeout. After a predicted timeout, it is
    the time at the largest size that ran. Neither says anything about the other measures.
    """
    keys = ["solver", "solver_version", "eps", "calibrated", "threads", "machine", *INSTANCE]
    alone = runs[runs["mode"] == "alone"].drop_duplicates(keys, keep="last")
    bounds = alone["time_limit"].where(alone["status"] == "timeout", alone["lower_bound_seconds"])
    alone = alone[keys].assign(
        alone_hash=alone["instance_hash"],
        alone_cost=alone["cost"],
        alone_probe=alone["probe_seconds"],
        alone_limit=bounds if measure is TIME else np.nan,
    )
    runs = runs.merge(alone, on=keys, how="left")
    # A skipped run drew no points, and so has no hash.
    has_other_points = runs["alone_hash"].notna() & (runs["alone_hash"] != runs["instance_hash"])
    wrapped_cost = runs["cost"].mask((runs["mode"] == "alone") | has_other_points)
    return runs.assign(
        speedup=runs["alone_cost"] / wrapped_cost,
        speedup_floor=runs["alone_limit"] / wrapped_cost,
    )


def select(runs: pd.DataFrame, wanted: Mapping[str, Sequence[str]]) -> pd.DataFrame:
    """Keep the runs that match an item for each column. A bare name matches all its settings."""
    for column, items in wanted.items():
        values = runs[column]
        if column == "family":
            values = runs["points_file"].fillna(values)
        known = sorted(values.unique())
        matching = [
            value for value in known if any(_matches(value, item, column) for item in items)
        ]
        chosen = values.isin(matching) | runs[column].isin(items)
        if column in _NAMED:
            named = runs[f"{column}_label"].groupby(
                [runs[key] for key in _NAMED[column]], dropna=False
            )
            chosen |= named.transform("last").isin(items)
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
