from itertools import product

import numpy as np
import pytest
from scipy import stats
from support.made_up import record, table, write

from polybench.analysis import ratios
from polybench.analysis.compare import Comparison
from polybench.analysis.loading import prepare

BUDGET = {
    "status": "skipped",
    "skip_cause": "budget",
    "seconds": None,
    "message": "used the budget",
}


def noisy(seed, factor=1.0, **changes):
    rng = np.random.default_rng(seed)
    for ell, trial in product([100, 1000, 5000, 10_000, 20_000, 50_000], range(5)):
        seconds = factor * rng.lognormal(0, 0.2)
        yield record(ell=ell, trial=trial, seconds=seconds, passes=10.0) | changes


@pytest.mark.parametrize(
    ("new", "status", "words"),
    [
        ({}, 0, "No run changed"),
        ({"factor": 2.0}, 1, "times slower"),
        ({"factor": 0.5}, 0, "faster"),
        ({"factor": 2.0, "probe_seconds": 2e-4}, 0, "too little evidence"),
        ({"passes": 20.0}, 1, "2 times the work"),
        ({"status": "inaccurate"}, 1, "ok → inaccurate"),
        (BUDGET, 1, "ok → skipped"),
        ({"outer_loops": 30, "solver_version": "w"}, 0, "25.0 → 30.0"),
        ({"machine": "two"}, 0, "machines differ"),
        ({"eps": 1e-9}, 2, "share no run"),
    ],
)
def test_compare(cli, new, status, words):
    write("old", noisy(0))
    write("new", noisy(1, **new))
    outcome = cli("compare old new --fail-above 1.2")
    assert outcome.status == status and words in outcome.out + outcome.err
    assert cli("compare old new").status == (2 if status == 2 else 0)


@pytest.mark.parametrize(("seconds", "status"), [(100.0, 1), (1.0, 0)])
def test_trials_lost_to_the_budget_count_unless_the_rest_kept_pace(cli, seconds, status):
    write("old", [record(trial=k) for k in range(5)])
    write("new", [record(seconds=seconds), *(record(trial=k) | BUDGET for k in range(1, 5))])
    outcome = cli("compare old new --fail-above 1.2")
    assert outcome.status == status and ("too little evidence" in outcome.err) == (status == 0)


def compared(old, new):
    return Comparison(prepare(table(old)), prepare(table(new)), 1.2)


def test_only_the_same_instances_are_paired():
    old = [record(trial=k, seconds=10.0**k) for k in range(4)]
    new = [record(trial=k, seconds=2 * 10.0**k) for k in (2, 1, 0)]
    new += [record(trial=3, instance_hash="other"), record(trial=0, seed=1, seconds=99.0)]
    found = compared(old, new)
    assert (found.pairs, found.ratios["ratio"].tolist()) == (3, [pytest.approx(2)])
    assert any("other points" in own for own in found.warnings)


def test_of_several_versions_the_latest_is_compared():
    later = record()["started_at"].replace(year=2027)
    new = [record(seconds=3.0, solver_version="a", started_at=later), record(seconds=7.0)]
    assert compared([record()], new).ratios["ratio"].tolist() == [pytest.approx(3)]


@pytest.mark.parametrize("methods", [1, 8])
def test_the_bound_is_widened_for_the_number_of_methods(methods):
    def runs(seconds):
        return [record(f"s{k}", trial=t, seconds=seconds) for k in range(methods) for t in range(5)]

    freedom = 4 + ratios.PRIOR_PAIRS
    error = ratios.PRIOR_DEVIATION * np.sqrt(ratios.PRIOR_PAIRS / freedom / 5)
    bound = 2 / np.exp(error * stats.t.ppf(1 - 0.025 / methods, freedom))
    assert compared(runs(1.0), runs(2.0)).ratios["lowest"].tolist() == pytest.approx(
        [bound] * methods
    )


def test_a_slowdown_while_the_machine_sped_up_still_counts():
    old, new = (prepare(table(own)) for own in (noisy(0), noisy(0, 2.0, probe_seconds=5e-5)))
    assert (Comparison(old, new, None).ratios["lowest"] > 1.4).all()


@pytest.mark.parametrize("lost", [{"solver": "mine"}, {"ell": 77}])
def test_a_method_or_size_that_is_missing_is_named_and_fails_when_strict(cli, lost):
    write("old", [record(), record(**lost)])
    write("new", [record(), record("mine2")])
    outcome = cli("compare old new --fail-above 3")
    assert outcome.status == 0
    assert f"missing from new: {lost.get('solver', 'wolfe')} alone" in outcome.err
    assert cli("compare old new --strict").status == 1
    assert cli("compare old old --strict").status == 0


def test_strict_fails_also_if_nothing_is_shared(cli):
    write("old", [record("mine")])
    write("new", [record("mine2")])
    assert cli("compare old new --strict").status == 1


@pytest.mark.parametrize("strict", ["", "--strict"])
def test_a_gate_that_compared_no_time_is_undecided(cli, strict):
    for folder in ("old", "new"):
        write(folder, [record(status="error", seconds=None, message="no")])
    assert cli(f"compare old new --fail-above 1.2 {strict}").status == 3
    assert cli(f"compare old new {strict}").status == 0


def test_waiting_for_a_core_is_no_slowdown():
    old = [record(trial=k) for k in range(5)]
    found = compared(old, [record(trial=k, seconds=3.0, waiting_seconds=2.0) for k in range(5)])
    assert (found.ratios["ratio"].tolist(), found.regressions) == ([1], [])


def test_a_total_over_the_limit_is_named_and_does_not_pass():
    old = [record(trial=k) for k in range(40)]
    found = compared(old, [record(seconds=41.0), *old[1:]])
    assert any("takes 2 times as long in total" in warning for warning in found.warnings)
    assert found.is_open(1.2) and not found.is_open(2.1)
