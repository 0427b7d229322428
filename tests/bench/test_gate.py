"""The gate of `versus`, on made-up records whose true costs are known."""

import json
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from polybench.analysis.measures import CPU, PASSES, TIME
from polybench.bench.pairs import judged
from polybench.bench.runs import Cell, Instance, Method, Terms
from polybench.bench.versus import Versus
from polybench.reports.tables.versus import versus_markdown, versus_text

METHOD = Method("s", "v", "alone", 1, 1e-4), Terms(1, 1, 1, {})
CELL = Cell(Instance("nearest", "cube", None, None, 2, 5, None, 0, 0), (METHOD,) * 2, None, 0)
# Each solver takes the same time, but reports the passes that it is told to.
COUNTING = """
import numpy as np
from scipy.optimize import nnls

def solve(points, tol, passes):
    lifted = np.vstack([points.T, np.ones(len(points))])
    weights = nnls(lifted, np.eye(len(lifted))[-1])[0]
    return weights / weights.sum(), {"passes": passes}
"""


def side(seconds, **columns):
    shared = {"status": "ok", "skip_cause": None, "passes": None, "cpu_seconds": None}
    return [shared | {"visit": k, "seconds": own} | columns for k, own in enumerate(seconds)]


def compared(first, second, measure=TIME):
    return judged(CELL, [first, second], 0.05, measure)


def one_in_twenty(pairs):
    return np.where(np.arange(pairs) % 20 == 7, 30.0, 1.0)


def test_a_rare_slowdown_does_not_pass_and_fails_once_it_is_shown():
    few, many = (compared(side(np.ones(n)), side(one_in_twenty(n))) for n in (80, 640))
    assert few.ratio.high < 1.7 and few.total_ratio == pytest.approx(2.45)
    assert (few.worst_ratio, few.worst_trial) == (pytest.approx(30), 7)
    assert (few.fails(2), few.fails(3), many.fails(1.5)) == (None, False, True)
    assert "2.45 30 (7) open: needs about" in " ".join(versus_text(("a", "b"), [few], 2).split())


def test_the_total_weighs_each_instance_by_its_time():
    first = np.resize([1.0, 1, 1, 97], 40)
    assert compared(side(first), side(first + 1)).total_ratio == pytest.approx(1.04)


def test_a_verdict_that_the_total_contradicts_is_qualified():
    result = compared(side(np.ones(320)), side(0.5 * one_in_twenty(320) ** 1.3))
    assert result.verdict == "faster"
    assert "B's total is 2.56 times A's" in versus_markdown(("a", "b"), [result], None)


def test_equal_code_passes_despite_noise_and_slow_instances():
    rng = np.random.default_rng(0)
    for _ in range(20):
        work = rng.lognormal(0, 1.5, 320)
        first, second = (side(work * rng.lognormal(0, 0.1, 320)) for _ in range(2))
        assert compared(first, second).fails(1.2) is False


def test_waiting_for_a_core_is_left_out_but_sleeping_is_not():
    short = side(np.full(40, 1.5))
    queued = side(np.full(40, 16.0), cpu_seconds=6.0, waiting_seconds=10.0, disturbed=True)
    asleep = side(np.full(40, 16.0), cpu_seconds=1.0, waiting_seconds=4.0, disturbed=True)
    assert compared(short, queued).ratio.value == pytest.approx(4)
    assert (compared(short, queued).fails(5), compared(short, asleep).fails(5)) == (False, True)


@pytest.mark.parametrize(("measure", "ratio"), [(TIME, 9), (CPU, 0.5), (PASSES, 3)])
def test_the_gate_judges_the_chosen_measure_and_passes_on_the_limit(measure, ratio):
    first = side(np.ones(40), cpu_seconds=2.0, passes=7)
    result = compared(first, side(np.full(40, 9.0), cpu_seconds=1.0, passes=21), measure)
    assert (result.fails(ratio), result.fails(0.99 * ratio)) == (False, True)


def test_a_method_that_lacks_the_measure_on_some_runs_is_named_and_never_passes():
    second = side(np.ones(80), passes=1)
    second[5]["passes"] = None
    result = compared(side(np.ones(80), passes=1), second, PASSES)
    assert (result.verdict, result.fails(9), result.as_row()["ratio"]) == ("undecided", None, None)
    assert "Runs of B recorded no number of passes" in versus_markdown(("a", "b"), [result], 9)


def test_a_cell_that_cannot_get_more_pairs_says_why():
    skipped = side([None] * 10, status="skipped", skip_cause="budget", message="too slow")
    few_queries = judged(replace(CELL, most_trials=4), [side(np.ones(4))] * 2, 0.05)
    text = versus_text(("a", "b"), [compared(side(np.ones(10)), skipped), few_queries], 2)
    assert "B was not run: too slow" in text and "every query was used" in text
    assert "needs about" not in text


@pytest.mark.parametrize(("spike", "pairs"), [(1, 40), (6, 320)])
def test_a_pass_takes_more_pairs_while_the_total_is_in_doubt(spike, pairs):
    def record_of(run):
        is_spike = run.terms.side == 1 and run.instance.trial % 40 == 0
        return side([spike if is_spike else 1.0], elapsed_seconds=1e-6)[0]

    cells = [replace(CELL, methods=(METHOD,))] * 2
    session = SimpleNamespace(grids=[], cells=cells, left_out=[], warn=print, record_of=record_of)
    session.measure = lambda runs, only_whole: None
    (result,) = Versus(session, 0.05, 1.2).decide()
    assert (result.pairs, result.fails(1.2)) == (pairs, False)


@pytest.mark.slow
def test_a_gate_on_passes_from_the_command_line(cli, records):
    Path("counting.py").write_text(COUNTING)
    methods = "counting.py:solve[passes=10] counting.py:solve[passes=13]"
    outcome = cli(
        f"versus {methods} --d 2 --ell 5 --measure passes --fail-above 1.2 --json --style paper"
    )
    row = json.loads(outcome.out)
    assert (outcome.status, row["measure"], row["fails"]) == (1, "passes", True)
    assert (row["ratio"], row["total_ratio"]) == pytest.approx((1.3, 1.3))
    assert "cached products" in outcome.err
    caption = Path("results/versus.caption.tex").read_text("utf-8")
    assert "number of passes divided" in " ".join(caption.split())
    assert records()["waiting_seconds"].notna().all()
