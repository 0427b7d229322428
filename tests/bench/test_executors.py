"""The runner, on executors that only pretend to measure."""

import math

import pytest
from support.processes import wait_until

from polybench.bench.planning.ledger import make_agenda
from polybench.bench.runner import Runner
from polybench.bench.runs import Instance, Method, Run, Terms
from polybench.bench.workers.executor import ExecutorLostError
from polybench.bench.workers.messages import Outcome
from polybench.errors import CommandError
from polybench.records.store import Store

RUNS = [
    Run(
        Instance("nearest", "cube", None, None, 3, 100, None, 0, trial),
        Method(solver, "v", "alone", 1, 1e-4),
        Terms(time_limit=5.0, budget=math.inf, memory_limit=100, origin={}),
    )
    for trial in range(2)
    for solver in ("mdm", "wolfe")
]


class Executor:
    """It is lost after `lasts` runs."""

    def __init__(self, machine, lasts=math.inf, error=ExecutorLostError):
        self.host, self.environment = machine, {"machine": machine}
        self.lasts, self.error, self.done, self.closed = lasts, error, [], False

    def run(self, run, data):
        if len(self.done) == self.lasts:
            raise self.error
        self.done.append(run)
        return Outcome({"status": "ok", "seconds": 1.0})

    def close(self):
        self.closed = True


class Site:
    """A spare executor comes whenever there is none left."""

    def __init__(self, spares):
        self.spares = list(spares)

    def new_executors(self):
        return []

    def wait_for_executors(self):
        return [self.spares.pop(0)]


@pytest.fixture
def run_on(tmp_path, monkeypatch):
    monkeypatch.setattr("polybench.bench.runner.FLUSH_SECONDS", 0.02)

    def run(executors, spares=(), known=None):
        store = Store(tmp_path, set(), pytest.fail)
        runner = Runner(make_agenda(RUNS, known or {}, 1), store, Site(spares), {})
        runner.run(list(executors), lambda run, record: None)
        return store.table(run.key for run in RUNS).to_pandas()

    return run


def test_a_record_has_its_limits_and_the_stamp_of_its_visit(run_on):
    frame = run_on([Executor("a"), Executor("a")])
    assert frame["time_limit"].tolist() == [5] * 4 and frame["budget"].isna().all()
    assert frame["jobs"].tolist() == [2] * 4
    assert (
        len(set(zip(frame["trial"], frame["visit"], strict=True))) == frame["visit"].nunique() == 2
    )


def test_an_instance_whose_executor_was_lost_is_done_again_whole(run_on):
    spare = Executor("a")
    frame = run_on([Executor("a", lasts=1)], [spare])
    assert spare.done == RUNS and frame["visit"].nunique() == 2


def test_an_instance_that_costs_three_executors_stops_the_run(run_on):
    assert len(run_on([Executor("a", 0)], [Executor("a", 0), Executor("a")])) == 4
    with pytest.raises(CommandError, match="3 workers were lost on the instance with d = 3"):
        run_on([Executor("a", 0)], [Executor("a", 0), Executor("a", 0), Executor("a")])


def test_a_failure_closes_the_executors_and_keeps_the_records(run_on, tmp_path):
    executor = Executor("a", 3, KeyboardInterrupt)
    with pytest.raises(KeyboardInterrupt):
        run_on([executor])
    assert executor.closed and len(Store(tmp_path, {"a"}, pytest.fail).known) == 3


def test_a_half_done_instance_goes_back_to_its_machine_or_starts_again(run_on):
    known = {RUNS[0].key: {"status": "ok", "machine": "b", "jobs": 1}}
    other, own = Executor("a"), Executor("b")
    frame = run_on([other, own], known=known)
    assert RUNS[1] in own.done and RUNS[0] not in own.done + other.done
    assert set(frame["jobs"]) == {1}
    run_on([alone := Executor("c")], known=known)
    assert alone.done == RUNS


def test_records_are_saved_while_the_run_goes_on(run_on, tmp_path):
    class Watching(Executor):
        def run(self, run, data):
            if self.done:
                wait_until(lambda: any(tmp_path.glob("*.parquet")), 10)
            return super().run(run, data)

    assert len(run_on([Watching("a")])) == 4


def test_a_machine_that_joins_late_does_not_repeat_what_it_has_on_record(run_on, tmp_path):
    run_on([Executor("b")])
    store = Store(tmp_path, {"a"}, pytest.fail)
    late = Executor("b")
    agenda = make_agenda(RUNS, store.known, 1)
    runner = Runner(agenda, store, Site([late]), {}, lambda run: run.key in store.known)
    runner.run([Executor("a", lasts=0)], lambda run, outcome: None)
    assert late.done == []
    assert len(store.table(run.key for run in RUNS)) == len(RUNS)
