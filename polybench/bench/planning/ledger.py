"""Which runs need no doing: those on record, and those that an earlier result rules out."""

import math
import operator
from collections import defaultdict
from collections.abc import Container, Mapping
from dataclasses import dataclass, field
from itertools import groupby
from typing import NamedTuple

from polybench.bench.planning.forecast import forecast
from polybench.bench.runs import Instance, Key, Record, Run
from polybench.quantities import show_seconds
from polybench.records.causes import BUDGET, LIMITS, UNSUPPORTED

# A method's seconds by trial, for each size. A size is given by its first instance.
Sizes = dict[Instance, dict[int, float]]


class PassedLimit(NamedTuple):
    """A run that passed a limit. It tells nothing of runs that are allowed more."""

    instance: Instance
    status: str
    limit: float
    by_family: bool  # It was the drawing of the instance that passed it.

    def stops(self, run: Run) -> bool:
        failed = self.instance
        asked = run.instance
        if _limit(run, self.status) > self.limit:
            return False
        if failed.sizes != asked.sizes:
            return failed.ell <= asked.ell and (failed.m or 0) <= (asked.m or 0)
        return failed.trial < asked.trial or (self.by_family and failed.trial == asked.trial)

    def __str__(self) -> str:
        who = "the family" if self.by_family else "this method"
        what = "timed out" if self.status == "timeout" else "passed the memory limit"
        return f"{who} {what} at ℓ = {self.instance.ell}, trial {self.instance.trial}"


class Ledger:
    """The results so far. Only smaller sizes and earlier trials bear on a run."""

    def __init__(self) -> None:
        self._passed: dict[Key, list[PassedLimit]] = defaultdict(list)
        # Seconds, by series, by size and by trial.
        self._spent: dict[Key, Sizes] = defaultdict(lambda: defaultdict(dict))
        self._drawn: dict[Instance, str] = {}

    def note(self, run: Run, record: Record) -> None:
        self.vet(run, record)
        status = record["status"]
        if status in LIMITS:
            by_family = record.get("phase") == "drawing"
            passed = PassedLimit(run.instance, status, _limit(run, status), by_family)
            self._passed[_source(run) if by_family else _series(run)].append(passed)
        elif record.get("seconds"):
            self._spent[_series(run)][_size(run)][run.instance.trial] = record["seconds"]

    def vet(self, run: Run, record: Record) -> Record:
        """The record, or an error if a user's family gave this method other points."""
        drawn = record.get("instance_hash")
        if run.terms.family and drawn and self._drawn.setdefault(run.instance, drawn) != drawn:
            cause = "the family gave other points than it gave another method"
            return {"status": "error", "message": f"{cause}; draw all randomness from rng"}
        return record

    def skip(self, run: Run) -> Record | None:
        """The record of a run that is not to be tried, with the reason."""
        if run.terms.unsupported:
            return _skipped(UNSUPPORTED, run.terms.unsupported)
        for key in (_source(run), _series(run)):
            for passed in self._passed.get(key, ()):
                if passed.stops(run):
                    return _skipped(passed.status, str(passed))
        budget = run.terms.budget
        if run.instance.trial < run.terms.least_trials or budget == math.inf:
            return None
        sizes = self._spent[_series(run)]
        spent = sizes.get(_size(run))
        if not spent:
            return _predicted_timeout(run, sizes)
        if sum(spent.values()) < budget:  # Quicker than the exact test below.
            return None
        if sum(seconds for trial, seconds in spent.items() if trial < run.instance.trial) < budget:
            return None
        message = f"earlier trials used the budget of {show_seconds(budget)} at this size"
        return _skipped(BUDGET, message)


def _predicted_timeout(run: Run, sizes: Sizes) -> Record | None:
    """Return the record of a skip, if the smaller sizes predict a time clearly above the limit.

    Only each size's first trial counts, so that every round comes to the same decision.
    """
    asked = run.instance
    smaller = {
        sum(size.sizes): trials[0]
        for size, trials in sizes.items()
        if size.seed == asked.seed
        and 0 in trials
        and all(map(operator.le, size.sizes, asked.sizes))
    }
    found = forecast(smaller, sum(asked.sizes))
    if found is None or found.cautious_seconds <= run.terms.time_limit:
        return None
    message = (
        f"not tried, because the smaller sizes predict {show_seconds(found.seconds)} and the time "
        f"limit is {show_seconds(run.terms.time_limit)}; --budget none tries it"
    )
    seconds = {"predicted_seconds": found.seconds, "lower_bound_seconds": smaller[max(smaller)]}
    return _skipped(BUDGET, message) | seconds


def _limit(run: Run, status: str) -> float:
    if status == "timeout":
        return run.terms.time_limit
    return run.terms.memory_limit


def _source(run: Run) -> Key:
    """What instances that differ only in size and trial share."""
    instance = run.instance
    family = instance.family, instance.family_version, instance.data_hash
    return instance.problem, *family, instance.d


def _series(run: Run) -> Key:
    return *_source(run), run.method


def _size(run: Run) -> Instance:
    return run.instance._replace(trial=0)


def _skipped(cause: str, message: str) -> Record:
    return {"status": "skipped", "skip_cause": cause, "message": message}


@dataclass
class Visit:
    """The runs of one instance, which stay on one machine so that speed-ups are paired."""

    runs: list[Run]
    missing: list[Run]
    machine: str | None = None  # Where its recorded runs were measured.


@dataclass
class Agenda:
    visits: list[Visit] = field(default_factory=list)
    ledger: Ledger = field(default_factory=Ledger)
    recorded: int = 0
    crowded: int = 0  # Recorded, but beside more workers than there are now.

    @property
    def missing(self) -> list[Run]:
        return [run for visit in self.visits for run in visit.missing]


def make_agenda(
    runs: list[Run],
    known: Mapping[Key, Record],
    jobs: float,
    done: Container[Key] = (),
    only_whole: bool = False,
) -> Agenda:
    """What is left of `runs`. Those that are `done` were tried by this command, and stay.

    With `only_whole`, an instance's records are reused only if one visit made them all.
    """
    agenda = Agenda()
    for _, together in groupby(runs, key=lambda run: run.instance):
        visit = Visit(list(together), [])
        olds = [known.get(run.key) for run in visit.runs]
        if only_whole and visit.runs[0].key not in done and not _are_whole(visit.runs, olds, jobs):
            olds = [None] * len(olds)
        for run, old in zip(visit.runs, olds, strict=True):
            if old is None:
                visit.missing.append(run)
            elif _is_crowded(old, jobs):
                agenda.crowded += 1
                visit.missing.append(run)
            elif run.key in done or _stands(old, run):
                agenda.ledger.note(run, old)
                visit.machine = old["machine"]
            elif old["status"] == "error" or not agenda.ledger.skip(run):
                visit.missing.append(run)
        if only_whole and visit.missing:
            visit.missing = visit.runs
        agenda.recorded += len(visit.runs) - len(visit.missing)
        if visit.missing:
            agenda.visits.append(visit)
    return agenda


def _are_whole(runs: list[Run], olds: list[Record | None], jobs: float) -> bool:
    visits = set()
    for run, old in zip(runs, olds, strict=True):
        if old is None or old["visit"] is None or _is_crowded(old, jobs):
            return False
        if old["status"] != "skipped" and not _stands(old, run):
            return False
        visits.add(old["visit"])
    return len(visits) == 1


def _is_crowded(old: Record, jobs: float) -> bool:
    return old["jobs"] > jobs and old["status"] != "skipped"


def _stands(old: Record, run: Run) -> bool:
    """Whether a record answers a run. A failure at a limit does, unless the limit was raised."""
    if old["status"] == "timeout":
        return run.terms.time_limit <= (old["time_limit"] or math.inf)
    if old["status"] == "memory":
        return run.terms.memory_limit <= old["memory_limit"]
    return old["status"] not in ("error", "skipped")
