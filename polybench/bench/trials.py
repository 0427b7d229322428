"""The trials of `run`: as many as were asked for, or as many as the precision needs."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from polybench.analysis.sequential import FIRST_LOOK, next_trials, trials_for_precision
from polybench.analysis.statistics import mean
from polybench.bench.runs import Cell, Record, Run
from polybench.bench.session import Session

# However much budget is left.
MOST_TRIALS = 10_000


def first_runs(cells: list[Cell]) -> Iterator[Run]:
    return (run for cell in cells for run in cell.runs(cell.trials or FIRST_LOOK))


def run_trials(session: Session) -> list[str]:
    """Measure the session's cells. Give a line for each figure that fell short of its precision."""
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
    """NaN where a run is not ok."""
    return np.log([record["seconds"] if record["status"] == "ok" else np.nan for record in records])


def budget_used(cell: Cell, records: list[list[Record]]) -> float:
    """The largest share of its budget that a method has used, drawing and checking included."""
    shares = []
    for (_, terms), trials in zip(cell.methods, records, strict=True):
        spent = sum(record["elapsed_seconds"] or record["seconds"] or 0.0 for record in trials)
        shares.append(spent / terms.budget)
    return max(shares)


def _by_solver(cell: Cell) -> list[Cell]:
    """A solver alone and wrapped get the same trials, so that all of them are pairs."""
    parts: dict[tuple[object, ...], Cell] = {}
    for method, terms in cell.methods:
        solver = method.solver, method.solver_version, method.eps
        earlier = parts[solver].methods if solver in parts else ()
        parts[solver] = replace(cell, methods=(*earlier, (method, terms)))
    return list(parts.values())


@dataclass
class _Group:
    cell: Cell
    trials: int = FIRST_LOOK
    # The values that each figure had after the last batch. One that gained none has hit a limit.
    counted: tuple[int, ...] = ()

    def grow(self, session: Session) -> bool:
        """Raise `trials` if a figure needs more and the budget allows them."""
        records = outcomes(session, self.cell, self.trials)
        figures = [values for _, values in self._figures(records)]
        before = self.counted if len(self.counted) == len(figures) else (0,) * len(figures)
        self.counted = tuple(map(len, figures))
        missing = [
            trials_for_precision(values, self.cell.precision) - len(values)
            for values, count in zip(figures, before, strict=True)
            if len(values) > count
        ]
        if not any(missing) or self.trials >= MOST_TRIALS:
            return False
        needed = min(self.trials + max(missing), MOST_TRIALS)
        trials = next_trials(self.trials, needed, budget_used(self.cell, records))
        self.trials = trials or self.trials
        return trials is not None

    def shortfalls(self, session: Session) -> Iterator[str]:
        for name, values in self._figures(outcomes(session, self.cell, self.trials)):
            needed = trials_for_precision(values, self.cell.precision)
            if not 0 < len(values) < needed:
                continue
            within = "no interval"
            if len(values) > 1:
                found = mean(values).exp()
                within = f"±{found.high / found.value - 1:.1%}"
            yield (
                f"{self.cell}: the {name} has {within} after {len(values)} trials, and needs "
                f"about {needed}"
            )

    def _figures(self, records: list[list[Record]]) -> Iterator[tuple[str, np.ndarray]]:
        """The logarithms of each speed-up, or of a time where there is no pair."""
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
