"""Run two methods back to back on the same instances, until each cell has a verdict."""

import statistics
from collections.abc import Iterator
from dataclasses import dataclass, replace

from polybench.analysis.measures import TIME, Measure
from polybench.analysis.paired import PairedResult
from polybench.analysis.sequential import FIRST_LOOK, MOST_PAIRS, next_look
from polybench.analysis.statistics import ENOUGH_PAIRS
from polybench.bench.pairs import judged, unequal_stops
from polybench.bench.planning.names import split_method
from polybench.bench.planning.options import NOT_FOR_VERSUS, parse
from polybench.bench.planning.settings import Settings
from polybench.bench.runs import Cell, Instance, Method, Program, Record, Run, Terms, UserCode
from polybench.bench.session import Session
from polybench.bench.trials import budget_used, outcomes
from polybench.errors import InputError
from polybench.quantities import show_seconds

# A loop in Python that takes over this share of one side's time is worth a warning.
LOOP_SHARE = 0.1
# A gate that would pass goes on to this many pairs while the interval of the totals still includes
# the limit, since a few slow instances make that interval wide. It does not wait for the interval
# itself, or one disturbed timing could keep equal code from passing.
PAIRS_FOR_A_TOTAL = 320


def grids_for(first: str, second: str, grids: list[Settings], afresh: bool) -> list[Settings]:
    """Return each grid twice, once for each method. A solver without a mode runs alone."""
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
    """One comparison of two methods. The `session` holds the grids from `grids_for`.

    With a `limit`, the comparison is a gate, and must only decide whether B is within that limit.
    """

    session: Session
    margin: float
    limit: float | None
    measure: Measure = TIME

    def __post_init__(self) -> None:
        # A gate needs enough pairs to pass, so only a budget that the user set may cut them short.
        has_users_budget = any("budget" in grid for grid in self.session.grids)
        self.least_pairs = 0 if self.limit is None or has_users_budget else ENOUGH_PAIRS
        self.cells = _paired_cells(self.session, self.least_pairs)
        self.trials = dict.fromkeys(range(len(self.cells)), FIRST_LOOK)
        self.results: dict[int, PairedResult] = {}
        if all(map(_is_one_code, self.cells)):
            self.session.warn(
                "A and B are the same code. Data files that the code reads are not compared, so a "
                "difference comes either from such files or from noise"
            )
        for warning in dict.fromkeys(filter(None, map(unequal_stops, self.cells))):
            self.session.warn(f"{warning} Use --tol to give both the same tolerance.")

    def runs(self) -> Iterator[Run]:
        for place, trials in self.trials.items():
            yield from self.cells[place].runs(trials)

    def decide(self) -> list[PairedResult]:
        open_places = list(self.trials)
        while open_places:
            self.session.measure(self.runs(), only_whole=True)
            open_places = [place for place in open_places if self._look_again(place)]
        self._warn_of_the_loop()
        return list(self.results.values())

    def _look_again(self, place: int) -> bool:
        """Judge a cell, and return whether it was given more trials."""
        cell = self.cells[place]
        pairs_before = self.results[place].pairs if place in self.results else 0
        records = outcomes(self.session, cell, self.trials[place])
        result = self.results[place] = judged(cell, records, self.margin, self.measure)
        if self._is_settled(result) or result.unusable or result.no_more_pairs:
            return False
        used = budget_used(cell, records) if self.trials[place] >= self.least_pairs else 0.0
        if result.pairs > pairs_before and (trials := next_look(self.trials[place], used)):
            self.trials[place] = trials
            return True
        is_open = self.limit is not None and result.fails(self.limit) is None
        if is_open and result.pairs < MOST_PAIRS and not any(result.failures):
            self.session.warn(
                f"{cell}: the gate is still open after {result.pairs} pairs, where the --budget of "
                f"{show_seconds(cell.methods[0][1].budget)} ends; a pass needs at least "
                f"{ENOUGH_PAIRS} pairs"
            )
        return False

    def _is_settled(self, result: PairedResult) -> bool:
        has_verdict = result.look.verdict != "undecided"
        if self.limit is None:
            return has_verdict
        fails = result.fails(self.limit)
        if fails is False and result.total.exceeds(self.limit) is None:
            return result.pairs >= PAIRS_FOR_A_TOTAL
        # A gate can fail on fewer pairs than a verdict needs, and the two should agree.
        may_stop = has_verdict or result.losses[1] > 0 or result.pairs >= ENOUGH_PAIRS
        return may_stop and fails is not None

    def _warn_of_the_loop(self) -> None:
        """Warn if only one method's loop runs in Python, and name the cell where it costs most."""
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
    """Join each cell of A's grids with the same cell of B's grids."""
    cells = session.cells
    if session.left_out and 2 * len({cell.first for cell in cells}) > len(cells):
        raise InputError(session.left_out[0])
    half = len(cells) // 2
    paired: dict[Instance, Cell] = {}
    for a, b in zip(cells[:half], cells[half:], strict=False):
        first = _only_method("A", a)
        method, terms = _only_method("B", b)
        if method == first[0]:  # B's records need a name of their own.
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
    """Return whether the two methods differ only in their names."""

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


def _share_of_the_loop(records: list[Record]) -> float:
    """Return the median share of the time that lies outside the solver and the scans."""
    shares = [
        1 - (record["solver_seconds"] + record["scan_seconds"]) / record["seconds"]
        for record in records
        if record["solver_seconds"] is not None and record["scan_seconds"] is not None
    ]
    return statistics.median(shares) if shares else 0.0
