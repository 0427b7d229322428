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
    (only,) = in_rounds([run(time_limit=0.1, budget=99), run(time_limit=60)])
    assert (only.terms.time_limit, only.terms.budget) == (60, 99)


def test_a_limit_says_nothing_of_a_smaller_second_hull():
    def pair(ell, m):
        return run()._replace(instance=run(ell=ell).instance._replace(problem="distance", m=m))

    ledger = Ledger()
    ledger.note(pair(100, 50), old("timeout"))
    assert ledger.skip(pair(200, 49)) is None and ledger.skip(pair(100, 51))


def after_cubic_growth(power=3, **terms):
    """What happens at ℓ = 10000 to a method that took 23 s at 5000."""
    ledger = Ledger()
    terms = {"time_limit": 60.0, "budget": 20.0} | terms
    for ell in (2000, 3000, 5000):
        ledger.note(run(ell=ell, trial=0, **terms), old(seconds=23 * (ell / 5000) ** power))
    return ledger.skip(run(ell=10_000, trial=0, **terms))


def test_a_certain_timeout_is_skipped_for_the_budget():
    skip = after_cubic_growth()
    assert skip["skip_cause"] == "budget"
    assert "grows like ℓ^3.0" in skip["message"]


@pytest.mark.parametrize(
    "change",
    [
        {"power": 2},
        {"time_limit": 93.0},
        {"budget": 24.0},
        {"budget": math.inf},
        {"least_trials": 1},
    ],
)
def test_a_timeout_that_is_in_doubt_or_asked_for_is_run(change):
    assert after_cubic_growth(**change) is None
