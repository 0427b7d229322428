import subprocess
import sys
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from oracles import CASES, case_hulls, extent, gap

import polybench
from polybench.geometry import jit
from polybench.instances.families import generate
from polybench.library import boxes
from polybench.solvers import fused, sweep

EXAMPLE = [[0, 4], [0, 2], [2, 2], [-2, 1]]
ANSWER = [-6 / 17, 24 / 17]


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_known_cases_are_exact_and_proved(case):
    p, q = case_hulls(case)
    slack, d = 1e-12 * extent(p, q), p.shape[1]
    two = polybench.hull_distance(p, q)
    results = [two, polybench.hull_distance(q, p), polybench.hull_distance(p, q, solver="wolfe")]
    if len(q) == 1:
        results.append(one := polybench.nearest_point(p, q[0]))
        assert one.inside == (case["distance"] == 0) and len(one.support) <= d + 1
    for result in results:
        assert result.status == "ok"
        assert abs(result.distance - case["distance"]) <= slack
        assert -slack / 100 <= case["distance"] - result.lower_bound <= slack
    assert two.intersect == (case["distance"] == 0)
    assert max(np.count_nonzero(two.weights_p), np.count_nonzero(two.weights_q)) <= d + 1
    p, q = (p - q[0]) / extent(p, q), (q - q[0]) / extent(p, q)
    reached = np.linalg.norm(two.weights_p @ p - two.weights_q @ q)
    assert reached - max(0, (p @ two.normal).min() - (q @ two.normal).max()) <= 1e-12


@pytest.mark.parametrize("scale", [1e-305, 1e-160, 1e200, 4e307])
def test_any_scale(scale):
    result = polybench.nearest_point((np.array(EXAMPLE) - [0, 2]) * scale, [0, -2 * scale])
    assert result.status == "ok"
    assert result.distance / scale == pytest.approx(np.hypot(*ANSWER), abs=1e-14)
    assert result.point / scale + [0, 2] == pytest.approx(ANSWER)


@pytest.mark.parametrize("order", [0, 1, -1])
def test_large_hulls_in_any_order_and_on_two_threads(order, monkeypatch):
    monkeypatch.setattr(sweep, "THREAD_SHARE", 1000)
    (points,) = generate("cube", 12, (60_000,), 0, 0)
    points = points[np.argsort(order * points[:, 0], kind="stable")]
    for threads in (1, 2):
        result = polybench.nearest_point(points, threads=threads)
        assert gap((points,), (result.weights,)) < 1e-13


def test_a_pool_outgrows_its_memory_cap_in_high_dimensions(monkeypatch):
    monkeypatch.setattr(fused, "POOL_BYTES", 1)
    result = polybench.nearest_point(generate("cube", 100, (1500,), 0, 0)[0])
    assert result.status == "ok" and result.outer_loops < 20


def read_only(array):
    array.setflags(write=False)
    return array


def mapped(array, folder):
    np.save(folder / "points.npy", array)
    return np.load(folder / "points.npy", mmap_mode="r")


KINDS = {
    "list": lambda a, _: a.tolist(),
    "frame": lambda a, _: pd.DataFrame(a),
    "nullable frame": lambda a, _: pd.DataFrame(a).astype("Int64"),
    "integer": lambda a, _: a.astype(np.int8),
    "float32": lambda a, _: a.astype(np.float32),
    "big-endian": lambda a, _: a.astype(">f8"),
    "strided": lambda a, _: np.repeat(a, 2, axis=1)[:, ::2],
    "read-only": lambda a, _: read_only(a),
    "mapped": mapped,
}


@pytest.mark.parametrize("kind", KINDS)
def test_kinds_of_input(kind, tmp_path):
    points = KINDS[kind](np.array(EXAMPLE, dtype=float), tmp_path)
    assert polybench.nearest_point(points).point == pytest.approx(ANSWER, abs=1e-15)
    assert polybench.nearest_point(points, solver="mdm").point == pytest.approx(ANSWER, abs=1e-15)
    assert np.array_equal(points, EXAMPLE)


def test_frames_are_matched_by_column_name():
    points = pd.DataFrame({"x": [0, 0], "y": [0, 9]})
    assert polybench.hull_distance(points, pd.DataFrame({"y": [5], "x": [3]})).distance == 3
    assert polybench.nearest_point(points, pd.Series({"y": 5, "x": 3})).distance == 3


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_the_points_are_not_copied(dtype):
    points = generate("cube", 40, (100_000,), 0, 0)[0].astype(dtype)
    polybench.nearest_point(points[:9])
    tracemalloc.start()
    polybench.nearest_point(points)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < points.nbytes / 2


@pytest.mark.parametrize("value", [np.nan, np.inf, -np.inf])
@pytest.mark.parametrize("family", ["cube", "inside"])
def test_a_bad_value_is_found_wherever_it_lies(value, family):
    for row, d in ((0, 1), (4321, 2), (9999, 3), (777, 7)):
        good, bad = generate(family, d, (10_000, 10_000), 0, 0)
        bad[row, d - 1] = value
        with pytest.raises(ValueError, match=f"^points holds .* in row {row},"):
            polybench.nearest_point(bad)
        with pytest.raises(ValueError, match=f"^q holds .* in row {row},"):
            polybench.hull_distance(good, bad)
        with pytest.raises(ValueError, match=f"^queries holds .* in row {row},"):
            polybench.nearest_points(good, bad)


@pytest.mark.parametrize(
    ("points", "options", "message"),
    [
        ([], {}, "points holds no points"),
        ([1, 2], {}, r"points .* shape is \(2,\)"),
        ([[1, 2], [3]], {}, "points .* row 1 has length 1"),
        ([["a", "b"]], {}, "points must be an array of real numbers"),
        ([[1j, 2]], {}, "points must be an array of real numbers"),
        (np.ma.masked_equal(EXAMPLE, 1), {}, "row 3"),
        (EXAMPLE, {"z": [1, 2, 3]}, r"z has shape \(3,\)"),
        (EXAMPLE, {"z": [1, np.nan]}, "z holds NaN"),
        (EXAMPLE, {"solver": "wolf"}, "did you mean wolfe"),
        (EXAMPLE, {"solver": "alt-mdm"}, "use mdm"),
        (EXAMPLE, {"solver": "qp", "mode": "warm"}, "no warm mode"),
        (EXAMPLE, {"mode": "alone", "size": 5}, "size belongs to"),
        (EXAMPLE, {"tol": 0}, "tol must be"),
        (EXAMPLE, {"threads": 0}, "threads must be"),
    ],
)
def test_bad_input_is_named(points, options, message):
    with pytest.raises(ValueError, match=message):
        polybench.nearest_point(points, **options)


def test_stopping_early_gives_the_best_point_and_a_true_bound(monkeypatch):
    (points,) = generate("cube", 10, (5000,), 0, 0)
    exact = polybench.nearest_point(points).distance
    monkeypatch.setattr(fused, "MAX_SWEEPS", 1)
    early = polybench.nearest_point(points)
    assert early.status == "max_iter"
    assert early.lower_bound < exact < early.distance
    assert early.gap == pytest.approx(gap((points,), (early.weights,)))


@pytest.mark.parametrize("shared", [False, True])
def test_many_queries_against_a_box(shared, monkeypatch):
    monkeypatch.setattr(boxes, "MANY_QUERIES", 1 if shared else 10**9)
    rng = np.random.default_rng(0)
    corners = np.indices((2, 2, 2)).reshape(3, -1).T
    points = rng.permutation(np.vstack((rng.random((100_000, 3)), corners)))
    queries = rng.uniform(-0.5, 1.5, (40, 3))
    results = polybench.nearest_points(points, queries, threads=-1)
    for result, query in zip(results, queries, strict=True):
        assert result.weights @ points == pytest.approx(query.clip(0, 1), abs=1e-12)
        assert result.inside == np.array_equal(query, query.clip(0, 1))
    assert polybench.nearest_points(points, []) == []


def test_a_function_as_solver_is_checked_and_kept_from_the_points():
    def vandal(points, tol):
        points[:] = 0
        return np.full(len(points), 1 / len(points))

    points = np.array(EXAMPLE, dtype=float)
    result = polybench.nearest_point(points, solver=vandal)
    assert (result.status, points.tolist()) == ("inaccurate", EXAMPLE)
    assert result.point == pytest.approx([0, 2.25]) and len(result.support) <= 3
    with pytest.raises(ValueError, match=r"shape \(2,\)"):
        polybench.nearest_point(points, solver=lambda points, tol: [0, 1])


def test_imports_stay_light():
    code = """
import sys, polybench.cli.main
assert not {"numpy", "numba", "pyarrow"} & set(sys.modules)
assert polybench.nearest_point([[3, 4]]).distance == 5
assert not {"pandas", "matplotlib"} & set(sys.modules)
"""
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_kernels_compile_where_no_cache_can_be_written(monkeypatch):
    from numba.core.caching import _CacheLocator

    def refuse(self):
        raise PermissionError

    def double(x):
        return 2 * x

    monkeypatch.setattr(_CacheLocator, "ensure_cache_path", refuse)
    double.__module__ = jit.__name__
    assert jit.kernel(double)(21) == 42
