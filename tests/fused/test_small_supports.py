"""High dimensions: pools that follow the support, shared scans, and the mean as a query."""

import numpy as np
import pytest
from scipy.optimize import nnls
from scipy.special import softmax

import polybench
from polybench.fused.fallbacks.near_contact import is_large
from polybench.fused.queries import batch
from polybench.fused.queries.shared_scans import LEAST_QUERIES
from polybench.instances.families import generate, unit_vectors


def by_nnls(points, query):
    lifted = np.vstack([(points - query).T, np.ones(len(points))])
    weights = nnls(lifted, np.eye(len(lifted))[-1], maxiter=10**5)[0]
    return np.linalg.norm(weights @ (points - query)) / weights.sum()


@pytest.mark.parametrize("family", ["embeddings", "gaussian", "cube", "sphere", "inside", "photo"])
@pytest.mark.parametrize(("d", "ell"), [(96, 512), (130, 1500), (300, 520)])
def test_any_size_of_support_gives_the_distance_of_nnls(family, d, ell):
    (points,) = generate(family, d, (ell,), 0, 0)
    answer = polybench.nearest_point(points)
    assert answer.status == "ok"
    assert answer.distance == pytest.approx(by_nnls(points, 0), abs=1e-11)


@pytest.mark.parametrize("family", ["embeddings", "gaussian", "cube"])
def test_two_hulls_agree_with_wolfe(family):
    p, q = generate(family, 100, (700, 40), 0, 0)
    wolfe = polybench.hull_distance(p, q, solver="wolfe", tol=1e-12)
    assert polybench.hull_distance(p, q).distance == pytest.approx(wolfe.distance, abs=1e-10)


def test_a_small_support_takes_few_passes():
    (points,) = generate("embeddings", 384, (4000,), 0, 0)
    assert polybench.nearest_point(points)._work[1] < 6


def embeddings_and_queries():
    vectors = unit_vectors(np.random.default_rng(0), 1212, 128)
    return vectors[12:], vectors[:12]


@pytest.mark.parametrize(
    ("scale", "shift", "dtype"),
    [(1, 0, "f8"), (1, 0, "f4"), (1, 1e4, "f8"), (1, 50, "f4"), (1e-30, 0, "f8"), (1e30, 0, "f8")],
)
def test_shared_scans_give_the_answers_of_single_queries(scale, shift, dtype):
    points, queries = embeddings_and_queries()
    queries[:3] = points[5], points[:4].mean(axis=0), 100 * queries[2]
    points = (scale * points + shift).astype(dtype)
    queries = scale * queries + shift
    together = polybench.Hull(points).nearest(queries)
    for query, answer in zip(queries, together, strict=True):
        single = polybench.nearest_point(points, query)
        assert answer.distance == pytest.approx(single.distance, abs=1e-11 * scale)
        assert answer.inside == single.inside
        assert answer.lower_bound <= ((points - query) @ answer.normal).min() + 1e-11 * scale


def test_a_row_that_single_precision_cannot_tell_from_the_plane_still_counts():
    points, queries = embeddings_and_queries()
    first = polybench.Hull(points).nearest(queries)
    # Each new row lies just below a query's plane, and far from the query.
    sideways = np.random.default_rng(1).normal(size=queries.shape) / 3
    sideways -= np.vecdot(sideways, first.normal)[:, None] * first.normal
    more = first.point + sideways - 1e-9 * first.normal
    for k, query in enumerate(queries):
        answers = polybench.Hull(np.vstack([points, more[k]])).nearest([query] * LEAST_QUERIES)
        assert len(points) in answers[0].support


def test_ordinary_embeddings_need_no_scan_of_their_own(monkeypatch):
    monkeypatch.setattr(batch, "prove_in", None)
    points, queries = embeddings_and_queries()
    distances = polybench.Hull(points).nearest(queries).distance
    assert distances == pytest.approx([by_nnls(points, query) for query in queries], abs=1e-12)


@pytest.mark.parametrize("kind", ["unit", "lognormal units", "softmax", "low rank", "repeats"])
def test_the_mean_is_settled_in_doubles_and_all_ways_agree(kind, monkeypatch):
    monkeypatch.setattr("polybench.fused.fallbacks.exact_pool.solve_in_pairs", None)
    rng = np.random.default_rng(0)
    points = unit_vectors(rng, 300, 600) + 0.1
    if kind == "lognormal units":
        points *= rng.lognormal(0, 4, 600)
    elif kind == "softmax":
        points = softmax(10 * rng.normal(size=(1500, 200)), axis=1)
    elif kind == "low rank":
        points = 5 + rng.normal(size=(5000, 150)) @ rng.normal(size=(150, 300)) / 10
    elif kind == "repeats":
        points = np.repeat(rng.lognormal(0, 4, (300, 600)), 4, axis=0)
    mean = points.mean(axis=0)
    answer = polybench.nearest_point(points, mean)
    assert answer.status == "ok"
    # Summing 5000 rows leaves their mean further from their plane.
    rounding = 1e-13 if kind == "low rank" else 1e-14
    assert answer.distance <= rounding * np.abs(points).max()
    assert answer.inside or kind not in ("unit", "lognormal units")
    assert polybench.Hull(points).contains(mean).item() == answer.inside
    assert is_large(len(answer.support), len(mean))


@pytest.mark.parametrize("units", [1.0, np.logspace(-3, 6, 260)], ids=["like", "unlike"])
@pytest.mark.parametrize("thickness", [1e-10, 1e-12])
def test_a_thin_hull_contains_its_mean(units, thickness):
    rng = np.random.default_rng(0)
    points = rng.normal(size=(600, 130)) @ rng.normal(size=(130, 260))
    points = units * (points + rng.normal(0, thickness, points.shape))
    assert polybench.nearest_point(points, points.mean(axis=0)).inside
