"""Solvers in other languages."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from support.processes import MISBEHAVING, is_gone, wait_until

pytestmark = pytest.mark.slow

EXAMPLES = Path(__file__).parents[2] / "examples"
SMALL = "run --d 3 --ell 100 --trials 1"
needs_cc = pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")


@pytest.fixture(autouse=True)
def programs_files(cli):
    for path in (MISBEHAVING, MISBEHAVING.with_name("program.py")):
        shutil.copy(path, path.name)


def program(fault):
    return "--solver", f"{fault}=exec:{sys.executable} program.py {fault}"


def build(*flags):
    subprocess.run(["cc", *flags, EXAMPLES / "mdm.c"], check=True)


@needs_cc
def test_the_c_example_in_every_mode_but_warm_and_after_a_rebuild(cli, records):
    build("-O2", "-o", "mdm")
    line = f"{SMALL} --problem nearest,distance --solver exec:./mdm"
    status, out, _ = cli(f"{line} --mode alone,meta,warm,grow,clarkson")
    frame = records()
    done = frame[frame["mode"] != "warm"]
    assert status == 0 and "reports itself" in out and len(done) == 8
    assert (done["status"] == "ok").all() and done["self_reported"].all()
    assert (done["seconds"] < done["wall_seconds"]).all()
    assert set(frame.loc[frame["mode"] == "warm", "skip_cause"]) == {"unsupported"}
    assert "nothing to do" in cli(line).err
    build("-O0", "-o", "mdm")
    assert " 0 already" in cli(line, "--dry-run").out


@needs_cc
def test_rebuilding_a_library_that_a_solver_loads_makes_its_records_stale(cli):
    Path("linked.py").write_text(
        "import ctypes, misbehaving\nctypes.CDLL('./libmdm.so')\nsolve = misbehaving.good"
    )
    build("-O2", "-shared", "-fPIC", "-o", "libmdm.so")
    line = f"{SMALL} --mode alone --solver linked.py:solve"
    assert cli(line).status == 0 and "nothing to do" in cli(line, "--dry-run").out
    build("-O0", "-shared", "-fPIC", "-o", "libmdm.so")
    assert "1 to do" in cli(line, "--dry-run").out


@pytest.mark.skipif(not shutil.which("octave-cli"), reason="needs Octave")
def test_the_octave_example(cli, records):
    solver = f"exec:octave-cli --quiet {EXAMPLES / 'serve_qp.m'}"
    assert cli(f"{SMALL} --problem nearest,distance --solver", solver).status == 0
    assert records()["status"].tolist() == ["ok"] * 4


def test_one_process_serves_all_and_only_its_own_time_counts(cli, records):
    line = "run --d 3 --ell 100,200 --trials 2"
    assert cli(line, *program("none"), "--dry-run").status == 0 and not Path("starts").exists()
    assert cli(line, *program("none")).status == 0
    frame = records()
    assert set(frame.query("mode == 'alone'")["seconds"]) == {1e-6}
    wrapped = frame.query("mode == 'meta'")
    solves = wrapped["outer_loops"] + wrapped["corrections"] + wrapped["tightenings"] + 1
    assert (wrapped["seconds"] > solves * 1e-6).all()
    assert (wrapped["solver_seconds"] < wrapped["seconds"] / 2).all()
    assert cli("report results").status == 0 and "†" in Path("results/summary.md").read_text()
    assert len(Path("starts").read_text().splitlines()) == 1
    assert wrapped["passes"].isna().all()
    assert "answering now\nanswer is near" in next(Path("results/logs").iterdir()).read_text()


def test_each_fault_of_a_program_costs_only_its_own_rows_and_leaves_nothing(cli, records):
    expected = {
        "hangs": ("timeout", "time limit"),
        "crashes": ("error", "SIGABRT"),
        "floods": ("error", "flooded"),
        "hogs": ("memory", "memory limit"),
        "short": ("error", "99 weights"),
        "text": ("error", "'oops'"),
        "boasts": ("error", "more than the wall time"),
        "wrong": ("inaccurate", "exceeds the tolerance"),
        "none": ("ok", ""),
        "clockless": ("ok", "clock is too coarse"),
        "detaches": ("ok", ""),
    }
    solvers = [word for fault in expected for word in program(fault)]
    assert cli(f"{SMALL} --mode alone --time-limit 3 --memory-limit 200MB", *solvers).status == 1
    frame = records().fillna({"message": ""}).set_index("solver")
    for name, (status, words) in expected.items():
        row = frame.loc[name]
        assert row["status"] == status and words in row["message"], (name, row["message"])
    log = Path("results", frame.loc["crashes", "message"].rpartition("see ")[2])
    assert "last words" in log.read_text()
    assert all(own.stat().st_size <= 2**20 for own in log.parent.iterdir())
    pids = [Path("child").read_text(), *Path("starts").read_text().split()[1::2]]
    pids += Path("daemons").read_text().split()
    wait_until(lambda: all(is_gone(int(pid)) for pid in pids), 10)
    assert not Path(Path("scratch").read_text()).parent.exists()


def test_a_program_without_a_clock_gets_no_verdict(cli):
    sides = program("none")[1], program("clockless")[1]
    status, out, _ = cli("versus --d 2 --ell 100 --fail-above 1.2", *sides)
    assert status == 3 and "clock of B's program" in out and "passes" not in out


@pytest.mark.parametrize(
    ("solver", "cause"),
    [
        ("exec:./absent", "no such program"),
        ("exec:", "name a program"),
        ("exec:program.py", "not executable"),
        ("__main__:f", "script.py:f"),
        ("wolfe=program.py:f", "built-in"),
    ],
)
def test_a_solver_that_cannot_start_is_refused_in_one_line(cli, solver, cause):
    status, _, err = cli(f"{SMALL} --solver {solver}")
    assert status == 2 and cause in err and len(err.splitlines()) == 1
