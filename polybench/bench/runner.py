"""Hand instances to the lanes, round by round, and write the records as they come."""

import math
import secrets
import threading
import time
from collections import deque
from collections.abc import Callable, Mapping
from datetime import UTC, datetime
from queue import Empty, SimpleQueue
from typing import Protocol

from polybench.bench.planning.ledger import Agenda, Visit
from polybench.bench.runs import Record, Run
from polybench.bench.workers.lane import Lane, LaneLostError, LocalLane
from polybench.errors import CommandError
from polybench.geometry.problem import Hulls
from polybench.records.schema import SCHEMA_VERSION
from polybench.records.store import Store

FLUSH_SECONDS = 1.0
MAX_LOSSES = 3


class Site(Protocol):
    """Where lanes come from: this machine, or a cluster."""

    def new_lanes(self) -> list[Lane]:
        """The lanes that have appeared since the last call."""

    def wait_for_lanes(self) -> list[Lane]:
        """At least one new lane, or an error."""

    def close(self) -> None: ...


class LocalSite:
    def __init__(self, jobs: int, on_compiling: Callable[[], None]) -> None:
        self.jobs = jobs
        self.on_compiling = on_compiling

    def new_lanes(self) -> list[Lane]:
        return []

    def wait_for_lanes(self) -> list[Lane]:
        return [LocalLane(self.on_compiling) for _ in range(self.jobs)]

    def close(self) -> None:
        """Local lanes hold all that there is to close."""


def lanes_beside(lane: Lane, lanes: list[Lane]) -> int:
    """How many of `lanes` share this one's cores and memory."""
    return max(1, sum(other.host == lane.host for other in lanes))


class Runner:
    """One thread drives each lane. Only the calling thread touches the store."""

    def __init__(self, agenda: Agenda, store: Store, site: Site, data: Mapping[str, Hulls]) -> None:
        self.ledger = agenda.ledger
        self.store = store
        self.site = site
        self.data = data
        self.waiting = deque(agenda.visits)
        self.unfinished = len(agenda.visits)
        self.losses: dict[int, int] = {}
        self.lanes: list[Lane] = []
        self.changed = threading.Condition()
        self.results: SimpleQueue[tuple[Run, Record] | BaseException | None] = SimpleQueue()

    def run(self, lanes: list[Lane], on_record: Callable[[Run, Record], None]) -> None:
        """`lanes` follows those that come and go. They stay open unless this fails."""
        flushed = time.monotonic()
        self.lanes = lanes
        try:
            self._start(list(lanes))
            while self.unfinished:
                self._collect(on_record, FLUSH_SECONDS / 4)
                if time.monotonic() - flushed >= FLUSH_SECONDS:
                    self.store.flush()
                    self._join(self.site.new_lanes() if self.lanes else self.site.wait_for_lanes())
                    flushed = time.monotonic()
        except BaseException:
            with self.changed:
                self.unfinished = 0
                self.changed.notify_all()
            for lane in list(self.lanes):
                lane.close()
            raise
        finally:
            while not self.results.empty():
                self._collect(on_record, 0)
            self.store.flush()

    def _collect(self, on_record: Callable[[Run, Record], None], seconds: float) -> None:
        try:
            result = self.results.get(timeout=seconds)
        except Empty:
            return
        if isinstance(result, BaseException):
            self.store.flush()
            raise result
        if result is not None:
            on_record(*result)
            self.store.add(result[0].key, result[1])

    def _join(self, lanes: list[Lane]) -> None:
        with self.changed:
            self.lanes += lanes
        self._start(lanes)

    def _start(self, lanes: list[Lane]) -> None:
        for lane in lanes:
            self.store.machines.add(lane.environment["machine"])
            threading.Thread(target=self._drive, args=(lane,), daemon=True).start()

    def _drive(self, lane: Lane) -> None:
        try:
            while visit := self._next_visit(lane):
                try:
                    stamp = secrets.randbits(48)
                    for run in visit.missing:
                        self._do(run, lane, stamp)
                except LaneLostError:
                    self._give_back(visit, lane)
                    return
                with self.changed:
                    self.unfinished = max(0, self.unfinished - 1)
                    self.changed.notify_all()
                self.results.put(None)  # Wakes the calling thread.
        except BaseException as error:
            self.results.put(error)

    def _next_visit(self, lane: Lane) -> Visit | None:
        machine = lane.environment["machine"]
        with self.changed:
            while self.unfinished:
                others = {other.environment["machine"] for other in self.lanes} - {machine}
                for place, visit in enumerate(self.waiting):
                    if visit.machine not in others:
                        del self.waiting[place]
                        if visit.machine not in (None, machine):
                            visit.missing = visit.runs
                        return visit
                self.changed.wait()
        return None

    def _give_back(self, visit: Visit, lane: Lane) -> None:
        """Another lane does the instance again from its start, and its records replace these."""
        with self.changed:
            self.lanes.remove(lane)
            self.losses[id(visit)] = self.losses.get(id(visit), 0) + 1
            self.waiting.appendleft(visit)
            self.changed.notify_all()
        if self.losses[id(visit)] == MAX_LOSSES:
            instance = visit.runs[0].instance
            raise CommandError(
                f"{MAX_LOSSES} workers were lost on the instance with d = {instance.d}, "
                f"ℓ = {instance.ell}; it may need more memory than they are allowed"
            )

    def _do(self, run: Run, lane: Lane, stamp: int) -> None:
        started = datetime.now(UTC)
        terms = run.terms
        with self.changed:
            outcome = self.ledger.skip(run)
            jobs = lanes_beside(lane, self.lanes)
        outcome = outcome or lane.run(run, self.data)
        with self.changed:
            outcome = self.ledger.vet(run, outcome)
            self.ledger.note(run, outcome)
        record = {
            "schema_version": SCHEMA_VERSION,
            "started_at": started,
            "visit": stamp,
            "jobs": jobs,
            "time_limit": terms.time_limit if terms.time_limit < math.inf else None,
            "budget": terms.budget if terms.budget < math.inf else None,
            "memory_limit": terms.memory_limit,
        }
        record |= run.instance._asdict() | run.method._asdict()
        record |= {**terms.origin, **lane.environment, **outcome}
        self.results.put((run, record))
