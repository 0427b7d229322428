"""Turn the records of the two methods in one cell of `versus` into a result."""

from collections.abc import Iterator
from itertools import compress

import numpy as np

from polybench.analysis.measures import TIME, Measure
from polybench.analysis.paired import PairedResult
from polybench.analysis.sequential import PairedLook
from polybench.analysis.statistics import geometric_mean, log_mean_terms
from polybench.bench.runs import Cell, Method, Program, Record, Terms
from polybench.meta.modes import loops_in_python
from polybench.quantities import show_tolerance
from polybench.records.causes import BUDGET, has_failed


def judged(
    cell: Cell, records: list[list[Record]], margin: float, measure: Measure = TIME
) -> PairedResult:
    """Compare A's and B's records, which are listed by trial.

    A trial is a pair only if both runs are ok and were measured back to back, in one visit.
    """
    first, second = records
    costs = np.array([[_cost(record, measure) for record in side] for side in records])
    failed = np.array(
        [
            [has_failed(record["status"], record["skip_cause"]) for record in side]
            for side in records
        ]
    )
    together = [one["visit"] == other["visit"] for one, other in zip(first, second, strict=True)]
    (trials,) = np.nonzero((costs[0] > 0) & (costs[1] > 0) & together)
    a, b = costs[:, trials]
    is_time = measure is TIME
    return PairedResult(
        family=cell.source,
        d=cell.first.d,
        ell=cell.first.ell,
        m=cell.first.m,
        look=PairedLook(np.log(b / a), margin),
        costs=tuple(geometric_mean(side).value for side in (a, b)),
        losses=tuple((failed & ~failed[::-1]).sum(axis=1).tolist()),
        failures=tuple(map(_first_failure, records, failed)),
        no_more_pairs=_why_no_more_pairs(cell, records),
        total=PairedLook(log_mean_terms(b) - log_mean_terms(a), margin),
        worst_trial=int(trials[np.argmax(b / a)]) if len(trials) else None,
        measure=measure,
        unequal_stops=unequal_stops(cell),
        statuses=frozenset(record["status"] for record in first + second),
        disturbed=sum(is_time and bool(record.get("disturbed")) for record in first + second),
        unusable=tuple(_unusable_costs(records, measure)),
        self_reported=tuple(
            is_time and isinstance(method.solver, Program) for _, method in cell.methods
        ),
        in_python=tuple(measure.is_clocked and _loops_in_python(*side) for side in cell.methods),
    )


def _cost(record: Record, measure: Measure) -> float:
    """Return the cost of an ok run, or NaN. A time leaves out any waiting for a core.

    On a busy machine a short call often runs without interruption, while a long call seldom does.
    The waiting would therefore inflate the ratio of the two.
    """
    if record["status"] != "ok" or record[measure.column] is None:
        return np.nan
    waiting = record.get("waiting_seconds") if measure is TIME else None
    return record[measure.column] - (waiting or 0.0)


def _unusable_costs(records: list[list[Record]], measure: Measure) -> Iterator[str]:
    for name, side in zip("AB", records, strict=True):
        if not all(_cost(record, measure) > 0 for record in side if record["status"] == "ok"):
            yield f"Runs of {name} recorded no {measure.noun}, so there is no verdict."
        if measure is TIME and any(record.get("coarse_clock") for record in side):
            yield (
                f"The clock of {name}'s program is too coarse for these solves, so they have no "
                "verdict. Report the time from a finer clock, or use a larger ℓ."
            )


def unequal_stops(cell: Cell) -> str:
    """Return a sentence with both gaps if A and B stop at different ones, and else no text."""
    first, second = (
        f"a {'relative ' * (method.stopping == 'relative')}gap of {show_tolerance(method.tol)}"
        for method, _ in cell.methods
    )
    if first == second:
        return ""
    return f"A and B have unequal accuracy: A stops at {first}, and B at {second}."


def _why_no_more_pairs(cell: Cell, records: list[list[Record]]) -> str:
    for name, side in zip("AB", records, strict=True):
        if all(record["skip_cause"] == BUDGET for record in side):
            return f"{name} was not run: {side[0]['message']}"
    return "every query was used" if len(records[0]) == cell.most_trials else ""


def _loops_in_python(method: Method, terms: Terms) -> bool:
    solver = terms.solver if isinstance(terms.solver, str) else ""
    return loops_in_python(solver, method.mode, has_rule=terms.rule is not None)


def _first_failure(records: list[Record], failed: np.ndarray) -> str | None:
    return next(
        (f"{record['status']}: {record['message']}" for record in compress(records, failed)), None
    )
