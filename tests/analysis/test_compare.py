from itertools import product

import numpy as np
import pytest
from support.made_up import record, write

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
