import numpy as np
import pytest
from oracles import gap
from scipy.optimize import minimize

from polybench.geometry.caratheodory import thin
from polybench.geometry.certificate import certify, judge
from polybench.geometry.problem import Solution
from polybench.instances.families import FAMILIES, generate
from polybench.meta.loop import Accelerated
from polybench.meta.settings import MODES
from polybench.solvers import mdm
from polybench.solvers.registry import SOLVERS

METHODS = [
    (name, problem, mode)
    for name, entry in SOLVERS.items()
    for problem in entry.problems
    for mode in MODES
    if entry.warm or mode != "warm"
]


def distance(hulls, weights):
    points = [w @ hull for w, hull in zip(weights, hulls, strict=True)]
    return np.linalg.norm(points[0] - sum(points[1:]))


@pytest.mark.parametrize(("name", "problem", "mode"), METHODS)
def test_every_solver_conforms_in_every_mode(name, problem, mode):
    base, tol = SOLVERS[name].load(), 1e-7
    solver = base if mode == "alone" else Accelerated(base, warm=mode == "warm")
    for family in FAMILIES:
        for d, ell in ((1, 5), (3, 1), (5, 3), (2, 40), (6, 80)):
            hulls = generate(family, d, (ell, ell + 7)[: 1 + (problem == "distance")], 1, 0)
            before = [hull.copy() for hull in hulls]
            solution = solver(hulls, tol)
            assert gap(hulls, solution.weights) <= tol, (family, d, ell)
            assert solution.status == "ok"
            assert all(map(np.array_equal, hulls, before))
            if family == "inside":
                assert distance(hulls, solution.weights) ** 2 <= 2 * tol


def test_wolfe_agrees_with_a_general_optimiser():
    (points,) = generate("gaussian", 4, (25,), 0, 0)
    found = minimize(
        lambda w: np.sum((w @ points) ** 2),
        np.full(25, 1 / 25),
        bounds=[(0, 1)] * 25,
        constraints={"type": "eq", "fun": lambda w: w.sum() - 1},
        tol=1e-12,
    )
    ours = SOLVERS["wolfe"].load()((points,), 1e-12)
    assert distance((points,), ours.weights) == pytest.approx(found.fun**0.5, abs=1e-6)


def test_mdm_gives_the_same_answer_when_its_cache_is_too_small(monkeypatch):
    hulls = generate("cube", 8, (300,), 0, 0)
    roomy = mdm.solve(hulls, 1e-6)
    monkeypatch.setattr(mdm, "CACHE_BYTES", 1)
    assert mdm.solve(hulls, 1e-6).weights[0] == pytest.approx(roomy.weights[0], abs=1e-12)


def test_the_certificate_of_a_wrong_answer():
    hulls = (np.array([[1.0, 1.0], [-1.0, 1.0]]),)
    found = certify(hulls, (np.array([0.75, 0.25]),))
    assert (found.distance, found.gap) == pytest.approx((1.25**0.5, 0.75))
    assert found.lower_bound == pytest.approx(0.5 / 1.25**0.5)


@pytest.mark.parametrize(
    ("weights", "claim", "earned"),
    [
        ([0.5, 0.5], "max_iter", "ok"),
        ([0.75, 0.25], "ok", "inaccurate"),
        ([0.75, 0.25], "stalled", "stalled"),
        ([0.0, 0.0], "ok", "inaccurate"),
        ([1.5, -0.5], "ok", "inaccurate"),
        ([np.nan, 1.0], "ok", "inaccurate"),
    ],
)
def test_only_the_check_grants_ok(weights, claim, earned):
    hulls = (np.array([[1.0, 1.0], [-1.0, 1.0]]),)
    assert judge(hulls, Solution((np.array(weights),), claim), 1e-6)[0] == earned


@pytest.mark.parametrize("family", ["gaussian", "degenerate"])
def test_thinning_keeps_the_point(family):
    (points,) = generate(family, 6, (500,), 0, 0)
    weights = np.random.default_rng(0).dirichlet(np.ones(500))
    few = thin(points, weights)
    assert np.count_nonzero(few) <= 7 and few.min() >= 0
    assert few.sum() == pytest.approx(1, abs=1e-12)
    assert few @ points == pytest.approx(weights @ points, abs=1e-12)


def test_the_cubes_are_the_papers():
    p, q = generate("cube", 4, (5000, 4000), 0, 0)
    for hull, middle in ((p, 1), (q, -1)):
        assert (hull[:, 0].min(), hull[:, 0].max()) == pytest.approx(
            (middle - 0.01, middle + 0.01), abs=1e-4
        )
        assert 0.99 < np.abs(hull[:, 1:]).max() <= 1


def test_degenerate_hulls_have_low_rank_and_duplicates():
    (points,) = generate("degenerate", 10, (90,), 0, 0)
    assert (np.linalg.matrix_rank(points), len(np.unique(points, axis=0))) == (5, 30)
