"""What a worker process does for each kind of request."""

import hashlib
import inspect
import sys
import time
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, singledispatchmethod
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from polybench.bench.runs import Instance, Method, Program, Run, UserCode
from polybench.bench.timing.decoys import Decoys, new_flag
from polybench.bench.timing.measure import code_loaded, measure
from polybench.bench.timing.memory import Baseline, MemoryMeter
from polybench.bench.timing.methods import build, compiled_part, rehearse
from polybench.bench.timing.program import ProgramSolver
from polybench.bench.timing.stopwatch import Stopwatch
from polybench.bench.timing.users import (
    Subproblems,
    UsersMethod,
    copies,
    seed_generators,
)
from polybench.bench.usercode.importing import Function, Importer
from polybench.bench.usercode.loaded import distributions_of, loaded_files, require_versions
from polybench.bench.workers import messages
from polybench.bench.workers.messages import REMEMBERED, Inspection, Loaded, Outcome, Phase
from polybench.compiler import switches
from polybench.fingerprint import digest
from polybench.geometry.certificate import judge
from polybench.geometry.problem import Hulls, Solution, Solver
from polybench.instances.families import generate
from polybench.instances.user import draw_with, problems_of
from polybench.quantities import show_tolerance
from polybench.records.causes import COARSE_CLOCK
from polybench.solvers.calibration import calibrate
from polybench.solvers.registry import PROBLEMS
from polybench.solvers.user import UserSolver, binds

COUNTS = ("outer_loops", "inner_iterations", "corrections", "tightenings", "final_eps", "passes")
CERTIFIED = ("distance", "gap", "lower_bound")
# A family may use this many times the size of its instance, on top of the memory limit.
DRAWING_COPIES = 8


class Worker:
    """Answers requests. `scratch` is a folder of its own.

    A worker holds one copy of the user's code: for one method, or for one family.
    """

    def __init__(self, send: Callable[[object], None], scratch: Path) -> None:
        self._send = send
        self._scratch = scratch
        self._decoy_flag = new_flag(scratch)
        self._own_packages = {name.partition(".")[0] for name in sys.modules}
        self._functions: dict[object, Function] = {}
        self._ready: dict[Method, Solver | UsersMethod] = {}
        self._last_solved = ""  # The hash of the instance on which the user's code was last timed.
        self._listed = 0  # The value of `code_loaded` when the loaded files were last listed.
        self._program: ProgramSolver | None = None
        self._instance: Instance | None = None
        self._hulls: Hulls = ()
        self._instance_hash = ""  # It is empty while the worker holds no instance.

    @singledispatchmethod
    def answer(self, request: object) -> Outcome:
        raise TypeError(f"{request!r} is not a request")

    @answer.register
    def _compile(self, request: messages.Compile) -> Outcome:
        rehearse(*request)
        return Outcome()

    @answer.register
    def _inspect(self, request: messages.Inspect) -> Outcome:
        self._enter("importing")
        switches.keep_users_kernels_in(self._scratch)
        code = request.code if request.code.version else self._importer.survey(request.code)
        abilities = _abilities(request.kind, self._importer.load(code))
        if request.kind != "family" and not code.distributions:
            code = replace(code, distributions=distributions_of(code.imports, self._own_packages))
        loaded = self._newly_loaded() | {path: path for path in code.sources}
        return Outcome(inspection=Inspection(code, *abilities, loaded))

    @answer.register
    def _draw(self, request: messages.Draw) -> Outcome:
        began = time.perf_counter()
        hulls = self._hulls_of(request)
        return Outcome({"elapsed_seconds": time.perf_counter() - began}, hulls=hulls)

    @answer.register
    def _prove(self, request: messages.Prove) -> Outcome:
        from polybench.bench.timing.reference import true_residual

        return Outcome(residual=true_residual(self._hulls_of(request)))

    @answer.register
    def _calibrate(self, request: messages.Calibrate) -> Outcome:
        hulls = self._hulls_of(request)
        method = self._solver(request)
        solver = method.solver if isinstance(method, UsersMethod) else method

        def try_at(hulls: Hulls, tol: float) -> Solution:
            given = copies(hulls)
            activity = f"during calibration, with the tolerance {show_tolerance(tol)}"
            self._enter("calibrating", MemoryMeter(has_children=True).baseline, activity)
            seed_generators(self._seed(request.run))
            return solver(given, tol)

        began = time.perf_counter()
        solution = calibrate(try_at, hulls, request.run.method.tol)
        outcome = self._judged(request.run, solution)
        if outcome.record["status"] == "inaccurate":
            outcome.add_message(f"calibrating down to {solution.final_eps:g} did not help")
        outcome.record["elapsed_seconds"] = time.perf_counter() - began
        return outcome

    @answer.register
    def _measure(self, request: messages.Measure) -> Outcome:
        run = request.run
        drawn = self._draw(request)
        solver = self._solver(request)
        began = time.perf_counter()
        if isinstance(solver, UsersMethod):
            outcome = self._measure_users(solver, run, request.tol)
        else:
            solution, columns = measure(solver, drawn.hulls, request.tol, Stopwatch(), self._enter)
            outcome = self._judged(run, solution)
            outcome.record |= columns | {"self_reported": False}
        is_plain_alone = run.method.mode == "alone" and not run.method.calibrated
        if outcome.record["status"] == "inaccurate" and is_plain_alone:
            outcome.add_message("if its tolerance is not our gap, add --calibrate")
        outcome.record["elapsed_seconds"] = time.perf_counter() - began
        outcome.include(drawn)
        return outcome

    def _measure_users(self, method: UsersMethod, run: Run, tol: float) -> Outcome:
        is_repeat = self._last_solved == self._instance_hash
        self._last_solved = self._instance_hash
        solution, columns = method.measure(
            self._hulls, tol, self._instance_hash, self._seed(run), is_repeat, self._enter
        )
        if solution is None:
            return Outcome({"status": REMEMBERED})
        outcome = self._judged(run, solution)
        outcome.record |= columns
        outcome.loaded = self._newly_loaded()
        outcome.kept_bytes, doubt = method.kept_memory(self._hulls)
        if method.decoys.refusal:
            outcome.warning = (
                f"it refused the decoys of its warm-up ({method.decoys.refusal}), so its first "
                "time at a size may include starting up and compiling"
            )
        outcome.add_message(
            COARSE_CLOCK if "coarse_clock" in columns else "", outcome.warning, doubt
        )
        return outcome

    @answer.register
    def _trace(self, request: messages.Trace) -> Outcome:
        from polybench.bench.timing.steps import trace_method

        hulls = self._hulls_of(request)
        solver = self._solver(replace(request, with_decoys=False))
        traced = trace_method(solver, request, hulls, self._seed(request.run), self._enter)
        if traced is None:
            message = "it cannot report its steps when alone"
            return Outcome({"status": "skipped", "message": message})
        solution, steps = traced
        return replace(self._judged(request.run, solution), steps=steps)

    def close(self) -> None:
        if self._program is not None:
            self._program.close(grace=0.5)

    @cached_property
    def _importer(self) -> Importer:
        return Importer(self._scratch)

    def _seed(self, run: Run) -> int:
        return int(digest([self._instance_hash, f"{run.instance.seed} {run.instance.trial}"]), 16)

    def _enter(self, phase: str, baseline: Baseline | None = None, activity: str = "") -> None:
        self._send(Phase(phase, baseline, activity, self._instance_hash or None))

    def _newly_loaded(self) -> Loaded:
        """List the loaded files, unless nothing was imported since they were last listed."""
        if self._listed == code_loaded():
            return {}
        self._listed = code_loaded()
        return loaded_files(self._own_packages, self._scratch)

    def _judged(self, run: Run, solution: Solution) -> Outcome:
        """Check a solution, and return its status, its counts and its certificate's numbers."""
        relative = run.method.stopping == "relative"
        with np.errstate(all="ignore"):
            status, message, certificate = judge(self._hulls, solution, run.method.tol, relative)
        outcome = Outcome({"status": status, "message": message})
        outcome.record |= {name: getattr(solution, name) for name in COUNTS}
        if certificate is not None:
            outcome.record |= {name: getattr(certificate, name) for name in CERTIFIED}
            outcome.residual = certificate.distance * certificate.normal
        return outcome

    def _hulls_of(self, request: messages.RunRequest) -> Hulls:
        """Return the points of the request's instance, and keep them for the next request."""
        if request.run.instance != self._instance:
            self._instance = None
            self._instance_hash = ""
            self._hulls = ()  # This frees the old points before the new ones are drawn.
            sent = tuple(np.require(hull, np.float64, ["C", "W"]) for hull in request.hulls)
            self._hulls = sent or self._drawn(request.run.instance, request.run.terms.family)
            whole = hashlib.sha256(str([hull.shape for hull in self._hulls]).encode())
            for hull in self._hulls:
                whole.update(hull.data)
            self._instance_hash = whole.hexdigest()[:16]
            self._instance = request.run.instance
        self._enter("preparing")
        return self._hulls

    def _drawn(self, instance: Instance, family: UserCode | None) -> Hulls:
        which = instance.d, instance.sizes, instance.seed, instance.trial
        if family is None:
            return generate(instance.family, *which)
        function = self._import(family)
        room = DRAWING_COPIES * 8 * instance.d * sum(instance.sizes)
        self._enter("drawing", MemoryMeter().baseline.raised_by(room), "drawing from the family")
        return draw_with(function, family.function.name, *which)

    def _import(self, code: UserCode) -> Function:
        if code.identity not in self._functions:
            self._enter("importing")
            if len(code.sources) > 1:
                switches.keep_users_kernels_in(self._scratch)
            self._functions[code.identity] = self._importer.load(code)
            self._enter("preparing")
        return self._functions[code.identity]

    def _solver(self, request: messages.RunRequest) -> Solver | UsersMethod:
        """Return the request's method, compiled and warmed up."""
        run = request.run
        if run.method not in self._ready:
            self._ready[run.method] = self._build(run)
            threadpool_limits(run.method.threads)
        solver = self._ready[run.method]
        if isinstance(solver, UsersMethod):
            solver.decoys.enabled = request.with_decoys
            solver.warm_up(self._hulls, run.method.tol, self._enter)
        if self._program is not None:  # A program that failed was ended, and must start again.
            self._program.start()
        return solver

    def _build(self, run: Run) -> Solver | UsersMethod:
        terms = run.terms
        base: Solver | None = None
        if isinstance(terms.solver, Program):
            base = self._program = self._program or ProgramSolver(terms.solver, self._scratch)
        elif isinstance(terms.solver, UserCode):
            base = UserSolver(self._import(terms.solver))
        decoys = Decoys(self._decoy_flag)
        if base is not None and run.method.mode != "alone":
            base = Subproblems(base, decoys)
        rule = self._import(terms.rule) if terms.rule else None
        scheme = self._import(terms.scheme) if terms.scheme else None
        require_versions(terms.packages)
        ours = compiled_part(run)
        if base is None or ours.mode != "alone":
            built_in = ours if base else ours._replace(solver=str(terms.solver))
            rehearse(built_in, rule is not None, len(self._hulls))
        solver = build(run.method, base or str(terms.solver), rule, scheme)
        if not terms.timed_code:
            return solver
        if scheme is not None:
            return UsersMethod(solver, base, "scheme", decoys)
        return UsersMethod(solver, base, "solver" if isinstance(base, UserSolver) else None, decoys)


def _abilities(kind: str, function: Function) -> tuple[tuple[str, ...], bool]:
    """Return the problems that a function's signature fits, and whether it can start warm."""
    if kind == "solver":
        return UserSolver(function).abilities()
    if kind == "family":
        return problems_of(function), False
    if kind == "mode":
        from polybench.meta.user import problems_of as problems_of_scheme

        return problems_of_scheme(function), False
    return PROBLEMS if binds(inspect.signature(function), 1) else (), False
