"""A convex combination of the rows, formed in extended precision, is inside the hull."""

from fractions import Fraction

import numpy as np
import pytest
from scipy.special import softmax

import polybench
from polybench.fused import driver
from polybench.fused.fallbacks import exact_pool, gram_start, interior_point, near_contact
from polybench.fused.proof import Measured
from polybench.geometry.problem import read_only


def mixture(rows, weights):
    weights = weights.astype(np.longdouble)
    return (weights / weights.sum() @ rows).astype(float)


def thin(rng, count, d):
    rotation = np.linalg.qr(rng.normal(size=(d, d))).Q
    return rng.normal(size=(count, d)) * np.logspace(0, -rng.integers(9, 15), d) @ rotation


def low_rank(rng, count, d):
    rank = max(1, 9 * d // 10)
    return rng.normal(size=(count, rank)) @ rng.normal(size=(rank, d))


def low_rank_in_float32(rng, count, d):
    return low_rank(rng, count, d).astype(np.float32)


def badly_scaled(rng, count, d):
    return (rng.normal(size=(count, d)) + rng.integers(0, 9, d)) * 10.0 ** rng.uniform(-9, 9, d)


def spectra(rng, count, d):
    offsets = np.linspace(0, 1, d) - rng.random((count, 1))
    return np.exp(-((offsets / rng.uniform(0.02, 0.1, (count, 1))) ** 2))


def both_sides_of(d, count):
    return [(count, d - 1), (count, d)]


SHAPES = [
    *((300, d) for d in (1, 2, 3, 4, 5, 16, 17)),  # The scans have a form for each of these.
    *both_sides_of(8, 4000),  # The score cache.
    *both_sides_of(driver.LEAST_ADAPTIVE_DIMENSION, driver.ADAPTIVE_ROWS),
    *both_sides_of(round(near_contact.LARGE ** (1 / 3)) + 1, 400),
    *both_sides_of(gram_start.LEAST_DIMENSION, 100),
]
KINDS = [thin, low_rank, low_rank_in_float32, badly_scaled]


@pytest.fixture
def only_doubles(monkeypatch):
    monkeypatch.setattr(exact_pool, "solve_in_pairs", None)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("count", "d"), SHAPES)
def test_mixtures_are_inside_however_they_are_asked(kind, count, d):
    rng = np.random.default_rng([count, d])
    points = kind(rng, count, d)
    queries = [mixture(points, np.ones(count)), mixture(points[:3], rng.random(3))]
    for query in queries:
        answer = polybench.nearest_point(points, query)
        assert (answer.inside, answer.status) == (True, "ok")
    assert polybench.Hull(points).contains(queries).all()


@pytest.mark.parametrize(("kind", "below"), list(zip(KINDS, (0, 1, 0, 1), strict=True)))
@pytest.mark.parametrize("threshold", ["HIGH_DIMENSION", "DIMENSION_FOR_SEVERAL"])
def test_mixtures_are_inside_where_an_interior_point_method_guesses(
    kind, below, threshold, monkeypatch
):
    """The thresholds are lowered, since hulls that reach the real ones take seconds each."""
    monkeypatch.setattr(interior_point, threshold, 110)
    if threshold == "DIMENSION_FOR_SEVERAL":
        monkeypatch.setattr(interior_point, "FIRST_POOL", 5)
    points = kind(np.random.default_rng(0), 700, 110 - below)
    assert polybench.nearest_point(points, mixture(points, np.ones(700))).inside


@pytest.mark.parametrize("seed", [8, 12, 18])
def test_the_mean_of_a_thin_hull_is_inside_when_its_support_has_d_rows(seed, only_doubles):
    rotated = np.random.default_rng(seed)
    flat = rotated.normal(size=(1000, 200)) * np.logspace(0, -10, 200)
    flat = flat @ np.linalg.qr(rotated.normal(size=(200, 200))).Q
    for points in flat, low_rank_in_float32(np.random.default_rng(seed), 1000, 200):
        assert polybench.nearest_point(points, points.mean(axis=0, dtype=float)).inside


def mixed_spectra(seed):
    rng = np.random.default_rng(seed)
    rng.normal(size=(1000, 200))
    peaks = spectra(rng, 1000, 200)
    return peaks, mixture(peaks[rng.choice(1000, 5, replace=False)], rng.random(5))


@pytest.mark.parametrize("seed", range(6))
def test_doubles_find_the_weights_of_mixed_spectra(seed, only_doubles):
    peaks, query = mixed_spectra(seed)
    answer = polybench.nearest_point(peaks, query)
    assert answer.inside and len(answer.support) <= 201
    found = mixture(peaks[answer.support], answer.support_weights)
    assert found == pytest.approx(query, rel=2.0**-48, abs=1e-320)


def test_doubles_find_the_contact_of_two_hulls_of_spectra(only_doubles):
    peaks, query = mixed_spectra(2)
    assert polybench.hull_distance(peaks, [query, query + 1]).intersect


def test_a_search_that_fails_without_a_plane_does_not_say_outside(monkeypatch):
    def give_up(pool, start):
        measured = pool.measured(start)
        return measured, measured.residual / measured.distance

    monkeypatch.setattr(near_contact, "search_weights", give_up)
    points = low_rank_in_float32(np.random.default_rng(12), 1000, 200)
    assert polybench.nearest_point(points, points.mean(axis=0, dtype=float)).inside


@pytest.mark.parametrize(("roundings", "inside"), [(8, True), (40, False), (200, False)])
def test_a_large_support_is_settled_in_doubles_on_both_sides_of_the_limit(
    roundings, inside, only_doubles
):
    """The rows sum to one, so the query misses them by its own factor."""
    points = np.random.default_rng(0).dirichlet(np.ones(170), 500)
    query = mixture(points, np.ones(500)) * (1 + roundings * 2.0**-53)
    assert polybench.nearest_point(points, query).inside is inside


@pytest.mark.parametrize("radius", [1e-2, 1e-6, 1e-13])
def test_weights_within_a_radius_need_no_exact_test(radius, monkeypatch):
    monkeypatch.setattr(near_contact, "prove_near_contact", None)
    peaks, query = mixed_spectra(3)
    proof = driver.prove((read_only(peaks),), query, within=radius)
    attained = np.linalg.norm(proof.shares @ (peaks[proof.rows] - query))
    assert proof.distance <= radius and proof.distance == pytest.approx(attained, abs=1e-15)


@pytest.mark.parametrize("radius", [0.5, 0.999999, 1.000001, 7.0])
def test_a_radius_is_met_exactly_if_the_distance_is(radius):
    points = np.random.default_rng(0).uniform(1, 3, (5000, 6)) * [1, 0, 0, 0, 0, 0]
    points[:, 1:] = np.random.default_rng(1).normal(size=(5000, 5))
    points[:10] = np.column_stack((np.ones(10), np.vstack((np.eye(5), -np.eye(5)))))
    proof = driver.prove((read_only(points),), np.zeros(6), within=radius)
    assert proof.distance <= radius if radius > 1 else proof.distance == pytest.approx(1)
    assert proof.touching is not True


def test_the_miss_of_a_long_sum_is_measured_to_a_few_roundings():
    points = read_only(softmax(10 * np.random.default_rng(0).normal(size=(2000, 12)), axis=1))
    query = points.mean(axis=0)
    measured = Measured.of((points,), query, (np.arange(2000), np.ones(2000)))
    for column, value, found in zip(points.T, query, measured.residual, strict=True):
        right = sum(map(Fraction, column)) / 2000 - Fraction(value)
        assert abs(found - right) <= 2.0**-53 * value


def test_mixtures_of_sparse_values_of_any_magnitude_are_inside():
    for seed in range(300):
        rng = np.random.default_rng(seed)
        points = rng.lognormal(0, rng.choice([1, 8, 30]), (rng.integers(3, 99), rng.integers(2, 9)))
        points *= rng.choice([-1, 0, 0, 1, 1], points.shape)
        query = mixture(points[:3], rng.random(3))
        assert polybench.nearest_point(points, query).inside, seed
        assert polybench.hull_distance(points, [query]).intersect, seed


@pytest.mark.parametrize("seed", range(4))
def test_a_query_just_off_a_small_face_needs_no_search_of_the_boxes(seed, monkeypatch):
    monkeypatch.setattr(near_contact, "_search_boxes", None)
    rng = np.random.default_rng(seed)
    points = rng.normal(size=(500, 60))
    far = polybench.nearest_point(points, 9 * rng.normal(size=60))
    answer = polybench.nearest_point(points, far.point - 1e-13 * far.normal)
    assert (answer.inside, answer.status) == (False, "ok")
    assert answer.distance == pytest.approx(1e-13, rel=0.01)


def test_the_mean_of_far_off_points_gets_its_distance_in_doubles(only_doubles):
    rng = np.random.default_rng(0)
    points = rng.normal(size=(200, 600)) + rng.uniform(1e4, 1e5, 600)
    edges = points - points.mean(axis=0)
    answer = polybench.nearest_point(points, points.mean(axis=0))
    normals = np.linalg.svd(edges[1:] - edges[0]).Vh[199:]
    assert answer.distance == pytest.approx(np.linalg.norm(normals @ edges.mean(axis=0)), rel=1e-4)


def test_near_duplicates_in_float32_are_solved_in_doubles(only_doubles):
    rng = np.random.default_rng(0)
    rows = rng.normal(size=(7, 384))[rng.integers(0, 7, 2003)] + 1e-7 * rng.normal(size=(2003, 384))
    points = rows[3:].astype(np.float32)
    for query in rows[:3]:
        answer = polybench.nearest_point(points, query)
        room = ((points - query) @ answer.normal).min()
        assert answer.status == "ok" and answer.distance == pytest.approx(room, rel=1e-6)


def test_hulls_that_share_a_mixture_are_never_called_disjoint_with_the_status_ok():
    """On these values, from about 1e-40 to 1e40, the last search finds no weights and no plane."""
    rng = np.random.default_rng(406)
    d = rng.integers(2, 9)
    shape = 2, rng.integers(3, 60), d
    values = rng.lognormal(0, rng.choice([1, 8, 30]), shape)
    values *= rng.random(shape) < rng.choice([0.4, 1])
    values *= rng.choice([1, rng.choice([-1, 1])], shape)
    p, q = values
    shared = mixture(p[:3], rng.dirichlet(np.ones(3)))
    q[rng.integers(len(q))] = shared
    found = polybench.hull_distance(q, p)
    assert found.intersect or found.status == "stalled"


@pytest.mark.parametrize("seed", [122, 618, 704, 876])
def test_a_spectrum_with_tiny_values_is_found_inside(seed):
    rng = np.random.default_rng(seed)
    offsets = np.linspace(0, 1, 4) - rng.random((2001, 1))
    peaks = np.exp(-((offsets / rng.uniform(0.02, 0.1, (2001, 1))) ** 2))
    found = polybench.nearest_point(peaks[1:], peaks[0])
    assert found.inside
    exactly = np.vectorize(Fraction, otypes=[object])
    weights = exactly(found.support_weights)
    mixed = weights / weights.sum() @ exactly(peaks[1:][found.support])
    assert (abs(mixed - exactly(peaks[0])) <= mixed / 2**49).all()


@pytest.mark.parametrize("seed", range(4))
def test_a_query_just_off_one_hot_rows_is_proved_outside(seed):
    """The query has zeros, in which the noise of the normal must not spoil the plane."""
    rng = np.random.default_rng(seed)
    points = np.hstack([np.eye(5)[rng.integers(5, size=60)] for _ in range(6)])
    query = points[:8].mean(axis=0) * (1 + 2.0**-47 * rng.choice([-1, 1], 30))
    assert np.abs(query.reshape(6, 5).sum(axis=1) - 1).max() > 2.0**-48
    found = polybench.nearest_point(points, query)
    assert not found.inside
    assert found.status == "ok"


@pytest.mark.parametrize("seed", range(4))
def test_a_large_flat_hull_needs_no_double_double_just_off_its_plane(seed, monkeypatch):
    """Rows that sum to 1 lie in a plane, which a mean that is summed in doubles just misses."""
    monkeypatch.setattr("polybench.fused.fallbacks.near_contact.prove_distance", None)
    rows = softmax(10 * np.random.default_rng(seed).normal(size=(1000, 200)), axis=1)
    mean = rows.astype(np.longdouble).mean(axis=0).astype(float)
    assert polybench.nearest_point(rows, mean).inside
    for roundings in (12, 20, 40):
        result = polybench.nearest_point(rows, mean * (1 + roundings * 2.0**-53))
        assert result.status == "ok" and result.distance < 1e-14
    assert not result.inside
