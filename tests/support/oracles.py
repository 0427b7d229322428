"""Answers that owe nothing to the package: exact arithmetic, stored cases, and a plain check."""

import json
from fractions import Fraction
from itertools import combinations
from pathlib import Path

import numpy as np

DATA = Path(__file__).parent.parent / "data"
CASES = json.loads((DATA / "cases.json").read_text())
OUTSIDE = json.loads((DATA / "outside.json").read_text())
# The families that take any d and ℓ.
ANY_SIZE = ["cube", "gaussian", "sphere", "inside", "degenerate", "terrain", "photo"]


def case_hulls(case):
    if "dataset" not in case:
        return np.array(case["p"]), np.array(case["q"])
    from sklearn import datasets

    rows, labels = getattr(datasets, f"load_{case['dataset']}")(return_X_y=True)
    if "classes" in case:
        return tuple(rows[labels == label] for label in case["classes"])
    return np.delete(rows, case["row"], axis=0), rows[[case["row"]]]


def extent(*hulls):
    return np.ptp(np.vstack(hulls), axis=0).max()


def gap(hulls, weights):
    """The gap from its definition, after checking that the weights are on the simplex."""
    for w in weights:
        assert w.min() >= 0 and abs(w.sum() - 1) < 1e-9
    v = weights[0] @ hulls[0]
    if len(hulls) == 1:
        return ((v - hulls[0]) @ v).max()
    w = weights[1] @ hulls[1]
    return max(((v - hulls[0]) @ (v - w)).max(), ((w - hulls[1]) @ (w - v)).max())


def exact_distance(p, q):
    """The distance between small integer hulls, by trying every simplex of P - Q in fractions."""
    points = sorted({tuple(int(a - b) for a, b in zip(x, y, strict=True)) for x in p for y in q})
    for size in range(1, len(points[0]) + 2):
        for simplex in combinations(points, size):
            weights = _affine_minimiser(simplex)
            if weights is not None and min(weights) >= 0:
                y = [_dot(weights, column) for column in zip(*simplex, strict=True)]
                if all(_dot(y, x) >= _dot(y, y) for x in points):
                    return float(_dot(y, y)) ** 0.5
    raise AssertionError("some simplex must be optimal")


def exact_chain(points):
    """The vertices in the plane, by Andrew's monotone chain in fractions."""
    firsts = {tuple(map(Fraction, point)): row for row, point in [*enumerate(points)][::-1]}
    found = set()
    for ordered in (sorted(firsts), sorted(firsts)[::-1]):
        chain = []
        for x, y in ordered:
            while len(chain) > 1:
                (a, b), (c, e) = chain[-2:]
                if (c - a) * (y - b) > (e - b) * (x - a):
                    break
                chain.pop()
            chain.append((x, y))
        found.update(chain)
    return sorted(firsts[point] for point in found)


def _dot(a, b):
    return sum(x * y for x, y in zip(a, b, strict=True))


def _affine_minimiser(simplex):
    n = len(simplex)
    rows = [[_dot(a, b) for b in simplex] + [1, 0] for a in simplex] + [[1] * n + [0, 1]]
    rows = [[Fraction(value) for value in row] for row in rows]
    for k in range(n + 1):
        pivot = next((i for i in range(k, n + 1) if rows[i][k]), None)
        if pivot is None:
            return None
        rows[k], rows[pivot] = rows[pivot], rows[k]
        rows[k] = [value / rows[k][k] for value in rows[k]]
        for i in set(range(n + 1)) - {k}:
            rows[i] = [a - rows[i][k] * b for a, b in zip(rows[i], rows[k], strict=True)]
    return [row[-1] for row in rows[:n]]
