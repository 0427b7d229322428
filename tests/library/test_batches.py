"""The paths that `Hull` takes to save time give the answers of single calls, and are taken."""

import numpy as np
import pytest
from scipy.spatial import ConvexHull, Delaunay
from scipy.spatial.transform import Rotation

import polybench
from polybench import Hull
from polybench.fused.queries import prepared, proposal, shared_scans, vertices
from polybench.fused.queries.facet_walk import INSIDE, OPEN, OUTSIDE, build_walk


def grid(*axes):
    return np.stack(np.meshgrid(*axes), -1).reshape(-1, len(axes)).astype(float)


def box_without_a_corner(d, steps):
    """Return the hull's points, and a grid whose outer layers lie on the faces of the box."""
    sides = np.array([2.0, 1, 4, 3, 1][:d])
    corners = grid(*([0, side] for side in sides))
    points = np.vstack([corners[:-1], sides * (1 - np.eye(d) / 2)[[0, -1]]])
    return points, grid(*(np.linspace(0, side, steps) for side in sides))


@pytest.mark.parametrize(("d", "steps"), [(2, 60), (3, 19), (4, 9), (5, 6)])
def test_the_walk_settles_a_grid_that_touches_the_faces(d, steps):
    points, queries = box_without_a_corner(d, steps)
    inside = Delaunay(points).find_simplex(queries) >= 0
    assert np.array_equal(Hull(points).contains(queries), inside)
    assert (build_walk(points).locate(queries) == OPEN).mean() < 0.01


@pytest.mark.parametrize("d", [2, 3, 4, 5])
def test_the_walk_leaves_open_a_query_just_beyond_a_face(d):
    points, queries = box_without_a_corner(d, 5)
    on_face = queries[(queries[:, 0] == 2) & (queries[:, -1] < points[:, -1].max() / 2)]
    walk = build_walk(points)
    assert (walk.locate(on_face) == INSIDE).mean() > 0.9
    for step, verdict in (2.0**-47, OPEN), (1e-10, OPEN), (1e-6, OUTSIDE):
        assert set(walk.locate(on_face + 2 * step * np.eye(d)[0])) == {verdict}


def test_the_walk_calls_no_query_outside_that_lies_just_within_a_face():
    points, queries = box_without_a_corner(3, 9)
    queries = queries[Hull(points).contains(queries)]
    for depth in 1e-12, 1e-10, 1e-9, 1e-8, 1e-7:
        moved = queries + depth * (points.mean(axis=0) - queries)
        assert OUTSIDE not in build_walk(points).locate(moved)


@pytest.mark.parametrize("offset", [0, 1000])
def test_the_walk_agrees_with_single_calls_on_slanted_faces(offset):
    turn = Rotation.from_rotvec([0.3, -0.5, 0.8]).as_matrix()
    points, queries = (x @ turn + offset for x in box_without_a_corner(3, 6))
    verdicts = build_walk(points).locate(queries)
    decided = verdicts != OPEN
    singly = [polybench.nearest_point(points, query).inside for query in queries[decided]]
    assert decided.mean() > 0.8 and (verdicts[decided] == INSIDE).tolist() == singly


def test_a_query_that_overflows_in_like_units_is_outside():
    points = np.random.default_rng(0).normal(size=(20, 2)) * [1e-100, 1e100]
    queries = np.tile([[1e300, 0], [0, 0]], (1000, 1))
    assert Hull(points).contains(queries).tolist() == [False, True] * 1000


@pytest.mark.parametrize("d", [4, 5])
@pytest.mark.parametrize("count", [50, 3000])
def test_clear_vertices_in_four_and_five_dimensions_need_no_solver(d, count, monkeypatch):
    monkeypatch.setattr(vertices, "_without_proposal", None)
    monkeypatch.setattr(vertices, "_test", None)
    points = np.random.default_rng(11).normal(size=(count, d))
    assert np.array_equal(Hull(points).vertices, np.sort(ConvexHull(points).vertices))


@pytest.mark.parametrize("d", [4, 5])
@pytest.mark.parametrize("seed", range(3))
def test_qhull_changes_no_vertex_of_a_sheared_lattice(d, seed, monkeypatch):
    rng = np.random.default_rng(seed)
    shear = np.eye(d) + np.triu(rng.integers(-2, 3, (d, d)), 1)
    points = rng.integers(0, 4, (150, d)) @ shear + 1000 * seed
    found = Hull(points).vertices
    monkeypatch.setattr(vertices, "propose", lambda _: None)
    assert np.array_equal(found, Hull(points).vertices)


def test_the_vertices_hold_a_point_that_qhull_loses_when_it_merges_facets():
    rng = np.random.default_rng(305)
    rng.choice([3, 4, 5, 5]), rng.choice(2), rng.choice(5)  # The draws that led to this case.
    points = rng.poisson(3 / np.arange(1, 5) ** 0.7, (100, 4)) + 3e-13 * rng.normal(size=(100, 4))
    assert Hull(points[Hull(points).vertices]).contains(points).all()


def test_a_corner_that_stands_out_by_less_than_qhulls_rounding_is_tested():
    points = np.array([[-1, -1], [1, -1], [1, 0.5], [-1, 0.5], [0, 0.5 + 2.0**-48]])
    points[:, 1] += 0.25
    found = proposal.propose(points)
    assert 4 in found.vertices and 4 in found.flat


@pytest.mark.parametrize("d", [4, 5])
def test_qhull_does_not_get_a_curve_whose_facets_grow_with_the_square_of_its_points(d):
    curve = np.cos(np.linspace(0, np.pi, 300)[:, None] * np.arange(1, d + 1))
    assert proposal.propose(curve) is None
    assert len(Hull(curve).vertices) == 300


def near_duplicates(spread):
    rng = np.random.default_rng(0)
    rows = rng.normal(size=(7, 96))[rng.integers(0, 7, 808)] + spread * rng.normal(size=(808, 96))
    return rows[:800].astype(np.float32), rows[800:]


@pytest.mark.parametrize("spread", [1e-1, 1e-5])
def test_a_batch_on_near_duplicates_does_no_more_work_than_a_loop(spread, monkeypatch):
    monkeypatch.setattr(shared_scans.SharedScans, "answer_each", None)
    points, queries = near_duplicates(spread)
    for answer, query in zip(Hull(points).nearest(queries), queries, strict=True):
        single = polybench.nearest_point(points, query)
        assert (answer.distance, answer.outer_loops) == (single.distance, single.outer_loops)


def smooth_spectra(count, d):
    """Return smooth peaks, and mixtures of five of them."""
    rng = np.random.default_rng(1)
    places = np.linspace(0, 1, d) - rng.random((count, 1))
    peaks = np.exp(-((places / rng.uniform(0.02, 0.1, (count, 1))) ** 2))
    return peaks, rng.dirichlet(np.ones(5), 6) @ peaks[:5]


@pytest.mark.parametrize(("count", "d"), [(300, 40), (1000, 200), (30, 200)])
def test_within_needs_no_exact_test(count, d, monkeypatch):
    monkeypatch.setattr("polybench.fused.fallbacks.near_contact.prove_near_contact", None)
    peaks, mixtures = smooth_spectra(count, d)
    assert Hull(peaks).contains(mixtures, within=1e-6).all()
    assert not Hull(peaks).contains(mixtures - 0.01, within=1e-6).any()


@pytest.mark.parametrize(("count", "d", "asked"), [(40, 3, 3000), (600, 100, 12), (5, 40, 30)])
@pytest.mark.parametrize("scale", [1, 1e200])
def test_within_agrees_with_the_distance(count, d, asked, scale):
    rng = np.random.default_rng(d)
    points = scale * rng.normal(size=(count, d))
    queries = scale * rng.normal(size=(asked if scale == 1 else 12, d))
    distances = Hull(points).nearest(queries).distance
    for within in np.quantile(np.unique(distances), [0.13, 0.6]):
        assert np.array_equal(Hull(points).contains(queries, within=within), distances <= within)


def test_a_tolerance_limits_the_gap_in_shared_scans():
    rng = np.random.default_rng(0)
    points, queries = rng.normal(size=(900, 100)), 3 * rng.normal(size=(8, 100))
    answers = Hull(points).nearest(queries, tol=5.0)
    residuals = answers.point - queries
    gaps = np.vecdot(residuals, answers.point) - (residuals @ points.T).min(axis=1)
    assert answers.gap == pytest.approx(gaps, abs=1e-9) and 1e-3 < gaps.max() <= 5


def test_supports_stay_sorted_when_boxes_come_before_pruning(monkeypatch):
    monkeypatch.setattr(prepared, "boxes_save_time", lambda points, _: len(points) > 500)
    rng = np.random.default_rng(0)
    points = rng.normal(size=(600, 3))
    hull = Hull(points)
    for count in 100, 1500:
        answers = hull.nearest(3 * rng.normal(size=(count, 3)))
        assert all((np.diff(rows) > 0).all() for rows in answers.support)
        assert np.abs(answers.weights @ points - answers.point).max() < 1e-13


def test_each_query_in_a_span_gets_the_plane_of_its_own_lowest_point():
    rng = np.random.default_rng(0)
    points, queries = rng.normal(size=(6, 40)), 3 * rng.normal(size=(300, 40))
    answers = Hull(points).nearest(queries)
    lowest = (answers.normal @ points.T).min(axis=1)
    midway = (lowest + np.vecdot(answers.normal, queries)) / 2
    assert answers.offset == pytest.approx(midway, abs=1e-12)
    assert np.abs(answers.gap).max() < 1e-12


def test_a_far_query_in_a_span_overflows_nothing():
    points = np.random.default_rng(0).normal(size=(6, 40))
    queries = np.eye(40)[:4] * [[1e130], [1e170], [1e300], [1e10]]
    answers = Hull(points).nearest(queries)
    assert answers.distance == pytest.approx(queries.max(axis=1), rel=1e-9)
    assert not Hull(points).contains(queries, within=1).any()


def test_a_span_settles_queries_close_to_its_first_point(monkeypatch):
    monkeypatch.setattr("polybench.fused.queries.batch.prove_in", None)
    rng = np.random.default_rng(0)
    points = rng.normal(size=(6, 40))
    queries = points[0] + 1e-5 * rng.normal(size=(50, 40))
    singly = [polybench.nearest_point(points, query).distance for query in queries]
    assert Hull(points).nearest(queries).distance == pytest.approx(singly, abs=1e-13)
