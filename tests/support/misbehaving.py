"""Solvers for the runner's tests. Most go wrong only on a full instance of 100 points or more."""

import ctypes
import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np


def good(points, tol):
    weights = np.eye(len(points))[0]
    while True:
        scores = points @ (weights @ points)
        best, worst = scores.argmin(), np.where(weights > 0, scores, -np.inf).argmax()
        if scores[worst] - scores[best] < tol:
            return weights
        edge = points[worst] - points[best]
        moved = min(weights[worst], (scores[worst] - scores[best]) / (edge @ edge))
        weights[worst] -= moved
        weights[best] += moved


def _at_full_size(act):
    def solve(points, tol):
        if len(points) >= 100:
            act(points)
        return good(points, tol)

    return solve


def _hang_holding_the_gil(points):
    child = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(60)"])
    Path("hanging").write_text(f"{os.getpid()} {child.pid}")
    ctypes.PyDLL(None).sleep(60)


def _hog(points):
    kept = []
    for _ in range(100):
        kept.append(np.ones(10**6))
        time.sleep(0.002)


def _chatter(points):
    print("x" * 200_000)
    os.write(1, b"\x80\x05 not a message")


def _stick_on_machine_a(points):
    if os.environ.get("POLYBENCH_MACHINE") == "a":
        time.sleep(120)


def _flake(points):
    if not Path("mended").exists():
        raise RuntimeError("not mended yet")


hangs = _at_full_size(_hang_holding_the_gil)
segfaults = _at_full_size(lambda points: ctypes.string_at(0))
hogs = _at_full_size(_hog)
prints = _at_full_size(_chatter)
exits = _at_full_size(lambda points: sys.exit(3))
vanishes = _at_full_size(lambda points: os._exit(4))
sticks_on_a = _at_full_size(_stick_on_machine_a)
flaky = _at_full_size(_flake)
slow = _at_full_size(lambda points: time.sleep(0.3))


def mutates(points, tol):
    weights = good(points, tol)
    points *= 2
    return weights


def nan(points, tol):
    return np.full(len(points), np.nan)


def wrong_shape(points, tol):
    return points[0, :2]


def wrong(points, tol):
    return np.full(len(points), 1 / len(points))


def off_simplex(points, tol):
    return good(points, tol) / 2


def pair(p, q, tol):
    weights = good((p[:, None] - q).reshape(-1, p.shape[1]), tol).reshape(len(p), len(q))
    return weights.sum(axis=1), weights.sum(axis=0)
