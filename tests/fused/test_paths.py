"""Every path that the driver can choose earns the same certificate."""

import tracemalloc

import numpy as np
import pytest
from support.oracles import ANY_SIZE, extent, gap

import polybench
from polybench.fused import driver, scan
from polybench.instances.families import generate
from polybench.solvers import fused


def require_proof(hulls, threads=1):
    p, q = hulls if len(hulls) == 2 else (hulls[0], np.zeros((1, hulls[0].shape[1])))
    if len(hulls) == 2:
        result = polybench.hull_distance(p, q, threads=threads)
        v, w = result.weights_p @ p, result.weights_q @ q
    else:
        result = polybench.nearest_point(p, threads=threads)
        v, w = result.weights @ p, q[0]
    room = max(0, (p @ result.normal).min() - (q @ result.normal).max())
    slack = 1e-12 * extent(p, q) + 1e-14 * result.distance
    assert result.status == "ok"
    assert abs(np.linalg.norm(v - w) - result.distance) <= slack
    assert -slack <= result.distance - room <= 2 * slack
    return result


def spy_on(monkeypatch, name):
    calls, real = [], getattr(driver, name)
    monkeypatch.setattr(driver, name, lambda *given: calls.append(1) or real(*given))
    return calls


@pytest.mark.parametrize("family", ANY_SIZE)
@pytest.mark.parametrize("sizes", [(1,), (12,), (200,), (9, 14)])
def test_few_long_points(family, sizes, monkeypatch):
    calls = spy_on(monkeypatch, "prove_wide")
    result = require_proof(generate(family, 1500, sizes, 0, 0))
    assert calls and (family != "inside" or result.distance < 1e-13)


@pytest.mark.parametrize("spread", [1e-4, 1e-7, 1e-10])
@pytest.mark.parametrize("far", [0, 1])
def test_long_points_whose_gram_matrix_loses_the_answer(spread, far):
    rng = np.random.default_rng(0)
    points = rng.normal(size=(20, 3)) @ rng.normal(size=(3, 900)) + far * rng.normal(size=900)
    require_proof((points + spread * rng.normal(size=points.shape),))


def test_few_long_points_need_little_memory():
    points = np.random.default_rng(0).normal(size=(10, 400_000)).astype(np.float32)
    polybench.nearest_point(points)
    tracemalloc.start()
    polybench.nearest_point(points)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2 * points.nbytes


@pytest.mark.parametrize(
    ("family", "d", "sizes", "guesses"),
    [
        ("cube", 460, (4000,), 1),
        ("cube", 460, (2000, 1800), 1),
        ("cube", 260, (4000,), 0),
        ("cube", 460, (1000,), 0),
        ("inside", 460, (2000,), 0),
        ("gaussian", 460, (4000,), 0),
    ],
)
def test_high_dimensions_take_one_guess_where_it_pays(family, d, sizes, guesses, monkeypatch):
    calls = spy_on(monkeypatch, "guess_support")
    require_proof(generate(family, d, sizes, 0, 0))
    assert len(calls) == guesses


@pytest.mark.parametrize("order", [0, 1, -1])
@pytest.mark.parametrize("threads", [1, 2])
def test_large_hulls_in_any_order(order, threads, monkeypatch):
    for module in (scan, driver):
        monkeypatch.setattr(module, "THREAD_SHARE", 1000)
    p, q = generate("cube", 12, (60_000, 9000), 0, 0)
    p = p[np.argsort(order * p[:, 0], kind="stable")]
    require_proof((p,), threads)
    require_proof((p, q), threads)


def test_points_in_columns():
    require_proof((np.asfortranarray(generate("cube", 7, (20_001,), 0, 0)[0]),))


def test_stopping_early_gives_the_best_point_so_far():
    hulls = generate("cube", 10, (5000,), 0, 0)
    early = fused.solve(hulls, 1e-12, most_scans=1)
    assert (early.status, early.outer_loops) == ("max_iter", 1)
    assert 1e-12 < gap(hulls, early.weights) < 0.1


@pytest.mark.parametrize("sizes", [(3, 3), (500, 400)])
def test_the_plane_lies_midway_between_two_hulls(sizes):
    p, q = generate("cube", 4, sizes, 0, 0)
    result = polybench.hull_distance(p + 5, q + 5)
    faces = ((p + 5) @ result.normal).min(), ((q + 5) @ result.normal).max()
    assert result.offset == pytest.approx(np.mean(faces), abs=1e-12)
