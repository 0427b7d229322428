"""All methods side by side: the cost of each in each case, and its ratio to a baseline."""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from polybench.analysis.rankings import LogCosts, log_costs, winners
from polybench.analysis.statistics import Estimate, mean, paired_ratio
from polybench.analysis.summary import SIZE
from polybench.errors import InputError, unknown
from polybench.parameters import Spec

USUAL_BASELINE = "wolfe alone"
# The scene of the rows that average over all cases. They have no d and no ℓ.
OVERALL = "geometric mean"
_COLUMNS = [*SIZE, "method", "cost", "ratio", "failures", "best", "cases"]


def compare_methods(
    runs: pd.DataFrame, standings: pd.DataFrame, baseline: str | None
) -> pd.DataFrame:
    """Return a row for each method in each case, and then one for each method over all cases.

    The `cost` and the `ratio` to the baseline are geometric means over the ok runs, in the given
    number of `cases`. `best` marks the winners. The baseline comes first among the overall rows.
    """
    runs = runs[(runs["ok"] | runs["failed"]) & ~runs["lacks_measure"]]
    runs = runs.sort_values(["tool", "variant"])
    if runs.empty:
        return pd.DataFrame(columns=_COLUMNS)
    baseline = _named_method(baseline, _by_any_name(runs)) if baseline else _usual_baseline(runs)
    methods = sorted(runs["method"].unique(), key=lambda method: method != baseline)
    costs = log_costs(runs)
    failures = runs.groupby([*SIZE, "method"], observed=True)["failed"].sum().to_dict()
    methods_in_case = Counter(key[:3] for key in failures)
    firsts = set(winners(standings).set_index([*SIZE, "method"]).index)
    rows = [
        {
            "scene": scene,
            "d": d,
            "ell": ell,
            "method": method,
            "cost": _typical([costs[scene, d, ell]], method),
            "ratio": _ratio([costs[scene, d, ell]], method, baseline),
            "failures": failed,
            "best": (scene, d, ell, method) in firsts and methods_in_case[scene, d, ell] > 1,
            "cases": 1,
        }
        for (scene, d, ell, method), failed in failures.items()
    ]

    # The overall rows average over the cases in which neither the method nor the baseline failed.
    # A method that lacks some of the baseline's cases gets a ratio there, but no cost.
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
    best = [name for name in whole if _ratio(complete[name], name, fastest).plausible().low <= 1]
    overall = [
        {
            "scene": OVERALL,
            "method": method,
            "cost": typical.get(method, np.nan),
            "ratio": _ratio(complete[method], method, baseline),
            "failures": sum(failures.get((*case, method), 0) for case in costs),
            "best": method in best and len(whole) > 1,
            "cases": len(complete[method]),
        }
        for method in methods
    ]
    return pd.DataFrame(rows + overall, columns=_COLUMNS)


def _typical(cases: Sequence[LogCosts], method: str) -> float:
    """Return the geometric mean of a method's costs, in which each case counts the same."""
    return mean(*(costs[method] for costs in cases)).exp().value


def _ratio(cases: Sequence[LogCosts], top: str, bottom: str) -> Estimate:
    return paired_ratio(*(costs[top] - costs[bottom] for costs in cases))


def _by_any_name(runs: pd.DataFrame) -> dict[str, str]:
    """Map both names of each method to it, and its solver and mode if no other method has those."""
    methods = runs.drop_duplicates("method")
    plain = (methods["solver"] + " " + methods["mode"]).drop_duplicates(keep=False)
    names = pd.concat([plain, methods["method_id"], methods["method"]])
    return dict(zip(names, methods["method"][names.index], strict=True))


def _usual_baseline(runs: pd.DataFrame) -> str:
    """Return Wolfe's method alone or, if that was not run, the method that solved most cases."""
    solved = runs[runs["ok"]].drop_duplicates([*SIZE, "method"])["method"].value_counts()
    most_solved = max(runs["method"].unique(), key=lambda method: solved.get(method, 0))
    return _by_any_name(runs).get(USUAL_BASELINE, most_solved)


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
