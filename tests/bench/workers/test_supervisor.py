import shutil
import sys
from types import SimpleNamespace

import psutil
import pytest
from support.processes import MISBEHAVING

from polybench.portable import interpreter

pytestmark = pytest.mark.slow

SMALL = "run --d 3 --ell 100 --trials 1 --mode alone"


@pytest.fixture(autouse=True)
def users_file(cli):
    shutil.copy(MISBEHAVING, "m.py")


@pytest.mark.skipif(sys.platform != "linux", reason="needs fork and proportional set sizes")
def test_children_count_and_shared_pages_count_once(cli, records):
    cli(f"{SMALL} --solver m.py:delegates")
    cli(f"{SMALL} --solver m.py:forks --memory-limit 60MB")
    delegates, forks = records().to_dict("records")
    assert 190e6 < delegates["peak_memory_bytes"] < 260e6
    assert forks["status"] == "ok"


def test_a_shortage_on_the_machine_is_not_the_methods_and_is_tried_again(cli, records, monkeypatch):
    short = SimpleNamespace(total=psutil.virtual_memory().total, available=0)
    with monkeypatch.context() as patch:
        patch.setattr(psutil, "virtual_memory", lambda: short)
        patch.setattr("polybench.bench.workers.executor.SHORTAGE_PAUSES", (0,))
        cli(f"{SMALL} --solver m.py:slow")
    assert records()[["status", "skip_cause"]].to_numpy().tolist() == [["skipped", "shortage"]]
    cli(f"{SMALL} --solver m.py:slow")
    assert records()["status"].tolist() == ["ok"]


def test_a_solver_does_not_inherit_the_allocators_settings(cli, records, monkeypatch):
    monkeypatch.setenv("MALLOC_TRIM_THRESHOLD_", "65536")
    cli(f"{SMALL} --solver m.py:plain_allocator")
    assert records()["status"].tolist() == ["ok"]


def test_on_windows_the_real_python_is_started_and_not_a_venvs_launcher(monkeypatch):
    launcher = sys.executable
    assert interpreter() == (launcher, {})
    monkeypatch.setattr(sys, "platform", "win32")
    monkeypatch.setattr(sys, "_base_executable", "real.exe")
    assert interpreter() == ("real.exe", {"__PYVENV_LAUNCHER__": launcher})
