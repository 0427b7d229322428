"""Pair the runs of two folders by instance and method, and say what changed."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from polybench.analysis.records import INSTANCE
from polybench.analysis.statistics import ALPHA, Estimate, margin
from polybench.analysis.tables import aligned
from polybench.errors import InputError
from polybench.quantities import show_seconds

METHOD = ["solver", "mode", "threads", "eps", "eta", "size", "exchange", "on_stall", "stopping"]
_SERIES = ["scene", "d", "method"]
# Three views of a slowdown: the median repeat, the fastest, and the median against the probe.
_VIEWS = ["ratio", "ratio_fastest", "ratio_probed"]


@dataclass(frozen=True)
class Comparison:
    text: str
    warnings: list[str]
    regressions: list[str]


def compare(old: pd.DataFrame, new: pd.DataFrame, limit: float | None) -> Comparison:
    """`regressions` lists runs that stopped being ok, and slowdowns significantly past `limit`."""
    sides = [_latest(frame) for frame in (old, new)]
    pairs = sides[1].merge(sides[0], on=INSTANCE + METHOD, suffixes=("", "_old"))
    warnings = _warnings(pairs, *sides)
    alike = (pairs["instance_hash"] == pairs["instance_hash_old"]) | pairs["instance_hash"].isna()
    alike |= pairs["instance_hash_old"].isna()
    if not alike.all():
        warnings.append(f"{(~alike).sum()} runs are left out: their instances hold other points")
    pairs = pairs[alike]
    if pairs.empty:
        raise InputError("the two folders share no run of the same instance, method and settings")

    timed = pairs[pairs["ok"] & pairs["ok_old"]]
    ratio = np.log(timed["seconds"] / timed["seconds_old"])
    timed = timed.assign(
        ratio=ratio,
        ratio_fastest=np.log(timed["fastest_seconds"] / timed["fastest_seconds_old"]),
        ratio_probed=ratio - np.log(timed["probe_seconds"] / timed["probe_seconds_old"]),
    )
    rows = _ratios(timed)
    changes, broken = _status_changes(pairs)
    slower = rows[rows["surely_above"] > (limit or np.inf)]
    regressions = broken + [
        f"{row.method} ({row.scene}, d = {row.d}, ℓ = {row.ell}) is {row.ratio:.2f} times slower"
        for row in slower.itertuples()
    ]
    if limit and len(rows) and rows["pairs"].max() < 3:
        warnings.append(
            "with fewer than 3 instances for each method, no slowdown can be significant"
        )
    footer = (
        f"{len(pairs)} runs paired. The ratio is new over old: the geometric mean and its 95% "
        "interval.\nA verdict also allows for the number of rows and for the machine's own drift."
    )
    status = "\n".join(changes) or "No run changed its status."
    return Comparison("\n\n".join([*_tables(rows), footer, status]), warnings, regressions)


def _latest(frame: pd.DataFrame) -> pd.DataFrame:
    """The runs of each method's latest version: older ones are not pooled with them."""
    series = ["problem", "family", "data_hash", "d", *METHOD]
    ordered = frame.sort_values("started_at")
    versions = ordered[["solver_version", "meta_version"]].fillna("")
    newest = versions.groupby([ordered[key] for key in series], dropna=False).transform("last")
    return ordered[(versions == newest).all(axis=1)].drop_duplicates(INSTANCE + METHOD, keep="last")


def _warnings(pairs: pd.DataFrame, old: pd.DataFrame, new: pd.DataFrame) -> list[str]:
    warnings = []
    if len(apart := pairs[pairs["machine"] != pairs["machine_old"]]):
        row = apart.iloc[0]
        warnings.append(
            f"the machines differ: {row['cpu_old']} ({row['machine_old']}) then, "
            f"{row['cpu']} ({row['machine']}) now; ratios mix the code with the hardware"
        )
    if (pairs["jobs"] != pairs["jobs_old"]).any():
        warnings.append("the runs shared their machines with different numbers of workers")
    if len(old) + len(new) > 2 * len(pairs):
        unpaired = len(old) - len(pairs), len(new) - len(pairs)
        warnings.append("{} old and {} new runs have no partner".format(*unpaired))
    return warnings


def _ratios(timed: pd.DataFrame) -> pd.DataFrame:
    """A row for each size, and one over all sizes where there are several."""
    several = timed.groupby(_SERIES, observed=True)["ell"].transform("nunique") > 1
    timed = pd.concat([timed, timed[several].assign(ell=np.iinfo(np.int64).max)])
    timed["loops_changed"] = timed["outer_loops"].fillna(-1) != timed["outer_loops_old"].fillna(-1)
    groups = timed.groupby([*_SERIES, "ell"], observed=True)
    means, deviations, count = groups[_VIEWS].mean(), groups[_VIEWS].std(), groups.size()
    usable = count.where(count > 1)
    half = margin(deviations["ratio"], usable)
    # Bonferroni's correction keeps the chance of any false verdict below ALPHA.
    wide = deviations.mul(margin(1.0, usable, ALPHA / max(1, len(count))), axis=0)
    rows = (
        groups[["seconds_old", "seconds"]]
        .median()
        .assign(
            pairs=count,
            ratio=np.exp(means["ratio"]),
            low=np.exp(means["ratio"] - half),
            high=np.exp(means["ratio"] + half),
            surely_above=np.exp((means - wide).min(axis=1)),
            surely_below=np.exp((means + wide).max(axis=1)),
            loops_changed=groups["loops_changed"].sum(),
            **groups[["outer_loops_old", "outer_loops"]].mean(),
        )
    )
    rows = rows.reset_index()
    return rows.assign(ell=rows["ell"].astype(str).replace(str(np.iinfo(np.int64).max), "all"))


def _tables(rows: pd.DataFrame) -> list[str]:
    tables = []
    for scene, part in rows.groupby("scene", observed=True):
        lines = [["d", "method", "ℓ", "pairs", "old", "new", "ratio", "verdict", "outer loops"]]
        for row in part.itertuples():
            times = [
                "" if row.ell == "all" else show_seconds(t) for t in (row.seconds_old, row.seconds)
            ]
            verdict = (
                "slower" if row.surely_above > 1.05 else "faster" * (row.surely_below < 1 / 1.05)
            )
            loops = (
                f"{row.outer_loops_old:.1f} → {row.outer_loops:.1f} ({row.loops_changed} changed)"
            )
            ratio = Estimate(row.ratio, row.low, row.high).show()
            names = str(row.d), row.method, row.ell, str(row.pairs)
            lines.append([*names, *times, ratio, verdict, loops if row.loops_changed else ""])
        tables.append(f"{scene}\n{aligned(lines, left=(1, 6, 7, 8))}")
    return tables


def _status_changes(pairs: pd.DataFrame) -> tuple[list[str], list[str]]:
    """All changes, and those from ok to a failure. A trial left out for the budget is neither."""
    changed = pairs[pairs["status"] != pairs["status_old"]]
    changed = changed[(changed["skip_cause"] != "budget") & (changed["skip_cause_old"] != "budget")]
    changes, broken = [], []
    for (scene, d, method, was, now), runs in changed.groupby(
        [*_SERIES, "status_old", "status"], observed=True
    ):
        line = (
            f"{method} ({scene}, d = {d}): {was} → {now}, {len(runs)}× from ℓ = {runs['ell'].min()}"
        )
        changes.append(line + ("" if now == "ok" else f": {runs['message'].iloc[0]}"))
        broken += [line] * (was == "ok")
    return changes, broken
