"""Which method is fastest at each size, and where the order of two methods changes."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from polybench.analysis.sequential import ALPHA_PER_LOOK
from polybench.analysis.statistics import Estimate, difference, order_changes, paired_ratio
from polybench.analysis.summary import SIZE, complete_runs

# A scene, d and ℓ.
Case = tuple[str, int, int]
# For each method, the logarithm of its cost on each instance of a case, or NaN.
LogCosts = dict[str, np.ndarray]


def log_costs(runs: pd.DataFrame) -> dict[Case, LogCosts]:
    """Line up the costs of all methods by instance, so that a subtraction gives paired ratios."""
    keys = [runs[name] for name in (*SIZE, "seed", "trial", "method")]
    table = np.log(runs["cost"]).groupby(keys, observed=True).mean().unstack()
    cases = table.groupby(SIZE, observed=True)
    return {case: dict(zip(part, part.to_numpy().T, strict=True)) for case, part in cases}


def crossovers_of_two(runs: pd.DataFrame) -> Iterator[tuple[str, int, str, str, Estimate]]:
    """Find the crossovers in each scene and d that has just two methods, as `versus` would.

    Yield the scene, d, the method that takes the lead, the other method, and the ℓ. If the two
    are one solver alone and wrapped, `speedup_series` finds their crossover instead.
    """
    for (scene, d), part in runs[runs["cost"].notna()].groupby(["scene", "d"], observed=True):
        if part["method"].nunique() == 2 and part["speedup"].isna().all():
            first, second = sorted(part["method"].unique())
            ratios = {
                ell: paired_ratio(costs[second] - costs[first], alpha=ALPHA_PER_LOOK)
                for (_, _, ell), costs in log_costs(part).items()
            }
            for rises, where in order_changes(ratios):
                faster, slower = (first, second) if rises else (second, first)
                yield scene, d, faster, slower, where


def rankings(runs: pd.DataFrame) -> pd.DataFrame:
    """Rank the methods that never failed in each case, with the lowest cost first.

    Methods that cannot be told apart share a `rank`. The `cost` is a geometric mean, and
    `over_fastest` estimates its ratio to the cost of the first method. `tol` and `relative` say
    where the method stops.
    """
    runs = complete_runs(runs)
    runs = runs.assign(tol=runs["eta"].fillna(runs["eps"]), relative=runs["stopping"] == "relative")
    stops = runs.groupby([*SIZE, "method"], observed=True)[["tol", "relative"]].first()
    standings = pd.DataFrame(
        [
            (*case, *row)
            for case, costs in sorted(log_costs(runs).items())
            for row in _ranked(costs)
        ],
        columns=[*SIZE, "rank", "method", "cost", "over_fastest", "trials"],
    )
    return standings.merge(stops.reset_index().astype({"scene": str}), how="left")


def _ranked(costs: LogCosts) -> Iterator[tuple[int, str, float, Estimate, int]]:
    """Yield each method's rank, name, cost, ratio to the first method, and number of trials.

    A method starts a new rank if it is clearly slower than the first method of the rank before.
    """
    means = {name: np.nanmean(logs) for name, logs in costs.items() if not np.isnan(logs).all()}
    cheapest = costs[min(means, key=means.__getitem__)]
    order = sorted(means, key=lambda name: _ratio(costs[name], cheapest).value)
    rank = 1
    for position, name in enumerate(order, start=1):
        if _ratio(costs[name], costs[order[rank - 1]]).plausible().low > 1:
            rank = position
        trials = int(np.isfinite(costs[name]).sum())
        yield rank, name, np.exp(means[name]), _ratio(costs[name], costs[order[0]]), trials


def _ratio(top: np.ndarray, bottom: np.ndarray) -> Estimate:
    """Divide two methods' costs on their shared instances or, if none is shared, on their own."""
    if np.isnan(top - bottom).all():
        return difference(top[~np.isnan(top)], bottom[~np.isnan(bottom)]).exp()
    return paired_ratio(top - bottom)


def winners(standings: pd.DataFrame) -> pd.DataFrame:
    """Keep the rows of the methods that are first, or tied with the first."""
    return standings[standings["rank"] == 1]
