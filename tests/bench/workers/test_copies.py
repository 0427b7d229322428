"""Which worker gets which copy of a user's code, and what counts in the time of its call."""

import math
import time
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from polybench.bench.runs import Instance, Method, Program, Run, Terms, UserCode
from polybench.bench.timing.decoys import Decoys
from polybench.bench.timing.stopwatch import Timing
from polybench.bench.timing.users import Subproblems, UsersMethod
from polybench.bench.workers import executor
from polybench.bench.workers.messages import Calibrate, Draw, Measure, Prove
from polybench.geometry.problem import Solution
from polybench.parameters import Spec

CODE = UserCode("mine", Spec("solve"), "/mine.py", "/mine.py", ())
PROGRAM = Program(("./solver",), "/", {})
HULLS = (np.eye(3),)


class IdleWorker:
    process = SimpleNamespace(poll=lambda: None)
    held = 0

    def __init__(self, threads):
        self.alive = True

    def held_bytes(self):
        return self.held

    def close(self, gently=False):
        self.alive = False


@pytest.fixture
def worker_for(monkeypatch):
    monkeypatch.setattr(executor, "Supervisor", IdleWorker)
    return executor.LocalExecutor()._worker_for


def measure(solver=CODE, side=0, **settings):
    instance = Instance("nearest", "cube", None, None, 3, 100, None, 0, 0)
    method = Method("mine", "v", "meta", 1, 1e-4)._replace(**settings)
    terms = Terms(1.0, math.inf, 100, {}, solver=solver, side=side)
    return Measure(Run(instance, method, terms), 1e-4)


@pytest.mark.parametrize(
    ("first", "second", "shared"),
    [
        (measure(), measure(size=20, exchange=5), True),
        (measure(), measure(size=20, exchange=5, side=1), False),
        (measure(), measure(mode="alone"), False),
        (measure(), measure(eps=1e-3), False),
        (measure(), Calibrate(measure().run), False),
        (measure(), Prove(measure().run), False),
        (measure(PROGRAM), measure(PROGRAM, mode="alone"), True),
        (measure(PROGRAM), measure(PROGRAM, mode="alone", side=1), False),
        (measure("wolfe"), measure("mdm", mode="alone", side=1), True),
    ],
)
def test_which_requests_share_a_worker(worker_for, first, second, shared):
    assert (worker_for(first) is worker_for(second)) == shared


def test_a_family_shares_no_worker_with_a_solver(worker_for):
    for solver in (CODE, "wolfe"):
        run = measure(solver).run
        run = run._replace(terms=replace(run.terms, family=CODE))
        assert worker_for(Draw(run)) is not worker_for(Measure(run, 1e-4))


@pytest.mark.parametrize(
    ("jobs", "share", "kept"), [(1, 0, 48), (4, 0, 12), (1, 0.1, 3), (2, 0.1, 2)]
)
def test_the_workers_that_waited_longest_make_room(worker_for, monkeypatch, jobs, share, kept):
    monkeypatch.setattr(IdleWorker, "held", share * executor.describe_machine()["ram_bytes"])
    monkeypatch.setattr(worker_for.__self__, "jobs", jobs)
    workers = [worker_for(measure(eps=eps)) for eps in range(60)]
    assert [worker.alive for worker in workers] == [False] * (60 - kept) + [True] * kept


def test_a_retake_wins_back_the_wait_for_a_core_but_not_the_work(monkeypatch):
    answer = Solution((np.ones(3),))
    timings = iter([Timing(answer, 1.5, 1.5, cpu=1.0, lost=0.5), Timing(answer, 0.01, 0.01)])
    method = UsersMethod(lambda hulls, tol: answer, None, None, Decoys(bytearray(1)))
    monkeypatch.setattr("polybench.bench.timing.users.code_loaded", lambda: 0)
    monkeypatch.setattr(method, "_time", lambda *_: next(timings))
    _, record = method.measure(HULLS, 1e-4, "hash", 0, False, lambda *_: None)
    assert (record["seconds"], record["disturbed"]) == (1.0, False)


def test_the_decoy_of_a_subproblem_is_not_in_the_processor_time():
    def solver(hulls, tol, start):
        end = time.process_time() + (0.01 if np.array_equal(hulls[0], HULLS[0]) else 0.1)
        while time.process_time() < end:
            pass

    base = Subproblems(solver, decoys := Decoys(bytearray(1)))
    timing = UsersMethod(base, base, None, decoys).watch.time(lambda: base(HULLS, 1e-4))
    assert 0.009 < timing.cpu < 0.06
