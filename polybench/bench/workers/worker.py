"""The process in which solvers run. It answers requests, and says which phase it is in."""

import faulthandler
import hashlib
import inspect
import os
import pickle
import sys
import time
import traceback
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from polybench.bench.runs import Instance, Method, Program, Record, Run, UserCode
from polybench.bench.usercode.importing import Importer
from polybench.bench.usercode.sources import is_installed
from polybench.bench.workers.blame import users_place
from polybench.bench.workers.measure import measure
from polybench.bench.workers.memory import MemoryMeter
from polybench.bench.workers.methods import build
from polybench.bench.workers.output import END_OF_REQUEST
from polybench.bench.workers.program import ProgramSolver
from polybench.bench.workers.stateful import RemembersError, Subproblems, UsersMethod
from polybench.bench.workers.stopwatch import Stopwatch
from polybench.compiler import switches
from polybench.errors import InputError
from polybench.fingerprint import digest
from polybench.geometry.certificate import judge
from polybench.geometry.problem import Hulls, Solution, Solver
from polybench.instances.families import generate, subsample
from polybench.instances.user import draw_with, problems_of
from polybench.portable import DUMP_SIGNAL, adopt_orphans
from polybench.records.causes import COARSE_CLOCK
from polybench.solvers.registry import PROBLEMS
from polybench.solvers.user import UserSolver, binds

COUNTS = ("outer_loops", "inner_iterations", "corrections", "tightenings", "final_eps", "passes")
# A family may use this many times its instance's size on top of the memory limit.
DRAWING_COPIES = 8


class Worker:
    """It serves at most one user's solver, scheme, family and rule. `scratch` is its own folder.

    Each method gets its own copy of the user's modules, so that none gains from another's work.
    """

    def __init__(self, send: Callable[[str, Any], None], scratch: Path) -> None:
        self._send = send
        self._scratch = scratch
        self._data: dict[str, Hulls] = {}
        self._importers: dict[object, Importer] = {}
        self._ready: dict[Method, Solver | UsersMethod] = {}
        self._last_solved: dict[object, str] = {}  # By the copy of the code: an instance's hash.
        self._program: ProgramSolver | None = None
        self._instance: Instance | None = None
        self._hulls: Hulls = ()
        self._instance_hash = ""

    def keep(self, data_hash: str, hulls: Hulls) -> Record:
        self._data = {data_hash: tuple(np.require(hull, np.float64, ["C", "W"]) for hull in hulls)}
        return {}

    def inspect(self, kind: str, code: UserCode) -> Record:
        """What the function can do, and the `code` with its sources and its version."""
        self._send("importing", None)
        switches.keep_users_kernels_in(self._scratch)
        importer = self._importers.setdefault(None, Importer(self._scratch))
        if code.version:
            return _abilities(kind, importer.load(code)) | {"code": code}
        function, sources = importer.survey(code)
        folders = list(dict.fromkeys([*map(Path, code.folders), *sources.folders()]))
        code = replace(
            code,
            folders=tuple(map(str, folders)),
            sources={str(path): content for path, content in sources.files.items()},
            packages={name: str(place) for name, place in sources.packages.items()},
            version=sources.version(folders),
            doubt=sources.doubt,
        )
        return _abilities(kind, function) | {"code": code}

    def draw(self, run: Run, warm_up: bool) -> Record:
        return {"hulls": self._hulls_of(run)}

    def prove(self, run: Run, warm_up: bool) -> Record:
        """The true nearest point, or the difference of the nearest pair."""
        from polybench.library.api import hull_distance, nearest_point

        hulls = self._hulls_of(run)
        if len(hulls) == 1:
            nearest = nearest_point(hulls[0])
            if nearest.status == "ok":
                return {"residual": nearest.point}
            return {}
        pair = hull_distance(hulls[0], hulls[1])
        if pair.status == "ok":
            return {"residual": pair.point_p - pair.point_q}
        return {}

    def run(self, run: Run, warm_up: bool) -> Record:
        began = time.perf_counter()
        hulls = self._hulls_of(run)
        drawing_seconds = time.perf_counter() - began
        solver = self._solver(run, warm_up)
        began = time.perf_counter()
        if isinstance(solver, UsersMethod):
            copy = _copy_for(run)
            is_spent = warm_up and self._last_solved.get(copy) == self._instance_hash
            self._last_solved[copy] = self._instance_hash
            try:
                solution, record = solver.measure(
                    hulls, run.method.tol, self._instance_hash, self._seed(), is_spent, self._send
                )
            except RemembersError:
                return {"remembers": True}
        else:
            solution, record = measure(solver, hulls, run.method.tol, Stopwatch(), self._send)
        record |= self._judged(run.method, solution)
        if record.get("coarse_clock"):
            record["message"] = "; ".join(filter(None, (record["message"], COARSE_CLOCK)))
        record["self_reported"] = self._program is not None and not record.get("coarse_clock")
        record["elapsed_seconds"] = drawing_seconds + time.perf_counter() - began
        return record

    def trace(self, run: Run, warm_up: bool) -> Record:
        from polybench.bench.workers.steps import trace

        hulls = self._hulls_of(run)
        solver = self._solver(run, warm_up)
        self._send("tracing", MemoryMeter(has_children=True).baseline)
        if isinstance(solver, UsersMethod):
            reset = partial(solver.reset, hulls, run.method.tol, self._seed())
            traced = trace(solver.solver, run.method, hulls, solver.watch, reset)
        else:
            traced = trace(solver, run.method, hulls, Stopwatch(), None)
        if traced is None:
            return {"status": "skipped", "message": "it cannot report its steps when alone"}
        solution, steps = traced
        record = self._judged(run.method, solution) | {"steps": steps}
        if run.instance.d == 2:
            record["hulls"] = hulls
        return record

    def close(self) -> None:
        if self._program is not None:
            self._program.close(grace=0.5)

    def _seed(self) -> int:
        assert self._instance is not None
        return int(
            digest([self._instance_hash, f"{self._instance.seed} {self._instance.trial}"]), 16
        )

    def _judged(self, method: Method, solution: Solution) -> Record:
        relative = method.stopping == "relative"
        with np.errstate(all="ignore"):
            status, message, certificate = judge(self._hulls, solution, method.tol, relative)
        record: Record = {"status": status, "message": message}
        record |= {name: getattr(solution, name) for name in COUNTS}
        if certificate is not None:
            record["distance"] = certificate.distance
            record["gap"] = certificate.gap
            record["lower_bound"] = certificate.lower_bound
            record["residual"] = certificate.distance * certificate.normal
        return record

    def _hulls_of(self, run: Run) -> Hulls:
        if run.instance != self._instance:
            self._instance = None
            self._hulls = ()  # The old points go before the new ones come.
            self._hulls = self._draw(run.instance, run.terms.family)
            whole = hashlib.sha256(str([hull.shape for hull in self._hulls]).encode())
            for hull in self._hulls:
                whole.update(hull.data)
            self._instance_hash = whole.hexdigest()[:16]
            self._instance = run.instance
        self._send("note", {"instance_hash": self._instance_hash})
        return self._hulls

    def _draw(self, instance: Instance, family: UserCode | None) -> Hulls:
        which = instance.sizes, instance.seed, instance.trial
        if instance.data_hash is not None:
            return subsample(self._data[instance.data_hash], *which)
        if family is None:
            return generate(instance.family, instance.d, *which)
        function = self._import(family, None if _has_one_copy(family) else instance.family)
        room = DRAWING_COPIES * 8 * instance.d * sum(instance.sizes)
        self._send("drawing", MemoryMeter().baseline.raised_by(room))
        hulls = draw_with(function, family.function.name, instance.d, *which)
        self._send("preparing", None)
        return hulls

    def _import(self, code: UserCode, copy: object) -> Callable[..., Any]:
        self._send("importing", None)
        if len(code.sources) > 1:
            switches.keep_users_kernels_in(self._scratch)
        function = self._importers.setdefault(copy, Importer(self._scratch)).load(code)
        self._send("preparing", None)
        return function

    def _solver(self, run: Run, warm_up: bool) -> Solver | UsersMethod:
        if run.method not in self._ready:
            self._ready[run.method] = self._build(run)
            threadpool_limits(run.method.threads)
        solver = self._ready[run.method]
        if not isinstance(solver, UsersMethod):
            return solver
        if importer := self._importers.get(_copy_for(run)):
            importer.activate()
        if warm_up:
            solver.warm_up(self._hulls, run.method.tol, self._send)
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
        if base is not None and not is_alone:
            base = Subproblems(base)
        rule = self._import(terms.rule, _copy_for(run)) if terms.rule else None
        scheme = self._import(terms.scheme, _copy_for(run)) if terms.scheme else None
        solver = build(run.method, base or str(terms.solver), rule, scheme, len(self._hulls))
        if not terms.timed_code:
            return solver
        if scheme is not None:
            return UsersMethod(solver, base, "scheme")
        return UsersMethod(solver, base, "solver" if isinstance(base, UserSolver) else None)


def _has_one_copy(code: UserCode | Program) -> bool:
    return isinstance(code, Program) or code.is_native or is_installed(Path(code.home))


def _copy_for(run: Run) -> object:
    """Which copy of the user's code a run gets. Those that differ in s and q share no points."""
    if any(map(_has_one_copy, run.terms.timed_code)):
        return None
    return run.method._replace(size=None, exchange=None)


def _abilities(kind: str, function: Callable[..., Any]) -> Record:
    """The problems that a function's signature fits, and whether it can start warm."""
    if kind == "solver":
        problems, warm = UserSolver(function).abilities()
        return {"problems": problems, "warm": warm}
    if kind == "family":
        problems = problems_of(function)
    elif kind == "mode":
        from polybench.meta.user import problems_of as problems_of_scheme

        problems = problems_of_scheme(function)
    else:
        problems = PROBLEMS if binds(inspect.signature(function), 1) else ()
    return {"problems": problems, "warm": False}


def _failure(error: BaseException) -> Record:
    if isinstance(error, MemoryError):
        return {"status": "memory", "message": f"an allocation failed: {error}".strip(": ")}
    message = f"{type(error).__name__}: {error}"
    if isinstance(error, SystemExit):
        message = f"it called exit({error.code!r})"
    elif isinstance(error, InputError):
        message = str(error)
    frames = reversed(traceback.extract_tb(error.__traceback__))
    where = users_place((frame.filename, frame.lineno) for frame in frames)
    if where or not isinstance(error, InputError):
        traceback.print_exception(error, file=sys.__stderr__)
    return {"status": "error", "message": " ".join(message.split())[:400] + where}


def serve(scratch: str) -> None:
    # The standard streams become a private channel. What a solver prints goes to stderr.
    requests = os.fdopen(os.dup(0), "rb")
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    adopt_orphans()
    faulthandler.enable()
    if DUMP_SIGNAL is not None:
        faulthandler.register(DUMP_SIGNAL)

    def send(phase: str, value: Any) -> None:
        replies.write(pickle.dumps((phase, value)))
        replies.flush()

    switches.on_compiling = lambda: send("compiling", None)
    worker = Worker(send, Path(scratch))
    while requests.peek(1):
        name, arguments = pickle.load(requests)
        try:
            reply = getattr(worker, name)(*arguments)
        except BaseException as error:  # Whatever a solver does costs only its own row.
            reply = _failure(error)
        os.write(2, END_OF_REQUEST)
        send("done", reply)
    worker.close()
