"""Which method is fastest at each size, and where the order of two methods changes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from polybench.analysis.sequential import PairedLook
from polybench.analysis.statistics import (
    Estimate,
    difference,
    mean,
    order_changes,
)
from polybench.analysis.summary import SIZE, complete_runs


@dataclass(frozen=True)
class Crossover:
    """From ℓ = `where` on, the method `faster` takes the lead from `slower`."""

    scene: str
    d: int
    faster: str
    slower: str
    where: Estimate


def crossovers_of_two(runs: pd.DataFrame) -> Iterator[Crossover]:
    """Find the crossovers wherever just two methods meet, with the intervals of `versus`.

    One solver alone and wrapped is left to `speedup_series`.
    """
    for (scene, d), part in runs[runs["cost"].notna()].groupby(["scene", "d"], observed=True):
        if part["method"].nunique() != 2 or part["speedup"].notna().any():
            continue
        instances = [part[name] for name in ("ell", "seed", "trial")]
        times = np.log(part["cost"]).groupby([*instances, part["method"]]).mean().unstack()
        first, second = times.columns
        by_size = (times[second] - times[first]).dropna().groupby("ell")
        ratios = {ell: PairedLook(logarithms.to_numpy(), 0.0).ratio for ell, logarithms in by_size}
        for rises, where in order_changes(ratios):
            faster, slower = (first, second) if rises else (second, first)
            yield Crossover(scene, d, faster, slower, where)


@dataclass(frozen=True)
class Standing:
    """A method at one size. Methods that cannot be told apart share a rank."""

    rank: int
    method: str
    cost: float  # The geometric mean.
    over_fastest: Estimate
    tol: float
    relative: bool
    trials: int


def rankings(runs: pd.DataFrame) -> dict[tuple[str, int, int], list[Standing]]:
    """Rank the methods that never failed at each scene, d and ℓ, fastest first."""
    runs = complete_runs(runs)
    instances = runs.groupby(["seed", "trial"]).ngroup().to_numpy()
    names = runs["method"].to_numpy()
    logarithms = np.log(runs["cost"].to_numpy())
    tols = runs["eta"].fillna(runs["eps"]).to_numpy()
    relative = (runs["stopping"] == "relative").to_numpy()
    found = {}
    for size, rows in sorted(runs.groupby(SIZE, observed=True).indices.items()):
        methods, firsts = np.unique(names[rows], return_index=True)
        times = by_method_and_instance(names[rows], instances[rows], logarithms[rows], methods)
        found[size] = [
            Standing(
                rank=rank,
                method=methods[place],
                cost=float(np.exp(np.nanmean(times[place]))),
                over_fastest=ratio,
                tol=tols[rows[firsts[place]]],
                relative=relative[rows[firsts[place]]],
                trials=int(np.isfinite(times[place]).sum()),
            )
            for place, rank, ratio in _ranked(times)
        ]
    return found


def by_method_and_instance(
    names: np.ndarray,
    instances: np.ndarray,
    values: np.ndarray,
    methods: Sequence[str] | np.ndarray,
) -> np.ndarray:
    """A row for each of the `methods` and a column for each instance, with a mean or NaN."""
    rows = pd.Index(methods).get_indexer(names)
    distinct, columns = np.unique(instances, return_inverse=True)
    totals, counts = np.zeros((2, len(methods), len(distinct)))
    known = ~np.isnan(values)
    np.add.at(totals, (rows[known], columns[known]), values[known])
    np.add.at(counts, (rows[known], columns[known]), 1)
    return totals / np.where(counts > 0, counts, np.nan)


def _ranked(times: np.ndarray) -> Iterator[tuple[int, int, Estimate]]:
    """The place of each row of log times, with its rank and its ratio to the fastest.

    A row starts a new rank if it is significantly slower than the first of the rank before.
    """
    quickest = times[np.nanmean(times, axis=1).argmin()]
    order = np.argsort([log_ratio(row, quickest).value for row in times], kind="stable")
    leader = order[0]
    rank = 1
    for position, place in enumerate(order, start=1):
        if log_ratio(times[place], times[leader]).low > 0:
            leader = place
            rank = position
        yield place, rank, log_ratio(times[place], times[order[0]]).exp()


def log_ratio(top: np.ndarray, bottom: np.ndarray) -> Estimate:
    """On the instances that both have or, if there are none, between their own."""
    both = ~np.isnan(top - bottom)
    if both.any():
        return mean((top - bottom)[both])
    return difference(top[~np.isnan(top)], bottom[~np.isnan(bottom)])


def winners(standings: Sequence[Standing]) -> list[str]:
    return [standing.method for standing in standings if standing.rank == 1]
