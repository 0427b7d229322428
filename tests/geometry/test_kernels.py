"""The cache and the signals, in processes of their own."""

import os
import signal
import subprocess
import sys
import time

import numpy as np
import pytest

from polybench.geometry.scan import score, square_distances
from polybench.geometry.select import argmin

SMALL_KERNEL = """
import numpy as np
from polybench.geometry.select import largest
print(largest(np.array([1.0, -7.0])), sum(largest.stats.cache_hits.values()))
"""


def start(code, cache=None):
    environment = os.environ | ({"NUMBA_CACHE_DIR": str(cache)} if cache else {})
    words = [sys.executable, "-u", "-c", code]
    return subprocess.Popen(words, env=environment, stdout=subprocess.PIPE, text=True)


def printed(code, cache):
    return start(code, cache).communicate()[0].split()


def test_scans_agree_with_numpy():
    rng = np.random.default_rng(0)
    for d in (1, 2, 4, 5, 11):
        for count in (1, 4, 7, 38):
            points, (centre, direction) = rng.normal(size=(count, d)), rng.normal(size=(2, d))
            out = np.empty(count)
            score(points, 0, centre, direction, out)
            assert out == pytest.approx((points - centre) @ direction)
            square_distances(points, centre, out)
            assert out == pytest.approx(((points - centre) ** 2).sum(axis=1))
            assert argmin(out.round()) == out.round().argmin()


def test_a_damaged_or_contended_cache_costs_only_a_compilation(tmp_path):
    racers = [start(SMALL_KERNEL, tmp_path) for _ in range(2)]
    assert [racer.communicate()[0].split()[0] for racer in racers] == ["7.0", "7.0"]
    for pattern, damage in (
        ("*.nbi", lambda _: b""),
        ("*.nbc", lambda b: b[:900] + b"?" + b[901:]),
    ):
        assert printed(SMALL_KERNEL, tmp_path) == ["7.0", "1"]
        for path in tmp_path.rglob(pattern):
            path.write_bytes(damage(path.read_bytes()))
        assert printed(SMALL_KERNEL, tmp_path) == ["7.0", "0"]


def test_a_cache_that_cannot_be_written_costs_only_a_compilation(tmp_path):
    full = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (20, 20))"
    assert printed(full + SMALL_KERNEL, tmp_path) == ["7.0", "0"]
    nowhere = "from numba.core.caching import _CacheLocator as c\n"
    nowhere += "def refuse(self): raise PermissionError\nc.ensure_cache_path = refuse"
    assert printed(nowhere + SMALL_KERNEL, tmp_path) == ["7.0", "0"]


@pytest.mark.parametrize(
    "call",
    [
        "nearest_point(points, solver='mdm[max_iter=2000000000]', tol=1e-300)",
        "nearest_points(points, points[:2] * 0, solver='mdm[max_iter=2000000000]', tol=1e-300, "
        "threads=2)",
    ],
)
def test_ctrl_c_ends_a_kernel_that_would_run_for_hours(call):
    process = start(f"""
from polybench import *
from polybench.instances.families import generate
(points,) = generate("cube", 50, (20_000,), 0, 0)
nearest_point(points[:9], solver="mdm", tol=1e-3)
try:
    print("solving")
    {call}
except KeyboardInterrupt:
    print("stopped")
""")
    try:
        assert process.stdout.readline() == "solving\n"
        time.sleep(0.5)
        process.send_signal(signal.SIGINT)
        assert process.communicate(timeout=20)[0] == "stopped\n"
    finally:
        process.kill()
