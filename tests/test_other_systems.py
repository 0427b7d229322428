"""What macOS and Windows do otherwise, imitated here."""

import ast
import re
import subprocess
import sys
import time
import tomllib
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import psutil
import pytest
from packaging.requirements import Requirement

from polybench import portable
from polybench.bench import environment
from polybench.bench.runs import Program
from polybench.bench.timing import memory
from polybench.bench.timing.program import ProgramSolver
from polybench.bench.workers import cleanup, limits
from polybench.fused.fallbacks.interior_point import guess_support
from polybench.fused.queries.facet_walk import build_walk
from polybench.geometry.problem import read_only
from polybench.solvers import registry

SMALL = "run --d 3 --ell 100 --trials 1 --mode alone"
HOLDS_MEMORY = "import sys; held = b'x' * 100_000_000; print(flush=True); sys.stdin.read()"


NOT_ON_WINDOWS = re.compile(
    r"(import|from) (resource|fcntl|termios|pty|pwd|grp)\b"
    r"|signal\.(SIG(KILL|ALRM|HUP|USR.|STOP|PIPE|QUIT|CHLD)|setitimer)"
    r"|os\.(fork|mkfifo|gete?uid|killpg|setsid|uname|getloadavg|sched_)"
)


def test_windows_can_collect_every_file_of_tests():
    """Collecting runs everything in a file except the bodies of its functions."""
    for path in Path(__file__).parent.rglob("*test*.py"):
        tree = ast.parse(path.read_bytes())
        for node in ast.walk(tree):
            if isinstance(node, ast.FunctionDef):
                node.body = [ast.Pass()]
            elif isinstance(node, ast.Constant):
                node.value = ""
        assert not NOT_ON_WINDOWS.search(ast.unparse(tree)), path


@pytest.fixture
def like_macos(monkeypatch, tmp_path):
    """No /proc, and only root may see a process's own share of its pages."""

    def refuse(process):
        raise psutil.AccessDenied(process.pid)

    monkeypatch.setattr(memory, "PROC", tmp_path / "no-proc")
    monkeypatch.setattr(psutil.Process, "memory_full_info", refuse)


def test_a_childs_memory_counts_but_not_what_it_held_before_the_solve(like_macos):
    before = memory.MemoryMeter(has_children=True).baseline
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", HOLDS_MEMORY], **pipes) as child:
        child.stdout.readline()
        standing = memory.MemoryMeter(has_children=True).baseline
        assert memory.sample(psutil.Process(), before, 1.0)[0] > 90e6
        assert memory.sample(psutil.Process(), standing, 1.0)[0] < 10e6


@pytest.mark.slow
def test_a_slow_sample_of_memory_does_not_put_off_the_next(cli, records, monkeypatch):
    looks = []

    def slow_sample(*arguments):
        looks.append(time.monotonic())
        time.sleep(0.1)
        return 0, False

    monkeypatch.setattr(limits, "sample", slow_sample)
    Path("mine.py").write_text("import time\ndef solve(points, tol):\n    time.sleep(60)")
    cli(f"{SMALL} --solver mine.py:solve --time-limit 2s")
    assert records()["status"].tolist() == ["timeout"] and len(looks) >= 5


@pytest.mark.slow
def test_a_solver_may_print_any_letter_under_a_windows_code_page(cli, records, monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "cp1252")
    Path("mine.py").write_text(
        "import polybench.solvers.packaged.nnls as nnls\n"
        "def solve(points, tol):\n"
        "    print('ε')\n"
        "    return nnls.solve((points,), tol).weights[0]\n",
        "utf-8",
    )
    assert cli(f"{SMALL} --solver mine.py:solve").status == 0
    assert records()["status"].tolist() == ["ok"]


def test_answers_are_kept_beside_an_output_that_another_program_holds(cli, monkeypatch):
    replace = Path.replace

    def refuse_held_file(source, target):
        if Path(target).name == "a.csv":
            raise PermissionError(13, "The process cannot access the file")
        return replace(source, target)

    Path("p.csv").write_text("1,2\n3,1\n")
    Path("a.csv").write_text("older")
    monkeypatch.setattr(Path, "replace", refuse_held_file)
    status, _, err = cli("solve p.csv --output a.csv")
    assert status != 0 and "a-2.csv" in err
    assert Path("a.csv").read_text() == "older" and "distance" in Path("a-2.csv").read_text()


def test_brackets_in_a_files_name_are_no_pattern_on_windows(cli, monkeypatch):
    Path("scan[1].csv").write_text("3,4\n")
    Path("scan1.csv").write_text("6,8\n")
    monkeypatch.setattr("click.core.os", type("os", (), {"name": "nt", "environ": {}}))
    assert '"distance": 5.0' in cli("solve scan[1].csv --json").out


@pytest.mark.parametrize(("system", "quoted"), [("linux", "'neck (cm)'"), ("win32", '"neck (cm)"')])
def test_advice_is_quoted_for_the_systems_shell(system, quoted, monkeypatch):
    monkeypatch.setattr(sys, "platform", system)
    assert (portable.shell_word("neck (cm)"), portable.shell_word("neck")) == (quoted, "neck")


def test_without_piqp_only_its_solvers_are_missing(monkeypatch):
    monkeypatch.setattr(registry, "find_spec", lambda package: package != "piqp")
    missing = {name for name, entry in registry.SOLVERS.items() if entry.missing()}
    assert missing == {"qp", "qp-sparse"}


class FlaggingArray(np.ndarray):
    """Its products raise a floating-point flag for no reason, as Apple's Accelerate does."""

    def __matmul__(self, other):
        np.divide(np.ones(1), 0.0)
        return np.asarray(self) @ np.asarray(other)

    def __rmatmul__(self, other):
        np.divide(np.ones(1), 0.0)
        return np.asarray(other) @ np.asarray(self)


def test_false_flags_from_a_product_cost_no_fast_path(monkeypatch):
    points = read_only(np.random.default_rng(0).uniform(1, 2, (200, 8)))
    inside = SimpleNamespace(touching=True)
    monkeypatch.setattr("polybench.fused.queries.facet_walk.prove_one", lambda *_: inside)
    assert build_walk(points[:, :3].view(FlaggingArray)) is not None
    zeros = np.zeros
    monkeypatch.setattr(
        np, "zeros", lambda *shape, **kind: zeros(*shape, **kind).view(FlaggingArray)
    )
    assert guess_support((points,), zeros(8), np.ones(8), np.arange(1)) is not None


def test_a_process_whose_environment_cannot_be_read_does_not_end_a_run(monkeypatch, tmp_path):
    def fail(process):
        raise SystemError("returned NULL without setting an exception")

    monkeypatch.setattr(psutil.Process, "environ", fail)
    monkeypatch.setattr(cleanup, "kill_group", lambda pid: None)
    cleanup.end_worker(0, str(tmp_path), [])
    assert not tmp_path.exists()


def test_an_error_of_the_system_while_sampling_memory_costs_only_that_sample(monkeypatch):
    def fail(process):
        raise OSError(87, "The parameter is incorrect")

    monkeypatch.setattr(memory, "descendants", lambda pid, in_a_hurry: [pid])
    monkeypatch.setattr(memory, "_share", lambda pid: None)
    monkeypatch.setattr(psutil.Process, "memory_full_info", fail)
    assert memory.sample(psutil.Process(), memory.Baseline(0, 0), 1.0)[0] > 0
    monkeypatch.setattr(psutil.Process, "memory_info", fail)
    assert memory.sample(psutil.Process(), memory.Baseline(0, 0), 1.0) == (0, False)


@pytest.mark.parametrize(
    ("groups", "limit"),
    [
        ("0::/slurm/job/step", "slurm/job/memory.max"),
        ("5:memory:/slurm/job/step\n0::/other", "memory/slurm/job/memory.limit_in_bytes"),
    ],
)
def test_a_jobs_memory_is_that_of_its_control_group(groups, limit, tmp_path, monkeypatch):
    (tmp_path / "own").write_text(groups)
    (tmp_path / limit).parent.mkdir(parents=True)
    (tmp_path / limit).write_text("2000000")
    monkeypatch.setattr(environment, "OWN_GROUPS", tmp_path / "own")
    monkeypatch.setattr(environment, "CGROUPS", tmp_path)
    assert environment.describe_machine.__wrapped__()["ram_bytes"] == 2_000_000


def test_on_windows_a_program_gets_a_path_in_ascii(monkeypatch):
    no_short_names = SimpleNamespace(kernel32=SimpleNamespace(GetShortPathNameW=lambda *_: 0))
    monkeypatch.setattr(portable.ctypes, "windll", no_short_names, raising=False)
    paths = Path("/users/Jörg/temp/points.bin"), Path("/users/Jörg/work")
    assert portable.plain_path(*paths) == str(paths[0])
    monkeypatch.setattr(sys, "platform", "win32")
    assert portable.plain_path(*paths) == "../temp/points.bin"


def test_a_program_is_the_one_on_the_path_that_was_checked(tmp_path, monkeypatch):
    started = []
    monkeypatch.setattr(subprocess, "Popen", lambda words, **_: started.append(words))
    monkeypatch.setattr("shutil.which", lambda name: f"/venv/{name}")
    ProgramSolver(Program(("python", "serve.py"), str(tmp_path), {}), tmp_path).start()
    assert started == [["/venv/python", "serve.py"]]


def test_piqp_is_required_only_where_it_has_a_wheel():
    project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))
    (piqp,) = (text for text in project["project"]["dependencies"] if text.startswith("piqp"))
    marker = Requirement(piqp).marker
    assert marker.evaluate({"python_version": "3.14", "sys_platform": "linux"})
    assert not marker.evaluate({"python_version": "3.15"})
