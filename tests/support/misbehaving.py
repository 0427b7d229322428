"""Solvers, families and rules for the runner's tests. Most go wrong only from 100 points on."""

import ctypes
import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

_met = set()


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
    """At its third instance, so that both machines hold records by then. Each has a decoy."""
    _met.add(round(float(np.abs(points).sum()), 6))
    if os.environ.get("POLYBENCH_MACHINE") == "a" and len(_met) > 2:
        time.sleep(120)


def _flake(points):
    if not Path("fixed").exists():
        raise RuntimeError("not fixed yet")


def _hold_memory_in_a_child(points):
    # On a busy machine, samples of children's memory can lie a second apart.
    code = "import time; held = b'x' * 200_000_000; time.sleep(4)"
    subprocess.run([sys.executable, "-c", code], check=True)


def _fork_idle_children(points):
    children = []
    for _ in range(6):
        if not (child := os.fork()):
            time.sleep(0.3)
            os._exit(0)
        children.append(child)
    for child in children:
        os.waitpid(child, 0)


def _require_a_plain_allocator(points):
    assert "MALLOC_TRIM_THRESHOLD_" not in os.environ


delegates = _at_full_size(_hold_memory_in_a_child)
forks = _at_full_size(_fork_idle_children)
plain_allocator = _at_full_size(_require_a_plain_allocator)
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


def counting(points, tol, iterations=7):
    return good(points, tol), {"iterations": iterations, "passes": 2.5}


def ball(rng, d, ell, shift=3.0):
    return rng.normal(size=(ell, d)) + shift


def two_balls(rng, d, ell, m):
    return ball(rng, d, ell), -ball(rng, d, m)


def family_without_rng(rng, d, ell):
    return ball(np.random.default_rng(), d, ell)


def family_transposed(rng, d, ell):
    return ball(rng, d, ell).T


def family_that_crashes(rng, d, ell):
    ctypes.string_at(0)


def family_that_hangs(rng, d, ell):
    time.sleep(60)


def steepest(sub):
    scores = sub.scores.copy()
    scores[sub.members] = np.inf
    return [sub.members[sub.weights.argmin()]], [scores.argmin()]


def rule_without_progress(sub):
    scores = sub.scores.copy()
    scores[sub.members] = -np.inf
    return [sub.members[sub.weights.argmin()]], [scores.argmax()]


def rule_with_one_list(sub):
    return [0]


def rule_that_crashes(sub):
    ctypes.string_at(0)


def rule_that_hangs(sub):
    if len(sub.points) >= 100:
        time.sleep(60)
    return steepest(sub)


def in_halves(points, tol, solve):
    """Solve on each half, and then on all: a scheme that only has three calls to count."""
    solve(points[::2], tol), solve(points[1::2], tol)
    return solve(points, tol)


def scheme_with_indices(points, tol, solve):
    return solve(np.arange(5), tol)
