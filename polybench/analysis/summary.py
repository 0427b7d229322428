"""The summary of the runs, with one row for each method at each size. Such a row is a cell.

`cost`, `typical` and `speedup` follow the chosen measure, while `seconds` is always the time.
`paired_alone` divided by `paired_wrapped` is the speed-up or, if there is no pair, its lower bound.
"""

import numpy as np
import pandas as pd

from polybench.analysis.measures import TIME, measure_of
from polybench.analysis.parameters import parameter_columns
from polybench.analysis.statistics import exponent, largest_sizes, mean, paired_ratio
from polybench.meta.modes import loops_in_python
from polybench.records.causes import FAILURES

SIZE = ["scene", "d", "ell"]
CELL = [*SIZE, "tool", "variant", "x"]
# A run is unstable if the middle half of its repeats spans more than this part of their median.
UNSTABLE_SPREAD = 0.25
# A pair has drifted if the machine's speed differed by more than this factor between its runs.
DRIFT = 1.25
# The columns that a cell takes from its first run.
_LABELS = [
    *("slug", "solver", "mode", "method", "eps", "eta", "skip_cause", "cpu", "threads", "size"),
    *("exchange", "rule", "stopping", "problem", "family", "source", "context", "context_slug"),
    *("x_text", "method_id", "calibrated", "measure"),
]
_RESULTS = ["seconds", "outer_loops", "peak_memory_bytes", "gap", "point_error", "passes"]
# The columns of `_geometric_means`. `log_cost` holds the logarithm of the cost on each instance.
_MEANS = [
    *("pairs", "speedup", "speedup_low", "speedup_high", "typical", "typical_low", "typical_high"),
    *("paired_wrapped", "log_cost"),
]


def summarise(runs: pd.DataFrame) -> pd.DataFrame:
    """Return the cells. Their numbers cover only the ok trials, so show them with the counts."""
    flags = _flags(runs)
    results = runs[_RESULTS].where(runs["ok"], axis=0)
    runs = runs.assign(
        **results,
        **flags,
        log_cost=np.log(runs["cost"]),
        log_speedup=np.log(runs["speedup"]),
        solver_share=runs["solver_seconds"] / results["seconds"],
        scan_share=runs["scan_seconds"] / results["seconds"],
        instance=pd.Series(pd.factorize(runs["instance_hash"])[0], runs.index).where(runs["ok"]),
        timed_out_at=runs["time_limit"].where(flags["timeout"] & (measure_of(runs) is TIME)),
    )
    # A lower bound is the least over the trials, and is shown with the two times of that trial.
    runs["alone_limit"] = runs["alone_limit"].where(
        runs["speedup_floor"]
        == runs.groupby(CELL, observed=True, dropna=False)["speedup_floor"].transform("min")
    )
    cells = runs.groupby(CELL, observed=True, dropna=False).agg(
        **{name: (name, "first") for name in [*_LABELS, *parameter_columns(runs)]},
        **{name: (name, "sum") for name in ["ok", *flags]},
        **{name: (name, "mean") for name in ("passes", "solver_share", "scan_share")},
        unsupported=("unsupported", "all"),
        trials=("ok", "size"),
        instances=("instance", "nunique"),
        seconds=("seconds", "median"),
        seconds_low=("seconds", "min"),
        seconds_high=("seconds", "max"),
        cost=("cost", "median"),
        cost_low=("cost", "min"),
        cost_high=("cost", "max"),
        costs=("cost", "count"),
        lacks_measure=("lacks_measure", "any"),
        timed_out_at=("timed_out_at", "max"),
        gap=("gap", "median"),
        gap_high=("gap", "max"),
        point_error=("point_error", "median"),
        loops=("outer_loops", "mean"),
        loops_low=("outer_loops", "min"),
        loops_high=("outer_loops", "max"),
        peak_bytes=("peak_memory_bytes", "max"),
        speedup_floor=("speedup_floor", "min"),
        floor_limit=("alone_limit", "first"),
    )
    cells = cells.reset_index().join(_geometric_means(runs))
    cells["paired_wrapped"] = cells["paired_wrapped"].fillna(
        cells["floor_limit"] / cells["speedup_floor"]
    )
    cells["paired_alone"] = (cells["paired_wrapped"] * cells["speedup"]).fillna(
        cells.pop("floor_limit")
    )
    uses = cells["solver"], cells["mode"], cells["rule"].notna()
    return cells.assign(
        # Trials that were left out to save time bias nothing, but failures do.
        complete=(cells[list(FAILURES)].sum(axis=1) == 0) & (cells["ok"] > 0),
        one_instance=(cells["instances"] == 1) & (cells["ok"] > 1),
        loop_in_python=list(map(loops_in_python, *uses)),
    )


def _flags(runs: pd.DataFrame) -> dict[str, pd.Series]:
    """Mark the runs of each kind that a cell counts, besides its ok runs."""
    is_corrected = (runs["corrections"] > 0) | (runs["tightenings"] > 0)
    drift = np.log(runs["probe_seconds"] / runs["alone_probe"]).abs()
    return {status: runs["status"] == status for status in (*FAILURES, "skipped")} | {
        "mended": runs["ok"] & (runs["mode"] != "alone") & is_corrected,
        "unstable": runs["ok"] & (runs["spread"] > UNSTABLE_SPREAD),
        "drifted": runs["speedup"].notna() & (drift > np.log(DRIFT)),
        "disturbed": runs["ok"] & runs["disturbed"].eq(True),
        "shared": runs["measured"] & (runs["jobs"] > 1),
        "self_reported": runs["self_reported"].eq(True),
        "coarse_clock": runs["coarse_clock"].eq(True),
    }


def _geometric_means(runs: pd.DataFrame) -> pd.DataFrame:
    """Return each cell's speed-up and typical cost with their intervals, in the cells' order."""
    # Pooled versions repeat an instance, which must count only once.
    by_instance = runs.groupby([*CELL, "seed", "trial"], observed=True, dropna=False)
    logarithms = by_instance[["log_cost", "log_speedup"]].mean()
    rows = []
    for _, cell in logarithms.groupby(level=CELL, observed=True, dropna=False):
        costs, speedups = cell.to_numpy().T
        is_paired = ~np.isnan(speedups)
        estimates = *paired_ratio(speedups), *mean(costs).exp(), mean(costs[is_paired]).exp().value
        rows.append((is_paired.sum(), *estimates, tuple(costs[~np.isnan(costs)])))
    return pd.DataFrame(rows, columns=_MEANS)


def fixed_by(axis: str) -> list[str]:
    """Return the sizes that stay the same along a line."""
    return [name for name in ("d", "ell") if name != axis]


def complete_runs(runs: pd.DataFrame) -> pd.DataFrame:
    """Keep the runs that have a cost, at the sizes at which their method never failed."""
    failed = runs["measured"] & ~runs["ok"]
    groups = failed.groupby([runs[key] for key in CELL], observed=True, dropna=False)
    return runs[runs["cost"].notna() & ~groups.transform("any")]


def exponents(cells: pd.DataFrame, axis: str) -> pd.DataFrame:
    """Fit the power of the axis with which each method's cost grows.

    The fit covers the largest sizes, or all tolerances. A parameter gets no exponent, since the
    cost seldom follows a power of it.
    """
    keys = ["scene", *fixed_by(axis), "method"]
    span = np.inf if axis in ("eps", "eta") else 10
    usable = cells[cells["complete"] & cells["cost"].notna()]
    usable = usable[usable["x"].notna() & usable["x_text"].isna()]
    rows = []
    for key, line in usable.groupby(keys, observed=True, sort=False):
        log_costs = dict(zip(line["x"], line["log_cost"], strict=True))
        if sizes := largest_sizes(list(log_costs), span):
            rows.append((*key, exponent(sizes, [log_costs[x] for x in sizes]), sizes[0], sizes[-1]))
    return pd.DataFrame(rows, columns=[*keys, "exponent", "first", "last"])


def failures(runs: pd.DataFrame) -> pd.DataFrame:
    """List each way in which a method failed or lacked memory, with the first message."""
    bad = runs[(runs["measured"] & ~runs["ok"]) | runs["shortage"]].sort_values(["ell", "trial"])
    groups = bad.groupby(["scene", "d", "method", "status"], observed=True)
    found = groups.agg(runs=("ell", "size"), ell=("ell", "first"), message=("message", "first"))
    return found.reset_index()
