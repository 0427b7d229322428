"""Two methods on the same instances at the same time, until each cell has a verdict."""

import statistics
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from polybench.analysis.paired import PairedResult
from polybench.analysis.sequential import (
    FIRST_LOOK,
    MOST_PAIRS,
    PairedLook,
    next_look,
)
from polybench.analysis.statistics import ENOUGH_PAIRS
from polybench.bench.planning.names import split_method
from polybench.bench.planning.options import NOT_FOR_VERSUS, parse
from polybench.bench.planning.settings import Settings
from polybench.bench.runs import Cell, Instance, Method, Program, Record, Run, Terms, UserCode
from polybench.bench.session import Session
from polybench.bench.trials import budget_used, log_times, outcomes
from polybench.errors import InputError
from polybench.meta.modes import loops_in_python
from polybench.quantities import show_seconds, show_tolerance
from polybench.records.causes import has_failed

# A loop in Python that takes over this share of one side's time is worth a warning.
LOOP_SHARE = 0.1


def grids_for(first: str, second: str, grids: list[Settings], afresh: bool) -> list[Settings]:
    """Each grid twice, once for each method. A solver that names no mode runs alone."""
    methods = _one_method("A", first), _one_method("B", second)
    fixed = {"trials": ["auto"]} | ({"rerun": ["true"]} if afresh else {})
    kept = [
        {name: texts for name, texts in grid.written.items() if name not in NOT_FOR_VERSUS}
        for grid in grids
    ]
    return [
        Settings(written | fixed | {"solver": [method]}, versus=methods)
        for method in methods
        for written in kept
    ]


def _one_method(side: str, text: str) -> str:
    try:
        method, *more = parse("solver", [text])
    except InputError as error:
        raise InputError(f"{side}: {error}") from None
    if more:
        raise InputError(f"{side} must be one method, not the list {text}")
    return method if split_method(method)[1] else f"{method}@alone"


@dataclass
class Versus:
    """`session` holds the grids of `grids_for`. With a `limit`, only that must be decided."""

    session: Session
    margin: float
    limit: float | None

    def __post_init__(self) -> None:
        # A gate needs enough pairs to pass, so only a budget that the user set may cut them short.
        self.has_users_budget = any("budget" in grid for grid in self.session.grids)
        self.least_pairs = 0 if self.limit is None or self.has_users_budget else ENOUGH_PAIRS
        self.cells = _paired_cells(self.session, self.least_pairs)
        self.trials = dict.fromkeys(range(len(self.cells)), FIRST_LOOK)
        self.results: dict[int, PairedResult] = {}
        if all(map(_is_one_code, self.cells)):
            self.session.warn("A and B are the same code, so any difference is noise")
        for warning in dict.fromkeys(filter(None, map(_unequal_accuracy, self.cells))):
            self.session.warn(warning)

    def runs(self) -> Iterator[Run]:
        for place, trials in self.trials.items():
            yield from self.cells[place].runs(trials)

    def decide(self) -> list[PairedResult]:
        open_places = list(self.trials)
        while open_places:
            self.session.measure(self.runs(), only_whole=True)
            open_places = [place for place in open_places if self._look_again(place)]
        self._warn_of_the_loop()
        self._warn_of_the_budget()
        return list(self.results.values())

    def _look_again(self, place: int) -> bool:
        """Judge a cell, and give it more trials if it needs them and may have them."""
        cell = self.cells[place]
        pairs_before = self.results[place].pairs if place in self.results else 0
        records = outcomes(self.session, cell, self.trials[place])
        result = self.results[place] = judged(cell, records, self.margin)
        if self._is_settled(result) or any(result.coarse) or result.pairs == pairs_before:
            return False
        used = budget_used(cell, records) if self.trials[place] >= self.least_pairs else 0.0
        trials = next_look(self.trials[place], used)
        self.trials[place] = trials or self.trials[place]
        return trials is not None

    def _is_settled(self, result: PairedResult) -> bool:
        has_verdict = result.look.verdict != "undecided"
        if self.limit is None:
            return has_verdict
        # A gate can fail on fewer pairs than a verdict needs, and the two should agree.
        may_stop = has_verdict or result.losses[1] > 0 or result.pairs >= ENOUGH_PAIRS
        return may_stop and result.fails(self.limit) is not None

    def _warn_of_the_budget(self) -> None:
        for place, result in self.results.items():
            cell = self.cells[place]
            is_open = self.limit is not None and result.fails(self.limit) is None
            is_cut_short = result.pairs < MOST_PAIRS and cell.methods[0][1].budget < np.inf
            if is_open and is_cut_short and not any((*result.failures, *result.coarse)):
                budget = show_seconds(cell.methods[0][1].budget)
                self.session.warn(
                    f"{cell}: the gate is still open after {result.pairs} pairs, where the "
                    f"--budget of {budget} ends; a pass needs at least {ENOUGH_PAIRS}"
                )

    def _warn_of_the_loop(self) -> None:
        """Where only one side's loop runs in Python, name the cell in which that costs most."""
        costs = []
        for place, result in self.results.items():
            if sum(result.in_python) == 1:
                side = result.in_python.index(True)
                records = outcomes(self.session, self.cells[place], self.trials[place])[side]
                costs.append((_share_of_the_loop(records), "AB"[side], str(self.cells[place])))
        share, name, cell = max(costs, default=(0.0, "", ""))
        if share > LOOP_SHARE:
            self.session.warn(
                f"only {name}'s loop runs in Python, which takes up to {share:.0%} of its time "
                f"({cell}); compare the solvers alone too, or at larger ℓ"
            )


def _paired_cells(session: Session, least_pairs: int) -> list[Cell]:
    cells = session.cells
    if session.left_out and 2 * len({cell.first for cell in cells}) > len(cells):
        raise InputError(session.left_out[0])
    half = len(cells) // 2
    paired: dict[Instance, Cell] = {}
    for a, b in zip(cells[:half], cells[half:], strict=False):
        first = _only_method("A", a)
        method, terms = _only_method("B", b)
        if method == first[0]:  # Its records need a name of their own.
            method = method._replace(solver=f"{method.solver} (again)")
        first = first[0], replace(first[1], least_trials=least_pairs)
        second = method, replace(terms, side=1, least_trials=least_pairs)
        paired.setdefault(a.first, replace(a, methods=(first, second)))
    return list(paired.values())


def _only_method(side: str, cell: Cell) -> tuple[Method, Terms]:
    if len(cell.methods) > 1:
        raise InputError(
            f"{side} must be one method, but the options make it {len(cell.methods)}; give one "
            "value each of the tolerances, --size, --exchange and --rule"
        )
    method, terms = cell.methods[0]
    if terms.unsupported:
        raise InputError(terms.unsupported)
    return method, terms


def _is_one_code(cell: Cell) -> bool:
    """Whether the two methods differ only in their names."""

    def essence(plugin: str | UserCode | Program | None) -> object:
        if isinstance(plugin, UserCode):
            return plugin.version, plugin.function, plugin.distributions
        return plugin

    sides = []
    for method, terms in cell.methods:
        mode = "" if terms.scheme else method.mode
        settings = method.eps, method.eta, method.size, method.exchange, method.on_stall
        code = [essence(plugin) for plugin in (terms.solver, terms.scheme, terms.rule)]
        sides.append((mode, settings, method.stopping, code))
    return sides[0] == sides[1]


def _unequal_accuracy(cell: Cell) -> str | None:
    first, second = (
        f"a {'relative ' * (method.stopping == 'relative')}gap of {show_tolerance(method.tol)}"
        for method, _ in cell.methods
    )
    if first == second:
        return None
    return f"unequal accuracy: A stops at {first}, and B at {second}; --tol gives both the same"


def judged(cell: Cell, records: list[list[Record]], margin: float) -> PairedResult:
    """A pair counts only if one visit measured both halves."""
    first, second = records
    a, b = log_times(first), log_times(second)
    together = [one["visit"] == other["visit"] for one, other in zip(first, second, strict=True)]
    both = ~np.isnan(b - a) & together
    seconds = [float(np.exp(side[both].mean())) if both.any() else np.nan for side in (a, b)]
    failed = np.array(
        [[has_failed(own["status"], own["skip_cause"]) for own in side] for side in records]
    )
    return PairedResult(
        problem=cell.first.problem,
        family=cell.source,
        d=cell.first.d,
        ell=cell.first.ell,
        m=cell.first.m,
        look=PairedLook((b - a)[both], margin),
        seconds=tuple(seconds),
        losses=tuple((failed & ~failed[::-1]).sum(axis=1).tolist()),
        failures=tuple(map(_first_failure, records, failed)),
        statuses=frozenset(record["status"] for record in first + second),
        disturbed=sum(bool(record.get("disturbed")) for record in first + second),
        coarse=tuple(any(record.get("coarse_clock") for record in side) for side in records),
        self_reported=tuple(isinstance(terms.solver, Program) for _, terms in cell.methods),
        in_python=tuple(_loops_in_python(*side) for side in cell.methods),
    )


def _loops_in_python(method: Method, terms: Terms) -> bool:
    solver = terms.solver if isinstance(terms.solver, str) else ""
    return loops_in_python(solver, method.mode, has_rule=terms.rule is not None)


def _share_of_the_loop(records: list[Record]) -> float:
    """The median share of the time that lies outside the solver and the scans."""
    shares = [
        1 - (record["solver_seconds"] + record["scan_seconds"]) / record["seconds"]
        for record in records
        if record["solver_seconds"] is not None and record["scan_seconds"] is not None
    ]
    return statistics.median(shares) if shares else 0.0


def _first_failure(records: list[Record], failed: np.ndarray) -> str | None:
    return next((f"{own['status']}: {own['message']}" for own in compress(records, failed)), None)
