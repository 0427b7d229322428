"""Which method is fastest at each size, and where the order of two methods changes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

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


@dataclass(frozen=True)
class Crossover:
    """From ℓ = `where` on, the method `faster` takes the lead from the method `slower`."""

    scene: str
    d: int
    faster: str
    slower: str
    where: Estimate


def crossovers_of_two(runs: pd.DataFrame) -> Iterator[Crossover]:
    """Find the crossovers in each scene and d that has just two methods, as `versus` would.

    If the two are one solver alone and wrapped, `speedup_series` finds their crossover instead.
    """
    for (scene, d), part in runs[runs["cost"].notna()].groupby(["scene", "d"], observed=True):
        if part["method"].nunique() == 2 and part["speedup"].isna().all():
            first, second = sorted(part["method"].unique())
            ratios = {
                ell: paired_ratio(costs[second] - costs[first], alpha=ALPHA_PER_LOOK)
                for (_, _, ell), costs in log_costs(part).items()
            }
            known = {ell: ratio for ell, ratio in ratios.items() if ratio.value > 0}
            for rises, where in order_changes(known):
                faster, slower = (first, second) if rises else (second, first)
                yield Crossover(scene, d, faster, slower, where)


@dataclass(frozen=True)
class Standing:
    """The place of a method in one case. Methods that cannot be told apart share a rank."""

    rank: int
    method: str
    cost: float  # The geometric mean.
    over_fastest: Estimate  # The cost divided by that of the first method.
    trials: int
    tol: float
    relative: bool


def rankings(runs: pd.DataFrame) -> dict[Case, list[Standing]]:
    """Rank the methods that never failed in each case, with the lowest cost first."""
    runs = complete_runs(runs)
    runs = runs.assign(tol=runs["eta"].fillna(runs["eps"]), relative=runs["stopping"] == "relative")
    stops = runs.groupby([*SIZE, "method"], observed=True)[["tol", "relative"]].first()
    by_method = stops.to_dict("index")
    return {
        case: [Standing(*place, **by_method[*case, place[1]]) for place in _ranked(costs)]
        for case, costs in sorted(log_costs(runs).items())
    }


def _ranked(costs: LogCosts) -> Iterator[tuple[int, str, float, Estimate, int]]:
    """Yield the first five fields of each method's `Standing`, in the order of their ranks.

    A method starts a new rank if it is clearly slower than the first method of the rank before.
    """
    means = {name: np.nanmean(own) for name, own in costs.items() if not np.isnan(own).all()}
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


def winners(standings: Sequence[Standing]) -> list[str]:
    return [standing.method for standing in standings if standing.rank == 1]
