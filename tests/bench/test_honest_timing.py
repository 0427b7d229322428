"""What a user's code remembers earns nothing, and what it compiles costs nothing."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from support.processes import MISBEHAVING

import polybench
from polybench.bench.timing.decoys import decoy_of

pytestmark = pytest.mark.slow
SMALL = "run --family gaussian --d 10 --ell 500"


@pytest.fixture(autouse=True)
def users_file(cli):
    shutil.copy(MISBEHAVING.with_name("stateful.py"), "s.py")


def test_a_decoy_is_alike_but_shares_neither_weights_nor_answer():
    points = polybench.instance("gaussian", d=5, ell=300)
    true, decoy = (polybench.nearest_point(hull) for hull in (points, *decoy_of((points,))))
    assert true.distance < decoy.distance < 1.5 * true.distance
    assert np.abs(np.sort(decoy.weights) - np.sort(true.weights)).max() > 0.01
    assert set(decoy.support) != set(true.support) and not np.allclose(decoy.point, true.point)


def test_resuming_from_the_last_answer_is_not_faster(cli):
    outcome = cli(
        "versus s.py:plain s.py:resumes --family gaussian --d 10 --ell 500 --json --budget 0.5"
    )
    assert json.loads(outcome.out)["verdict"] != "faster" and json.loads(outcome.out)["ratio"] > 0.7


def test_a_memory_of_all_answers_earns_nothing_in_any_method_or_on_one_instance(cli, records):
    cli(f"{SMALL} --solver s.py:memorises --mode alone --eps 1e-4,1e-3 --trials 3")
    np.save("p.npy", polybench.instance("gaussian", d=10, ell=500))
    cli("run --points p.npy --solver s.py:memorises --mode alone --trials 3")
    assert len(records()) == 9 and records()["seconds"].min() > 0.005


def test_compiling_for_each_shape_costs_nothing_alone_or_in_a_growing_scheme(cli, records):
    Path("s.py").write_text(Path("s.py").read_text().replace("sleep(0.4)", "sleep(0.2)"))
    cli(f"{SMALL},600 --solver s.py:compiles --mode alone,grow --trials 2")
    assert len(records()) == 8 and records()["seconds"].max() < 0.2


def test_global_generators_are_seeded_from_the_instance(cli, records):
    solvers = "s.py:random_start,s.py:python_random"
    for folder in ("a", "b"):
        cli(f"{SMALL} --solver {solvers} --mode alone --trials 3 --out {folder}")
    counts = records("a")["inner_iterations"]
    assert counts.equals(records("b")["inner_iterations"]) and counts.nunique() == 6


@pytest.mark.skipif(not Path("/proc/self/schedstat").exists(), reason="only Linux tells")
def test_only_a_solver_that_lost_its_core_is_disturbed(cli, records):
    line = f"{SMALL} --mode alone --trials 1 --solver s.py:sleeps,s.py:spins,s.py:delegates"
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, [min(cores)])
    load = subprocess.Popen([sys.executable, "-c", "while True: pass"])
    try:
        out = cli(line).out
    finally:
        load.kill()
        load.wait()
        os.sched_setaffinity(0, cores)
    delegates, sleeps, spins = records().to_dict("records")
    assert spins["disturbed"] and spins["cpu_seconds"] < 0.75 * spins["seconds"]
    assert sleeps["seconds"] > 0.03 > 2 * sleeps["cpu_seconds"] and not sleeps["disturbed"]
    assert delegates["cpu_seconds"] > 0.02 and "machine was busy" in out


def test_strict_fails_on_a_hang_but_not_on_the_budget_or_an_unsupported_mode(cli):
    line = "run --ell 100 --trials 2 --solver s.py:hangs_past_three --time-limit 0.5 --mode alone"
    assert cli(f"{line} --d 4").status == 0 and cli(f"{line} --d 4 --strict").status == 1
    assert cli(f"{line},warm --d 3 --budget 1e-9 --strict").status == 0


def test_strict_fails_on_a_limit_of_iterations(cli):
    line = "run --ell 100 --trials 1 --solver mdm[max_iter=1] --mode alone"
    assert cli(line).status == 0 and cli(f"{line} --strict").status == 1


def test_the_gate_measures_afresh_and_knows_the_same_code(cli, records):
    Path("lib").mkdir()
    shutil.copy("s.py", "lib/impl.py")
    Path("shim.py").write_text(
        "import sys\nsys.path.insert(0, 'lib')\nfrom impl import nearest_row"
    )
    line = "versus s.py:nearest_row s.py:nearest_row --d 1 --ell 9 --fail-above 9"
    first = cli(line)
    began = records()["started_at"].max()
    assert first.status == cli(line).status == 0 and "same code" in first.err
    assert "Data files that the code reads are not compared" in first.err
    assert records()["started_at"].min() > began and "needs about" not in first.out
    slower = "\nnearest_row = lambda p, tol, f=nearest_row: time.sleep(0.01) or f(p, tol)"
    Path("lib/impl.py").write_text(Path("s.py").read_text() + slower)
    outcome = cli(line.replace("s.py:nearest_row --d", "shim.py:nearest_row --d"))
    assert outcome.status == 1 and "same code" not in outcome.err


def test_versus_warns_when_only_one_side_pays_for_a_loop_in_python(cli):
    line = "versus wolfe@meta s.py:nearest_row@meta --d 1 --ell 50 --budget 0.01"
    outcome = cli(line, "--style", "paper", "--format", "svg")
    assert "only B's loop runs in Python" in outcome.err and "‡" in outcome.out
    assert Path("results/versus.svg").exists() and Path("results/versus.caption.tex").exists()


@pytest.mark.proves
def test_every_run_has_its_distance_from_the_true_answer(cli, records):
    np.save("p.npy", [[3.0, 1.0], [-1.0, 1.0], [0.0, 5.0]])
    np.save("q.npy", [[0.0, -1.0], [0.0, -3.0]])
    cli("run --points p.npy --solver s.py:nearest_row,wolfe --mode alone --trials 1")
    cli("run --points p.npy --other q.npy --solver wolfe --mode alone --trials 1 --out two")
    cli("run --d 900 --ell 900 --solver mdm[max_iter=1]@alone --trials 1 --out big")
    assert records()["point_error"].tolist() == pytest.approx([1, 0], abs=1e-12)
    assert records("two")["point_error"][0] < 1e-12 and records("big")["point_error"].isna().all()
