"""What a worker process does for each request."""

import hashlib
import inspect
import sys
import time
from collections.abc import Callable
from dataclasses import replace
from functools import singledispatchmethod
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from polybench.bench.runs import Instance, Method, Program, Run, UserCode
from polybench.bench.timing.decoys import Decoys, new_flag
from polybench.bench.timing.measure import code_loaded, measure
from polybench.bench.timing.memory import Baseline, MemoryMeter
from polybench.bench.timing.methods import build, rehearse
from polybench.bench.timing.program import ProgramSolver
from polybench.bench.timing.stopwatch import Stopwatch
from polybench.bench.timing.users import RemembersError, Subproblems, UsersMethod, seed_generators
from polybench.bench.usercode.importing import Importer
from polybench.bench.usercode.loaded import distributions_of, loaded_files, require_versions
from polybench.bench.usercode.sources import is_installed
from polybench.bench.workers import messages
from polybench.bench.workers.messages import Drawn, Inspection, Loaded, Outcome, Phase
from polybench.compiler import switches
from polybench.fingerprint import digest
from polybench.geometry.certificate import judge
from polybench.geometry.problem import Hulls, Solution, Solver
from polybench.instances.families import generate, subsample
from polybench.instances.user import draw_with, problems_of
from polybench.records.causes import COARSE_CLOCK
from polybench.solvers.calibration import calibrate
from polybench.solvers.registry import PROBLEMS
from polybench.solvers.user import UserSolver, binds

COUNTS = ("outer_loops", "inner_iterations", "corrections", "tightenings", "final_eps", "passes")
# A family may use this many times its instance's size on top of the memory limit.
DRAWING_COPIES = 8


class Worker:
    """Serves at most one user's solver, scheme, family and rule. `scratch` is its own folder.

    Each method gets its own copy of the user's modules, so that none gains from another's work.
    """

    def __init__(self, send: Callable[[object], None], scratch: Path) -> None:
        self._send = send
        self._scratch = scratch
        self._decoy_flag = new_flag(scratch)
        self._own_packages = {name.partition(".")[0] for name in sys.modules}
        self._data: dict[str, Hulls] = {}
        self._importers: dict[object, Importer] = {}
        self._ready: dict[Method, Solver | UsersMethod] = {}
        self._last_solved: dict[object, str] = {}  # By the copy of the code: an instance's hash.
        self._listed: dict[object, int] = {}  # Likewise: how much was loaded at the last listing.
        self._program: ProgramSolver | None = None
        self._instance: Instance | None = None
        self._hulls: Hulls = ()
        self._instance_hash = ""

    @singledispatchmethod
    def answer(self, request: object) -> object:
        raise TypeError(f"{request!r} is no request")

    @answer.register
    def _keep(self, request: messages.Keep) -> None:
        hulls = tuple(np.require(hull, np.float64, ["C", "W"]) for hull in request.hulls)
        self._data = {request.data_hash: hulls}

    @answer.register
    def _compile(self, request: messages.Compile) -> None:
        rehearse(request.method, request.has_rule, request.sides)

    @answer.register
    def _inspect(self, request: messages.Inspect) -> Inspection:
        self._enter("importing")
        switches.keep_users_kernels_in(self._scratch)
        importer = self._importers.setdefault(None, Importer(self._scratch))
        code = request.code
        if code.version:
            function = importer.load(code)
        else:
            function, code = importer.survey(code)
        if request.kind != "family" and not code.distributions:
            code = replace(code, distributions=distributions_of(code.imports, self._own_packages))
        loaded = self._newly_loaded(None) | {path: path for path in code.sources}
        return Inspection(code, *_abilities(request.kind, function), loaded)

    @answer.register
    def _draw(self, request: messages.Draw) -> Outcome:
        return Outcome({}, hulls=self._hulls_of(request.run))

    @answer.register
    def _prove(self, request: messages.Prove) -> Outcome:
        from polybench.bench.timing.reference import true_residual

        return Outcome({}, residual=true_residual(self._hulls_of(request.run)))

    @answer.register
    def _calibrate(self, request: messages.Calibrate) -> Outcome:
        hulls = self._hulls_of(request.run)
        method = self._solver(request)
        solver = method.solver if isinstance(method, UsersMethod) else method

        def try_at(hulls: Hulls, tol: float) -> Solution:
            copies = tuple(hull.copy() for hull in hulls)
            self._enter("calibrating", MemoryMeter(has_children=True).baseline)
            seed_generators(self._seed())
            return solver(copies, tol)

        began = time.perf_counter()
        solution = calibrate(try_at, hulls, request.run.method.tol)
        outcome = self._judged(request.run, solution)
        if outcome.record["status"] == "inaccurate":
            outcome.add_message(f"calibrating down to {solution.final_eps:g} did not help")
        outcome.record["elapsed_seconds"] = time.perf_counter() - began
        return outcome

    @answer.register
    def _measure(self, request: messages.Measure) -> Outcome | None:
        run = request.run
        began = time.perf_counter()
        hulls = self._hulls_of(run)
        drawing_seconds = time.perf_counter() - began
        solver = self._solver(request)
        began = time.perf_counter()
        if isinstance(solver, UsersMethod):
            try:
                outcome = self._measure_users(solver, run, request.tol)
            except RemembersError:
                return None
        else:
            solution, columns = measure(solver, hulls, request.tol, Stopwatch(), self._enter)
            outcome = self._judged(run, solution)
            outcome.record |= columns | {"self_reported": False}
        is_plain_alone = run.method.mode == "alone" and not run.method.calibrated
        if outcome.record["status"] == "inaccurate" and is_plain_alone:
            outcome.add_message("if its tolerance is not our gap, add --calibrate")
        outcome.record["elapsed_seconds"] = drawing_seconds + time.perf_counter() - began
        return outcome

    def _measure_users(self, method: UsersMethod, run: Run, tol: float) -> Outcome:
        copy = _copy_for(run)
        is_spent = self._last_solved.get(copy) == self._instance_hash
        self._last_solved[copy] = self._instance_hash
        solution, columns = method.measure(
            self._hulls, tol, self._instance_hash, self._seed(), is_spent, self._enter
        )
        outcome = self._judged(run, solution)
        is_coarse = columns.get("coarse_clock", False)
        outcome.record |= columns | {"self_reported": self._program is not None and not is_coarse}
        outcome.loaded = self._newly_loaded(copy)
        kept = method.kept_for(self._hulls)
        outcome.kept_bytes = kept.counted
        if method.decoys.refusal:
            outcome.warning = (
                f"it refused the decoys of its warm-up ({method.decoys.refusal}), so its first "
                "time at a size may include starting up and compiling"
            )
        for text in (COARSE_CLOCK * is_coarse, outcome.warning, kept.doubt):
            if text:
                outcome.add_message(text)
        return outcome

    @answer.register
    def _trace(self, request: messages.Trace) -> Outcome:
        from polybench.bench.timing.steps import trace_method

        run = request.run
        hulls = self._hulls_of(run)
        solver = self._solver(replace(request, with_decoys=False))
        traced = trace_method(solver, request, hulls, self._seed(), self._enter)
        if traced is None:
            message = "it cannot report its steps when alone"
            return Outcome({"status": "skipped", "message": message})
        solution, steps = traced
        return replace(self._judged(run, solution), steps=steps)

    def close(self) -> None:
        if self._program is not None:
            self._program.close(grace=0.5)

    def _seed(self) -> int:
        assert self._instance is not None
        return int(
            digest([self._instance_hash, f"{self._instance.seed} {self._instance.trial}"]), 16
        )

    def _enter(self, phase: str, baseline: Baseline | None = None) -> None:
        self._send(Phase(phase, baseline))

    def _newly_loaded(self, copy: object) -> Loaded:
        """List the loaded files, unless nothing was imported since they were last listed."""
        if self._listed.get(copy) == code_loaded():
            return {}
        self._listed[copy] = code_loaded()
        return loaded_files(self._own_packages, self._scratch)

    def _judged(self, run: Run, solution: Solution) -> Outcome:
        relative = run.method.stopping == "relative"
        with np.errstate(all="ignore"):
            status, message, certificate = judge(self._hulls, solution, run.method.tol, relative)
        outcome = Outcome({"status": status, "message": message})
        outcome.record |= {name: getattr(solution, name) for name in COUNTS}
        if certificate is not None:
            outcome.record["distance"] = certificate.distance
            outcome.record["gap"] = certificate.gap
            outcome.record["lower_bound"] = certificate.lower_bound
            outcome.residual = certificate.distance * certificate.normal
        return outcome

    def _hulls_of(self, run: Run) -> Hulls:
        if run.instance != self._instance:
            self._instance = None
            self._hulls = ()  # The old points go before the new ones come.
            self._hulls = self._drawn(run.instance, run.terms.family)
            whole = hashlib.sha256(str([hull.shape for hull in self._hulls]).encode())
            for hull in self._hulls:
                whole.update(hull.data)
            self._instance_hash = whole.hexdigest()[:16]
            self._instance = run.instance
        self._send(Drawn(self._instance_hash))
        return self._hulls

    def _drawn(self, instance: Instance, family: UserCode | None) -> Hulls:
        which = instance.sizes, instance.seed, instance.trial
        if instance.data_hash is not None:
            return subsample(self._data[instance.data_hash], *which)
        if family is None:
            return generate(instance.family, instance.d, *which)
        function = self._import(family, None if _has_one_copy(family) else instance.family)
        room = DRAWING_COPIES * 8 * instance.d * sum(instance.sizes)
        self._enter("drawing", MemoryMeter().baseline.raised_by(room))
        hulls = draw_with(function, family.function.name, instance.d, *which)
        self._enter("preparing")
        return hulls

    def _import(self, code: UserCode, copy: object) -> Callable[..., Any]:
        self._enter("importing")
        if len(code.sources) > 1:
            switches.keep_users_kernels_in(self._scratch)
        function = self._importers.setdefault(copy, Importer(self._scratch)).load(code)
        require_versions(code.distributions)
        self._enter("preparing")
        return function

    def _solver(self, request: messages.RunRequest) -> Solver | UsersMethod:
        run = request.run
        if run.method not in self._ready:
            self._ready[run.method] = self._build(run)
            threadpool_limits(run.method.threads)
        solver = self._ready[run.method]
        if not isinstance(solver, UsersMethod):
            return solver
        if importer := self._importers.get(_copy_for(run)):
            importer.activate()
        solver.decoys.enabled = request.with_decoys
        solver.warm_up(self._hulls, run.method.tol, self._enter)
        if self._program is not None:  # One that failed was ended.
            self._program.start()
        return solver

    def _build(self, run: Run) -> Solver | UsersMethod:
        terms = run.terms
        is_alone = run.method.mode == "alone"
        base: Solver | None = None
        if isinstance(terms.solver, Program):
            base = self._program = self._program or ProgramSolver(terms.solver, self._scratch)
        elif isinstance(terms.solver, UserCode):
            base = UserSolver(self._import(terms.solver, _copy_for(run)))
        decoys = Decoys(self._decoy_flag)
        if base is not None and not is_alone:
            base = Subproblems(base, decoys)
        rule = self._import(terms.rule, _copy_for(run)) if terms.rule else None
        scheme = self._import(terms.scheme, _copy_for(run)) if terms.scheme else None
        solver = build(run.method, base or str(terms.solver), rule, scheme, len(self._hulls))
        if not terms.timed_code:
            return solver
        if scheme is not None:
            return UsersMethod(solver, base, "scheme", decoys)
        return UsersMethod(solver, base, "solver" if isinstance(base, UserSolver) else None, decoys)


def _has_one_copy(code: UserCode | Program) -> bool:
    return isinstance(code, Program) or code.is_native or is_installed(Path(code.home))


def _copy_for(run: Run) -> object:
    """Which copy of the user's code a run gets. Those that differ in s and q share no points."""
    if any(map(_has_one_copy, run.terms.timed_code)):
        return None
    return run.method._replace(size=None, exchange=None)


def _abilities(kind: str, function: Callable[..., Any]) -> tuple[tuple[str, ...], bool]:
    """Return the problems that a function's signature fits, and whether it can start warm."""
    if kind == "solver":
        return UserSolver(function).abilities()
    if kind == "family":
        problems = problems_of(function)
    elif kind == "mode":
        from polybench.meta.user import problems_of as problems_of_scheme

        problems = problems_of_scheme(function)
    else:
        problems = PROBLEMS if binds(inspect.signature(function), 1) else ()
    return problems, False
