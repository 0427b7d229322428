"""An executor does one run at a time on one machine, and starts the workers that it needs.

Each copy of a user's code gets a worker of its own. So a fault in the code costs no other method's
runs, and no method gains from what the code has learnt in another.
"""

import time
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace

import numpy as np

from polybench.bench.environment import describe_machine, host_id
from polybench.bench.runs import Instance, Record, Run, UserCode
from polybench.bench.workers.compiling import compile_all, compile_jobs
from polybench.bench.workers.messages import (
    REMEMBERED,
    Calibrate,
    Draw,
    Measure,
    Outcome,
    Prove,
    RunRequest,
    failure,
)
from polybench.bench.workers.supervisor import Supervisor
from polybench.geometry.problem import Floats, Hulls
from polybench.instances.families import subsample
from polybench.quantities import show_bytes
from polybench.records.causes import SHORTAGE
from polybench.solvers.registry import SOLVERS

# Seconds to wait before each new try, when other programs leave the machine short of memory.
SHORTAGE_PAUSES = (1, 5)
# Idle workers are ended, least recently used first, beyond this number or this share of the RAM.
# Each takes four file descriptors, of which macOS allows 256.
MAX_WORKERS = 48
FEWEST_WORKERS = 8  # Each of many parallel jobs may still keep this many.
IDLE_SHARE_OF_RAM = 0.25
# Finding the true answer takes up to about PROOF_SECONDS·d·k², where k is the largest possible
# support. It is found if that takes no longer than the run itself, or than CHEAP_SECONDS.
PROOF_SECONDS = 3e-8
CHEAP_SECONDS = 0.06

Data = Mapping[str, Hulls]


class ExecutorLostError(Exception):
    """The executor is gone, through no fault of the run."""


class LocalExecutor:
    """Does runs on this machine. `jobs` such executors share the bounds on idle workers."""

    def __init__(self, on_compiling: Callable[[], None] = lambda: None, jobs: int = 1) -> None:
        self.jobs = jobs
        self.on_compiling = on_compiling
        self.environment = describe_machine()
        self.host = host_id()
        self._workers: dict[tuple[object, ...], Supervisor] = {}  # The least recently used first.
        self._drawn: dict[Instance, Hulls] = {}  # This holds only the latest instance.
        self._proved: dict[Instance, Floats | None] = {}  # This holds only the latest instance.
        self._failed_decoys: dict[tuple[object, ...], str] = {}  # Warnings, by method and shape.
        self._is_closed = False

    def compile(self, runs: Iterable[Run], threads: int) -> None:
        if jobs := compile_jobs(runs):
            compile_all(jobs, self._worker(threads), self.on_compiling)

    def run(self, run: Run, data: Data) -> Outcome:
        """Measure the run. `data` holds users' points by their hash."""
        outcome = self._measure(run, data)
        for pause in SHORTAGE_PAUSES:
            if outcome.record.get("skip_cause") == SHORTAGE:
                time.sleep(pause)
                outcome = self._measure(run, data)
        if outcome.residual is not None:
            truth = self.true_residual(run, data, outcome.record["elapsed_seconds"])
            if truth is not None:
                outcome.record["point_error"] = float(np.linalg.norm(outcome.residual - truth))
        return outcome

    def attempt(self, request: RunRequest, data: Data) -> Outcome:
        """Send a request. If a decoy ends the worker, send it again without decoys, and warn."""
        run = request.run
        if too_large := _bound_to_exceed_memory(run):
            return too_large
        shape = run.method, run.instance.d, run.instance.sizes
        request = replace(request, with_decoys=shape not in self._failed_decoys)
        outcome = self._ask(request, data)
        if outcome.record.get("status") == REMEMBERED:
            self._worker_for(request).close(gently=True)
            outcome = self._ask(request, data)
        if outcome.record.get("phase") == "warming":
            self._failed_decoys[shape] = _without_decoys(outcome.record)
            outcome = self._ask(replace(request, with_decoys=False), data)
        if shape in self._failed_decoys and outcome.record.get("status") != "error":
            outcome.warning = self._failed_decoys[shape]
            outcome.add_message(outcome.warning)
        return outcome

    def close(self) -> None:
        self._is_closed = True
        for worker in list(self._workers.values()):
            worker.close(gently=True)

    def _measure(self, run: Run, data: Data) -> Outcome:
        if not (run.method.calibrated and run.method.mode == "alone"):
            return self.attempt(Measure(run, run.method.tol), data)
        search = self.attempt(Calibrate(run), data)
        if search.record["status"] != "ok":
            return search
        outcome = self.attempt(Measure(run, search.record["final_eps"]), data)
        outcome.record |= {name: search.record[name] for name in ("final_eps", "tightenings")}
        outcome.include(search)
        return outcome

    def _ask(self, request: RunRequest, data: Data) -> Outcome:
        instance, _, terms = request.run
        points = self._users_points(request, data)
        if points.is_failure:
            return points
        worker = self._worker_for(request)
        if worker.instance != instance:
            request = replace(request, hulls=points.hulls)
        outcome = worker.ask(request, terms.time_limit, terms.memory_limit, self.on_compiling)
        if self._is_closed:
            raise ExecutorLostError
        worker.instance = instance if outcome.record["instance_hash"] else None
        outcome.include(points)
        return outcome

    def _users_points(self, request: RunRequest, data: Data) -> Outcome:
        """Draw an instance of a user's file or family. Other instances are drawn by each worker."""
        instance, _, terms = request.run
        if instance.data_hash is not None and instance not in self._drawn:
            which = instance.sizes, instance.seed, instance.trial
            self._drawn = {instance: subsample(data[instance.data_hash], *which)}
        if instance in self._drawn or terms.family is None or isinstance(request, Draw):
            return Outcome(hulls=self._drawn.get(instance, ()))
        drawn = self._ask(Draw(request.run), data)
        self._drawn = {} if drawn.is_failure else {instance: drawn.hulls}
        return drawn

    def true_residual(self, run: Run, data: Data, run_seconds: float) -> Floats | None:
        """Return the proved answer of the run's instance, if a run this long is worth its cost."""
        if run.instance not in self._proved and is_worth_proving(run.instance, run_seconds):
            self._proved = {run.instance: self._ask(Prove(run), data).residual}
        return self._proved.get(run.instance)

    def _worker_for(self, request: RunRequest) -> Supervisor:
        """Return the worker that holds the request's copy of the user's code, or none of it."""
        instance, method, terms = request.run
        if isinstance(request, Draw) and terms.family:
            return self._worker(method.threads, instance.family, instance.family_version)
        if isinstance(request, Draw | Prove) or not terms.timed_code:
            return self._worker(method.threads)
        # Methods that differ only in s and q give the solver other subproblems, so they may share.
        copy: object = method._replace(size=None, exchange=None)
        if not any(isinstance(code, UserCode) for code in terms.timed_code):
            copy = terms.timed_code[0].identity  # A program is started once, for all modes.
        # What the code learns while it is calibrated must not help the timed call.
        return self._worker(method.threads, copy, terms.side, isinstance(request, Calibrate))

    def _worker(self, threads: int, *owner: object) -> Supervisor:
        key = threads, *owner
        worker = self._workers.pop(key, None)
        if worker is not None and worker.process.poll() is not None:
            worker.close()
        if worker is None or not worker.alive:
            while self._is_crowded():
                self._workers.pop(next(iter(self._workers))).close(gently=True)
            worker = Supervisor(threads)
        self._workers[key] = worker
        if self._is_closed:  # Another thread may have closed this executor meanwhile.
            self.close()
            raise ExecutorLostError
        return worker

    def _is_crowded(self) -> bool:
        held = sum(worker.held_bytes() for worker in self._workers.values())
        most_bytes = IDLE_SHARE_OF_RAM * self.environment["ram_bytes"] / self.jobs
        return (
            len(self._workers) >= max(MAX_WORKERS // self.jobs, FEWEST_WORKERS) or held > most_bytes
        )


def is_worth_proving(instance: Instance, run_seconds: float) -> bool:
    support = min(instance.d, sum(instance.sizes))
    return PROOF_SECONDS * instance.d * support**2 <= max(run_seconds, CHEAP_SECONDS)


def _without_decoys(record: Record) -> str:
    """Return the warning for a method whose warm-up ended with this record."""
    advice = "; a --time-limit above that allows a longer warm-up"
    return (
        f"the warm-up on a decoy failed ({record['message']}), so the timed call may include "
        f"starting up and compiling{advice if record['status'] == 'timeout' else ''}"
    )


def _bound_to_exceed_memory(run: Run) -> Outcome | None:
    """Return a failure if the solver's dense matrices alone would pass the memory limit."""
    method = run.method
    entry = SOLVERS.get(run.terms.built_in)
    if entry is None or (method.mode != "alone" and method.size is None):
        return None  # Nothing is known of its matrices, or of its subproblems' size.
    points = sum(min(size, method.size or size) for size in run.instance.sizes)
    needed = entry.gram_copies * 8 * points**2
    if needed <= run.terms.memory_limit:
        return None
    return failure(
        "memory",
        f"not started: its dense matrices need at least {show_bytes(needed)}, "
        f"past the memory limit of {show_bytes(run.terms.memory_limit)}",
    )
