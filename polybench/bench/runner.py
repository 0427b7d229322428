"""Hand the runs of an agenda to the executors, and store the records as they come."""

import math
import secrets
import time
from collections import deque
from collections.abc import Callable, Mapping
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from dataclasses import replace
from datetime import UTC, datetime
from typing import NamedTuple

from polybench.bench.environment import with_packages
from polybench.bench.planning.ledger import Agenda, Visit
from polybench.bench.runs import Record, Run
from polybench.bench.workers.cluster import ClusterSite, Executor
from polybench.bench.workers.executor import ExecutorLostError
from polybench.bench.workers.messages import Outcome
from polybench.errors import CommandError
from polybench.geometry.problem import Hulls
from polybench.portable import readable
from polybench.records.schema import SCHEMA_VERSION
from polybench.records.store import Store

FLUSH_SECONDS = 1.0
MAX_LOSSES = 3
# Threads start only as they are needed, one for each executor that is at work.
MAX_THREADS = 10_000


def executors_beside(executor: Executor, executors: list[Executor]) -> int:
    """Count the executors that share this one's cores and memory, itself included."""
    return max(1, sum(other.host == executor.host for other in executors))


class _Task(NamedTuple):
    """A run that is under way, with the runs of its visit that follow it.

    `columns` is the part of its record that was known at its start.
    """

    executor: Executor
    visit: Visit
    runs: list[Run]
    columns: Record


class Runner:
    """Keeps each executor busy with the runs of one instance at a time.

    The calling thread makes every decision and writes the store. Other threads only wait for an
    executor's answer. A `cluster` may bring further executors, and `is_recorded` says whether the
    store has an answer to a run.
    """

    def __init__(
        self,
        agenda: Agenda,
        store: Store,
        cluster: ClusterSite | None,
        data: Mapping[str, Hulls],
        is_recorded: Callable[[Run], bool] = lambda run: False,
    ) -> None:
        self.is_recorded = is_recorded
        self.ledger = agenda.ledger
        self.store = store
        self.cluster = cluster
        self.data = data
        self.waiting = deque(agenda.visits)
        self.tasks: dict[Future[Outcome], _Task] = {}
        self.threads = ThreadPoolExecutor(MAX_THREADS)

    def run(self, executors: list[Executor], on_record: Callable[[Run, Outcome], None]) -> None:
        """Do all the runs, and update `executors` as they come and go.

        The executors stay open, unless this fails or is interrupted.
        """
        self.executors = executors
        self.store.machines.update(map(_machine, executors))
        flushed = time.monotonic()
        try:
            while self.waiting or self.tasks:
                self._start_visits()
                if not executors or time.monotonic() - flushed >= FLUSH_SECONDS:
                    self.store.flush()
                    self._admit_new_executors()
                    flushed = time.monotonic()
                for future in wait(self.tasks, FLUSH_SECONDS / 4, FIRST_COMPLETED).done:
                    self._finish(future, on_record)
        except BaseException:
            for executor in executors:
                executor.close()
            raise
        finally:
            self.store.flush()
            self.threads.shutdown()

    def _start_visits(self) -> None:
        """Give each idle executor the first waiting instance that no other machine has begun."""
        busy = {task.executor for task in self.tasks.values()}
        machines = set(map(_machine, self.executors))
        for executor in (executor for executor in self.executors if executor not in busy):
            others = machines - {_machine(executor)}
            if visit := next((one for one in self.waiting if one.machine not in others), None):
                self.waiting.remove(visit)
                if visit.machine not in (None, _machine(executor)):
                    visit.missing = visit.runs  # Its machine is gone, and a pair needs one machine.
                self._start(executor, visit, visit.missing, secrets.randbits(48))

    def _start(self, executor: Executor, visit: Visit, runs: list[Run], stamp: int) -> None:
        """Start the first of `runs`. The records of one visit share the number `stamp`."""
        instance, method, terms = runs[0]
        columns: Record = {
            "schema_version": SCHEMA_VERSION,
            "started_at": datetime.now(UTC),
            "visit": stamp,
            "jobs": executors_beside(executor, self.executors),
            "time_limit": terms.time_limit if terms.time_limit < math.inf else None,
            "budget": terms.budget if terms.budget < math.inf else None,
            "memory_limit": terms.memory_limit,
            **instance._asdict(),
            **method._asdict(),
            **terms.origin,
            **executor.environment,
        }
        skip = self.ledger.skip(runs[0])
        future = self.threads.submit(
            lambda: Outcome(skip) if skip else executor.run(runs[0], self.data)
        )
        self.tasks[future] = _Task(executor, visit, runs, columns)

    def _finish(self, future: Future[Outcome], on_record: Callable[[Run, Outcome], None]) -> None:
        """Store the record of a finished task, and start the next run of its visit."""
        executor, visit, (run, *later), columns = self.tasks.pop(future)
        try:
            outcome = future.result()
        except ExecutorLostError:
            self._give_back(visit, executor)
            return
        measured = self.ledger.note(run, outcome.record)
        record = columns | measured
        record["packages"] = with_packages(record.get("packages", ""), run.terms.packages)
        record["message"] = record.get("message") and readable(record["message"])
        on_record(run, replace(outcome, record=record))
        self.store.add(run.key, record)
        if later:
            self._start(executor, visit, later, columns["visit"])

    def _give_back(self, visit: Visit, lost: Executor) -> None:
        """Let another executor do the instance again. Its records replace those of the lost one."""
        self.executors.remove(lost)
        self.waiting.appendleft(visit)
        visit.losses += 1
        if visit.losses == MAX_LOSSES:
            raise CommandError(
                f"{MAX_LOSSES} workers were lost on the instance with "
                f"{visit.runs[0].instance.shape}; it may need more memory than they are allowed"
            )

    def _admit_new_executors(self) -> None:
        if self.cluster is None:
            return
        find = self.cluster.new_executors if self.executors else self.cluster.wait_for_executors
        self.executors += find()
        for machine in set(map(_machine, self.executors)) - self.store.machines:
            self.store.include(machine)
            self._drop_recorded_visits()

    def _drop_recorded_visits(self) -> None:
        """Drop the waiting instances that a machine which joined late already has on record."""
        for visit in list(self.waiting):
            if all(map(self.is_recorded, visit.runs)):
                self.waiting.remove(visit)
                for run in visit.missing:
                    self.ledger.note(run, self.store.known[run.key])


def _machine(executor: Executor) -> str:
    return executor.environment["machine"]
