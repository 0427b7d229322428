"""One row for each method at each size: the figures, and what stands behind them."""

import numpy as np
import pandas as pd

from polybench.analysis.records import INSTANCE
from polybench.analysis.statistics import growth, margin
from polybench.bench.schema import FAILURES

SIZE = ["scene", "d", "ell"]
CELL = [*SIZE, "tool", "variant"]
# A run is unstable if the middle half of its repeats spans more than this part of their median.
UNSTABLE_SPREAD = 0.25
# A pair has drifted if the machine's speed differed by more than this factor between its runs.
DRIFT = 1.25


def with_speedups(frame: pd.DataFrame) -> pd.DataFrame:
    """Add, to each wrapped run, the time alone on the same instance divided by its own.

    If the run alone timed out, its limit gives `speedup_floor` instead.
    """
    keys = ["scene", "tool", *INSTANCE, "instance_hash"]
    alone = frame[(frame["mode"] == "alone") & frame["instance_hash"].notna()]
    alone = alone[keys].assign(
        alone_seconds=alone["seconds"].where(alone["ok"]),
        alone_probe=alone["probe_seconds"],
        alone_limit=alone["time_limit"].where(alone["status"] == "timeout"),
    )
    frame = frame.merge(alone, on=keys, how="left")
    own = frame["seconds"].where(frame["ok"] & (frame["mode"] != "alone"))
    return frame.assign(
        speedup=frame["alone_seconds"] / own, speedup_floor=frame["alone_limit"] / own
    )


def summarise(frame: pd.DataFrame) -> pd.DataFrame:
    """Figures are over the `ok` trials only, so they must always be shown with the counts."""
    frame = with_speedups(frame)
    measures = frame[["seconds", "outer_loops", "peak_memory_bytes"]].where(frame["ok"], axis=0)
    drift = np.log(frame["probe_seconds"] / frame["alone_probe"]).abs()
    frame = frame.assign(
        **measures,
        **{status: frame["status"] == status for status in (*FAILURES, "skipped")},
        log_speedup=np.log(frame["speedup"]),
        unstable=frame["ok"] & (frame["spread"] > UNSTABLE_SPREAD),
        drifted=frame["speedup"].notna() & (drift > np.log(DRIFT)),
        shared=frame["measured"] & (frame["jobs"] > 1),
    )
    labels = ("slug", "solver", "mode", "method", "eps", "eta", "skip_cause", "cpu", "threads")
    counts = ("ok", *FAILURES, "skipped", "unstable", "drifted", "shared")
    cells = frame.groupby(CELL, observed=True).agg(
        **{name: (name, "first") for name in labels},
        **{name: (name, "sum") for name in counts},
        trials=("ok", "size"),
        seconds=("seconds", "median"),
        seconds_low=("seconds", "min"),
        seconds_high=("seconds", "max"),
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
    ).reset_index()


def complete_runs(frame: pd.DataFrame) -> pd.DataFrame:
    """The `ok` runs of those sizes at which their method never failed."""
    failed = frame["measured"] & ~frame["ok"]
    spoiled = failed.groupby([frame[key] for key in CELL], observed=True).transform("any")
    return frame[frame["ok"] & ~spoiled]


def exponents(frame: pd.DataFrame) -> pd.DataFrame:
    """How each method's time grows with ℓ."""
    rows = []
    for key, runs in complete_runs(frame).groupby(["scene", "d", "method"], observed=True):
        if fit := growth(runs["ell"], runs["seconds"]):
            rows.append((*key, *fit))
    return pd.DataFrame(rows, columns=["scene", "d", "method", "exponent", "first", "last"])


def winners(cells: pd.DataFrame) -> pd.DataFrame:
    """At each size, the fastest method that never failed, and the next."""
    ranked = cells[cells["complete"]].sort_values("seconds")
    place = ranked.groupby(SIZE, observed=True).cumcount()
    second = ranked[place == 1][[*SIZE, "method", "seconds"]]
    return (
        ranked[place == 0]
        .merge(second, on=SIZE, how="left", suffixes=("", "_next"))
        .sort_values(SIZE)
    )


def failures(frame: pd.DataFrame) -> pd.DataFrame:
    """Each way in which a method failed or could not run, with its first message."""
    bad = frame[(frame["measured"] & ~frame["ok"]) | (frame["skip_cause"] == "unsupported")]
    groups = bad.sort_values(["ell", "trial"]).groupby(
        ["scene", "d", "method", "status"], observed=True
    )
    return groups.agg(
        runs=("ell", "size"), ell=("ell", "first"), message=("message", "first")
    ).reset_index()
