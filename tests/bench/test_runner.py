import hashlib
import re
import shutil
import signal
import sys
from pathlib import Path

import numpy as np
import pytest
from support.processes import MISBEHAVING, is_gone, rows_saved, start, wait_until

from polybench.bench import environment

pytestmark = pytest.mark.slow

SMALL = "run --d 3 --ell 100 --trials 1 --mode alone"


@pytest.fixture(autouse=True)
def solvers_file(cli):
    shutil.copy(MISBEHAVING, "m.py")


def test_records_and_resuming(cli, records):
    line = "run --d 3 --ell 100,200 --trials 2 --solver wolfe"
    status, out, _ = cli(line)
    first = records()
    assert status == 0 and "speed-up" in out
    assert len(first) == 8 and (first["status"] == "ok").all() and (first["gap"] <= 1e-4).all()
    assert (first["repeats"] >= 3).all() and (first["peak_memory_bytes"] > 0).all()
    assert first["m"].isna().all()
    assert first["eta"].isna().equals(first["mode"] == "alone")
    assert first.groupby(["ell", "trial"])["instance_hash"].nunique().eq(1).all()
    assert first["instance_hash"].nunique() == 4

    assert "nothing to do" in cli(line).err
    assert records().equals(first)
    assert "4 already recorded" in cli("run --d 3 --ell 300,200 --trials 2 --solver nnls,wolfe").err
    assert records().groupby(["ell", "trial"])["instance_hash"].nunique().eq(1).all()
    cli(line, "--rerun")
    assert len(records()) == 20
    assert records()["started_at"].min() > first["started_at"].max()

    for other in ("--seed 1", "--tol 1e-5", "--threads 2", "--family sphere"):
        assert " 0 already" in cli(f"{line} --dry-run {other}").out
    for other in ("--eta 1e-3", "--exchange 2", "--on-stall stop", "--stopping relative"):
        assert " 4 already" in cli(f"{line} --dry-run {other}").out


def test_another_machine_or_version_is_not_reused(cli, monkeypatch):
    line = f"{SMALL} --solver nnls"
    cli(line)
    assert "nothing to do" in cli(line, "--dry-run").out
    with monkeypatch.context() as patch:
        patch.setattr("polybench.bench.planning.plugins.solver_version", lambda *_: "next")
        assert "1 to do" in cli(line, "--dry-run").out
    monkeypatch.setenv("POLYBENCH_MACHINE", "elsewhere")
    monkeypatch.setattr(
        "polybench.bench.workers.executor.describe_machine",
        environment.describe_machine.__wrapped__,
    )
    assert "1 to do" in cli(line, "--dry-run").out


def test_each_misbehaviour_costs_only_its_own_rows(cli, records):
    expected = {
        "good": ("ok", ""),
        "prints": ("ok", ""),
        "hangs": ("timeout", "time limit of 2 s"),
        "segfaults": ("error", "SIGSEGV"),
        "hogs": ("memory", "memory limit of 100 MB"),
        "exits": ("error", "exit(3)"),
        "vanishes": ("error", "status 4"),
        "flaky": ("error", "RuntimeError: not fixed yet (m.py, line"),
        "mutates": ("error", "changed its input"),
        "nan": ("error", "NaN"),
        "wrong_shape": ("error", "shape (2,)"),
        "wrong": ("inaccurate", "exceeds the tolerance"),
        "off_simplex": ("inaccurate", "sum to 0.5"),
        "pair": ("skipped", "does not solve the nearest problem"),
    }
    names = ",".join(f"m.py:{name}" for name in expected)
    status, out, _ = cli(f"{SMALL} --time-limit 2 --memory-limit 100MB --solver {names},nnls")
    frame = records().fillna({"message": ""}).set_index("solver")
    assert status == 1 and "xxx" not in out
    for name, (status, words) in expected.items():
        row = frame.loc[f"m.py:{name}"]
        assert row["status"] == status and words in row["message"], (name, row["message"])
        assert np.isnan(row["seconds"]) == (status not in ("ok", "inaccurate"))
    assert frame.loc["nnls", "status"] == "ok"
    wait_until(lambda: all(is_gone(int(pid)) for pid in Path("hanging").read_text().split()), 10)


def test_users_solvers_wrapped_on_both_problems(cli, records):
    solvers = "m:good,m.py:pair,m.py:mutates"
    cli(f"run --problem nearest,distance --d 3 --ell 30 --trials 1 --mode meta --solver {solvers}")
    statuses = records().set_index(["solver", "problem"])["status"]
    assert statuses["m:good", "nearest"] == statuses["m.py:pair", "distance"] == "ok"
    assert statuses["m.py:mutates", "nearest"] == "error"


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("def solve(:", "SyntaxError"),
        ("import os; os.abort()", "SIGABRT"),
        ("solver = 1", "no function named solve"),
        ("def solve(x): ...", "(points, tol)"),
    ],
)
def test_a_solver_that_cannot_be_imported_is_refused(cli, source, cause):
    Path("bad.py").write_text(source)
    status, _, err = cli(f"{SMALL} --solver bad.py:solve")
    assert status == 2 and cause in err and len(err.splitlines()) == 1
    assert not Path("results").exists()


def test_errors_are_retried_and_count_once(cli, records):
    assert cli(f"{SMALL} --solver m.py:flaky").status == 1
    Path("fixed").touch()
    assert cli(f"{SMALL} --solver m.py:flaky").status == 0
    assert records()["status"].tolist() == ["ok"]


def test_editing_a_solver_or_its_helper_makes_its_records_stale(cli, records):
    Path("mine.py").write_text(
        "def solve(points, tol):\n    import m\n    return m.good(points, tol)"
    )
    cli(f"{SMALL} --solver mine.py:solve")
    with Path("m.py").open("a") as file:
        file.write("EDITED = True\n")
    assert "1 to do" in cli(f"{SMALL} --solver mine.py:solve").err
    assert records()["solver_version"].nunique() == 2
    out = cli("report results").out
    assert "(older" in out and "(latest" in out


def test_skips_follow_a_timeout_and_a_raised_limit_undoes_them(cli, records):
    line = "run --d 3 --ell 50,100,200 --trials 2 --mode alone --solver m.py:slow --tol 1e-2"
    assert cli(line, "--time-limit", "0.25").status == 0
    assert records()["status"].tolist() == ["ok", "ok", "timeout"] + ["skipped"] * 3
    assert "timed out at ℓ = 100" in records()["message"][5]
    assert "nothing to do" in cli(line, "--time-limit", "0.25").err
    cli(line, "--budget", "0.29")
    assert records()["status"].tolist() == ["ok", "ok"] + ["ok", "skipped"] * 2
    assert "2 to do" in cli(line, "--budget", "none").err
    assert records()["status"].tolist() == ["ok"] * 6


def test_dense_qp_is_not_started_past_the_memory_limit(cli, records):
    cli("run --d 3 --ell 600,50000,60000 --trials 1 --solver qp --memory-limit 2GB")
    frame = records()
    assert frame["status"].tolist() == ["ok", "ok", "memory", "ok", "skipped", "ok"]
    assert 3 <= frame["peak_memory_bytes"][0] / (8 * 600**2) < 8


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot send these signals")
@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL"])
def test_a_killed_run_leaves_its_records_and_no_process(name, records):
    blow = getattr(signal, name)
    process = start("run --d 3 --ell 40,50,100 --trials 2 --mode alone --solver m.py:hangs")
    try:
        wait_until(lambda: Path("hanging").exists() and rows_saved() == 2)
        process.send_signal(blow)
        _, err = process.communicate(timeout=30)
    finally:
        process.kill()
    assert process.returncode == (130 if blow == signal.SIGINT else -9) and "Traceback" not in err
    wait_until(lambda: all(is_gone(int(pid)) for pid in Path("hanging").read_text().split()), 10)
    assert records()["status"].tolist() == ["ok", "ok"]


def test_two_runs_share_a_folder_and_jobs_warn(cli, records):
    line = "run --d 3 --ell 50 --trials 12 --mode alone --solver nnls --jobs 2"
    processes = [start(line), start(line)]
    errors = [process.communicate(timeout=90)[1] for process in processes]
    assert [process.returncode for process in processes] == [0, 0]
    assert "memory bandwidth" in "".join(errors)
    assert records()["trial"].tolist() == list(range(12))
    assert "nothing to do" in cli(f"{line} --dry-run").out
    assert "12 were measured with more --jobs" in cli(f"{line} --jobs 1 --dry-run").out


def test_benchmarks_on_a_file_of_points(cli, records):
    points = np.random.default_rng(0).random((60, 2))
    points[:2] = [[1, 0], [1, 1]]
    np.savetxt("p.csv", points, delimiter=",")
    line = "run --points p.csv --trials 2 --mode alone --solver nnls"
    assert cli(f"{line} --query 4,0.5 --ell 10,60").status == 0
    frame = records()
    assert set(frame["points_file"]) == {"p.csv"}
    assert set(frame["points_hash"]) == {hashlib.sha256(Path("p.csv").read_bytes()).hexdigest()}
    assert frame["distance"][2:].tolist() == pytest.approx([3, 3])
    assert frame["instance_hash"].nunique() == 3
    assert "2 to do" in cli(f"{line} --query 5,0.5 --dry-run").out
    assert "only 60 points" in cli(f"{line} --ell 61").err


def test_a_log_gets_whole_lines_of_progress_and_quiet_gets_none(cli, monkeypatch):
    monkeypatch.setattr("polybench.bench.progress.LOG_SECONDS", 0)
    line = f"{SMALL} --solver nnls --ell 50,60 --rerun"
    outcome = cli(line)
    assert re.search(r"\n1 of \d runs done after [^\r]* m?s\n", outcome.err)
    assert outcome.out.endswith("runs ok, none wrong.\n")
    assert cli(line, "--quiet").err == ""


@pytest.mark.proves
def test_solvers_of_others_wait_for_no_compiler(cli, records, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(Path("empty").absolute()))
    assert "Compiling" not in cli(f"{SMALL} --solver m.py:good,nnls,qp").err
    assert records()["point_error"].max() < 1e-2
    assert not list(Path().glob("empty/**/*.nbc"))


def test_no_two_processes_compile_the_same_solver(cli, monkeypatch):
    solvers = []

    def note(jobs, *_):
        solvers.extend({request.method.solver for request in job} for job in jobs)

    monkeypatch.setattr("polybench.bench.workers.executor.compile_all", note)
    cli(f"{SMALL} --solver wolfe,fused --problem nearest,distance")
    assert solvers == [{"fused"}, {"wolfe"}]


def test_output_and_tracebacks_go_to_a_log_that_the_message_names(cli, records):
    err = cli(f"{SMALL} --solver ./m.py:flaky,m.py:flaky,m.py:prints").err
    assert "The output of m.py:prints goes to" in err
    flaky, _ = records().to_dict("records")
    log = Path("results", flaky["message"].rpartition("see ")[2]).read_text()
    assert "Traceback" in log and 'raise RuntimeError("not fixed yet")' in log
    (chatter,) = Path("results/logs").glob("*prints*")
    assert "xxx" in chatter.read_text(errors="replace") and chatter.stat().st_size < 100_000


def test_a_log_keeps_its_later_half_when_it_is_full(cli, monkeypatch):
    monkeypatch.setattr("polybench.bench.logs.MOST_BYTES", 1000)
    cli(f"{SMALL} --solver m.py:prints")
    assert 500 <= next(Path("results/logs").iterdir()).stat().st_size <= 1000
