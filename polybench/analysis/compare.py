"""Pair the runs of two folders by instance and method, and say what changed."""

import numpy as np
import pandas as pd

from polybench.analysis.ratios import SERIES, ratios
from polybench.analysis.statistics import three_digits
from polybench.analysis.versions import VERSIONS, latest_only
from polybench.errors import InputError
from polybench.quantities import counted
from polybench.records.schema import KEY

_PAIRED_BY = [name for name in KEY if name not in VERSIONS]
NOTICEABLE = 1.05


class Comparison:
    """The runs of two folders, paired by instance and method.

    Attributes:
        pairs: The number of pairs.
        missing: The methods and sizes that only the old folder has.
        ratios: The rows of `ratios`, each with a `verdict` that may be empty.
        changes: The changes of status.
        regressions: Each lost ok run, and each time or work that is shown to be over the limit.
        warnings: What makes the times less comparable, or leaves the limit in doubt.
    """

    def __init__(
        self, old: pd.DataFrame, new: pd.DataFrame, limit: float | None, strict: bool = False
    ) -> None:
        old_runs = _latest(old)
        pairs, self.warnings = _paired(old_runs, _latest(new), len(old) + len(new))
        self.pairs = len(pairs)
        self.missing = _missing(old_runs, pairs)
        if pairs.empty and not strict:
            raise InputError(
                "the two folders share no run of the same instance, method and settings; the old "
                f"one has {self.missing[0] if self.missing else 'no measurement'}"
            )

        rows = ratios(pairs[pairs["ok"] & pairs["ok_old"]])
        is_shown = [rows["lowest"] > NOTICEABLE, rows["highest"] < 1 / NOTICEABLE]
        self.ratios = rows.assign(verdict=np.select(is_shown, ["slower", "faster"], ""))
        bound = limit or NOTICEABLE
        self.changes, self.regressions = _status_changes(pairs, rows, bound)
        for row in rows.itertuples():
            name = f"{row.method} ({row.scene}, d = {row.d}, ℓ = {row.ell or 'all'})"
            if row.lowest > bound:
                self.regressions.append(f"{name} is {three_digits(row.ratio)} times slower")
            elif row.work_lowest > bound and not row.highest < 1:
                self.regressions.append(
                    f"{name} does {three_digits(row.work)} times the work, no faster"
                )
        if limit and self.pairs:
            self.warnings += _doubts(rows, limit)

    def is_open(self, limit: float) -> bool:
        """Return whether no time was compared, or a few slow instances put a total over the limit.

        A typical ratio above 1 is divided out first, since it may be the machine's own drift.
        """
        rows = self.ratios
        return rows.empty or (rows["total"] > limit * rows["ratio"].clip(lower=1)).any()


def _paired(old: pd.DataFrame, new: pd.DataFrame, loaded: int) -> tuple[pd.DataFrame, list[str]]:
    """Pair the latest of the `loaded` runs, and warn of what is left out or less comparable."""
    pairs = new.merge(old, on=_PAIRED_BY, suffixes=("", "_old"))
    were_drawn = pairs["instance_hash"].notna() & pairs["instance_hash_old"].notna()
    unlike = were_drawn & (pairs["instance_hash"] != pairs["instance_hash_old"])
    machines = [
        f"the machines differ: {row.cpu_old} ({row.machine_old}) in the old folder and {row.cpu} "
        f"({row.machine}) in the new, so the ratios reflect the hardware too"
        for row in pairs[pairs["machine"] != pairs["machine_old"]].head(1).itertuples()
    ]
    counts = {
        "pairs have a run that waited for a core, since the machine was busy": (
            pairs[["disturbed", "disturbed_old"]].eq(True).any(axis=1).sum()
        ),
        "pairs use the wall time, since a program's own clock was too coarse": (
            pairs[["coarse_clock", "coarse_clock_old"]].eq(True).any(axis=1).sum()
        ),
        "pairs ran beside different numbers of workers": (pairs["jobs"] != pairs["jobs_old"]).sum(),
        "old runs have no partner": len(old) - len(pairs),
        "new runs have no partner": len(new) - len(pairs),
        "runs are left out: a later version or machine repeated them": loaded - len(old) - len(new),
        "runs are left out: their instances hold other points": unlike.sum(),
    }
    return pairs[~unlike], machines + [f"{n} {words}" for words, n in counts.items() if n]


def _missing(old: pd.DataFrame, pairs: pd.DataFrame) -> list[str]:
    """Name each method that was measured at a size in the old folder, and has no pair there."""
    size = [name for name in _PAIRED_BY if name not in ("seed", "trial")]
    found = old[old["measured"]].merge(pairs[size].drop_duplicates(), how="left", indicator=True)
    lost = found[found["_merge"] == "left_only"].groupby(SERIES, observed=True)["ell"].unique()
    return [
        f"{method} ({scene}, d = {d}) at ℓ = {', '.join(map(str, sorted(sizes)))}"
        for (scene, d, method), sizes in lost.items()
    ]


def _latest(runs: pd.DataFrame) -> pd.DataFrame:
    """Keep each method's latest version, and take any waiting for a core out of its times."""
    series = [name for name in _PAIRED_BY if name not in ("ell", "m", "seed", "trial")]
    ordered = latest_only(runs, series).sort_values("started_at")
    runs = ordered.drop_duplicates(_PAIRED_BY, keep="last")
    times = runs[["seconds", "fastest_seconds"]].sub(runs["waiting_seconds"].fillna(0), axis=0)
    return runs.assign(**times)


def _doubts(rows: pd.DataFrame, limit: float) -> list[str]:
    """Name the methods that may be over the limit, although that could not be shown."""
    if rows.empty:
        return ["too little evidence: no run is ok in both folders, so no time was compared"]
    rows = rows[rows.groupby(SERIES, observed=True)["lowest"].transform("max") <= limit]
    totals = [
        f"{row.method} ({row.scene}, d = {row.d}, ℓ = {row.ell}) takes {three_digits(row.total)} "
        "times as long in total, because a few instances are much slower; `versus` can judge that"
        for row in rows.itertuples()
        if row.ell and row.total > limit >= row.ratio
    ]
    return totals + [
        f"too little evidence on {row.method} ({row.scene}, d = {row.d}): its "
        f"{counted(row.pairs, 'pair')} cannot rule out {three_digits(row.possibly)} times slower; "
        "run more trials"
        for row in rows[rows["whole"] & (rows["possibly"] > limit)].itertuples()
    ]


def _status_changes(
    pairs: pd.DataFrame, rows: pd.DataFrame, limit: float
) -> tuple[list[str], list[str]]:
    """Describe all changes of status, and those that count against the new code.

    A trial that was skipped for the budget counts, unless the trials that did run at its size
    stayed within the limit.
    """
    has_changed = pairs["status"] != pairs["status_old"]
    changed = pairs[has_changed & ~pairs["over_budget_old"]]
    changed = changed.merge(rows[[*SERIES, "ell", "ratio"]], how="left")
    is_excused = changed["over_budget"] & (changed["ratio"] <= limit)
    changed["counts"] = ~is_excused & ~changed["shortage"]
    changes = []
    broken = []
    for (scene, d, method, was, now), runs in changed.groupby(
        [*SERIES, "status_old", "status"], observed=True
    ):
        line = (
            f"{method} ({scene}, d = {d}): {was} → {now} in {counted(len(runs), 'run')}, "
            f"from ℓ = {runs['ell'].min()}"
        )
        changes.append(line + ("" if now == "ok" else f": {runs['message'].iloc[0]}"))
        if was == "ok" and runs["counts"].any():
            broken.append(changes[-1])
    return changes, broken
