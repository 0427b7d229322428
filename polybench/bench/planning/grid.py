"""Expand the settings of each grid into cells, and put their runs in order."""

import json
import math
import random
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import groupby, product

from polybench.bench.planning.dataset import Dataset
from polybench.bench.planning.labels import require_clear_labels, split_label
from polybench.bench.planning.names import split_method
from polybench.bench.planning.options import split_mode
from polybench.bench.planning.plugins import Catalogue, Plugin
from polybench.bench.planning.settings import Settings, layered
from polybench.bench.runs import Cell, Instance, Key, Method, Record, Run, Terms
from polybench.errors import InputError
from polybench.instances.families import MAX_DIMENSION, why_not_drawn
from polybench.meta.modes import MODES, USERS_SCHEME, Mode, modes_with
from polybench.meta.settings import papers_eta
from polybench.parameters import bare_name
from polybench.portable import readable
from polybench.quantities import show_bytes
from polybench.solvers.registry import LIBRARY_SOLVER, PAPER_SOLVERS, why_not

MAX_RUNS = 2_000_000

# What was typed for each plug-in's parameters, by its kind.
Typed = dict[str, Mapping[str, str]]


@dataclass
class Planner:
    """Expands grids into cells.

    `memory` is the default limit for one solve, and `ram` is the least memory of any machine.
    `left_out` collects the reasons why some combinations of the options are not allowed.
    """

    memory: int
    ram: int
    plugins: Catalogue
    left_out: dict[str, None] = field(default_factory=dict)

    def expand(self, grids: list[tuple[Settings, Dataset | None]]) -> list[Cell]:
        cells = []
        runs = 0
        for settings, dataset in grids:
            origin = {"command": settings.command()} | (dataset.origin if dataset else {})
            terms = Terms(
                time_limit=settings["time-limit"],
                budget=settings["budget"],
                memory_limit=settings["memory-limit"] or self.memory,
                least_trials=int(bool(settings["strict"])),
                origin={name: readable(text) for name, text in origin.items()},
            )
            most_trials = dataset.queries if dataset else None
            for first, family in self._instances(settings, dataset):
                if methods := tuple(self._methods(settings, first, family, terms)):
                    cells.append(
                        Cell(first, methods, settings["trials"], settings["precision"], most_trials)
                    )
                    runs += (settings["trials"] or 1) * len(methods)
                    _require_few(runs)
        self._require_sense(cells, [settings for settings, _ in grids])
        return cells

    def _instances(
        self, settings: Settings, dataset: Dataset | None
    ) -> Iterator[tuple[Instance, Plugin]]:
        """Yield the first trial of each size, with its family."""
        if dataset is not None:
            yield from ((first, Plugin(first.family)) for first in dataset.cells(settings))
            return
        axes = [settings[name] for name in ("problem", "family", "d", "ell")]
        given_ms = settings["m"]
        seed = settings["seed"]
        _require_few(math.prod(map(len, axes)) * len(given_ms or [0]) * (settings["trials"] or 1))
        for problem, name, d, ell in product(*axes):
            family = self.plugins.get("family", name)
            ms = (given_ms or [ell]) if problem == "distance" else [None]
            for m in ms:
                first = Instance(problem, family.name, family.version, None, d, ell, m, seed, 0)
                self._require_room(first)
                if not family.code and (reason := why_not_drawn(family.name, d, first.sizes)):
                    self.left_out[reason] = None
                else:
                    yield first, family

    def _require_room(self, instance: Instance) -> None:
        if instance.d > MAX_DIMENSION:
            raise InputError(f"--d: must be at most {MAX_DIMENSION}, not {instance.d}")
        points = sum(instance.sizes)
        needed = 8 * instance.d * points
        if needed > self.ram / 2:
            raise InputError(
                f"an instance of {points} points at d = {instance.d} takes {show_bytes(needed)}, "
                f"more than half of the {show_bytes(self.ram)} of RAM"
            )

    def _methods(
        self, settings: Settings, first: Instance, family: Plugin, shared: Terms
    ) -> Iterator[tuple[Method, Terms]]:
        """Yield the methods for one size. A default solver that cannot run there is left out."""
        for solver_text, mode_text, labels in _solvers_and_modes(settings, first.problem):
            solver = self.plugins.get("solver", solver_text)
            plain_mode, in_brackets = split_mode(mode_text)
            scheme = self.plugins.get("mode", plain_mode)
            mode = USERS_SCHEME if scheme.code else MODES[bare_name(scheme.name)]
            unfit = why_not(
                solver.name,
                solver.problems,
                solver.warm,
                first.problem,
                scheme.name,
                mode.needs_start,
            )
            if unfit and "solver" not in settings:
                continue
            for plugin, verb in ((scheme, "is a scheme"), (family, "draws instances")):
                if first.problem not in plugin.problems:
                    unfit = f"{plugin.name} {verb} only for --problem {plugin.problems[0]}"
            terms = replace(
                shared,
                origin=shared.origin | labels,
                solver=solver.code or solver.name,
                family=family.function,
                scheme=scheme.function,
                unsupported=unfit or solver.missing,
                packages=solver.packages | scheme.packages,
            )
            typed: Typed = {
                "solver": solver.parameters,
                "family": family.parameters,
                "mode": scheme.parameters,
            }
            in_mode = Settings(layered(settings.written, in_brackets))
            for eps, eta in _tolerances(in_mode, solver, mode, first):
                method = Method(
                    solver.name,
                    solver.version,
                    scheme.name,
                    settings["threads"],
                    eps,
                    scheme.version,
                    eta,
                    calibrated=solver.calibrated or bool(settings["calibrate"]),
                )
                yield from self._variants(in_mode, mode, first.d, method, terms, typed)

    def _variants(
        self, settings: Settings, mode: Mode, d: int, method: Method, terms: Terms, typed: Typed
    ) -> Iterator[tuple[Method, Terms]]:
        """Yield the method with each combination of the settings that its mode takes."""
        given = {name: settings[name.replace("_", "-")] for name in mode.settings}
        method = method._replace(on_stall=given.get("on_stall"), stopping=given.get("stopping"))
        rules = [self.plugins.get("rule", name) for name in given.get("rule", ["steepest"])]
        for size, exchange in product(given.get("size") or [None], given.get("exchange") or [None]):
            try:
                s, q = mode.counts(size, exchange, d)
            except InputError as error:
                self.left_out[str(error)] = None
                continue
            counts = {name: text for name, text in (("size", size), ("exchange", exchange)) if text}
            for rule in rules:
                name = rule.name if rule.code else None
                variant = method._replace(size=s, exchange=q, rule=name, rule_version=rule.version)
                by_kind = typed | {"mode": {**typed["mode"], **counts}, "rule": rule.parameters}
                origin = terms.origin | {"parameters": _as_json(by_kind)}
                yield (
                    variant,
                    replace(
                        terms,
                        rule=rule.function,
                        origin=origin,
                        packages=terms.packages | rule.packages,
                    ),
                )

    def _require_sense(self, cells: list[Cell], grids: list[Settings]) -> None:
        """Refuse a request in which nothing can run, or an option would have no effect."""
        modes = {bare_name(method.mode) for cell in cells for method, _ in cell.methods}
        reasons = [terms.unsupported for cell in cells for _, terms in cell.methods]
        asked = {mode for grid in grids for _, mode, _ in _solvers_and_modes(grid, "nearest")}
        lost_all_wrapped = modes == {"alone"} and asked != {"alone"}
        if self.left_out and (not cells or lost_all_wrapped):
            raise InputError(next(iter(self.left_out)))
        if all(reasons):
            raise InputError(
                reasons[0] if reasons else "none of the default solvers can run in that mode"
            )
        if not grids[0].versus:  # Its two sides may be one method, under two names.
            require_clear_labels(cells)
        if any("m" in grid for grid in grids) and all(cell.first.m is None for cell in cells):
            raise InputError(
                "--m is the number of points in the second hull; add --problem distance"
            )
        taken = {name for mode in modes & MODES.keys() for name in MODES[mode].settings}
        for name in ("size", "exchange", "rule"):
            if name not in taken and any(name in grid for grid in grids):
                raise InputError(f"--{name} applies to {modes_with(name)}; add one with --mode")
        if any("precision" in grid for grid in grids) and all(cell.trials for cell in cells):
            raise InputError("--precision applies only to --trials auto; add that option")


def _solvers_and_modes(settings: Settings, problem: str) -> Iterator[tuple[str, str, Record]]:
    """Yield each solver with each of its modes, and the columns that hold their labels.

    A solver that is not written as SOLVER@MODE runs in all the modes of the grid.
    """
    for text in settings["solver"] or PAPER_SOLVERS[problem]:
        named_solver, own_mode = split_method(text)
        solver_label, solver = split_label("solver", named_solver)
        usual = ["alone"] if solver == LIBRARY_SOLVER else ["alone", "meta"]
        for named_mode in [own_mode] if own_mode else settings["mode"] or usual:
            mode_label, mode = split_label("mode", named_mode)
            yield solver, mode, solver_label | mode_label
    for named_mode in settings["mode"] or ["alone"]:
        mode_label, mode = split_label("mode", named_mode)
        if mode == "alone" and "solver" not in settings:
            yield LIBRARY_SOLVER, mode, mode_label


def _tolerances(
    settings: Settings, solver: Plugin, mode: Mode, first: Instance
) -> list[tuple[float, float | None]]:
    """Return each pair of ε and η, with the defaults filled in."""
    usual_eta = papers_eta(first.problem, first.d)
    pairs = [
        (eps or solver.eps, (eta or usual_eta) if mode.scheme else None)
        for eps, eta in settings.tolerances()
    ]
    return list(dict.fromkeys(pairs))


def _as_json(typed: Typed) -> str | None:
    """Return the record's column `parameters`, which is None if no parameter was typed."""
    given = {kind: dict(texts) for kind, texts in typed.items() if texts}
    return readable(json.dumps(given, ensure_ascii=False)) if given else None


def _require_few(runs: int) -> None:
    if runs > MAX_RUNS:
        raise InputError(f"the grid has at least {runs:,} runs, and the limit is {MAX_RUNS:,}")


def in_rounds(runs: Iterable[Run]) -> list[Run]:
    """Return each run once, in rounds. A round is one trial of every size, smallest first.

    A change in the machine's speed then affects all sizes alike. The methods of each instance are
    shuffled, so that no method always comes first.
    """
    distinct: dict[Key, Run] = {}
    for run in runs:
        twin = distinct.setdefault(run.key, run)
        if twin.terms is not run.terms:
            distinct[run.key] = twin._replace(terms=twin.terms.widened(run.terms))
    ordered = []
    by_round = sorted(distinct.values(), key=lambda run: _place(run.instance))
    for instance, together in groupby(by_round, key=lambda run: run.instance):
        shuffled = list(together)
        random.Random(repr(instance)).shuffle(shuffled)
        ordered += shuffled
    return ordered


def _place(instance: Instance) -> tuple[object, ...]:
    size = instance.ell, instance.m or 0, instance.d
    source = instance.family, instance.family_version or "", instance.data_hash or ""
    return instance.trial, *size, instance.problem, *source, instance.seed
