"""A lane does one run at a time on one machine, in worker processes that it replaces as needed."""

import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Protocol

import numpy as np

from polybench.bench.environment import describe_machine, host_id
from polybench.bench.runs import Instance, Record, Run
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
# Less time than this outside a run is the usual cost of its messages.
START_SECONDS = 0.05
# Beside scans, which cost less than drawing the points, a proved answer takes up to about this
# times d·k², where k is the most points that it can rest on. So little is always worth spending.
PROOF_SECONDS = 1e-8
CHEAP_SECONDS = 0.02

Data = Mapping[str, Hulls]


class LaneLostError(Exception):
    """The lane is gone, through no fault of the run."""


class Lane(Protocol):
    environment: Record
    host: str

    def run(self, run: Run, data: Data) -> Record:
        """The measured columns of the run. `data` holds users' points by their hash."""

    def close(self) -> None: ...


class LocalLane:
    def __init__(self, on_compiling: Callable[[], None] = lambda: None) -> None:
        self.on_compiling = on_compiling
        self.environment = describe_machine()
        self.host = host_id()
        # Users' functions have workers to themselves, so that they can spoil no other's results.
        self._workers: dict[tuple[object, ...], Supervisor] = {}
        self._holding: dict[Supervisor, str] = {}
        self._proved: dict[Instance, Floats | None] = {}  # Of the latest instance only.
        self._is_closed = False
        self._is_busy = False

    def run(self, run: Run, data: Data, request: str = "run") -> Record:
        record = _bound_to_exceed_memory(run) or self._attempt(run, data, request)
        for pause in SHORTAGE_PAUSES:
            if record.get("skip_cause") == SHORTAGE:
                time.sleep(pause)
                record = self._attempt(run, data, request)
        residual = record.pop("residual", None)
        if residual is not None and request == "run":
            record["point_error"] = self._error_of(residual, run, data, record["elapsed_seconds"])
        return record

    def close(self) -> None:
        self._is_closed = True
        for worker in list(self._workers.values()):
            worker.close(gently=not self._is_busy)

    def _attempt(self, run: Run, data: Data, request: str) -> Record:
        began = time.monotonic()
        record = self._ask(run, data, request, warm_up=True)
        if record.get("phase") == "warming":  # The decoy ended the worker, but decides nothing.
            record = self._ask(run, data, request, warm_up=False)
        elif record.get("remembers"):
            self._worker(run).close(gently=True)
            record = self._ask(run, data, request, warm_up=True)
        if "elapsed_seconds" in record:  # The rest went into starting, importing and compiling.
            rest = time.monotonic() - began - record["elapsed_seconds"]
            record["once_seconds"] = rest if rest > START_SECONDS else 0.0
        return record

    def _ask(self, run: Run, data: Data, request: str, warm_up: bool) -> Record:
        self._is_busy = True
        worker = self._worker(run)
        data_hash = run.instance.data_hash
        if data_hash is not None and self._holding.get(worker) != data_hash:
            reply = worker.ask("keep", data_hash, data[data_hash])
            if "status" in reply:
                return reply
            self._holding[worker] = data_hash
        terms = run.terms
        reply = worker.ask(
            request, run, warm_up, seconds=terms.time_limit, memory=terms.memory_limit
        )
        self._is_busy = False
        if self._is_closed:
            raise LaneLostError
        return reply

    def _error_of(self, residual: Floats, run: Run, data: Data, run_seconds: float) -> float | None:
        """The distance from an answer to the proved one, which no user's code has a part in."""
        instance = run.instance
        if instance not in self._proved:
            if not is_worth_proving(instance, run_seconds):
                return None
            ours = run._replace(terms=replace(run.terms, solver="", rule=None, scheme=None))
            self._proved = {instance: self._ask(ours, data, "prove", False).get("residual")}
        proved = self._proved[instance]
        if proved is None:
            return None
        return float(np.linalg.norm(residual - proved))

    def _worker(self, run: Run) -> Supervisor:
        identities = [part.code.identity for part in run.users_parts]
        side = run.terms.side if run.terms.timed_code else 0
        key = run.method.threads, side, *identities
        worker = self._workers.pop(key, None)
        if worker is not None and worker.process.poll() is not None:
            worker.close()
        if (worker is None or not worker.alive) and not self._is_closed:
            if len(self._workers) >= MAX_WORKERS:
                self._workers.pop(next(iter(self._workers))).close(gently=True)
            worker = Supervisor(run.method.threads, self.on_compiling)
        if worker is not None:
            self._workers[key] = worker
        if worker is None or self._is_closed:
            self.close()
            raise LaneLostError
        return worker


def is_worth_proving(instance: Instance, run_seconds: float) -> bool:
    support = min(instance.d, sum(instance.sizes))
    return PROOF_SECONDS * instance.d * support**2 <= max(run_seconds, CHEAP_SECONDS)


def _bound_to_exceed_memory(run: Run) -> Record | None:
    solver = run.terms.solver
    method = run.method
    entry = SOLVERS.get(bare_name(solver)) if isinstance(solver, str) else None
    if entry is None or (method.mode != "alone" and method.size is None):
        return None  # Nothing is known of its matrices, or of its subproblems' size.
    points = sum(min(size, method.size or size) for size in run.instance.sizes)
    needed = entry.gram_copies * 8 * points**2
    if needed <= run.terms.memory_limit:
        return None
    return {
        "status": "memory",
        "message": f"not started: its dense matrices need at least {show_bytes(needed)}, "
        f"past the memory limit of {show_bytes(run.terms.memory_limit)}",
    }
