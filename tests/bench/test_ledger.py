"""Which runs are skipped, reused and redone, and in what order they come."""

import math
from dataclasses import replace
from itertools import groupby, product

import pytest

from polybench.bench.planning.grid import in_rounds
from polybench.bench.planning.ledger import Ledger, make_agenda
from polybench.bench.runs import Instance, Method, Run, Terms

TERMS = Terms(time_limit=1.0, budget=10.0, memory_limit=100, origin={})


def run(d=3, ell=100, trial=1, solver="wolfe", **terms):
    instance = Instance("nearest", "cube", None, None, d, ell, None, 0, trial)
    return Run(instance, Method(solver, "v", "alone", 1, 1e-4), replace(TERMS, **terms))


def old(status="ok", **changes):
    limits = {"time_limit": 1.0, "memory_limit": 100, "jobs": 1}
    return {"status": status, "message": "", "machine": "one", "visit": 7, **limits, **changes}


@pytest.mark.parametrize(
    ("status", "more"), [("timeout", {"time_limit": 60}), ("memory", {"memory_limit": 101})]
)
def test_a_limit_rules_out_only_later_trials_and_larger_sizes_of_that_method(status, more):
    ledger = Ledger()
    ledger.note(run(), old(status))
    for later in (
        run(trial=2),
        run(ell=101, trial=0),
        run(ell=200, time_limit=0.5, memory_limit=9),
    ):
        assert ledger.skip(later)["skip_cause"] == status
    others = run(trial=0), run(ell=99, trial=2), run(d=4, ell=200), run(ell=200, solver="mdm")
    assert [ledger.skip(own) for own in (*others, run(ell=200, **more))] == [None] * 5


def test_the_budget_counts_earlier_trials_at_one_size():
    ledger = Ledger()
    for trial in (0, 2):
        ledger.note(run(trial=trial), old(seconds=5.0))
    assert ledger.skip(run(trial=3))["skip_cause"] == "budget"
    allowed = run(trial=1), run(trial=3, budget=10.1), run(trial=3, ell=101)
    assert [ledger.skip(own) for own in allowed] == [None] * 3


@pytest.mark.parametrize(
    ("record", "terms", "redone"),
    [
        (old(), {}, False),
        (old("inaccurate"), {}, False),
        (old("error"), {}, True),
        (old("skipped"), {}, True),
        (old(jobs=2), {}, True),
        (old("timeout"), {"time_limit": 1.0}, False),
        (old("timeout"), {"time_limit": 1.1}, True),
        (old("memory"), {"memory_limit": 100}, False),
        (old("memory"), {"memory_limit": 99}, False),
        (old("memory"), {"memory_limit": 101}, True),
    ],
)
def test_what_is_measured_again(record, terms, redone):
    asked = run(**terms)
    assert make_agenda([asked], {asked.key: record}, jobs=1).missing == [asked] * redone


@pytest.mark.parametrize(("second", "missing"), [(old(), 0), (old(visit=8), 2), (None, 2)])
def test_a_pair_is_whole_only_if_one_visit_measured_it(second, missing):
    pair = [run(), run(solver="mdm")]
    known = {own.key: record for own, record in zip(pair, (old(), second), strict=True) if record}
    assert len(make_agenda(pair, known, 1, only_whole=True).missing) == missing


def test_a_round_visits_every_size_and_an_instances_methods_come_together_shuffled():
    cases = product((100, 10), range(20), ("mdm", "wolfe"))
    ordered = in_rounds(run(ell=ell, trial=trial, solver=name) for ell, trial, name in cases)
    visits = [(own, list(runs)) for own, runs in groupby(ordered, lambda own: own.instance)]
    assert [(own.trial, own.ell) for own, _ in visits] == list(product(range(20), (10, 100)))
    assert 10 < sum(runs[0].method.solver == "mdm" for _, runs in visits) < 30


def test_a_run_that_two_grids_share_gets_the_wider_limits():
    (only,) = in_rounds([run(time_limit=0.1, budget=99), run(time_limit=60, memory_limit=500)])
    assert (only.terms.time_limit, only.terms.budget, only.terms.memory_limit) == (60, 99, 500)


def test_a_limit_says_nothing_of_a_smaller_second_hull():
    def pair(ell, m):
        return run()._replace(instance=run(ell=ell).instance._replace(problem="distance", m=m))

    ledger = Ledger()
    ledger.note(pair(100, 50), old("timeout"))
    assert ledger.skip(pair(200, 49)) is None and ledger.skip(pair(100, 51))


# The seconds of dense QP in the main job. At ℓ = 10000 it timed out after 60 s.
DENSE_QP = {1000: 0.159, 2000: 1.028, 3000: 3.203, 5000: 14.972}


def power_law(power, sizes=(1000, 2000, 3000, 5000), last=23):
    return {ell: last * (ell / 5000) ** power for ell in sizes}


def skip_after(times, ell=10_000, trial=0, **terms):
    ledger = Ledger()
    terms = {"time_limit": 60.0, "budget": 20.0} | terms
    for known, seconds in times.items():
        ledger.note(run(ell=known, trial=0, **terms), old(seconds=seconds))
        ledger.note(run(ell=known, trial=1, **terms), old(seconds=0.01))  # It must not count.
    return ledger.skip(run(ell=ell, trial=trial, **terms))


@pytest.mark.parametrize(
    ("times", "ell", "predicted"),
    [
        (power_law(3), 10_000, 184),
        (power_law(3, (2000, 3000, 5000)), 10_000, 184),
        (power_law(2), 20_000, 368),
        (power_law(1), 100_000, 460),
    ],
)
def test_a_certain_timeout_is_skipped_for_the_budget(times, ell, predicted):
    skip = skip_after(times, ell)
    assert skip["skip_cause"] == "budget" and f"predict {predicted} s" in skip["message"]
    assert skip["predicted_seconds"] == pytest.approx(predicted)
    assert skip["lower_bound_seconds"] == 23


@pytest.mark.parametrize(("ell", "trial"), [(10_000, 0), (10_000, 9), (20_000, 0), (50_000, 3)])
def test_the_main_job_does_not_wait_for_dense_qp(ell, trial):
    assert skip_after(DENSE_QP, ell, trial)["lower_bound_seconds"] == DENSE_QP[5000]


@pytest.mark.parametrize(
    ("times", "terms"),
    [
        (power_law(2), {}),  # 92 s
        (power_law(3, last=9), {}),  # 72 s
        (power_law(3, (2000, 3000, 5000)), {"time_limit": 93.0}),
        (power_law(3), {"budget": math.inf}),
        (power_law(3), {"least_trials": 1}),
        (power_law(3, (3000, 5000)), {}),
        (power_law(5), {}),
        (power_law(3, (4800, 4900, 5000)), {}),  # The range is too short to extend so far.
        ({1000: 1.4, 2000: 1.1, 3000: 20, 5000: 58}, {}),  # MDM scatters like this.
    ],
)
def test_a_timeout_that_is_in_doubt_or_asked_for_is_run(times, terms):
    assert skip_after(times, **terms) is None
