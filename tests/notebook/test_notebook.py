"""The bench from Python: in this process, in a script, and in a real Jupyter kernel."""

import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path

import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure

import polybench

pytestmark = pytest.mark.slow

TINY = {"d": 1, "ell": 9, "trials": 1, "mode": "alone"}


@pytest.fixture(autouse=True)
def own_folders(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))


def counting(iterations):
    def solve(points, tol):
        return np.eye(len(points))[points.argmin()], {"iterations": iterations}

    return solve


def test_run_and_plot_leave_nothing_behind_and_change_no_setting():
    settings, threads = dict(matplotlib.rcParams.copy()), set(threading.enumerate())
    records = polybench.run(d=1, ell="10..30", solver=["nnls", counting(4)], trials=2)
    assert len(records) == 24 and set(records["status"]) == {"ok"}
    assert set(records["solver"]) == {"nnls", "solve"}
    figures = polybench.plot(records)
    assert isinstance(figures["time-nearest-cube-d1"], Figure)
    assert not list(Path().iterdir()) and dict(matplotlib.rcParams.copy()) == settings
    assert all(own.daemon for own in set(threading.enumerate()) - threads)


def test_a_value_that_a_function_closes_over_is_in_its_version():
    first, same, other = (polybench.run(solver=counting(k), out="kept", **TINY) for k in (4, 4, 5))
    assert first.equals(same) and first["solver_version"][0] != other["solver_version"][0]
    assert other["inner_iterations"].tolist() == [5] and polybench.plot("kept")


def test_versus_gives_the_fields_of_its_json():
    def sleepy(points, tol):
        time.sleep(0.02)
        return counting(0)(points, tol)

    table = polybench.versus(counting(0), sleepy, d=1, ell=[9, 10])
    assert list(table)[:8] == ["family", "d", "ell", "pairs", "ratio", "low", "high", "verdict"]
    assert table["verdict"].tolist() == ["slower", "slower"]


def test_instance_gives_what_run_draws_of_a_function_too():
    def family(rng, d, ell):
        return rng.random((ell, d)) + 1

    (distance,) = polybench.run(family=family, solver="nnls", seed=3, **TINY)["distance"]
    assert polybench.instance(family, d=1, ell=9, seed=3).min() == pytest.approx(distance)
    assert [own.shape for own in polybench.instance(d=2, ell=5, m=3)] == [(5, 2), (3, 2)]


def test_what_a_function_prints_or_raises_is_in_the_result():
    def broken(points, tol):
        print("about to fail")
        raise KeyError("no such thing")

    records = polybench.run(solver={"mine": broken}, **TINY)
    assert (records["solver"][0], records["status"][0]) == ("mine", "error")
    assert "about to fail" in records.attrs["log"] and "Traceback" in records.attrs["log"]


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: polybench.run(trails=3), "did you mean trials"),
        (lambda: polybench.run(d=0), "at least 1"),
        (lambda: polybench.run(solver=42), "neither a name nor a function"),
        (lambda: polybench.run(solver=lambda x: x), "must take"),
        (lambda: polybench.versus("wolfe", "mdm", margin=7), "margin"),
        (lambda: polybench.instance("dhr", d=4), "odd d"),
        (lambda: polybench.plot("nowhere"), "no records"),
    ],
)
def test_bad_options_raise_value_errors(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()


DEFINE = """
import numpy as np, polybench
ROW = {}
def mine(points, tol):
    return np.eye(len(points))[points.argsort(axis=0)[ROW, 0]]
"""
RUN = f"print(*polybench.run(solver=mine, out='kept', **{TINY})['status'])"


def test_a_script_needs_no_guard():
    Path("script.py").write_text(DEFINE.format(0) + RUN)
    done = subprocess.run([sys.executable, "script.py"], capture_output=True, text=True, timeout=90)
    assert done.stdout == "ok\n", done.stderr


def test_a_real_kernel_runs_edits_draws_and_is_interrupted():
    from jupyter_client.manager import KernelManager

    manager = KernelManager(transport="ipc", ip="kernel")
    manager.kernel_spec.argv[0] = sys.executable
    manager.start_kernel()
    client = manager.blocking_client()

    def cell(code, interrupt_on=None):
        shown = []

        def note(message):
            content = message["content"]
            shown.append(content.get("text", " ".join(content.get("data", ()))))
            if interrupt_on and interrupt_on in shown[-1] and "sent" not in shown:
                shown.append("sent")
                manager.interrupt_kernel()

        reply = client.execute_interactive(code, output_hook=note, timeout=90)["content"]
        assert reply["status"] == "ok", reply
        return "".join(shown)

    try:
        client.start_channels()
        client.wait_for_ready(60)
        assert "ok\n" in cell(DEFINE.format(0) + RUN)
        assert "nothing to do" in cell(DEFINE.format(0) + RUN)
        assert "inaccurate\n" in cell("ROW = 8\n" + RUN)
        assert "image/png" in cell("polybench.plot('kept')['time-nearest-cube-d1']")
        endless = "r = polybench.run(solver='nnls', mode='alone', d=1, ell=9, trials=100_000)"
        assert "interrupted" in cell(endless, interrupt_on="round")
        assert "True" in cell("print(0 < len(r) < 100_000)")
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)
