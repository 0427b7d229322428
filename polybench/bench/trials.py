"""The trials of `run`: as many as were asked for, or as many as the precision needs."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from polybench.analysis.sequential import FIRST_LOOK, next_trials, trials_for_precision
from polybench.analysis.statistics import FEWEST, mean
from polybench.bench.runs import Cell, Record, Run
from polybench.bench.session import Session

# `--trials auto` stops here, even if some budget is left.
MOST_TRIALS = 10_000


def first_runs(cells: list[Cell]) -> Iterator[Run]:
    """Yield all the runs, or the first batch where the number of trials is automatic."""
    return (run for cell in cells for run in cell.runs(cell.trials or FIRST_LOOK))


def run_trials(session: Session) -> list[str]:
    """Measure the session's cells. Return a line for each estimate that lacks its precision."""
    session.measure(first_runs(session.cells))
    automatic = [cell for cell in session.cells if cell.trials is None]
    groups = [_Group(part) for cell in automatic for part in _by_solver(cell)]
    growing = groups
    while growing := [group for group in growing if group.grow(session)]:
        session.measure(run for group in groups for run in group.cell.runs(group.trials))
    return list(dict.fromkeys(line for group in groups for line in group.shortfalls(session)))


def outcomes(session: Session, cell: Cell, trials: int) -> list[list[Record]]:
    """Return the record of each trial, for each of the cell's methods."""
    records = [session.record_of(run) for run in cell.runs(trials)]
    return [records[place :: len(cell.methods)] for place in range(len(cell.methods))]


def log_times(records: list[Record]) -> np.ndarray:
    """Return the logarithm of each record's time, or NaN where the run is not ok."""
    return np.log([record["seconds"] if record["status"] == "ok" else np.nan for record in records])


def budget_used(cell: Cell, records: list[list[Record]]) -> float:
    """Return the largest share of its budget that any method has used, checks included."""
    shares = []
    for (_, terms), trials in zip(cell.methods, records, strict=True):
        spent = sum(record["elapsed_seconds"] or record["seconds"] or 0.0 for record in trials)
        shares.append(spent / terms.budget)
    return max(shares)


def _by_solver(cell: Cell) -> list[Cell]:
    """Split a cell by solver. All modes of a solver get the same trials, so that they pair up."""
    parts: dict[tuple[object, ...], Cell] = {}
    for method, terms in cell.methods:
        solver = method.solver, method.solver_version, method.eps
        earlier = parts[solver].methods if solver in parts else ()
        parts[solver] = replace(cell, methods=(*earlier, (method, terms)))
    return list(parts.values())


@dataclass
class _Group:
    """The modes of one solver at one size, whose trials grow together."""

    cell: Cell
    trials: int = FIRST_LOOK
    # How many values each estimate had after the last batch. One that gains none has hit a limit.
    counted: tuple[int, ...] = ()

    def grow(self, session: Session) -> bool:
        """Raise `trials` if an estimate needs more and the budget allows it. Return whether so."""
        records = outcomes(session, self.cell, self.trials)
        estimates = [values for _, values in self._estimates(records)]
        before = self.counted if len(self.counted) == len(estimates) else (0,) * len(estimates)
        self.counted = tuple(map(len, estimates))
        missing = [
            trials_for_precision(values, self.cell.precision) - len(values)
            for values, count in zip(estimates, before, strict=True)
            if len(values) > count
        ]
        if not any(missing) or self.trials >= MOST_TRIALS:
            return False
        needed = min(self.trials + max(missing), MOST_TRIALS)
        trials = next_trials(self.trials, needed, budget_used(self.cell, records))
        self.trials = trials or self.trials
        return trials is not None

    def shortfalls(self, session: Session) -> Iterator[str]:
        """Yield a line for each estimate that still lacks its precision."""
        for name, values in self._estimates(outcomes(session, self.cell, self.trials)):
            needed = trials_for_precision(values, self.cell.precision)
            if not 0 < len(values) < needed:
                continue
            within = "no interval"
            if len(values) >= FEWEST:
                found = mean(values).exp()
                within = f"±{found.high / found.value - 1:.1%}"
            yield (
                f"{self.cell}: the {name} has {within} after {len(values)} trials, and needs "
                f"about {needed}"
            )

    def _estimates(self, records: list[list[Record]]) -> Iterator[tuple[str, np.ndarray]]:
        """Yield each speed-up's name and logarithms, or those of a time that has no pair."""
        methods = [method for method, _ in self.cell.methods]
        times = dict(zip(methods, map(log_times, records), strict=True))
        alone = next((times[method] for method in methods if method.mode == "alone"), np.nan)
        wrapped = [method for method in methods if method.mode != "alone"]
        for method in wrapped or methods:
            gains = alone - times[method]
            if wrapped and not np.isnan(gains).all():
                yield f"speed-up of {method}", gains[~np.isnan(gains)]
            else:
                yield f"time of {method}", times[method][~np.isnan(times[method])]
