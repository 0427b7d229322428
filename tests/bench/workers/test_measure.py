"""Timing and tracing on a clock that moves only when a test moves it."""

from dataclasses import dataclass, field

import numpy as np
import pytest

from polybench.bench.runs import Method
from polybench.bench.timing import steps
from polybench.bench.timing.measure import MAX_REPEATS, RETAKES, measure, repeat, time_columns
from polybench.bench.timing.stopwatch import Stopwatch, Timing, Usage
from polybench.geometry.problem import Solution
from polybench.meta.scheme import Step
from polybench.solvers.user import UserSolver

SEGMENT = (np.array([[3.0, 1.0], [-1.0, 1.0], [0.0, 5.0]]),)
ALONE = Method("mine", None, "alone", 1, 1e-4)


@dataclass
class Clock:
    now: float = 100.0
    transfer: float = 50.0
    lost: float = 0.0

    def spend(self, counted, transfer=0.0, lost=0.0):
        self.now += counted + transfer + lost
        self.lost += lost
        self.transfer += transfer

    @property
    def watch(self):
        return Stopwatch(
            lambda: self.transfer, lambda: self.now, usage=lambda _: Usage(self.now - self.lost)
        )


def test_a_stopwatch_leaves_out_transfer_and_prefers_a_programs_report():
    clock = Clock()
    assert clock.watch.time(lambda: clock.spend(2, 3))[1:3] == (2, 5)
    for reported, seconds in ((0.5, 0.5), (0.0, 1e-9)):
        watch = clock.watch._replace(reported=lambda own=reported: own)
        assert watch.time(lambda: clock.spend(2, 3))[1:3] == (seconds, 5)


@pytest.mark.parametrize(("cost", "repeats"), [(0.01, 3), (0.00045, 5), (1e-6, MAX_REPEATS)])
def test_a_short_call_is_repeated_until_its_time_is_filled(cost, repeats):
    clock = Clock()
    found = time_columns(repeat(lambda: clock.spend(cost), Timing(None, 0.01, 0.01), clock.watch))
    assert (found["repeats"], found["seconds"]) == (repeats, pytest.approx(cost))


def test_the_spread_is_the_middle_half_over_the_median():
    clock, costs = Clock(), iter([0.001, 0.002, 0.006])
    found = time_columns(
        repeat(lambda: clock.spend(next(costs)), Timing(None, 0.01, 0.01), clock.watch)
    )
    assert found["spread"] == pytest.approx((0.004 - 0.0015) / 0.002)


@pytest.mark.parametrize(
    ("cost", "losses", "seconds", "disturbed", "calls"),
    [
        (0.1, [0.1, 0.2, 0], 0.1, False, 3),
        (0.1, [0.3, 0.1] + [0.2] * 9, 0.2, True, 1 + RETAKES),
        (5.0, [5, 0], 10, True, 1),
        (0.001, [0.05, 0, 0.004, 0, 0], 0.001, False, 5),
    ],
)
def test_a_solve_that_lost_its_core_is_measured_again_within_a_bound(
    cost, losses, seconds, disturbed, calls
):
    clock = Clock()
    left = list(losses)

    def solver(hulls, tol):
        clock.spend(cost, lost=left.pop(0))
        return Solution((np.ones(3),))

    _, record = measure(solver, SEGMENT, 1e-4, clock.watch, lambda *_: None)
    assert (record["seconds"], record["cpu_seconds"]) == pytest.approx((seconds, cost))
    assert (record["disturbed"], len(losses) - len(left)) == (disturbed, calls)


@pytest.mark.parametrize(("queued", "disturbed"), [(0.0, False), (0.5, True)])
def test_a_users_code_is_disturbed_only_by_waiting_for_a_core(queued, disturbed):
    clock = Clock()
    watch = clock.watch._replace(usage=lambda is_end: Usage(0.0, queued * is_end))
    assert watch.time(lambda: clock.spend(1.0)).is_disturbed == disturbed


@dataclass(frozen=True)
class Wrapped:
    """Of its own time, half is in the base solver and a fifth in scans. Transfer comes on top."""

    clock: Clock
    seconds: float
    calls: list = field(default_factory=list)
    clocked: bool = False

    def __call__(self, hulls, tol):
        self.calls.append(self.clocked)
        own = self.seconds * (1.5 if self.clocked and self.seconds < 1 else 1)
        self.clock.spend(own, own / 4)
        times = {"solver_seconds": own / 2, "scan_seconds": own / 5}
        return Solution((np.ones(10**6),), **(times if self.clocked else {}))


@pytest.mark.parametrize(("seconds", "calls"), [(4.0, [True]), (0.004, [1, 0, 0, 0, 1])])
def test_the_split_of_a_wrapped_time_is_scaled_to_the_unclocked_time(seconds, calls):
    solver, phases = Wrapped(clock := Clock(), seconds), []
    _, record = measure(
        solver,
        SEGMENT,
        1e-4,
        clock.watch,
        lambda phase, _: phases.append(phase),
    )
    parts = [record[name] for name in ("seconds", "solver_seconds", "scan_seconds")]
    assert parts == pytest.approx([seconds, seconds / 2, seconds / 5]) and solver.calls == calls
    assert phases == ["solving", "repeating", "checking"]
    assert 8e6 <= record.get("peak_memory_bytes", 8e6) < 3e7


def test_a_solve_that_had_to_compile_is_timed_again(monkeypatch):
    clock, costs = Clock(), iter([30.0, 2.0])
    monkeypatch.setattr("polybench.bench.timing.measure.compiled_so_far", compiled := [])

    def solver(hulls, tol):
        clock.spend(cost := next(costs))
        compiled.extend(["a kernel"] * (cost > 10))
        return Solution((np.ones(3),))

    _, record = measure(solver, SEGMENT, 1e-4, clock.watch, lambda *_: None)
    assert record["seconds"] == 2


def walking(clock, reports_last):
    def solve(points, tol, report=None):
        for seconds, weights in ((1, [1, 0, 0]), (3, [0.5, 0.5, 0]), (4, [0.25, 0.75, 0])):
            clock.spend(seconds * (2 if report else 1), transfer=7)
            if report and (reports_last or seconds < 4):
                report(weights)
        return weights

    return UserSolver(solve)


@pytest.mark.parametrize("reports_last", [True, False])
def test_a_trace_has_each_steps_figures_at_the_untraced_pace(reports_last):
    clock = Clock()
    _, rows = steps.trace(walking(clock, reports_last), ALONE, SEGMENT, clock.watch)
    assert [row["loop"] for row in rows] == [0, 1, 2]
    assert [row["seconds"] for row in rows] == pytest.approx([1, 4, 8])
    assert [row["distance"] for row in rows] == pytest.approx([10**0.5, 2**0.5, 1])
    assert [row["gap"] for row in rows] == pytest.approx([12, 2, 0])
    assert [row["members"][0].tolist() for row in rows] == [[0], [0, 1], [0, 1]]
    assert rows[1]["points"][0].tolist() == [1, 1]


def test_a_long_trace_is_thinned_but_keeps_its_end(monkeypatch):
    monkeypatch.setattr(steps, "EVERY_STEP_UNTIL", 4)
    monkeypatch.setattr(steps, "LATER_GROWTH", 2)

    def solve(points, tol, report=lambda weights: None):
        for _ in range(15):
            report([1, 0, 0])
        return [1, 0, 0]

    _, rows = steps.trace(UserSolver(solve), ALONE, SEGMENT, Stopwatch())
    assert [row["loop"] for row in rows] == [0, 1, 2, 3, 4, 7, 11, 14]


def test_a_schemes_step_counts_its_products_in_passes():
    listener = steps.Steps(SEGMENT, Stopwatch())
    listener.watch(Step(5, (np.array([1, 0]),), (np.array([0.75, 0.25]),), 12))
    assert (listener.rows[5]["distance"], listener.rows[5]["passes"]) == (1, 4)
