"""The process in which solvers run. It answers requests, and says which phase it is in."""

import faulthandler
import hashlib
import os
import pickle
import sys
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from polybench.bench.measure import MemoryMeter, probe_seconds, repeat, timed
from polybench.bench.runs import Instance, Method, Record, Run, UserCode
from polybench.bench.usercode import import_function
from polybench.errors import InputError
from polybench.geometry.certificate import judge
from polybench.geometry.problem import Hulls, Solution, Solver, Weights
from polybench.instances.families import generate, subsample
from polybench.solvers.registry import SOLVERS
from polybench.solvers.user import UserSolver, on_copies, require_unchanged

COUNTS = ("outer_loops", "inner_iterations", "corrections", "tightenings", "final_eps")


class Worker:
    def __init__(self, send: Callable[..., None]) -> None:
        self.send = send
        self.data: dict[str, Hulls] = {}
        self.user: UserSolver | None = None  # A worker serves at most one user's solver.
        self.ready: dict[Method, Solver] = {}
        self.instance: Instance | None = None
        self.hulls: Hulls = ()
        self.instance_hash = ""

    def keep(self, data_hash: str, hulls: Hulls) -> Record:
        self.data = {data_hash: tuple(np.require(hull, np.float64, ["C", "W"]) for hull in hulls)}
        return {}

    def inspect(self, code: UserCode) -> Record:
        problems, warm = self._import(code).abilities()
        return {"problems": problems, "warm": warm}

    def run(self, run: Run, rehearse: bool) -> Record:
        method, hulls = run.method, self._hulls(run.instance)
        self.send("note", {"instance_hash": self.instance_hash})
        tol = method.eps if method.eta is None else method.eta
        if method not in self.ready:
            self.ready[method] = self._prepare(run)
            if run.terms.code and rehearse:
                self._rehearse(self.ready[method], tol)
        solver = self.ready[method]
        # A wrapped user's solver sees only copies of subpolytopes.
        exposed = run.terms.code is not None and method.mode == "alone"
        given = tuple(hull.copy() for hull in hulls) if exposed else hulls

        probe, meter = probe_seconds(), MemoryMeter()
        self.send("solving", meter.baseline)
        solution, first = timed(lambda: solver(given, tol))
        peak = meter.peak()
        self.send("checking", None)
        if exposed:
            require_unchanged(given, hulls)
        self.send("repeating", meter.baseline)
        record = repeat(lambda: solver(given, tol), first)
        self.send("checking", None)
        record["probe_seconds"] = (probe + probe_seconds()) / 2

        with np.errstate(all="ignore"):
            status, message, found = judge(hulls, solution, tol, method.stopping == "relative")
        record |= {"status": status, "message": message}
        record |= {name: getattr(solution, name) for name in COUNTS}
        if found is not None:
            record |= {name: getattr(found, name) for name in ("distance", "gap", "lower_bound")}
        if peak is not None:  # Pages are counted in batches, so tiny solves may show none.
            record["peak_memory_bytes"] = max(peak, sum(w.nbytes for w in solution.weights))
        return record

    def _hulls(self, instance: Instance) -> Hulls:
        if instance != self.instance:
            self.instance, self.hulls = None, ()
            which = instance.sizes, instance.seed, instance.trial
            if instance.data_hash is None:
                self.hulls = generate(instance.family, instance.d, *which)
            else:
                self.hulls = subsample(self.data[instance.data_hash], *which)
            whole = hashlib.sha256(str([hull.shape for hull in self.hulls]).encode())
            for hull in self.hulls:
                whole.update(hull.data)
            self.instance, self.instance_hash = instance, whole.hexdigest()[:16]
        return self.hulls

    def _import(self, code: UserCode) -> UserSolver:
        if self.user is None:
            self.send("importing", None)
            self.user = UserSolver(import_function(code))
            self.send("preparing", None)
        return self.user

    def _prepare(self, run: Run) -> Solver:
        """Import and compile all that the method needs, on a small instance."""
        method, code = run.method, run.terms.code
        alone = method.mode == "alone"
        stand_in: Solver | None
        if code is None:
            public = alone and method.solver == "fused"
            base = stand_in = _library(method.threads) if public else SOLVERS[method.solver].load()
        else:
            base = self._import(code) if alone else on_copies(self._import(code), strict=True)
            stand_in = None if alone else SOLVERS["wolfe"].load()
        if stand_in is not None:
            sizes = (5000 if method.solver == "fused" else 60,) * len(run.instance.sizes)
            small = method._replace(eps=1e-4, size=None, exchange=None)
            _wrap(stand_in, small)(generate("cube", 3, sizes, 0, 0), 1e-4)
        threadpool_limits(method.threads)
        return _wrap(base, method)

    def _rehearse(self, solver: Solver, tol: float) -> None:
        """Give a user's solver a few of the points, so that it can import and compile."""
        few = tuple(hull[:: 1 + len(hull) // 32].copy() for hull in self.hulls)
        self.send("rehearsing", MemoryMeter().baseline)
        solver(few, tol)
        self.send("preparing", None)


def _wrap(base: Solver, method: Method) -> Solver:
    if method.mode == "alone":
        return base
    from polybench.meta.loop import Accelerated

    names = "eps", "size", "exchange", "on_stall", "stopping"
    settings = {name: getattr(method, name) for name in names}
    return Accelerated(base, warm=method.mode == "warm", **settings)


def _library(threads: int) -> Solver:
    """`fused` through the public functions, so that its times include their input checks."""
    from polybench.library.api import hull_distance, nearest_point

    def solve(hulls: Hulls, tol: float, start: Weights | None = None) -> Solution:
        if len(hulls) == 1:
            one = nearest_point(hulls[0], tol=tol, threads=threads)
            return Solution((one.weights,), one.status, outer_loops=one.outer_loops)
        two = hull_distance(hulls[0], hulls[1], tol=tol, threads=threads)
        return Solution((two.weights_p, two.weights_q), two.status, outer_loops=two.outer_loops)

    return solve


def _failure(error: BaseException) -> Record:
    if isinstance(error, MemoryError):
        return {"status": "memory", "message": f"an allocation failed: {error}".strip(": ")}
    message = f"{type(error).__name__}: {error}"
    if isinstance(error, SystemExit):
        message = f"the solver called exit({error.code!r})"
    elif isinstance(error, InputError):
        message = str(error)
    frames = traceback.extract_tb(error.__traceback__)
    ours = (str(Path(__file__).parent.parent), sys.prefix, sys.base_prefix, "<")
    theirs = [frame for frame in frames if not frame.filename.startswith(ours)]
    where = f" ({Path(theirs[-1].filename).name}, line {theirs[-1].lineno})" if theirs else ""
    return {"status": "error", "message": " ".join(message.split())[:400] + where}


def serve() -> None:
    # The standard streams become a private channel. What a solver prints goes to stderr.
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    faulthandler.enable()

    def send(phase: str, value: Any) -> None:
        replies.write(pickle.dumps((phase, value)))
        replies.flush()

    worker = Worker(send)
    while requests.peek(1):
        name, arguments = pickle.load(requests)
        try:
            reply = getattr(worker, name)(*arguments)
        except BaseException as error:  # Whatever a solver does costs only its own row.
            reply = _failure(error)
        send("done", reply)
