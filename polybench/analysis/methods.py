"""All methods side by side: each one's time in each case, against that of a baseline.

A case is one scene, d and ℓ.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from polybench.analysis.rankings import Standing, by_method_and_instance, winners
from polybench.analysis.statistics import FEWEST, Estimate, Sample, average
from polybench.analysis.summary import SIZE
from polybench.errors import InputError, unknown
from polybench.parameters import Spec

USUAL_BASELINE = "wolfe alone"
Case = tuple[str, int, int]
# For each case, the logarithm of a method's time on each instance, or NaN.
Times = dict[Case, np.ndarray]


class MethodCell(NamedTuple):
    """One method in one case, or in all. Its time and its ratio are geometric means."""

    cost: float
    ratio: Estimate
    failures: int
    is_best: bool
    cases: int = 1


@dataclass(frozen=True)
class MethodTable:
    """All figures are from `ok` runs. `ids` are the methods' names for programs."""

    methods: list[str]
    baseline: str
    cases: dict[Case, dict[str, MethodCell]]
    overall: dict[str, MethodCell]
    ids: dict[str, str]


def compare_methods(
    runs: pd.DataFrame, rankings: Mapping[Case, list[Standing]], baseline: str | None
) -> MethodTable:
    runs = runs[(runs["ok"] | runs["failed"]) & ~runs["lacks_measure"]]
    methods = list(runs.sort_values(["tool", "variant"])["method"].unique())
    if not methods:
        return MethodTable([], "", {}, {}, {})
    ids = dict(zip(runs["method"], runs["method_id"], strict=True))
    chosen = _baseline(runs, {ids[method]: method for method in methods}, baseline)
    methods.sort(key=lambda method: method != chosen)

    logarithms = np.log(runs["cost"]).to_numpy()
    names = runs["method"].to_numpy()
    instances = runs.groupby(["seed", "trial"]).ngroup().to_numpy()
    failures = runs.groupby([*SIZE, "method"], observed=True)["failed"].sum().to_dict()

    cases: dict[Case, dict[str, MethodCell]] = {}
    complete: dict[str, Times] = {method: {} for method in methods}
    groups = runs.groupby(SIZE, observed=True)
    for case in groups.size().index:
        rows = groups.indices[case]
        solved = by_method_and_instance(names[rows], instances[rows], logarithms[rows], methods)
        cases[case] = {}
        best = winners(rankings.get(case, []))
        present = [place for place, method in enumerate(methods) if (*case, method) in failures]
        for place in present:
            method = methods[place]
            if not failures[*case, method]:
                complete[method][case] = solved[place]
            cases[case][method] = MethodCell(
                cost=_typical({case: solved[place]}),
                ratio=_ratio({case: solved[place]}, {case: solved[0]}),
                failures=int(failures[*case, method]),
                is_best=method in best and len(present) > 1,
            )
    return MethodTable(methods, chosen, cases, _overall(cases, complete, chosen), ids)


def _overall(
    cases: dict[Case, dict[str, MethodCell]], complete: dict[str, Times], baseline: str
) -> dict[str, MethodCell]:
    """Average over the cases in which the baseline never failed.

    A method that lacks some of those, or failed in some, gets a ratio on the rest but no time.
    """
    reference = complete[baseline]
    shared = {
        method: {case: times[case] for case in reference if case in times}
        for method, times in complete.items()
    }
    whole = [method for method, times in shared.items() if len(times) == len(reference)]
    fastest = min(whole, key=lambda method: _typical(shared[method]))
    entries = {}
    for method, times in shared.items():
        is_whole = method in whole and bool(times)
        is_tied = not _ratio(times, shared[fastest], fewest=2).low > 1
        entries[method] = MethodCell(
            cost=_typical(times) if is_whole else np.nan,
            ratio=_ratio(times, reference),
            failures=sum(case[method].failures for case in cases.values() if method in case),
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


def _baseline(runs: pd.DataFrame, by_id: dict[str, str], asked: str | None) -> str:
    """Find the method that is named as in the tables, or as `versus` takes it."""
    if asked is None:
        cases = runs[runs["ok"]].drop_duplicates([*SIZE, "method"])["method"].value_counts()
        if USUAL_BASELINE in by_id:
            return USUAL_BASELINE
        return max(by_id.values(), key=lambda method: cases.get(method, 0))
    known = by_id | {method: method for method in by_id.values()}
    solver, at, mode = asked.rpartition("@")
    wanted = _as_label(solver, mode) if at else f"{asked} alone"
    if exact := known.get(asked) or known.get(wanted):
        return exact
    close = {known[name] for name in known if name.startswith((f"{asked} ", f"{wanted} "))}
    if len(close) == 1:
        return close.pop()
    raise InputError(f"--baseline: {unknown('method', asked, sorted(close) or by_id.values())}")


def _as_label(solver: str, mode: str) -> str:
    spec = Spec.parse(mode)
    typed = dict(spec.written)
    symbols = {"size": "s", "exchange": "q"}
    counts = [f"{symbol}={typed.pop(key)}" for key, symbol in symbols.items() if key in typed]
    return " ".join([solver, str(Spec(spec.name, tuple(typed.items()))), *counts])
