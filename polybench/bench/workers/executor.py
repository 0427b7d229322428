"""An executor does one run at a time on one machine, in workers that it replaces as needed."""

import time
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Protocol

import numpy as np

from polybench.bench.environment import describe_machine, host_id
from polybench.bench.runs import Instance, Record, Run
from polybench.bench.workers.compiling import compile_all, compile_jobs
from polybench.bench.workers.messages import (
    Calibrate,
    Failure,
    Keep,
    Measure,
    Outcome,
    Prove,
    Reply,
    RunRequest,
)
from polybench.bench.workers.supervisor import Supervisor
from polybench.geometry.problem import Floats, Hulls
from polybench.parameters import bare_name
from polybench.quantities import show_bytes
from polybench.records.causes import SHORTAGE
from polybench.solvers.registry import SOLVERS

# Seconds to wait before each new try, when other programs leave the machine short of memory.
SHORTAGE_PAUSES = (1, 5)
# Past this many workers, the one that was used longest ago ends.
MAX_WORKERS = 16
# Beside scans, which cost less than drawing the points, the true answer takes up to about this
# times d·k², where k is the most points that it can rest on. So little is always worth spending.
PROOF_SECONDS = 3e-8
CHEAP_SECONDS = 0.06

Data = Mapping[str, Hulls]


class ExecutorLostError(Exception):
    """The executor is gone, through no fault of the run."""


class Executor(Protocol):
    environment: Record
    host: str

    def run(self, run: Run, data: Data) -> Outcome:
        """Measure the run. `data` holds users' points by their hash."""

    def close(self) -> None: ...


class LocalExecutor:
    def __init__(self, on_compiling: Callable[[], None] = lambda: None) -> None:
        self.on_compiling = on_compiling
        self.environment = describe_machine()
        self.host = host_id()
        self._workers: dict[tuple[object, ...], Supervisor] = {}
        self._holding: dict[Supervisor, str] = {}
        self._proved: dict[Instance, Floats | None] = {}  # Of the latest instance only.
        self._failed_decoys: dict[tuple[object, ...], str] = {}  # By method and shape.
        self._is_closed = False
        self._is_busy = False

    def compile(self, runs: Iterable[Run], threads: int) -> None:
        if jobs := compile_jobs(runs):
            self._is_busy = True
            compile_all(jobs, self._worker(threads), self.on_compiling)
            self._is_busy = False

    def run(self, run: Run, data: Data) -> Outcome:
        outcome = self._measure(run, data)
        for pause in SHORTAGE_PAUSES:
            if outcome.record.get("skip_cause") == SHORTAGE:
                time.sleep(pause)
                outcome = self._measure(run, data)
        if outcome.residual is not None:
            truth = self._true_residual(run, data, outcome.record["elapsed_seconds"])
            if truth is not None:
                outcome.record["point_error"] = float(np.linalg.norm(outcome.residual - truth))
        return outcome

    def attempt(self, request: RunRequest, data: Data) -> Outcome:
        """Send a request. If a decoy ends the worker, send it again without decoys, and say so."""
        run = request.run
        if too_large := _bound_to_exceed_memory(run):
            return Outcome(too_large._asdict())
        shape = run.method, run.instance.d, run.instance.sizes
        reply = self._ask(replace(request, with_decoys=shape not in self._failed_decoys), data)
        if reply.value is None:  # The code remembers these points.
            self._worker_for(request).close(gently=True)
            reply = self._ask(replace(request, with_decoys=shape not in self._failed_decoys), data)
        if isinstance(reply.value, Failure) and reply.value.phase == "warming":
            self._failed_decoys[shape] = _without_decoys(reply.value)
            reply = self._ask(replace(request, with_decoys=False), data)
        assert reply.value is not None
        value = reply.value
        outcome = Outcome(value._asdict()) if isinstance(value, Failure) else value
        outcome.record["instance_hash"] = reply.instance_hash
        outcome.output = reply.output
        if shape in self._failed_decoys and outcome.record.get("status") != "error":
            outcome.warning = self._failed_decoys[shape]
            outcome.add_message(outcome.warning)
        return outcome

    def close(self) -> None:
        self._is_closed = True
        for worker in list(self._workers.values()):
            worker.close(gently=not self._is_busy)

    def _measure(self, run: Run, data: Data) -> Outcome:
        if not (run.method.calibrated and run.method.mode == "alone"):
            return self.attempt(Measure(run, run.method.tol), data)
        search = self.attempt(Calibrate(run), data)
        if search.record["status"] != "ok":
            return search
        outcome = self.attempt(Measure(run, search.record["final_eps"]), data)
        outcome.record |= {name: search.record[name] for name in ("final_eps", "tightenings")}
        if "elapsed_seconds" in outcome.record:
            outcome.record["elapsed_seconds"] += search.record["elapsed_seconds"]
        return outcome

    def _ask(self, request: RunRequest, data: Data) -> Reply[Outcome | None]:
        self._is_busy = True
        worker = self._worker_for(request)
        instance, _, terms = request.run
        if instance.data_hash is not None and self._holding.get(worker) != instance.data_hash:
            kept = worker.ask(Keep(instance.data_hash, data[instance.data_hash]))
            if isinstance(kept.value, Failure):
                return Reply(kept.value)
            self._holding[worker] = instance.data_hash
        reply = worker.ask(request, terms.time_limit, terms.memory_limit, self.on_compiling)
        self._is_busy = False
        if self._is_closed:
            raise ExecutorLostError
        return reply

    def _true_residual(self, run: Run, data: Data, run_seconds: float) -> Floats | None:
        """Find it in a worker where no user's solver has run."""
        instance = run.instance
        if instance not in self._proved and is_worth_proving(instance, run_seconds):
            ours = run._replace(terms=replace(run.terms, solver="", rule=None, scheme=None))
            proved = self._ask(Prove(ours), data).value
            self._proved = {instance: proved.residual if isinstance(proved, Outcome) else None}
        return self._proved.get(instance)

    def _worker_for(self, request: RunRequest) -> Supervisor:
        """Users' functions have workers to themselves, so that they spoil no other's results."""
        run = request.run
        owners: list[object] = [plugin.code.identity for plugin in run.plugins]
        if run.terms.timed_code:
            # What the code learns while it is calibrated must not reach the timed call.
            owners += [run.terms.side, isinstance(request, Calibrate)]
        return self._worker(run.method.threads, *owners)

    def _worker(self, threads: int, *owners: object) -> Supervisor:
        key = threads, *owners
        worker = self._workers.pop(key, None)
        if worker is not None and worker.process.poll() is not None:
            worker.close()
        if (worker is None or not worker.alive) and not self._is_closed:
            if len(self._workers) >= MAX_WORKERS:
                self._workers.pop(next(iter(self._workers))).close(gently=True)
            worker = Supervisor(threads)
        if worker is not None:
            self._workers[key] = worker
        if worker is None or self._is_closed:
            self.close()
            raise ExecutorLostError
        return worker


def is_worth_proving(instance: Instance, run_seconds: float) -> bool:
    support = min(instance.d, sum(instance.sizes))
    return PROOF_SECONDS * instance.d * support**2 <= max(run_seconds, CHEAP_SECONDS)


def _without_decoys(failure: Failure) -> str:
    text = (
        f"the warm-up on a decoy failed ({failure.message}), so the timed call may include "
        "starting up and compiling"
    )
    if failure.status == "timeout":
        text += "; a --time-limit above that allows a longer warm-up"
    return text


def _bound_to_exceed_memory(run: Run) -> Failure | None:
    solver = run.terms.solver
    method = run.method
    entry = SOLVERS.get(bare_name(solver)) if isinstance(solver, str) else None
    if entry is None or (method.mode != "alone" and method.size is None):
        return None  # Nothing is known of its matrices, or of its subproblems' size.
    points = sum(min(size, method.size or size) for size in run.instance.sizes)
    needed = entry.gram_copies * 8 * points**2
    if needed <= run.terms.memory_limit:
        return None
    return Failure(
        "memory",
        f"not started: its dense matrices need at least {show_bytes(needed)}, "
        f"past the memory limit of {show_bytes(run.terms.memory_limit)}",
    )
