"""Decide which runs need not be done: those on record, and those that a result rules out."""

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
from polybench.records.causes import BUDGET, UNSUPPORTED

# The limit that each of these statuses has passed, as a column of a record and a field of `Terms`.
_LIMIT_OF = {"timeout": "time_limit", "memory": "memory_limit"}
# A method's seconds by trial, for each size. A size is given by its first instance.
Sizes = dict[Instance, dict[int, float]]


class PassedLimit(NamedTuple):
    """A run that passed its time limit or its memory limit."""

    run: Run
    status: str
    by_family: bool  # Whether the limit was passed while the instance was drawn.

    def stops(self, run: Run) -> bool:
        """Return whether this rules out a run: a later trial or a larger size, allowed no more."""
        failed = self.run.instance
        asked = run.instance
        limit = _LIMIT_OF[self.status]
        if getattr(run.terms, limit) > getattr(self.run.terms, limit):
            return False
        if failed.sizes != asked.sizes:
            return _is_within(failed, asked)
        return failed.trial < asked.trial or (self.by_family and failed.trial == asked.trial)

    def __str__(self) -> str:
        who = "the family" if self.by_family else "this method"
        what = "timed out" if self.status == "timeout" else "passed the memory limit"
        return f"{who} {what} at ℓ = {self.run.instance.ell}, trial {self.run.instance.trial}"


class Ledger:
    """The results so far. Only smaller sizes and earlier trials decide whether a run is skipped."""

    def __init__(self) -> None:
        self._passed: dict[Key, list[PassedLimit]] = defaultdict(list)
        self._spent: dict[Key, Sizes] = defaultdict(lambda: defaultdict(dict))
        self._drawn: dict[Instance, str] = {}

    def note(self, run: Run, record: Record) -> Record:
        """Take note of a result, and return its record.

        The record becomes an error if a user's family drew other points for another method.
        """
        drawn = record.get("instance_hash")
        if run.terms.family and drawn and self._drawn.setdefault(run.instance, drawn) != drawn:
            cause = "the family gave other points than it gave another method"
            return {"status": "error", "message": f"{cause}; draw all randomness from rng"}
        if record["status"] in _LIMIT_OF:
            passed = PassedLimit(run, record["status"], record.get("phase") == "drawing")
            self._passed[_source(run) if passed.by_family else _series(run)].append(passed)
        elif record.get("seconds"):
            self._spent[_series(run)][_size(run)][run.instance.trial] = record["seconds"]
        return record

    def skip(self, run: Run) -> Record | None:
        """Return the record of a run that should be skipped, or None if it should be tried."""
        if run.terms.unsupported:
            return _skipped(UNSUPPORTED, run.terms.unsupported)
        for passed in self._passed[_source(run)] + self._passed[_series(run)]:
            if passed.stops(run):
                return _skipped(passed.status, str(passed))
        budget = run.terms.budget
        if run.instance.trial < run.terms.least_trials or budget == math.inf:
            return None
        sizes = self._spent[_series(run)]
        spent = sizes.get(_size(run))
        if not spent:
            return _predicted_timeout(run, sizes)
        earlier = (seconds for trial, seconds in spent.items() if trial < run.instance.trial)
        if sum(spent.values()) < budget or sum(earlier) < budget:  # The first sum is quicker.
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
        if size.seed == asked.seed and 0 in trials and _is_within(size, asked)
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


def _is_within(instance: Instance, other: Instance) -> bool:
    """Return whether no hull of `instance` has more points than that hull of `other`."""
    return all(map(operator.le, instance.sizes, other.sizes))


def _source(run: Run) -> Key:
    """Return a key for the instances that differ from this one only in size, seed and trial."""
    return run.instance._replace(ell=0, m=None, seed=0, trial=0)


def _series(run: Run) -> Key:
    return *_source(run), run.method


def _size(run: Run) -> Instance:
    return run.instance._replace(trial=0)


def _skipped(cause: str, message: str) -> Record:
    return {"status": "skipped", "skip_cause": cause, "message": message}


@dataclass(eq=False)
class Visit:
    """The runs of one instance. They stay on one machine, so that their times can be paired."""

    runs: list[Run]
    missing: list[Run]
    machine: str | None = None  # The machine of those runs that are already recorded.
    losses: int = 0  # How many executors were lost while they worked on it.


@dataclass
class Agenda:
    """The visits that remain to be made, and the counts of the runs that are on record."""

    visits: list[Visit] = field(default_factory=list)
    ledger: Ledger = field(default_factory=Ledger)
    recorded: int = 0
    crowded: int = 0  # These are redone, because they were measured beside more workers.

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
    """Find which of `runs` remain. Those in `done` were tried by this command, and are not redone.

    With `only_whole`, an instance's records are reused only if one visit made them all.
    """
    agenda = Agenda()
    for _, together in groupby(runs, key=lambda run: run.instance):
        visit = Visit(list(together), [])
        olds = [known.get(run.key) for run in visit.runs]
        if only_whole and visit.runs[0].key not in done and not _are_whole(visit.runs, olds, jobs):
            olds = [None] * len(olds)
        for run, old in zip(visit.runs, olds, strict=True):
            if old is None or _is_crowded(old, jobs):
                agenda.crowded += old is not None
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
    """Return whether one visit made the records of all these runs, and they can all be reused."""
    visits = {old and old["visit"] for old in olds}
    if None in visits or len(visits) > 1:
        return False
    return all(
        old and (old["status"] == "skipped" or (_stands(old, run) and not _is_crowded(old, jobs)))
        for run, old in zip(runs, olds, strict=True)
    )


def _is_crowded(old: Record, jobs: float) -> bool:
    return old["jobs"] > jobs and old["status"] != "skipped"


def _stands(old: Record, run: Run) -> bool:
    """Return whether a record answers a run. A failure at a limit does, unless that was raised."""
    if limit := _LIMIT_OF.get(old["status"]):
        return getattr(run.terms, limit) <= (old[limit] or math.inf)
    return old["status"] not in ("error", "skipped")
