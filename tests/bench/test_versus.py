"""`versus` and `--trials auto`, on a program whose reported times follow a formula."""

import json
import math
import re
import shutil
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
from support.processes import MISBEHAVING

from polybench.bench.pairs import judged
from polybench.bench.runs import Cell, Instance, Method, Terms
from polybench.bench.trials import run_trials

pytestmark = pytest.mark.slow

# Its arguments are a factor, a power of ℓ, and the scatter of the time's logarithm.
CLOCKED = """
import sys, numpy as np
from misbehaving import good
factor, power, scatter = map(float, sys.argv[1:])
for line in sys.stdin:
    _, ell, _, d, tol, path = line.rstrip().split(" ", 5)
    points = np.fromfile(path).reshape(-1, int(d))
    noise = np.random.default_rng([int(1e9 * points[0, 0]), int(factor * 100)]).normal(0, scatter)
    seconds = 1e-7 * factor * (int(ell) / 20) ** power * np.exp(noise)
    print("answer", seconds, *good(points, float(tol)), flush=True)
"""


@pytest.fixture(autouse=True)
def clocked_file(cli):
    shutil.copy(MISBEHAVING, "misbehaving.py")
    Path("clocked.py").write_text(CLOCKED)


def clocked(factor, power=0, scatter=0.01):
    return f"exec:{sys.executable} clocked.py {factor} {power} {scatter}"


def rows(outcome):
    return [json.loads(line) for line in outcome.out.splitlines()]


def test_verdicts_the_crossover_and_ordinary_records(cli, records):
    line, methods = "versus --d 2 --ell 5,20,80 --json", (clocked(1), clocked(1, power=-1))
    outcome = cli(line, *methods)
    cells = rows(outcome)
    assert outcome.status == 0 and Path("results/versus.png").exists()
    assert [own["verdict"] for own in cells] == ["slower", "equal", "faster"]
    assert [own["ratio"] for own in cells] == pytest.approx([4, 1, 0.25], rel=0.02)
    assert list(cells[0]) == ["family", "d", "ell", "pairs", "ratio", "low", "high", "verdict"]
    assert "B is faster from ℓ ≈ 20 [20, 20]" in outcome.err
    assert len(first := records()) == 2 * (10 + 40 + 10)
    report = " ".join(cli("report results").out.split())
    assert re.search(
        r"crossover .* 1 -1 0.01 alone is faster than .* from ℓ ≈ 20 \[20, 20\]", report
    )
    assert rows(cli(line, *methods)) == cells and records().equals(first)


@pytest.mark.parametrize(
    ("second", "budget", "status"),
    [(clocked(1.1), "20s", 0), (clocked(1.5), "20s", 1), (clocked(1.2, scatter=1), "0.05s", 3)],
    ids=["within", "beyond", "open"],
)
def test_the_gate(cli, second, budget, status):
    outcome = cli(
        f"versus --d 2 --ell 5 --json --fail-above 1.2 --budget {budget}", clocked(1), second
    )
    assert outcome.status == status
    assert ("pairs_needed" in rows(outcome)[0]) == (status == 3)


def test_a_method_that_fails_where_the_other_does_not_fails_the_gate(cli):
    outcome = cli("versus misbehaving.py:good misbehaving.py:wrong --d 2 --ell 9 --fail-above 99")
    assert outcome.status == 1 and "B failed" in outcome.out


def test_a_pair_is_reused_only_whole(cli, records):
    cli("run --d 2 --ell 5 --mode alone --solver", clocked(1))
    before = records()["started_at"].max()
    cli("versus --d 2 --ell 5", clocked(1), clocked(3))
    assert len(records()) == 20 and records()["started_at"].min() > before


def test_two_checkouts_under_one_name_and_unequal_accuracy(cli, records):
    for folder, remark in (("base", ""), ("head", "CHANGED = 1")):
        Path(folder).mkdir()
        Path(folder, "afw.py").write_text(MISBEHAVING.read_text() + remark)
        cli(f"run --d 2 --ell 9 --mode alone --out {folder} --solver afw={folder}/afw.py:good")
    assert "10 runs paired" in cli("compare base head").out
    line = "versus afw=base/afw.py:good afw=head/afw.py:good@alone[eps=1e-2] --d 2 --ell 9"
    assert "unequal accuracy" in cli(f"{line} --budget 0.01").err
    assert set(records()["solver"]) == {"afw"} and records()["solver_version"].nunique() == 2


def test_automatic_trials_go_where_they_are_needed(cli, records):
    line = "run --d 2 --ell 5 --mode alone --trials auto --precision 10%"
    outcome = cli(line, "--solver", f"calm={clocked(1)}", "--solver", f"wild={clocked(1, 0, 0.3)}")
    counts = records()["solver"].value_counts()
    assert counts["calm"] == 40 and 40 <= counts["wild"] < 90 and "Short of" not in outcome.out
    outcome = cli(f"{line} --budget 0.05 --out short --solver", clocked(1, 0, 3))
    assert "Short of the precision" in outcome.out and "needs about" in outcome.out


def test_automatic_trials_aim_at_the_speed_up_where_there_is_a_pair():
    alone, wrapped = (Method("s", "v", mode, 1, 1e-4) for mode in ("alone", "meta"))
    terms = Terms(math.inf, math.inf, 1, {})
    first = Instance("nearest", "cube", None, None, 2, 5, None, 0, 0)

    def record_of(run):
        """Instances differ vastly, and the speed-up is always 2."""
        seconds = 3.0**run.instance.trial * (2 if run.method == alone else 1)
        return {"status": "ok", "seconds": seconds, "elapsed_seconds": 1.0}

    batches, cell = [], Cell(first, ((alone, terms), (wrapped, terms)), None, 0.05)
    session = SimpleNamespace(cells=[cell], measure=batches.append, record_of=record_of)
    assert run_trials(session) == [] and len(batches) == 3


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("wolfe", "Missing argument"),
        ("wolfe mdm,qp", "one method"),
        ("wolfe wolf", "did you mean wolfe"),
        ("wolfe qp@warm", "no warm mode"),
        ("wolfe mdm --margin 500%", "--margin"),
        ("wolfe mdm --fail-above 0.5", "--fail-above"),
        ("wolfe mdm@meta[sise=5d]", "did you mean size"),
        ("wolfe mdm --tol 1e-3,1e-4", "one value each"),
    ],
)
def test_bad_usage_gets_one_line(cli, arguments, cause):
    status, out, err = cli(f"versus {arguments}")
    assert (status, out, len(err.splitlines())) == (2, "", 1) and cause in err


def test_a_cells_times_are_over_the_pairs_that_both_solved_together():
    def side(*seconds):
        return [
            {"status": "ok" if own else "timeout", "seconds": own, "visit": k}
            | {"skip_cause": None, "message": "slow"}
            for k, own in enumerate(seconds)
        ]

    method = Method("s", "v", "alone", 1, 1e-4), Terms(1, 1, 1, {})
    cell = Cell(Instance("nearest", "cube", None, None, 2, 5, None, 0, 0), (method,) * 2, None, 0)
    first, second = side(1, 4, 9, 9), side(2, 8, None, 1)
    second[3]["visit"] = 7
    result = judged(cell, [first, second], 0.05)
    assert (result.pairs, result.losses, result.costs) == (2, (0, 1), pytest.approx((2, 4)))
