"""The three questions of configs/rivals.toml, from its records."""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

from polybench.analysis.loading import load
from polybench.analysis.statistics import Estimate, geometric_mean, mean
from polybench.reports.tables.layout import aligned

CHOOSING, REPORTING = 0, 11  # The seeds.
CASE = ["problem", "solver", "family", "d", "ell"]
LARGE = 20_000


def over_cases(runs: pd.DataFrame, column: str) -> Estimate:
    """The geometric mean, in which each case counts the same. Its interval is over instances.

    Solvers share instances, so they are averaged on each instance first.
    """
    cell = ["problem", "family", "d", "ell"]
    logarithms = runs.assign(log=np.log(runs[column])).dropna(subset="log")
    instances = logarithms.groupby([*cell, "trial"])["log"].mean()
    return mean(*(of_cell for _, of_cell in instances.groupby(cell))).exp()


def over_families(runs: pd.DataFrame, column: str) -> Estimate:
    """The same, but its interval is over families, as a statement about other data needs."""
    return geometric_mean(
        [over_cases(family, column).value for _, family in runs.groupby("family")]
    )


def shown(runs: pd.DataFrame, column: str) -> str:
    if runs[column].isna().all():
        return "" if runs.empty else "–"
    estimate = over_families if runs["family"].nunique() > 1 else over_cases
    failed = (~runs["ok"]).sum()
    return estimate(runs, column).show() + (f" ({failed} of {len(runs)} failed)" if failed else "")


def print_table(title: str, runs: pd.DataFrame, rows: list[str], column: str = "speedup") -> None:
    variants = list(runs["variant"].unique().sort_values())
    lines = [["", *variants]]
    for key, row in runs.groupby(rows):
        cells = (shown(row[row["variant"] == name], column) for name in variants)
        lines.append([" ".join(map(str, key)), *cells])
    print(f"\n{title}\n" + aligned(lines, left=range(len(variants) + 1)))


def choose(runs: pd.DataFrame) -> list[str]:
    """The settings, best first."""
    gains = {
        name: over_cases(chosen, "speedup")
        for name, chosen in runs.groupby("variant", observed=True)
    }
    ranked = sorted(gains, key=lambda name: -gains[name].value)
    print("Choosing: the speed-up over all solvers, families and d")
    print(aligned([[name, gains[name].show()] for name in ranked], left=(0, 1)))
    return ranked


def report(runs: pd.DataFrame, best: str) -> None:
    nearest = runs[runs["problem"] == "nearest"]
    large = nearest[nearest["ell"] == LARGE]
    cube = large[large["family"] == "cube"]
    others = large[large["family"] != "cube"].assign(scope="all")
    print_table(f"Speed-ups on the cube at ℓ = {LARGE}", cube, ["d", "solver"])
    print_table("  over all solvers but gilbert", cube[cube["solver"] != "gilbert"], ["d"])
    print_table("On other families, by solver", others, ["solver"])
    print_table("  by family", others, ["family"])
    print_table("  by d", others, ["d"])
    print_table("  all", others, ["scope"])
    print_table("  all but apg", others[others["solver"] != "apg"], ["scope"])
    print_table("On small cubes", nearest[nearest["ell"] < LARGE], ["d", "ell", "solver"])
    print_table("On two cubes", runs[runs["problem"] == "distance"], ["solver"])

    compared = large[large["solver"] != "gilbert"]
    for name in ("wrapped", best):
        times = compared[compared["variant"] == name].set_index([*CASE, "trial"])["seconds"]
        rivals = compared[compared["variant"] != name].join(
            times.rename("base"), on=[*CASE, "trial"]
        )
        rivals["ratio"] = rivals["seconds"] / rivals["base"]
        rivals["data"] = np.where(rivals["family"] == "cube", "cube", "others")
        print_table(f"Times over that of {name}, without gilbert", rivals, ["data"], "ratio")
        print_table("  by d", rivals, ["data", "d"], "ratio")
        print_table("  without apg too", rivals[rivals["solver"] != "apg"], ["data"], "ratio")
    rest = 1 - (large["solver_seconds"] + large["scan_seconds"]) / large["seconds"]
    print("\nThe median share of the time outside the solver and the scans")
    print(rest.groupby(large["variant"], observed=True).median().round(2).to_string())


if __name__ == "__main__":
    records = load([Path(sys.argv[1])], print).query("mode != 'alone'")
    choosing, reporting = (records[records["seed"] == seed] for seed in (CHOOSING, REPORTING))
    reported = {name for name in reporting["variant"] if name.startswith("wrapped ")}
    best = next(name for name in choose(choosing) if name in reported)
    report(reporting, best)
