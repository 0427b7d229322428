from functools import partial

import numpy as np
import pytest
from scipy.optimize import minimize
from support.oracles import ANY_SIZE, gap

from polybench.instances.families import generate
from polybench.meta.modes import MODES
from polybench.solvers import mdm
from polybench.solvers.calibration import calibrate
from polybench.solvers.registry import SOLVERS

METHODS = [
    (name, problem, mode)
    for name, entry in SOLVERS.items()
    for problem in entry.problems
    for mode in MODES
    if (entry.warm or mode != "warm") and entry.backend != ""
]


def distance(hulls, weights):
    points = [w @ hull for w, hull in zip(weights, hulls, strict=True)]
    return np.linalg.norm(points[0] - sum(points[1:]))


@pytest.mark.parametrize(("name", "problem", "mode"), METHODS)
def test_every_solver_conforms_in_every_mode(name, problem, mode):
    base, tol = SOLVERS[name].load(), 2e-3 if name == "gilbert" else 1e-7  # Its gap is 1 / steps.
    solver = MODES[mode].wrap(base)
    if SOLVERS[name].backend and mode == "alone":
        solver = partial(calibrate, base)
    for family in ANY_SIZE:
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


def test_the_textbook_mdm_finds_the_same_point_with_a_scan_for_each_step():
    hulls = generate("cube", 8, (300,), 0, 0)
    cached = mdm.solve(hulls, 1e-6)
    textbook = mdm.solve.with_values(cache=False)(hulls, 1e-6)
    assert textbook.passes >= textbook.inner_iterations > 2 * cached.passes
    assert textbook.weights[0] == pytest.approx(cached.weights[0], abs=1e-5)


@pytest.mark.parametrize("name", sorted(SOLVERS.keys() - {"fused", "quadprog", "qpsolvers"}))
def test_a_solver_that_reaches_its_own_limit_says_so(name):
    hulls = generate("cube", 20, (300,), 0, 0)
    assert SOLVERS[name].load(max_iter=2)(hulls, 1e-9).status == "max_iter"


@pytest.mark.parametrize("name", ["nnls", "daqp", "quadprog", "wolfe"])
@pytest.mark.parametrize("scale", [1e-9, 1e-3, 0.3, 300, 1e6])
def test_a_tolerance_is_in_the_points_own_units(name, scale):
    hulls, tol = (generate("cube", 10, (2000,), 0, 0)[0] * scale,), 1e-6 * scale**2
    solution = SOLVERS[name].load()(hulls, tol)
    assert gap(hulls, solution.weights) <= tol and solution.message is None
