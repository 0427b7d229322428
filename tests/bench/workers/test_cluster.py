import os
import re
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
from polybench.bench.environment import describe_machine
from polybench.bench.versions import solver_version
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
    """A scheduler on loopback, with workers that take themselves for two machines.

    They also take themselves to have version 99 of highspy.
    """
    from distributed import Client

    home = tmp_path_factory.mktemp("cluster")
    file = ["--scheduler-file", str(home / "scheduler.json")]
    local = ["--dashboard-address", "127.0.0.1:0"]
    (home / "site/highspy-99.dist-info").mkdir(parents=True)
    (home / "site/highspy-99.dist-info/METADATA").write_text("Name: highspy\nVersion: 99\n")
    with ExitStack() as stack:
        stack.enter_context(dask("scheduler", "--port", "0", *file, *local, cwd=home))
        workers = []
        for name in ("a", "b"):
            with monkeypatch.context() as patch:
                patch.setenv("POLYBENCH_MACHINE", name)
                patch.setenv("PYTHONPATH", str(home / "site"), prepend=os.pathsep)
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
    # Query k lies 10·(k + 1) below the unit cube that holds the points.
    np.save("q.npy", [[1.5, 1.5, 1 - 10 * (k + 1)] for k in range(16)])
    line += f" --queries q.npy --scheduler {address}"
    process = start(line)
    try:
        # With the originals gone, the workers can only use what was sent to them.
        assert "read 150 points" in process.stderr.readline()
        assert "read 16 points" in process.stderr.readline()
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
    assert (frame["distance"] // 10 == frame["trial"] + 1).all()
    assert not frame.duplicated(["trial", "solver"]).any()
    assert set(frame.groupby("trial")["machine"].nunique()) == {1}

    Path("m.away").rename("m.py")
    line = "run --d 3 --ell 100,200 --trials 1 --mode alone --solver m.py:slow --time-limit 0.1"
    line += f" --out limited --scheduler {address}"
    cli(line)
    assert records("limited")["status"].tolist() == ["timeout", "skipped"]
    assert "nothing to do" in cli(line).err

    cli(f"run --d 2 --ell 9 --trials 1 --solver highs@alone --out highs --scheduler {address}")
    (record,) = records("highs").to_dict("records")
    assert record["status"] == "ok"
    assert re.findall(r"highspy [^,]+", record["packages"]) == ["highspy 99"]
    assert record["solver_version"] != solver_version("highs")
    assert record["ram_bytes"] == describe_machine()["ram_bytes"]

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


def ram_of_a_worker(limit, nthreads=1):
    worker = SimpleNamespace(
        memory_manager=SimpleNamespace(memory_limit=limit), state=SimpleNamespace(nthreads=nthreads)
    )
    return cluster._describe(worker)[1]["ram_bytes"]


def test_a_dask_workers_memory_limit_stands_for_the_machines():
    assert ram_of_a_worker(2 * 10**6) == 2 * 10**6


def test_the_default_limit_of_a_dask_worker_does_not():
    from dask.system import CPU_COUNT
    from distributed.system import MEMORY_LIMIT

    assert ram_of_a_worker(MEMORY_LIMIT // CPU_COUNT) == describe_machine()["ram_bytes"]


def test_workers_that_differ_in_a_package_are_refused():
    site = object.__new__(cluster.ClusterSite)
    site.seen = {"a", "b"}
    site.client = SimpleNamespace(
        status="running",
        nthreads=lambda: {"a": 1, "b": 1},
        run=lambda *_, **__: {"a": "1.8", "b": "1.9"},
    )
    with pytest.raises(InputError, match=r"different versions of highspy \(1.8, 1.9\)"):
        site.package_version("highspy")
