from pathlib import Path

import pandas as pd
import pytest

import polybench

pytestmark = pytest.mark.slow


def test_a_trace_ends_where_the_timed_run_does(cli, records):
    grid = "--d 2 --ell 200 --family gaussian --solver wolfe,mdm --mode alone,meta"
    assert cli(f"trace {grid}").status == cli(f"run {grid} --trials 1").status == 0
    steps, timed = pd.read_csv("results/trace.csv"), records().set_index(["solver", "mode"])
    assert Path("results/trace.png").read_bytes().startswith(b"\x89PNG")
    assert steps.groupby(["solver", "mode"]).ngroups == 4
    for key, own in steps.groupby(["solver", "mode"]):
        assert own["distance"].iloc[-1] == pytest.approx(timed.loc[key, "distance"], rel=1e-12)
        assert (own["distance"].diff().dropna() <= 1e-12).all()
        if key[1] == "meta":
            assert own["loop"].iloc[-1] == timed.loc[key, "outer_loops"]


def test_a_trace_on_users_points_and_of_a_solver_that_has_no_steps(cli):
    Path("p.csv").write_text("name,x,y\na,0,4\ne,5,5\nf,1,6\nb,0,2\nc,2,2\nd,-2,1\n")
    status, out, _ = cli("trace --points p.csv --solver nnls --mode alone,meta")
    steps = pd.read_csv("results/trace.csv")
    assert status == 0 and "cannot report its steps" in out and set(steps["mode"]) == {"meta"}
    assert steps["distance"].iloc[-1] == pytest.approx(6 / 17**0.5)


def test_a_trace_records_time_for_every_compiled_solver_and_scheme(cli):
    solvers = "gilbert,away-fw,smo,apg,dual"
    assert (
        cli(f"trace --solver {solvers} --mode alone,grow,clarkson --tol 1e-3 --x time").status == 0
    )
    steps = pd.read_csv("results/trace.csv").groupby(["solver", "mode"])
    assert steps.ngroups == 15 and (steps["gap"].last() <= 1e-3).all()
    assert steps["seconds"].is_monotonic_increasing.all() and (steps["seconds"].last() > 0).all()


def test_a_trace_names_the_rows_that_enter_and_leave_and_the_settings_that_differ(cli):
    Path("p.csv").write_text("x,y\n0,4\n5,5\n1,6\n0,2\n2,2\n-2,1\n")
    out = cli("trace --points p.csv --solver wolfe --mode meta --size 3,6").out
    assert "wolfe wrapped: ok at loop" in out and "wolfe wrapped s=6: ok at loop 0" in out
    members = set()
    steps = pd.read_csv("results/trace.csv", dtype=str, keep_default_na=False)
    for step in steps[steps["size"] == "3"].itertuples():
        assert members >= set(step.left.split()) and members.isdisjoint(step.entered.split())
        members = members - set(step.left.split()) | set(step.entered.split())
        assert len(members) == 3
    assert members >= {"4", "5"}


@pytest.mark.proves
def test_several_trials_with_names_for_print_and_their_errors(cli):
    grid = "--solver w=wolfe --mode alone,big=meta[size=5d] --d 4 --ell 60 --trial 1 --trials 2"
    status, out, _ = cli(f"trace {grid} --style paper --format svg")
    assert status == 0 and "w big, the worst of 2 trials: ok" in out
    names = {path.name for path in Path("results").iterdir()}
    assert names == {"trace.csv", "trace.svg", "trace.caption.tex"}
    assert "median, over 2 instances" in Path("results/trace.caption.tex").read_text()
    steps = pd.read_csv("results/trace.csv")
    assert list(steps)[-3:] == ["seconds", "trial", "error"] and set(steps["trial"]) == {1, 2}
    for trial, own in steps.groupby("trial"):
        points = polybench.instance("cube", d=4, ell=60, trial=trial)
        truth = polybench.nearest_point(points, tol=1e-14).distance
        assert (own["distance"] - own["error"]).to_numpy() == pytest.approx(truth, abs=1e-12)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [("--ell 10,20", "the options give 2"), ("--solver nnls --mode alone", "try --mode meta")],
)
def test_a_trace_that_cannot_be_made(cli, arguments, cause):
    status, _, err = cli(f"trace {arguments}")
    assert status == 2 and cause in err


SLOW_SOLVERS = """
import time
import numpy as np

def creep(points, tol, report=None):
    weights = np.full(len(points), 1 / len(points))
    for k in range(1, 10**9):
        best = (points @ (weights @ points)).argmin()
        weights = weights * k / (k + 2)
        weights[best] += 2 / (k + 2)
        if report:
            report(weights)
        time.sleep(0.01 if k < 5 else 100)

def unhurried(points, tol, report=None):
    with open("calls", "a") as file:
        file.write("x")
    time.sleep(0.25)
    return np.eye(len(points))[0]

def silent(points, tol, report=None):
    time.sleep(100)
"""


def test_the_time_limit_holds_and_a_solver_that_is_cut_off_keeps_its_steps(cli):
    Path("slow.py").write_text(SLOW_SOLVERS)
    solvers = "wolfe,slow.py:creep,slow.py:silent"
    cli("trace --solver slow.py:unhurried --mode alone --d 6 --time-limit 1s")
    assert Path("calls").read_text() == "x"  # Further solves for exact times would pass the limit.
    status, out, _ = cli(f"trace --solver {solvers} --mode alone --d 6 --time-limit 1s")
    steps = pd.read_csv("results/trace.csv")
    assert status == 0 and out.count("stopped at the time limit of 1 s") == 2
    assert "warm-up" not in out
    assert steps.loc[steps["solver"] == "slow.py:creep", "loop"].tolist() == [0, 1, 2, 3, 4]
