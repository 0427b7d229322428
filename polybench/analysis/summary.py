"""One row for each method at each size: the figures, and what stands behind them."""

import numpy as np
import pandas as pd

from polybench.analysis.statistics import growth, margin
from polybench.records.schema import FAILURES

SIZE = ["scene", "d", "ell"]
CELL = [*SIZE, "tool", "variant", "x"]
# A run is unstable if the middle half of its repeats spans more than this part of their median.
UNSTABLE_SPREAD = 0.25
# A pair has drifted if the machine's speed differed by more than this factor between its runs.
DRIFT = 1.25
_LABELS = ["slug", "solver", "mode", "method", "eps", "eta", "skip_cause", "cpu", "threads"]
_LABELS += ["size", "exchange", "rule", "stopping", "problem", "family"]


def summarise(frame: pd.DataFrame) -> pd.DataFrame:
    """Figures are over the `ok` trials only, so they must always be shown with the counts."""
    measured = ["seconds", "outer_loops", "peak_memory_bytes", "gap", "passes"]
    measures = frame[measured].where(frame["ok"], axis=0)
    drift = np.log(frame["probe_seconds"] / frame["alone_probe"]).abs()
    frame = frame.assign(
        **measures,
        **{status: frame["status"] == status for status in (*FAILURES, "skipped")},
        log_seconds=np.log(measures["seconds"]),
        log_speedup=np.log(frame["speedup"]),
        solver_share=frame["solver_seconds"] / measures["seconds"],
        scan_share=frame["scan_seconds"] / measures["seconds"],
        instance=pd.factorize(frame["instance_hash"])[0],
        mended=frame["ok"] & ((frame["corrections"] > 0) | (frame["tightenings"] > 0)),
        unstable=frame["ok"] & (frame["spread"] > UNSTABLE_SPREAD),
        drifted=frame["speedup"].notna() & (drift > np.log(DRIFT)),
        shared=frame["measured"] & (frame["jobs"] > 1),
    )
    frame["instance"] = frame["instance"].where(frame["ok"])
    counts = ("ok", *FAILURES, "skipped", "mended", "unstable", "drifted", "shared")
    means = ("passes", "solver_share", "scan_share", "log_seconds")
    cells = frame.groupby(CELL, observed=True, dropna=False).agg(
        **{name: (name, "first") for name in _LABELS},
        **{name: (name, "sum") for name in counts},
        **{name: (name, "mean") for name in means},
        trials=("ok", "size"),
        instances=("instance", "nunique"),
        seconds=("seconds", "median"),
        seconds_low=("seconds", "min"),
        seconds_high=("seconds", "max"),
        gap=("gap", "median"),
        gap_high=("gap", "max"),
        loops=("outer_loops", "mean"),
        loops_low=("outer_loops", "min"),
        loops_high=("outer_loops", "max"),
        peak_bytes=("peak_memory_bytes", "max"),
        pairs=("log_speedup", "count"),
        log_mean=("log_speedup", "mean"),
        log_deviation=("log_speedup", "std"),
        speedup_floor=("speedup_floor", "min"),
    )
    middle = cells.pop("log_mean")
    half = margin(cells.pop("log_deviation"), cells["pairs"].where(cells["pairs"] > 1))
    return cells.assign(
        speedup=np.exp(middle),
        speedup_low=np.exp(middle - half),
        speedup_high=np.exp(middle + half),
        # Trials left out to save time bias nothing; failures do.
        complete=(cells[list(FAILURES)].sum(axis=1) == 0) & (cells["ok"] > 0),
        one_instance=(cells["instances"] == 1) & (cells["ok"] > 1),
    ).reset_index()


def fixed_by(axis: str) -> list[str]:
    """The sizes that stay the same along a line."""
    return [name for name in ("d", "ell") if name != axis]


def complete_runs(frame: pd.DataFrame) -> pd.DataFrame:
    """The `ok` runs of those sizes at which their method never failed."""
    failed = frame["measured"] & ~frame["ok"]
    groups = failed.groupby([frame[key] for key in CELL], observed=True, dropna=False)
    return frame[frame["ok"] & ~groups.transform("any")]


def exponents(cells: pd.DataFrame, axis: str) -> pd.DataFrame:
    """How each method's time grows along the axis: over its last tenfold, or all tolerances."""
    keys, rows = ["scene", *fixed_by(axis), "method"], []
    usable = cells[cells["complete"] & cells["x"].notna()]
    for key, line in usable.groupby(keys, observed=True):
        span = np.inf if axis in ("eps", "eta") else 10
        if fit := growth(line["x"], np.exp(line["log_seconds"]), span):
            rows.append((*key, *fit))
    return pd.DataFrame(rows, columns=[*keys, "exponent", "first", "last"])


def winners(cells: pd.DataFrame) -> pd.DataFrame:
    """At each size and tolerance, the fastest method that never failed, and the next.

    A method competes only with those held to its own tolerance. A looser one is listed only if it
    is faster than the winners at all tighter ones. The relative rule counts as the loosest.
    """
    ranked = cells[cells["complete"]].sort_values("seconds")
    relative = ranked["stopping"] == "relative"
    ranked = ranked.assign(tol=ranked["eta"].fillna(ranked["eps"]), relative=relative)
    contest = [*SIZE, "relative", "tol"]
    place = ranked.groupby(contest, observed=True).cumcount()
    second = ranked[place == 1][[*contest, "method", "seconds"]]
    best = ranked[place == 0].merge(second, on=contest, how="left", suffixes=("", "_next"))
    best = best.sort_values(contest)
    return best[best["seconds"] <= best.groupby(SIZE, observed=True)["seconds"].cummin()]


def failures(frame: pd.DataFrame) -> pd.DataFrame:
    """Each way in which a method failed or could not run, with its first message."""
    unable = frame["skip_cause"].isin(["unsupported", "shortage"])
    bad = frame[(frame["measured"] & ~frame["ok"]) | unable]
    groups = bad.sort_values(["ell", "trial"]).groupby(
        ["scene", "d", "method", "status"], observed=True
    )
    return groups.agg(
        runs=("ell", "size"), ell=("ell", "first"), message=("message", "first")
    ).reset_index()
