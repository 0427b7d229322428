"""All methods side by side: the cost of each in each case, and its ratio to a baseline."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from polybench.analysis.rankings import Case, LogCosts, Standing, log_costs, winners
from polybench.analysis.statistics import Estimate, mean, paired_ratio
from polybench.analysis.summary import SIZE
from polybench.errors import InputError, unknown
from polybench.parameters import Spec

USUAL_BASELINE = "wolfe alone"


class MethodCell(NamedTuple):
    """One method in one case, or over all cases. Its cost and its ratio are geometric means."""

    cost: float
    ratio: Estimate
    failures: int
    is_best: bool
    cases: int = 1


@dataclass(frozen=True)
class MethodTable:
    """Costs and ratios come from the ok runs only. `ids` holds the methods' names for programs."""

    methods: list[str]
    baseline: str
    cases: dict[Case, dict[str, MethodCell]]
    overall: dict[str, MethodCell]
    ids: dict[str, str]


def compare_methods(
    runs: pd.DataFrame, rankings: Mapping[Case, list[Standing]], baseline: str | None
) -> MethodTable:
    runs = runs[(runs["ok"] | runs["failed"]) & ~runs["lacks_measure"]]
    ids = dict(runs.sort_values(["tool", "variant"])[["method", "method_id"]].to_numpy())
    if not ids:
        return MethodTable([], "", {}, {}, {})
    known = _by_any_name(runs)
    baseline = _named_method(baseline, known) if baseline else _usual_baseline(runs, known, ids)
    methods = sorted(ids, key=lambda method: method != baseline)
    costs = log_costs(runs)
    failures = runs.groupby([*SIZE, "method"], observed=True)["failed"].sum().to_dict()

    cases = {}
    for case, in_case in costs.items():
        present = [method for method in methods if (*case, method) in failures]
        best = winners(rankings.get(case, [])) if len(present) > 1 else []
        cases[case] = {
            method: MethodCell(
                cost=_typical([in_case], method),
                ratio=_ratio([in_case], method, baseline),
                failures=failures[*case, method],
                is_best=method in best,
            )
            for method in present
        }

    # The last row averages over the cases in which neither the method nor the baseline failed. A
    # method that lacks some of the baseline's cases gets a ratio there, but no cost.
    complete = {
        method: [
            in_case
            for case, in_case in costs.items()
            if failures.get((*case, method)) == failures.get((*case, baseline)) == 0
        ]
        for method in methods
    }
    whole = [method for method in methods if 0 < len(complete[method]) == len(complete[baseline])]
    typical = {method: _typical(complete[method], method) for method in whole}
    fastest = min(whole, key=typical.__getitem__, default=baseline)
    best = [own for own in whole if _ratio(complete[own], own, fastest).plausible().low <= 1]
    overall = {
        method: MethodCell(
            cost=typical.get(method, np.nan),
            ratio=_ratio(complete[method], method, baseline),
            failures=sum(failures.get((*case, method), 0) for case in costs),
            is_best=method in best and len(whole) > 1,
            cases=len(complete[method]),
        )
        for method in methods
    }
    return MethodTable(methods, baseline, cases, overall, ids)


def _typical(cases: Sequence[LogCosts], method: str) -> float:
    """Return the geometric mean of a method's costs, in which each case counts the same."""
    return mean(*(costs[method] for costs in cases)).exp().value


def _ratio(cases: Sequence[LogCosts], top: str, bottom: str) -> Estimate:
    return paired_ratio(*(costs[top] - costs[bottom] for costs in cases))


def _by_any_name(runs: pd.DataFrame) -> dict[str, str]:
    """Map both names of each method to it, and its solver and mode if no other method has those."""
    methods = runs.sort_values(["tool", "variant"]).drop_duplicates("method")
    plain = (methods["solver"] + " " + methods["mode"]).drop_duplicates(keep=False)
    names = pd.concat([plain, methods["method_id"], methods["method"]])
    return dict(zip(names, methods["method"][names.index], strict=True))


def _usual_baseline(runs: pd.DataFrame, known: Mapping[str, str], methods: Iterable[str]) -> str:
    """Return Wolfe's method alone or, if that was not run, the method that solved most cases."""
    if USUAL_BASELINE in known:
        return known[USUAL_BASELINE]
    solved = runs[runs["ok"]].drop_duplicates([*SIZE, "method"])["method"].value_counts()
    return max(methods, key=lambda method: solved.get(method, 0))


def _named_method(asked: str, known: Mapping[str, str]) -> str:
    """Find the method that `asked` names, either as the tables do or as `versus` would."""
    solver, at, mode = asked.rpartition("@")
    wanted = _as_label(solver, mode) if at else f"{asked} alone"
    if exact := known.get(asked) or known.get(wanted):
        return exact
    close = {known[name] for name in known if name.startswith((f"{asked} ", f"{wanted} "))}
    if len(close) == 1:
        return close.pop()
    raise InputError(
        f"--baseline: {unknown('method', asked, sorted(close or set(known.values())))}"
    )


def _as_label(solver: str, mode: str) -> str:
    """Turn a solver and a mode such as `meta[size=5d]` into a name such as `wolfe meta s=5d`."""
    spec = Spec.parse(mode)
    typed = dict(spec.written)
    symbols = {"size": "s", "exchange": "q"}
    counts = [f"{symbol}={typed.pop(key)}" for key, symbol in symbols.items() if key in typed]
    return " ".join([solver, str(Spec(spec.name, tuple(typed.items()))), *counts])
