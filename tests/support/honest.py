"""Honest solvers that are easy to measure wrongly."""

import time

import numpy as np

shapes, workspaces, tolerances = set(), {}, {}


def plain(points, tol):
    weights = np.eye(1, len(points), (points**2).sum(axis=1).argmin())[0]
    while True:
        scores = points @ (weights @ points)
        low, high = scores.argmin(), np.where(weights > 0, scores, -np.inf).argmax()
        if scores[high] - scores[low] < tol:
            return weights
        edge = points[high] - points[low]
        moved = min(weights[high], (scores[high] - scores[low]) / (edge @ edge))
        weights[[high, low]] += -moved, moved


def loose(points, tol):
    """Right only when it is asked for 1e-6 or less, and slow on points that it has not seen."""
    if points.tobytes() not in tolerances and len(points) > 50:
        time.sleep(0.01)
    tolerances[points.tobytes()] = tol
    return plain(points, 1e-5 if tol <= 1e-6 else 100.0)


def hopeless(points, tol):
    return np.eye(1, len(points))[0]


def positive(rng, d, ell):
    return 0.1 + rng.random((ell, d))


def on_a_grid(rng, d, ell):
    return rng.integers(1, 9, (ell, d)).astype(float)


def compile_for(points):
    if points.shape not in shapes:
        time.sleep(0.5)
        shapes.add(points.shape)


def checks_signs(points, tol):
    if (points < 0).any():
        raise ValueError("the points must not be negative")
    compile_for(points)
    return plain(points, tol)


def checks_the_grid(points, tol):
    if (points != points.round()).any():
        raise ValueError("the points must be whole numbers")
    return plain(points, tol)


def hangs_on_later_decoys(points, tol):
    if shapes and (points < 0).any():
        time.sleep(60)
    shapes.add(points.shape)
    return plain(points, tol)


def hangs_on_a_subproblems_decoy(points, tol):
    if (points < 0).any() and len(points) == 7:
        time.sleep(60)
    return plain(points, tol)


def seven_if_positive(points, tol, solve):
    """Only on the instance itself does it ask for a subproblem of seven points."""
    if (points > 0).all():
        solve(points[:7], tol)
    return solve(points, tol)


def keeps(points, tol):
    import colorsys  # noqa: F401  A small import must not hide the workspace.

    if len(points) not in workspaces:
        workspaces[len(points)] = np.ones(8 * 10**6)
    return plain(points, tol)


def greedy_on_decoys(points, tol):
    if (points < 0).any():
        np.ones(10**7).sum()
        time.sleep(0.03)
    return plain(points, tol)


def starts_late(points, tol):
    if not shapes:
        time.sleep(60)
    return plain(points, tol)
