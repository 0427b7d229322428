"""The steps that only propose an answer. A poor one costs time, which no check of answers shows."""

from unittest.mock import Mock

import numpy as np
import pytest
from scipy.spatial import ConvexHull
from support.oracles import exact_chain

import polybench
from polybench.fused import driver
from polybench.fused.fallbacks.boxes_in_pairs import holds
from polybench.fused.fallbacks.gram_start import prove_wide
from polybench.fused.fallbacks.interior_point import guess_support
from polybench.fused.proof import Proof
from polybench.fused.queries import prepared, vertices
from polybench.fused.queries.facet_walk import INSIDE, OPEN, OUTSIDE, build_walk
from polybench.fused.queries.pruning import outer_rows
from polybench.fused.queries.refinement import refined
from polybench.geometry.problem import read_only
from polybench.instances.families import generate

UNITS, SHIFT = np.array([1e-3, 1, 1e4, 3, 0.1]), np.array([5, -300, 0, 0, 1])


def normal(*shape):
    return np.random.default_rng(shape).normal(size=shape)


def test_the_interior_point_method_guesses_the_support(monkeypatch):
    guesses, (points,) = [], generate("cube", 500, (10_000,), 0, 0)
    monkeypatch.setattr(
        driver, "guess_support", lambda *given: guesses.append(guess_support(*given)) or guesses[-1]
    )
    exact = polybench.nearest_point(points)
    rows, shares = guesses[0]
    assert len(set(rows) ^ set(exact.support)) <= 25 and shares.sum() == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize("sizes", [(12,), (7, 9)])
@pytest.mark.parametrize("height", [1, 1e-5])
def test_the_gram_matrix_alone_settles_an_ordinary_problem(sizes, height):
    """At the small height, the weights from the Gram matrix need their correction."""
    hulls = [normal(size, 3000) for size in sizes]
    hulls[0] -= hulls[0].mean(axis=0) - height * normal(3000)
    hulls[1:] = (own - own.mean(axis=0) for own in hulls[1:])
    hulls = tuple(read_only(own + 1) for own in hulls)
    centre = np.ones(3000) if len(hulls) == 1 else hulls[1][0].copy()
    proof = prove_wide(hulls, centre, None, driver._solve_reduced)
    assert isinstance(proof, Proof) and proof.passes == (sum(sizes) + 1) / 2 + proof.outer_loops
    assert proof.distance == pytest.approx(height * np.linalg.norm(normal(3000)), rel=0.01)


def test_refined_weights_reproduce_their_query_and_negligible_ones_go_last():
    points, weights = normal(4, 50), np.array([0, 0.5, 0.3, 0.2])
    rough = weights + np.array([1e-20, 0, 1e-9, -2e-9])
    rows, shares, sizes = refined(
        points, (weights @ points)[None], np.arange(4)[None], rough[None], np.array([4])
    )
    assert (rows[0, :3].tolist(), sizes.tolist()) == ([1, 2, 3], [3])
    assert shares[0] == pytest.approx([0.5, 0.3, 0.2, 0], abs=1e-14)


def test_pruning_leaves_little_more_than_the_vertices():
    points = read_only(normal(5000, 4))
    kept, corners = set(outer_rows(points, 5000)), set(ConvexHull(points).vertices)
    assert corners <= kept and len(kept) < 1.1 * len(corners)
    assert corners <= set(outer_rows(points, 20)) > kept


@pytest.mark.parametrize("d", [2, 3, 4, 5])
def test_the_facet_walk_decides_nearly_every_query_in_any_units(d):
    points, queries = normal(1200 // d**2, d), 1.5 * normal(2000, d)
    planes = ConvexHull(points).equations
    inside = (queries @ planes[:, :d].T + planes[:, d]).max(axis=1) < 0
    walk = build_walk(points * UNITS[:d] + SHIFT[:d])
    verdicts = walk.locate(queries * UNITS[:d] + SHIFT[:d])
    decided = verdicts != OPEN
    assert decided.mean() > 0.99
    assert np.array_equal(verdicts[decided], np.where(inside, INSIDE, OUTSIDE)[decided])


def test_a_hull_prepares_itself_only_once_enough_queries_have_come():
    hull, states = prepared.Prepared(read_only(normal(9000, 4))), []
    for count in (100, 5000, 20_000):
        if count == 5000:
            list(hull.nearest(normal(count, 4), None, 1))
        else:
            hull.contains(normal(count, 4), 0.0, 1)
        states.append((len(hull._cloud.points) < 500, hull._walk is not None))
    assert states == [(False, False), (True, False), (True, True)]


@pytest.mark.parametrize("d", [3, 40])
def test_clear_vertices_need_no_test_of_their_own(d, monkeypatch):
    monkeypatch.setattr(vertices, "_test", None)
    points = normal(200, d)
    points /= np.linalg.norm(points, axis=1)[:, None]
    assert len(polybench.Hull(points * 1e3 + 7).vertices) == 200


def test_points_of_many_magnitudes_are_not_all_tested_again_and_again(monkeypatch):
    quick_test = Mock(wraps=vertices._clearly_held)
    monkeypatch.setattr(vertices, "_clearly_held", quick_test)
    points = np.random.default_rng(0).lognormal(0, 8, (6000, 2))
    assert polybench.Hull(points).vertices.tolist() == exact_chain(points)
    assert quick_test.call_count <= 8


@pytest.mark.parametrize("seed", range(3))
def test_the_quick_search_near_the_rules_limit_agrees_with_the_full_one(seed):
    rng = np.random.default_rng(seed)
    flat = rng.uniform(1, 2, (60, 2))
    points = read_only(np.column_stack((flat, flat.sum(axis=1) / 3)))
    verdicts = []
    for roundings in range(-300, 301, 5):
        query = points[:5].mean(axis=0) * [1, 1, 1 + roundings * 2.0**-53]
        verdict = holds(points, query, np.zeros(1, np.int64))
        assert verdict in (None, polybench.nearest_point(points, query).inside)
        verdicts.append(verdict)
    assert verdicts.count(True) > 8
    assert verdicts.count(False) > 8
