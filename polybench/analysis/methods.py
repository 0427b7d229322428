"""All methods side by side: each one's time in each case, against that of a baseline.

A case is one scene, d and ℓ.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from polybench.analysis.contests import Standing, by_method_and_instance, winners
from polybench.analysis.statistics import FEWEST, Estimate, Sample, average
from polybench.analysis.summary import SIZE
from polybench.errors import InputError, unknown
from polybench.parameters import Spec

USUAL_BASELINE = "wolfe alone"
# What a failure is charged where its run had no time limit, unless some run took longer.
USUAL_TIME_LIMIT = 60.0
Case = tuple[str, int, int]
# For each case, the logarithm of a method's time on each instance, or NaN.
Times = dict[Case, np.ndarray]


class MethodCell(NamedTuple):
    """One method in one case, or in all. Its time and its ratio are geometric means."""

    seconds: float
    ratio: Estimate
    failures: int
    is_best: bool
    cases: int = 1


@dataclass(frozen=True)
class MethodTable:
    """`overall` charges each failure at the time limit, and `cases` count the `ok` runs only."""

    methods: list[str]
    baseline: str
    cases: dict[Case, dict[str, MethodCell]]
    overall: dict[str, MethodCell]


def compare_methods(
    runs: pd.DataFrame, rankings: Mapping[Case, list[Standing]], baseline: str | None
) -> MethodTable:
    runs = runs[runs["ok"] | runs["failed"]]
    methods = list(runs.sort_values(["tool", "variant"])["method"].unique())
    if not methods:
        return MethodTable([], "", {}, {})
    chosen = _baseline(runs, methods, baseline)
    methods.sort(key=lambda method: method != chosen)

    unlimited = np.fmax(USUAL_TIME_LIMIT, runs["seconds"].max())
    charges = np.log(runs["seconds"].where(runs["ok"], runs["time_limit"].fillna(unlimited)))
    names = runs["method"].to_numpy()
    instances = runs.groupby(["seed", "trial"]).ngroup().to_numpy()
    values = charges.where(runs["ok"]).to_numpy(), charges.to_numpy()
    failures = runs.groupby([*SIZE, "method"], observed=True)["failed"].sum().to_dict()

    cases: dict[Case, dict[str, MethodCell]] = {}
    charged: dict[str, Times] = {method: {} for method in methods}
    groups = runs.groupby(SIZE, observed=True)
    for case in groups.size().index:
        rows = groups.indices[case]
        solved, with_charges = (
            by_method_and_instance(names[rows], instances[rows], logs[rows], methods)
            for logs in values
        )
        cases[case] = {}
        best = winners(rankings.get(case, []))
        present = [place for place, method in enumerate(methods) if (*case, method) in failures]
        for place in present:
            method = methods[place]
            charged[method][case] = with_charges[place]
            cases[case][method] = MethodCell(
                seconds=_typical({case: solved[place]}),
                ratio=_ratio({case: solved[place]}, {case: solved[0]}),
                failures=int(failures[*case, method]),
                is_best=method in best and len(present) > 1,
            )
    return MethodTable(methods, chosen, cases, _overall(cases, charged, chosen))


def _overall(
    cases: dict[Case, dict[str, MethodCell]], charged: dict[str, Times], baseline: str
) -> dict[str, MethodCell]:
    """Over the baseline's cases. A method that lacks some has a ratio on the rest, but no time."""
    reference = charged[baseline]
    shared = {
        method: {case: times[case] for case in reference if case in times}
        for method, times in charged.items()
    }
    whole = [method for method, times in shared.items() if len(times) == len(reference)]
    fastest = min(whole, key=lambda method: _typical(shared[method]))
    entries = {}
    for method, times in shared.items():
        is_whole = method in whole
        is_tied = not _ratio(times, shared[fastest], fewest=2).low > 1
        entries[method] = MethodCell(
            seconds=_typical(times) if is_whole else np.nan,
            ratio=_ratio(times, reference),
            failures=sum(cases[case][method].failures for case in times),
            is_best=is_whole and is_tied and len(whole) > 1,
            cases=len(times),
        )
    return entries


def _samples(times: Times) -> list[Sample]:
    known = [values[~np.isnan(values)] for values in times.values()]
    return [Sample.of(values) for values in known if len(values)]


def _typical(times: Times) -> float:
    samples = _samples(times)
    if samples:
        return float(np.exp(np.mean([sample.mean for sample in samples])))
    return np.nan


def _ratio(top: Times, bottom: Times, fewest: int = FEWEST) -> Estimate:
    """On the instances that both have. Each case counts the same."""
    samples = _samples({case: top[case] - bottom[case] for case in top})
    if not samples:
        return Estimate(np.nan)
    found = average(samples).exp()
    if sum(sample.size for sample in samples) >= fewest:
        return found
    return Estimate(found.value)


def _baseline(runs: pd.DataFrame, methods: list[str], asked: str | None) -> str:
    """A method may be named as the tables do, or as `versus` takes it."""
    if asked is None:
        cases = runs[runs["ok"]].drop_duplicates([*SIZE, "method"])["method"].value_counts()
        if USUAL_BASELINE in methods:
            return USUAL_BASELINE
        return max(methods, key=lambda method: cases.get(method, 0))
    if asked in methods:
        return asked
    solver, at, mode = asked.rpartition("@")
    wanted = _as_label(solver, mode) if at else f"{asked} alone"
    if wanted in methods:
        return wanted
    close = [method for method in methods if method.startswith((f"{asked} ", f"{wanted} "))]
    if len(close) == 1:
        return close[0]
    raise InputError(f"--baseline: {unknown('method', asked, close or methods)}")


def _as_label(solver: str, mode: str) -> str:
    spec = Spec.parse(mode)
    typed = dict(spec.written)
    symbols = {"size": "s", "exchange": "q"}
    counts = [f"{symbol}={typed.pop(key)}" for key, symbol in symbols.items() if key in typed]
    return " ".join([solver, str(Spec(spec.name, tuple(typed.items()))), *counts])
