import shutil
import socket
import subprocess
import sys
from contextlib import ExitStack, contextmanager
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from support.processes import MISBEHAVING, rows_saved, start, wait_until

import polybench
from polybench.bench.workers import cluster
from polybench.errors import InputError

pytestmark = pytest.mark.slow


@contextmanager
def dask(*arguments, **options):
    command = [sys.executable, "-m", "dask", *arguments, "--host", "127.0.0.1", "--no-dashboard"]
    process = subprocess.Popen(command, stderr=subprocess.DEVNULL, **options)
    try:
        yield process
    finally:
        process.kill()
        process.wait()


@pytest.fixture
def two_workers(tmp_path_factory, monkeypatch):
    """A scheduler on loopback, with workers that take themselves for two machines."""
    from distributed import Client

    home = tmp_path_factory.mktemp("cluster")
    file = ["--scheduler-file", str(home / "scheduler.json")]
    local = ["--dashboard-address", "127.0.0.1:0"]
    with ExitStack() as stack:
        stack.enter_context(dask("scheduler", "--port", "0", *file, *local, cwd=home))
        workers = []
        for name in ("a", "b"):
            with monkeypatch.context() as patch:
                patch.setenv("POLYBENCH_MACHINE", name)
                worker = dask("worker", "--no-nanny", "--nthreads", "1", *file, *local, cwd=home)
                workers.append(stack.enter_context(worker))
        with Client(scheduler_file=file[1], timeout=60) as client:
            client.wait_for_workers(2, timeout=60)
            address = client.scheduler.address
        yield address, workers


def test_a_cluster_that_loses_a_worker(cli, records, two_workers, monkeypatch):
    address, workers = two_workers
    with monkeypatch.context() as patch:
        patch.setattr(cluster, "software_id", lambda: "polybench 99")
        status, _, err = cli(f"run --scheduler {address}")
    assert status == 2 and "polybench 99" in err and "same versions" in err

    shutil.copy(MISBEHAVING, "m.py")
    np.save("p.npy", np.random.default_rng(0).random((150, 3)) + 1)
    line = "run --points p.npy --ell 120 --trials 16 --mode alone --solver nnls,m.py:sticks_on_a"
    line += f" --scheduler {address}"
    process = start(line)
    try:
        # With the originals gone, the workers can only use what was sent to them.
        assert "read 150 points" in process.stderr.readline()
        assert "32 to do" in process.stderr.readline()
        Path("m.py").rename("m.away")
        Path("p.npy").rename("p.away")
        # All is done but the instance on which worker a sticks, at its first run or its second.
        wait_until(lambda: rows_saved() >= 30)
        assert records()["machine"].nunique() == 2
        workers[0].kill()
        _, err = process.communicate(timeout=120)
    finally:
        process.kill()
    assert process.returncode == 0 and "lost the worker" in err, err
    frame = records()
    assert len(frame) == 32 and (frame["status"] == "ok").all()
    assert not frame.duplicated(["trial", "solver"]).any()
    assert set(frame.groupby("trial")["machine"].nunique()) == {1}

    Path("m.away").rename("m.py")
    line = "run --d 3 --ell 100,200 --trials 1 --mode alone --solver m.py:slow --time-limit 0.1"
    line += f" --out limited --scheduler {address}"
    cli(line)
    assert records("limited")["status"].tolist() == ["timeout", "skipped"]
    assert "nothing to do" in cli(line).err

    power = 2
    frame = polybench.run(
        solver=lambda points, tol: np.eye(len(points))[(points**power).sum(axis=1).argmin()],
        **{"d": 1, "ell": 9, "trials": 1, "scheduler": address},
    )
    assert frame["status"].tolist() == ["ok", "ok"]


def test_an_unreachable_scheduler(cli, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.5)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        status, _, err = cli(f"run --scheduler tcp://127.0.0.1:{unused.getsockname()[1]}")
    assert status == 2 and "cannot reach" in err and len(err.splitlines()) == 1


def fail_to_import(function):
    raise ModuleNotFoundError("polybench")


@pytest.mark.parametrize(
    ("python", "words"), [("3.9.1", "has Python 3.9"), (sys.version, "needs polybench too")]
)
def test_other_software_is_refused_before_any_code_reaches_a_worker(python, words):
    versions = {"scheduler": {"host": {"python": sys.version}}}
    versions["workers"] = {"w": {"host": {"python": python}}}
    site = object.__new__(cluster.ClusterSite)
    site.address, site.seen = "tcp://scheduler", set()
    site.client = SimpleNamespace(
        status="running",
        nthreads=lambda: {"w": 1},
        get_versions=lambda: versions,
        run_on_scheduler=fail_to_import,
        run=pytest.fail,
    )
    with pytest.raises(InputError, match=words):
        site.new_executors()


def test_a_dask_workers_memory_limit_stands_for_the_machines():
    worker = SimpleNamespace(memory_manager=SimpleNamespace(memory_limit=2 * 10**6))
    assert cluster._describe(worker)[1]["ram_bytes"] == 2 * 10**6
