"""Each compiled method takes the steps of a plain version, written from its description."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from scipy.optimize import nnls
from support.oracles import gap

from polybench.compiler.host import new_tally, this_thread
from polybench.instances.families import generate
from polybench.solvers.compiled.contract import Problem, call_solver, new_base, with_memory
from polybench.solvers.registry import SOLVERS

STEPS = 25


def blocks_of(hulls):
    ends = np.cumsum([0, *map(len, hulls)])
    return [np.arange(low, high) for low, high in pairwise(ends)]


def along(rows, weights, direction, cap):
    """The exact line search."""
    move = direction @ rows
    return weights + min(cap, -(weights @ rows) @ move / (move @ move)) * direction


def ends_of(weights, scores, block):
    heavy = block[weights[block] > 1e-14]
    best, worst = block[scores[block].argmin()], heavy[scores[heavy].argmax()]
    level = weights[block] @ scores[block]
    return best, worst, level - scores[best], scores[worst] - level


def gilbert(rows, weights, scores, blocks, unit):
    return along(rows, weights, sum(unit[b[scores[b].argmin()]] for b in blocks) - weights, 1)


def away_fw(rows, weights, scores, blocks, unit):
    block = max(blocks, key=lambda own: sum(ends_of(weights, scores, own)[2:]))
    best, worst, fall, excess = ends_of(weights, scores, block)
    own = weights * unit[block].sum(axis=0)
    if fall >= excess:
        return along(rows, weights, unit[best] - own, 1)
    return along(rows, weights, own - unit[worst], weights[worst] / (1 - weights[worst]))


def smo(rows, weights, scores, blocks, unit):
    pairs = [(r, b[scores[b].argmin()]) for b in blocks for r in b if weights[r] > 1e-14]
    gains = [
        (scores[r] - scores[i]) ** 2 / (np.sum((rows[r] - rows[i]) ** 2) or 1) for r, i in pairs
    ]
    source, target = pairs[np.argmax(gains)]
    return along(rows, weights, unit[target] - unit[source], weights[source])


def traced(name, hulls, tol, **parameters):
    steps = []
    this_thread.listener = lambda alpha, beta, _: steps.append(
        np.r_[alpha, beta[: len(beta) * (len(hulls) - 1)]]
    )
    try:
        return replace(SOLVERS[name].load(**parameters), traced=True)(hulls, tol), steps
    finally:
        this_thread.listener = None


@pytest.mark.parametrize("sizes", [(60,), (50, 40)])
@pytest.mark.parametrize(
    ("name", "step"), [("gilbert", gilbert), ("away-fw", away_fw), ("smo", smo)]
)
def test_each_step_is_the_methods_own(name, step, sizes):
    hulls = generate("cube", 6, sizes, 0, 0)
    rows, (solution, steps) = (
        np.vstack([hulls[0], *(-own for own in hulls[1:])]),
        traced(name, hulls, 1e-9, max_iter=STEPS),
    )
    assert len(steps) == solution.inner_iterations + 1 == STEPS + 1
    agreeing = 0
    for before, after in pairwise(steps):
        expected = step(rows, before, rows @ (before @ rows), blocks_of(hulls), np.eye(len(rows)))
        agreeing += np.abs(after - expected).max() < 1e-9
    assert (
        agreeing >= STEPS - 3
    )  # After an exact line search two rows tie, and either may move next.


@pytest.mark.parametrize(
    ("name", "low", "high"),
    [
        ("gilbert", 15_000, 30_000),
        ("away-fw", 7000, 20_000),
        ("smo", 3000, 7500),
        ("apg", 2500, 6000),
        ("dual", 32, 44),
    ],
)
def test_steps_on_the_cube_are_near_those_of_independent_prototypes(name, low, high):
    runs = [SOLVERS[name].load()(generate("cube", 10, (5000,), 0, k), 1e-4) for k in range(5)]
    assert low < np.median([own.inner_iterations for own in runs]) < high
    assert all(0 < own.passes < 2 * own.inner_iterations + 110 for own in runs)


@pytest.mark.parametrize(
    "name", [name for name, own in SOLVERS.items() if own.compiled and own.warm]
)
def test_a_start_at_the_answer_takes_no_step(name):
    hulls = generate("cube", 6, (90, 70) if "distance" in SOLVERS[name].problems else (90,), 0, 0)
    answer = SOLVERS["wolfe"].load()(hulls, 1e-12).weights
    assert SOLVERS[name].load()(hulls, 1e-6, answer).inner_iterations == 0


@pytest.mark.parametrize("name", ["mdm", "smo", "away-fw"])
def test_scores_that_have_drifted_do_not_end_the_run(name):
    """The start is far off and then dropped, which leaves its rounding in the updated scores."""
    for seed in range(10):
        points = np.vstack(([3e10, 0, 0, 0], *generate("cube", 4, (30,), seed, 0)))
        solution = SOLVERS[name].load()((points,), 1e-7, (np.eye(31)[0],))
        assert gap((points,), solution.weights) <= 1e-7


@pytest.mark.parametrize(("d", "corrals"), [(1, 1), (3, 6), (5, 16), (7, 36), (9, 76), (13, 316)])
def test_wolfes_corrals_on_dhr(d, corrals):
    hulls = generate("dhr", d, (2 * d - 1,), 0, 0)
    assert SOLVERS["wolfe"].load(insert="minnorm")(hulls, 1e-4).outer_loops + 1 == corrals
    assert SOLVERS["wolfe"].load()(hulls, 1e-4).outer_loops + 1 == d


def on_simplex(values):
    ordered = np.sort(values)[::-1]
    return np.maximum(values - ((ordered.cumsum() - 1) / np.arange(1, len(values) + 1)).max(), 0)


@pytest.mark.parametrize("sizes", [(60,), (50, 40)])
def test_apg_takes_beck_and_teboulles_steps(sizes):
    hulls = generate("cube", 3, sizes, 0, 0)
    rows, blocks = np.vstack([hulls[0], *(-own for own in hulls[1:])]), blocks_of(hulls)
    _, steps = traced("apg", hulls, 1e-12, max_iter=STEPS)

    def descended(weights, length):
        moved = weights - length * rows @ (weights @ rows)
        return np.concatenate([on_simplex(moved[block]) for block in blocks])

    centred = np.vstack([rows[block] - rows[block].mean(axis=0) for block in blocks])
    # The first step shows the step length, since it moves any two rows by their scores.
    heavy = np.flatnonzero(steps[1][blocks[0]])[:2]
    scores = rows @ (steps[0] @ rows)
    length = np.diff((steps[0] - steps[1])[heavy])[0] / np.diff(scores[heavy])[0]
    assert (
        0.9 < length * np.linalg.norm(centred, 2) ** 2 < 1.2
    )  # The curvature is estimated from below.

    ahead, pace = steps[0], 1.0
    for before, after in pairwise(steps):
        assert after == pytest.approx(descended(ahead, length), abs=1e-9)
        pace = 1.0 if (ahead - after) @ (after - before) > 0 else pace
        following = (1 + np.sqrt(1 + 4 * pace**2)) / 2
        ahead, pace = after + (pace - 1) / following * (after - before), following


def plain_dual_method(points, tol):
    """Yield each step's nearest point. This keeps the plane itself, and no slacks."""
    normal = points.mean(axis=0)
    touching = [(points @ normal).argmin()]
    level = points[touching[0]] @ normal
    while True:
        lifted = np.vstack([points[touching].T, np.ones(len(touching))])
        shares = nnls(lifted, np.eye(len(lifted))[-1])[0]
        nearest = shares @ points[touching] / shares.sum()
        yield nearest
        scores = points @ nearest - nearest @ nearest
        violators = np.flatnonzero(scores < -tol)
        if not len(violators):
            return
        heights = points[violators] @ normal - level
        turns = heights / (heights - scores[violators])
        normal = normal + turns.min() * (nearest - normal)
        level = level + turns.min() * (nearest @ nearest - level)
        touching = [*np.compress(shares > 0, touching), violators[turns.argmin()]]


@pytest.mark.parametrize("trial", range(3))
def test_the_dual_method_adds_the_row_that_its_plane_meets_first(trial):
    (points,) = generate("cube", 6, (300,), 0, trial)
    _, steps = traced("dual", (points,), 1e-9)
    expected = np.array(list(plain_dual_method(points, 1e-9)))
    assert len(expected) > 6
    assert np.array(steps) @ points == pytest.approx(expected, abs=1e-9)


def test_a_warm_wolfe_solve_finds_its_last_corral_among_reordered_rows():
    p, q = generate("cube", 6, (60, 50), 0, 0)
    base = with_memory(new_base(SOLVERS["wolfe"].load().settings, new_tally(0)), p, q, 2)

    def steps_from_first_rows(p, q):
        return call_solver(base, Problem(p, q, np.eye(60)[0], np.eye(50)[0], 2, True, 1e-9))[1]

    assert steps_from_first_rows(p, q) > 5
    assert steps_from_first_rows(p[::-1].copy(), q[::-1].copy()) == 0
