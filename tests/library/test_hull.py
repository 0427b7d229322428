import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from scipy.spatial import ConvexHull
from support.oracles import DATA, exact_chain

import polybench
from polybench import Hull
from polybench.fused.queries import batch


def box_with_points_inside(d, count):
    rng, corners = np.random.default_rng(d), np.indices([2] * d).reshape(d, -1).T
    return rng.permutation(np.vstack((rng.random((count, d)), corners))), rng


@pytest.mark.parametrize(
    ("d", "count", "asked"), [(1, 50, 900), (2, 9000, 12_000), (3, 9000, 12_000), (6, 500, 3000)]
)
def test_queries_against_a_box(d, count, asked):
    points, rng = box_with_points_inside(d, count)
    queries = rng.uniform(-0.3, 1.3, (asked, d))
    queries[::2] = queries[::2].clip(0, 1)  # Many lie exactly on the boundary.
    queries[1:200:4, 0] = 1 + 1e-13
    nearest, hull = queries.clip(0, 1), Hull(points)
    distances = np.linalg.norm(queries - nearest, axis=1)
    for part in (slice(9), slice(None)):  # Before it prepares itself, and after.
        answers = hull.nearest(queries[part], threads=2)
        assert set(answers.status) == {"ok"}
        assert np.abs(answers.weights @ points - nearest[part]).max() < 1e-12
        assert np.abs(answers.point - nearest[part]).max() < 1e-12
        assert np.abs(answers.lower_bound - distances[part]).max() < 1e-12
        assert np.array_equal(answers.inside, distances[part] == 0)
        assert np.array_equal(hull.contains(queries[part]), distances[part] == 0)
    assert np.array_equal(hull.contains(queries, within=0.1), distances <= 0.1)
    assert np.array_equal(hull.vertices, np.flatnonzero(np.isin(points, (0, 1)).all(axis=1)))


def test_a_sphere_has_no_points_to_drop():
    rng = np.random.default_rng(0)
    points = rng.normal(size=(25_000, 3))
    points /= np.linalg.norm(points, axis=1)[:, None]
    rows = rng.choice(len(points), 1500)
    answers = Hull(points).nearest(3 * points[rows])
    assert np.abs(answers.distance - 2).max() < 1e-12
    assert np.array_equal(answers.weights.argmax(axis=1), rows)


def test_a_flat_hull_contains_only_what_lies_in_its_plane():
    points, rng = box_with_points_inside(2, 300)
    queries = np.column_stack((rng.random((11_000, 2)), rng.choice([0, 1e-9], 11_000)))
    hull = Hull(np.column_stack((points, np.zeros(len(points)))))
    assert np.array_equal(hull.contains(queries), queries[:, 2] == 0)
    assert len(hull.vertices) == 4


@pytest.mark.parametrize("d", [2, 3, 5])
def test_vertices_agree_with_qhull_and_are_the_first_of_their_equals(d):
    points = np.random.default_rng(d).normal(size=(400, d))
    wanted = np.sort(ConvexHull(points).vertices)
    assert np.array_equal(Hull(np.vstack((points, points[::-1]))).vertices, wanted)


@pytest.mark.parametrize(
    ("points", "vertices"),
    [
        ([[1, 2]], [0]),
        ([[1, 2]] * 3, [0]),
        ([[1, 1], [0, 0], [3, 3], [2, 2], [3, 3]], [1, 2]),
        (np.indices((3, 3, 3)).reshape(3, -1).T, [0, 2, 6, 8, 18, 20, 24, 26]),
        (np.vstack((np.full(64, 1 / 64), np.eye(64))), range(1, 65)),
        (np.array([[0, 0], [2, 0], [1, 0], [1, 1e-40]]) * 1e200, [0, 1, 3]),
    ],
)
def test_vertices_of_degenerate_hulls(points, vertices):
    assert Hull(points).vertices.tolist() == list(vertices)


def test_a_hull_is_its_own_copy_and_can_be_pickled_and_shared():
    points, rng = box_with_points_inside(3, 200)
    hull, queries = Hull(points), rng.uniform(-1, 2, (8, 500, 3))
    points[:] = np.nan
    with ThreadPoolExecutor(4) as pool:
        found = [answers.point for answers in pool.map(hull.nearest, queries)]
    assert np.abs(found - queries.clip(0, 1)).max() < 1e-12
    again = pickle.loads(pickle.dumps(hull))
    assert polybench.nearest_point(again, [0.5, 0.5, 3]).distance == pytest.approx(2)
    assert polybench.hull_distance(hull, again).intersect
    assert polybench.nearest_points(hull, []) == [] and len(hull.nearest([])) == 0


def test_answers_as_a_frame_in_the_callers_names():
    points = pd.DataFrame({"x": [0, 0], "y": [0, 4]}, index=["low", "high"])
    answers = Hull(points).nearest(pd.DataFrame({"y": [1, 9], "x": [2, 0]}, index=["a", "b"]))
    frame = answers.to_frame()
    assert frame["distance"].to_dict() == pytest.approx({"a": 2, "b": 5})
    assert frame["point_y"].tolist() == pytest.approx([1, 4])
    assert frame["support_labels"].tolist() == [["low", "high"], ["high"]]
    assert isinstance(answers[-1], polybench.NearestPoint) and answers[-1].query_label == "b"


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Hull([[0, np.nan]]), "points holds NaN"),
        (lambda: Hull([[0, 1]]).nearest([[1, 2, 3]]), "dimension 2"),
        (lambda: Hull([[0, 1]]).contains([[1, np.inf]]), "queries holds infinity"),
        (lambda: Hull([[0, 1]]).contains([[1, 1]], within=-1), "within"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize("seed", range(30))
def test_vertices_in_the_plane_agree_with_exact_arithmetic(seed):
    rng = np.random.default_rng(seed)
    points = rng.integers(0, rng.choice([3, 6, 40]), (rng.choice([5, 60, 600]), 2)).astype(float)
    if seed % 3 == 0:  # Far below Qhull's rounding, yet clear in the column's own digits.
        points[:3, 1] = -1e-20 * rng.permutation([1, 3, 7])
    if seed % 5 == 0:
        points[-1] = 2.0**60, 2.0**59
    elif seed % 3:
        points += 2.0 ** rng.choice([0, 20, 30], 2)
    points *= 2.0 ** rng.integers(-30, 30, 2)
    found, extreme = Hull(points).vertices, exact_chain(points)
    # Beside a far outlier or a tiny column, the rule for inside may forgive a corner.
    forgiven = sorted(set(extreme) - set(found)) if seed % 3 == 0 or seed % 5 == 0 else []
    assert sorted([*found, *forgiven]) == extreme
    assert Hull(points[found]).contains(points[forgiven]).all()


def test_every_point_of_a_parabola_is_a_vertex_in_any_units_and_beside_a_constant_column():
    k = np.arange(40_000.0)
    for points in (np.c_[k, 2**20 * k**2], np.c_[k, np.full(len(k), 7), k**2].astype(float)):
        assert len(Hull(points).vertices) == len(k)


def test_vertices_of_a_prism_with_points_on_its_faces_and_edges():
    k = np.arange(-20.0, 21)
    base = np.c_[k, k**2]
    layers = [np.c_[base, np.full(len(k), height)] for height in (0, 1, 2)]
    caps = [np.c_[(base + base[::-1]) / 2, np.full(len(k), height)] for height in (0, 2)]
    points = np.vstack([*layers, *caps])
    assert Hull(points).vertices.tolist() == [*range(41), *range(82, 123)]


@pytest.mark.parametrize(("ell", "d"), [(2, 16), (5, 285), (30, 600)])
@pytest.mark.parametrize("noise", [0, 1e-9, 0.05, 30])
def test_many_queries_against_few_long_points(ell, d, noise, monkeypatch):
    rng, slow = np.random.default_rng(ell), []
    points = 2 + np.sin(np.arange(1, ell + 1)[:, None] * np.linspace(0, 3, d))
    queries = rng.dirichlet(np.full(ell, 0.4), 60) @ points + rng.normal(0, noise, (60, d))
    singly = [polybench.nearest_point(points, query) for query in queries]
    real = batch.prove_one
    monkeypatch.setattr(batch, "prove_one", lambda *given: slow.append(1) or real(*given))
    answers = Hull(points).nearest(queries)
    assert len(slow) <= (6 if noise == 0 else 0)
    assert answers.inside.tolist() == [own.inside for own in singly]
    assert answers.inside.mean() == pytest.approx(float(noise == 0), abs=0.05)
    assert answers.distance == pytest.approx([own.distance for own in singly], rel=1e-13, abs=1e-12)
    assert np.abs(answers.weights @ points - answers.point).max() < 1e-13
    room = np.einsum("kd,kld->kl", answers.normal, points - queries[:, None]).min(axis=1)
    assert room == pytest.approx(answers.distance, rel=1e-12, abs=3e-12)
    assert answers.lower_bound == pytest.approx(room, rel=1e-12, abs=1e-12)


def test_unlike_units_change_no_verdict_and_need_no_slow_path(monkeypatch):
    rng = np.random.default_rng(0)
    points, queries = rng.normal(size=(2, 300, 5))
    units, inside = 2.0 ** np.array([-40, -9, 0, 20, 33]), Hull(points).contains(queries)
    monkeypatch.setattr("polybench.fused.fallbacks.exact_pool.solve_in_pairs", None)
    assert 50 < inside.sum() < 290
    assert np.array_equal(Hull(points * units).contains(queries * units), inside)
    assert np.array_equal(Hull(points * units).vertices, np.sort(ConvexHull(points).vertices))
    assert polybench.nearest_point(points * units, queries[inside][0] * units).inside


def test_sparse_queries_are_answered_and_sparse_points_are_named():
    sparse = scipy.sparse.csr_array([[3.0, 0.0], [0.0, 0.0]])
    assert Hull([[0, 0], [0, 2]]).nearest(sparse).distance.tolist() == [3, 0]
    with pytest.raises(ValueError, match="points is a sparse matrix"):
        Hull(sparse)


def test_a_hull_that_an_earlier_release_pickled_loads():
    hull = pickle.loads((DATA / "hull-0.2.pickle").read_bytes())
    assert hull.nearest([[3, 1]]).distance.tolist() == [1] and len(hull.vertices) == 4
