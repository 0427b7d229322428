"""A lane does one run at a time on one machine, in worker processes that it replaces as needed."""

from collections.abc import Mapping
from typing import Protocol

from polybench.bench.environment import describe_machine, host_id
from polybench.bench.runs import Record, Run
from polybench.bench.supervisor import Supervisor
from polybench.geometry.problem import Hulls
from polybench.quantities import show_bytes
from polybench.solvers.registry import SOLVERS


class LaneLostError(Exception):
    """The lane is gone, through no fault of the run."""


class Lane(Protocol):
    environment: Record
    host: str

    def run(self, run: Run, data: Mapping[str, Hulls]) -> Record:
        """The measured columns of the run. `data` holds users' points by their hash."""

    def close(self) -> None: ...


class LocalLane:
    def __init__(self) -> None:
        self.environment, self.host = describe_machine(), host_id()
        # Each user's solver has a worker to itself, so that it can spoil no other's results.
        self.workers: dict[tuple[str | None, int], Supervisor] = {}
        self.holding: dict[Supervisor, str] = {}
        self.unrehearsed: set[str] = set()
        self.closed = self.busy = False

    def run(self, run: Run, data: Mapping[str, Hulls]) -> Record:
        if refusal := _bound_to_exceed_memory(run):
            return refusal
        self.busy = True
        worker, data_hash = self._worker(run), run.instance.data_hash
        if data_hash is not None and self.holding.get(worker) != data_hash:
            if failure := worker.ask("keep", data_hash, data[data_hash]):
                return failure
            self.holding[worker] = data_hash
        rehearse = run.method.solver not in self.unrehearsed
        limits = {"seconds": run.terms.time_limit, "memory": run.terms.memory_limit}
        record = worker.ask("run", run, rehearse, **limits)
        self.busy = False
        if self.closed:
            raise LaneLostError
        if worker.phase == "rehearsing":  # Only the real instance may decide the status.
            self.unrehearsed.add(run.method.solver)
            return self.run(run, data)
        return record

    def close(self) -> None:
        self.closed = True
        for worker in list(self.workers.values()):
            worker.close(gently=not self.busy)

    def _worker(self, run: Run) -> Supervisor:
        key = run.method.solver if run.terms.code else None, run.method.threads
        worker = self.workers.get(key)
        if worker is not None and worker.process.poll() is not None:
            worker.close()
        if self.closed:
            raise LaneLostError
        if worker is None or not worker.alive:
            worker = self.workers[key] = Supervisor(run.method.threads)
        return worker


def _bound_to_exceed_memory(run: Run) -> Record | None:
    entry = SOLVERS.get(run.method.solver)
    points = sum(min(n, run.method.size or n) for n in run.instance.sizes)
    needed, limit = entry.gram_copies * 8 * points**2 if entry else 0, run.terms.memory_limit
    if needed <= limit:
        return None
    return {
        "status": "memory",
        "message": f"not started: its dense matrices need at least {show_bytes(needed)}, "
        f"past the memory limit of {show_bytes(limit)}",
    }
