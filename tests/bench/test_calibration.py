"""Solvers whose tolerance is not our gap."""

import shutil
from pathlib import Path

import pandas as pd
import pytest
from support.processes import MISBEHAVING

from polybench.solvers import registry

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("page_without_figures")]
RUN = "run --d 3 --ell 200 --trials 3"


@pytest.fixture(autouse=True)
def users_file(cli):
    shutil.copy(MISBEHAVING.with_name("honest.py"), "h.py")


def test_calibrating_gives_a_speedup_and_stands_in_for_no_plain_record(cli, records):
    plain = cli(f"{RUN} --solver h.py:loose --mode alone,meta[eps=1e-4]")
    assert plain.status == 1
    assert "--calibrate" in plain.out
    assert cli(f"{RUN} --solver h.py:loose --calibrate").status == 0
    alone = records().query("mode == 'alone' and calibrated")
    assert (
        alone[["status", "final_eps", "tightenings"]].to_numpy().tolist() == [["ok", 1e-6, 2]] * 3
    )
    assert alone["seconds"].min() > 0.01, "the earlier tries must earn nothing"
    cli("report results")
    speedups = pd.read_csv("results/speedups.csv")
    assert speedups["h.py:loose calibrated meta pairs"].item() == 3
    assert speedups["h.py:loose meta pairs"].item() == 0


def test_the_search_is_bounded(cli, records):
    assert cli(f"{RUN} --solver h.py:hopeless --mode alone --calibrate").status == 1
    assert set(records()["status"]) == {"inaccurate"}
    assert set(records()["final_eps"]) == {1e-12}


@pytest.mark.parametrize(
    ("fault", "words"),
    [("raise ValueError('too small')", "too small"), ("os._exit(4)", "status 4")],
)
def test_a_failure_in_the_search_names_the_calibration_and_the_tolerance(
    cli, records, fault, words
):
    Path("fussy.py").write_text(
        f"import os, h\ndef solve(points, tol):\n    if tol < 1e-5:\n        {fault}\n"
        "    return h.hopeless(points, tol)"
    )
    assert (
        cli("run --d 3 --ell 200 --trials 1 --solver fussy.py:solve@alone --calibrate").status == 1
    )
    (message,) = records()["message"]
    assert message.startswith("during calibration, with the tolerance 1e-6: ")
    assert words in message


def test_the_packaged_solvers_give_a_table_of_speedups(cli, records):
    line = "run --d 10 --ell 500 --trials 3 --problem nearest,distance --strict"
    assert cli(f"{line} --solver osqp,clarabel,highs,scs").status == 0
    assert records()["calibrated"].all()
    assert "highspy" in records().query("solver == 'highs'")["packages"].iloc[0]
    cli("report results")
    assert (
        r"paper & \centering highs wrapped as in the paper & \centering osqp"
        in Path("results/speedups.tex").read_text()
    )


def test_any_backend_takes_its_own_settings(cli, records):
    cli(f"{RUN} --mode alone --solver qpsolvers[backend=daqp],qpsolvers[backend=osqp,max_iter=2]")
    assert records()["status"].tolist() == ["ok", "max_iter"] * 3


@pytest.mark.parametrize(
    ("solver", "words"),
    [
        ("highs", "`pip install highspy`, part of the extra 'solvers'"),
        ("qpsolvers", "needs a backend"),
        ("qpsolvers[backend=nothing]", "finds no nothing"),
    ],
)
def test_a_missing_package_gives_one_line(cli, monkeypatch, solver, words):
    monkeypatch.setattr(registry, "find_spec", lambda package: package != "highspy")
    status, _, err = cli(f"{RUN} --solver {solver}")
    assert (status, len(err.splitlines())) == (2, 1)
    assert words in err
