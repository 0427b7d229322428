"""Hand instances to the executors, round by round, and write the records as they come."""

import math
import secrets
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import replace
from datetime import UTC, datetime
from queue import Empty, SimpleQueue
from typing import Protocol

from polybench.bench.environment import with_packages
from polybench.bench.planning.ledger import Agenda, Visit
from polybench.bench.runs import Record, Run
from polybench.bench.workers.executor import Executor, ExecutorLostError, LocalExecutor
from polybench.bench.workers.messages import Outcome
from polybench.errors import CommandError, InputError
from polybench.geometry.problem import Hulls
from polybench.portable import readable
from polybench.records.schema import SCHEMA_VERSION
from polybench.records.store import Store

FLUSH_SECONDS = 1.0
MAX_LOSSES = 3


class Site(Protocol):
    """A source of executors: this machine, or a cluster."""

    def new_executors(self) -> list[Executor]:
        """The executors that have appeared since the last call."""

    def wait_for_executors(self) -> list[Executor]:
        """Return at least one new executor, or raise."""

    def close(self) -> None: ...


class LocalSite:
    def __init__(self, jobs: int, on_compiling: Callable[[], None]) -> None:
        self.jobs = jobs
        self.on_compiling = on_compiling

    def new_executors(self) -> list[Executor]:
        return []

    def wait_for_executors(self) -> list[Executor]:
        return [LocalExecutor(self.on_compiling) for _ in range(self.jobs)]

    def close(self) -> None:
        """Local executors hold all that there is to close."""


def executors_beside(executor: Executor, executors: list[Executor]) -> int:
    """How many of `executors` share this one's cores and memory."""
    return max(1, sum(other.host == executor.host for other in executors))


class Runner:
    """One thread drives each executor. Only the calling thread touches the store.

    `is_recorded` says whether the store holds an answer to a run.
    """

    def __init__(
        self,
        agenda: Agenda,
        store: Store,
        site: Site,
        data: Mapping[str, Hulls],
        is_recorded: Callable[[Run], bool] = lambda run: False,
    ) -> None:
        self.is_recorded = is_recorded
        self.ledger = agenda.ledger
        self.store = store
        self.site = site
        self.data = data
        self.waiting = deque(agenda.visits)
        self.unfinished = len(agenda.visits)
        self.losses: dict[int, int] = {}
        self.executors: list[Executor] = []
        self.changed = threading.Condition()
        self.results: SimpleQueue[tuple[Run, Outcome] | BaseException | None] = SimpleQueue()

    def run(self, executors: list[Executor], on_record: Callable[[Run, Outcome], None]) -> None:
        """`executors` follows those that come and go. They stay open unless this fails."""
        flushed = time.monotonic()
        self.executors = executors
        try:
            self._start(list(executors))
            while self.unfinished:
                self._collect(on_record, FLUSH_SECONDS / 4)
                if time.monotonic() - flushed >= FLUSH_SECONDS:
                    self.store.flush()
                    self._join(
                        self.site.new_executors()
                        if self.executors
                        else self.site.wait_for_executors()
                    )
                    flushed = time.monotonic()
        except BaseException:
            with self.changed:
                self.unfinished = 0
                self.changed.notify_all()
            for executor in list(self.executors):
                executor.close()
            raise
        finally:
            is_refused = isinstance(sys.exception(), InputError)  # Then later records are suspect.
            while not self.results.empty() and not is_refused:
                self._collect(on_record, 0)
            self.store.flush()

    def _collect(self, on_record: Callable[[Run, Outcome], None], seconds: float) -> None:
        try:
            result = self.results.get(timeout=seconds)
        except Empty:
            return
        if isinstance(result, BaseException):
            self.store.flush()
            raise result
        if result is not None:
            on_record(*result)
            self.store.add(result[0].key, result[1].record)

    def _join(self, executors: list[Executor]) -> None:
        with self.changed:
            for machine in {executor.environment["machine"] for executor in executors}:
                if machine not in self.store.machines:
                    self.store.include(machine)
                    self._drop_recorded_visits()
            self.executors += executors
        self._start(executors)

    def _drop_recorded_visits(self) -> None:
        """A machine that joins late may have some of the waiting instances on record."""
        for visit in list(self.waiting):
            if all(map(self.is_recorded, visit.runs)):
                self.waiting.remove(visit)
                self.unfinished -= 1
                for run in visit.missing:
                    self.ledger.note(run, self.store.known[run.key])
        self.changed.notify_all()

    def _start(self, executors: list[Executor]) -> None:
        for executor in executors:
            self.store.machines.add(executor.environment["machine"])
            threading.Thread(target=self._drive, args=(executor,), daemon=True).start()

    def _drive(self, executor: Executor) -> None:
        try:
            while visit := self._next_visit(executor):
                try:
                    stamp = secrets.randbits(48)
                    for run in visit.missing:
                        self._do(run, executor, stamp)
                except ExecutorLostError:
                    self._give_back(visit, executor)
                    return
                with self.changed:
                    self.unfinished = max(0, self.unfinished - 1)
                    self.changed.notify_all()
                self.results.put(None)  # Wakes the calling thread.
        except BaseException as error:
            self.results.put(error)

    def _next_visit(self, executor: Executor) -> Visit | None:
        machine = executor.environment["machine"]
        with self.changed:
            while self.unfinished:
                others = {other.environment["machine"] for other in self.executors} - {machine}
                for place, visit in enumerate(self.waiting):
                    if visit.machine not in others:
                        del self.waiting[place]
                        if visit.machine not in (None, machine):
                            visit.missing = visit.runs
                        return visit
                self.changed.wait()
        return None

    def _give_back(self, visit: Visit, executor: Executor) -> None:
        """Another executor does the whole instance again, and its records replace these."""
        with self.changed:
            self.executors.remove(executor)
            self.losses[id(visit)] = self.losses.get(id(visit), 0) + 1
            self.waiting.appendleft(visit)
            self.changed.notify_all()
        if self.losses[id(visit)] == MAX_LOSSES:
            instance = visit.runs[0].instance
            raise CommandError(
                f"{MAX_LOSSES} workers were lost on the instance with d = {instance.d}, "
                f"ℓ = {instance.ell}; it may need more memory than they are allowed"
            )

    def _do(self, run: Run, executor: Executor, stamp: int) -> None:
        started = datetime.now(UTC)
        terms = run.terms
        with self.changed:
            skip = self.ledger.skip(run)
            jobs = executors_beside(executor, self.executors)
        outcome = Outcome(skip) if skip else executor.run(run, self.data)
        with self.changed:
            measured = self.ledger.vet(run, outcome.record)
            self.ledger.note(run, measured)
        record: Record = {
            "schema_version": SCHEMA_VERSION,
            "started_at": started,
            "visit": stamp,
            "jobs": jobs,
            "time_limit": terms.time_limit if terms.time_limit < math.inf else None,
            "budget": terms.budget if terms.budget < math.inf else None,
            "memory_limit": terms.memory_limit,
        }
        record |= run.instance._asdict() | run.method._asdict()
        record |= {**terms.origin, **executor.environment, **measured}
        record["packages"] = with_packages(record.get("packages", ""), terms.packages)
        if record.get("message"):
            record["message"] = readable(record["message"])
        self.results.put((run, replace(outcome, record=record)))
