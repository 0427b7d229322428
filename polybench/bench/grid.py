"""From the settings of each grid to the list of runs, smallest first."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import product

from polybench.bench.dataset import Dataset
from polybench.bench.environment import meta_version, solver_version
from polybench.bench.options import Settings
from polybench.bench.runs import Instance, Method, Run, Terms, UserCode
from polybench.bench.supervisor import Supervisor
from polybench.bench.usercode import code_version, locate
from polybench.errors import InputError
from polybench.instances.limits import MAX_DIMENSION
from polybench.meta.settings import papers_eta, size_and_exchange
from polybench.quantities import show_bytes
from polybench.solvers.registry import PAPER_SOLVERS, SOLVERS, why_not

MAX_RUNS = 2_000_000


@dataclass(frozen=True)
class Candidate:
    """A solver that a grid names, and what it can do."""

    version: str
    problems: tuple[str, ...]
    warm: bool
    missing: str | None = None
    code: UserCode | None = None


@dataclass
class Planner:
    """`memory` is what one solve may use by default, and `ram` the least memory of any machine."""

    memory: int
    ram: int
    candidates: dict[str, Candidate] = field(default_factory=dict)

    def expand(self, grids: list[tuple[Settings, Dataset | None]]) -> list[Run]:
        runs: dict[tuple[object, ...], Run] = {}
        for settings, dataset in grids:
            cells = [
                (cell, list(self._methods(settings, cell, dataset)))
                for cell in self._cells(settings, dataset)
            ]
            trials = settings["trials"]
            _require_few(len(runs) + trials * sum(len(methods) for _, methods in cells))
            for (cell, methods), trial in product(cells, range(trials)):
                instance = cell._replace(trial=trial)
                for method, terms in methods:
                    runs.setdefault(instance + method, Run(instance, method, terms))
        _require_sense(list(runs.values()), [settings for settings, _ in grids])
        return sorted(runs.values(), key=lambda run: _order(run.instance))

    def _cells(self, settings: Settings, dataset: Dataset | None) -> Iterator[Instance]:
        """The first trial of each size."""
        seed = settings["seed"]
        if dataset is not None:
            yield from dataset.cells(settings)
            return
        axes = [settings[name] for name in ("problem", "family", "d", "ell")]
        ms = settings["m"]
        _require_few(math.prod(map(len, axes)) * len(ms or [0]) * settings["trials"])
        for problem, family, d, ell in product(*axes):
            if d > MAX_DIMENSION:
                raise InputError(f"--d: must be at most {MAX_DIMENSION}, not {d}")
            for m in (ms or [ell]) if problem == "distance" else [None]:
                if (needed := 8 * d * (ell + (m or 0))) > self.ram / 2:
                    raise InputError(
                        f"an instance of {ell + (m or 0)} points at d = {d} takes "
                        f"{show_bytes(needed)}, more than half of the {show_bytes(self.ram)} of RAM"
                    )
                yield Instance(problem, family, None, d, ell, m, seed, 0)

    def _methods(
        self, settings: Settings, cell: Instance, dataset: Dataset | None
    ) -> Iterator[tuple[Method, Terms]]:
        origin = {"command": settings.command()} | (dataset.origin if dataset else {})
        memory = settings["memory-limit"] or self.memory
        shared = Terms(settings["time-limit"], settings["budget"], memory, origin)
        for name in settings["solver"] or (*PAPER_SOLVERS[cell.problem], "fused"):
            solver = self._candidate(name)
            for mode in settings["mode"] or (["alone"] if name == "fused" else ["alone", "meta"]):
                reason = why_not(name, solver.problems, solver.warm, cell.problem, mode)
                if "solver" not in settings and (reason or (name == "fused" and mode != "alone")):
                    continue
                terms = replace(shared, code=solver.code, unsupported=reason or solver.missing)
                method = Method(name, solver.version, mode, settings["threads"], settings["eps"])
                for variant in [method] if mode == "alone" else _wrapped(method, settings, cell):
                    yield variant, terms

    def _candidate(self, name: str) -> Candidate:
        if name not in self.candidates:
            if entry := SOLVERS.get(name):
                missing = entry.missing() and f"{name} {entry.missing()}"
                found = Candidate(solver_version(name), entry.problems, entry.warm, missing)
            else:
                found = _inspect(name)
            self.candidates[name] = found
        return self.candidates[name]


def _wrapped(method: Method, settings: Settings, cell: Instance) -> Iterator[Method]:
    for size, exchange in product(settings["size"] or [None], settings["exchange"]):
        s, q = size_and_exchange(size, exchange, cell.d)
        yield method._replace(
            meta_version=meta_version(),
            eta=settings["eta"] or papers_eta(cell.problem, cell.d),
            size=s,
            exchange=q,
            on_stall=settings["on-stall"],
            stopping=settings["stopping"],
        )


def _inspect(spec: str) -> Candidate:
    """Import a user's solver in a worker, where it can do no harm to the run."""
    code, worker = locate(spec), Supervisor(1)
    try:
        reply = worker.ask("inspect", code)
    finally:
        worker.close()
    if "status" in reply:
        raise InputError(f"--solver: cannot import {spec}: {reply['message']}")
    if not reply["problems"]:
        raise InputError(f"--solver: {spec} must take (points, tol) or (p, q, tol)")
    return Candidate(code_version(code), reply["problems"], reply["warm"], code=code)


def _require_few(runs: int) -> None:
    if runs > MAX_RUNS:
        raise InputError(f"the grid has at least {runs:,} runs, and the limit is {MAX_RUNS:,}")


def _require_sense(runs: list[Run], grids: list[Settings]) -> None:
    """Refuse a request in which nothing can run, or an option would have no effect."""
    if all(run.terms.unsupported for run in runs):
        raise InputError(runs[0].terms.unsupported)
    if any("m" in grid for grid in grids) and all(run.instance.m is None for run in runs):
        raise InputError("--m sizes the second hull; add --problem distance")
    for name in ("size", "exchange"):
        if any(name in grid for grid in grids) and all(run.method.size is None for run in runs):
            raise InputError(f"--{name} applies to the modes meta and warm; add one with --mode")


def _order(instance: Instance) -> tuple[object, ...]:
    problem, family, data_hash, d, ell, m, seed, trial = instance
    return ell, m or 0, d, problem, family, data_hash or "", seed, trial
