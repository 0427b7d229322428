"""Flat, thin, far-off and repeated hulls, where the rule for inside decides what may be dropped."""

import numpy as np
import pytest

import polybench
from polybench import Hull


def nudged(points, spacings, rng):
    return points * (1 + rng.integers(-spacings, spacings + 1, points.shape) * 2.0**-52)


def awkward_hull(seed):
    rng = np.random.default_rng(seed)
    d = rng.integers(2, 7)
    rank = rng.integers(1, d + 1)
    count = rng.choice([8, 30, 200])
    points = rng.uniform(-1, 1, (count, rank))
    if seed % 3 == 0 and rank > 1:
        points /= np.linalg.norm(points, axis=1, keepdims=True)
    points = points @ rng.normal(size=(rank, d))
    points += rng.choice([0, 0, 1e-15, 1e-13]) * rng.normal(size=points.shape)
    points += rng.normal(size=d) * rng.choice([0, 1, 1, 1e6, 1e12])
    points *= 10.0 ** (rng.integers(-4, 5, d) * (seed % 4 == 0))
    return points[rng.integers(0, count, count)] if seed % 5 == 0 else points, rng


def near_the_boundary(points, count, rng):
    """Projections of far queries, and mixtures of two points, moved by a few spacings."""
    far = points.mean(axis=0) + np.ptp(points, axis=0) * rng.normal(size=(count, points.shape[1]))
    first, second = points[rng.integers(0, len(points), (2, count))]
    mixtures = first + rng.random((count, 1)) * (second - first)
    return nudged(np.vstack([Hull(points).nearest(far).point, mixtures]), 12, rng)


def indexed(points, rng):
    hull = Hull(points)
    many = points[0] + 1e3 * (np.ptp(points, axis=0) + 1) * rng.normal(size=(10_000, 1))
    hull.contains(many)
    hull.nearest(many[:3000], tol=1e30)
    return hull


@pytest.mark.parametrize("seed", range(30))
def test_all_ways_agree_and_the_vertices_hold_every_point(seed):
    points, rng = awkward_hull(seed)
    queries = near_the_boundary(points, 12, rng)
    singly = [polybench.nearest_point(points, query).inside for query in queries]
    for hull in (Hull(points), indexed(points, rng)):
        assert hull.nearest(queries).inside.tolist() == singly
        assert hull.contains(queries).tolist() == singly
    assert Hull(points[Hull(points).vertices]).contains(points).all()


def test_a_line_that_was_pruned_to_its_ends_answers_as_the_whole_does():
    rng = np.random.default_rng(0)
    start, along = np.array([0.3, -1.1, 0.7]), np.array([1.3, 0.2, -0.9])
    points = start + np.linspace(0, 1, 30)[:, None] * along
    queries = nudged(start + rng.random((1500, 1)) * along, 10, rng)
    answers = Hull(points).nearest(queries)
    assert answers.distance.max() < 1e-14 and 0 < answers.inside.sum() < len(queries)
    singly = [polybench.nearest_point(points, query).inside for query in queries[:200]]
    assert answers.inside[:200].tolist() == singly


def test_inside_does_not_depend_on_which_support_is_nearest():
    """Only the far ends forgive the query: there it is a difference of large values."""
    points = np.array([[t, t] for t in (-8, -1e-3, 1e-3, 8)])
    query = np.array([-1, 1]) * 2.0**-51 * 8
    for order in ([0, 1, 2, 3], [1, 2, 0, 3], [2, 3, 1, 0]):
        assert polybench.nearest_point(points[order], query).inside
    assert not polybench.nearest_point(points, 5 * query).inside


@pytest.mark.parametrize(("centre", "radius"), [((1e12, 1e12), 1), ((5e5, 5e6), 1e-3)])
@pytest.mark.parametrize("d", [2, 4])
def test_the_vertices_of_a_far_off_ring_hold_all_of_it(centre, radius, d):
    angles = np.linspace(0, 2 * np.pi, 500 if d > 2 else 2000, endpoint=False)
    ring = np.array(centre) + radius * np.column_stack((np.cos(angles), np.sin(angles)))
    ring = np.tile(ring, d // 2)
    vertices = Hull(ring).vertices
    assert Hull(ring[vertices]).contains(ring).all()
    assert radius < 1 or len(vertices) < 250


def filled(*values):
    points = np.random.default_rng(1).uniform(1, 40, (12, 4)).round(2)
    points[-len(values) :, 1] = values
    return points


@pytest.mark.parametrize("fill", [-1.5e33, -9.99e20, 9.97e36])
def test_a_fill_value_leaves_the_bound_tight(fill):
    points = filled(fill, fill)
    result = polybench.nearest_point(points)
    assert result.status == "ok" and result.lower_bound == pytest.approx(result.distance, rel=1e-9)
    assert (points @ result.normal).min() == pytest.approx(result.distance, rel=1e-9)


@pytest.mark.parametrize("seed", range(10))
def test_a_bound_that_far_points_loosen_is_not_called_ok(seed):
    rng = np.random.default_rng(seed)
    far = 1e25 * rng.normal(size=4)
    result = polybench.nearest_point(np.vstack([rng.uniform(1, 40, (12, 4)), far, -far]))
    assert result.status != "ok" or result.lower_bound >= 0.999 * result.distance or result.inside


@pytest.mark.parametrize("solver", ["gilbert[max_iter=300]", "smo[max_iter=20]"])
def test_a_solver_that_stops_short_far_from_the_origin_gives_no_false_distance(solver):
    for seed in range(40):
        rng = np.random.default_rng(seed)
        points = np.array([7e11, 2e13, -8e12]) + rng.normal(size=(5, 3))
        query = points[0] + rng.dirichlet(np.ones(5)) @ (points - points[0])
        result = polybench.nearest_point(points, query, solver=solver)
        exact = polybench.nearest_point(points, query).distance
        assert result.status != "ok" or result.distance == pytest.approx(exact, abs=1e-11)


def test_warm_solves_that_are_cut_off_do_not_creep_on():
    points = np.random.default_rng(3).normal(size=(5, 8)) * 10.0 ** np.array(
        [6, -2, 4, 0, -5, 7, -4, -8]
    )
    query = np.random.default_rng(0).dirichlet(np.ones(5)) @ points
    result = polybench.nearest_point(points, query, solver="gilbert", mode="warm")
    assert (result.status, result.distance) == ("ok", 0) and result.outer_loops <= 2
