from itertools import pairwise

import numpy as np
import pytest
from support.misbehaving import in_halves
from support.oracles import gap

import polybench
from polybench.geometry.problem import Solution
from polybench.instances.families import generate
from polybench.meta.modes import MODES
from polybench.solvers import mdm, wolfe
from polybench.solvers.packaged import nnls

RIVALS = ["grow", "clarkson"]


def steps_of(mode, hulls, eta, **options):
    """The members after each scan, which the loop goes on to change in place."""
    seen = []
    watcher = lambda step: seen.append([own.tolist() for own in step.members])  # noqa: E731
    return MODES[mode].wrap(wolfe.solve, watcher=watcher, **options)(hulls, eta), seen


def violators(points, rows, eta):
    """Worst first."""
    y = wolfe.solve((points[rows],), eta).weights[0] @ points[rows]
    scores = (points - y) @ y
    return [row for row in np.argsort(scores) if scores[row] < -eta]


def test_grow_adds_the_q_worst_violators_and_drops_nothing():
    (points,) = generate("cube", 5, (800,), 0, 0)
    solution, seen = steps_of("grow", (points,), 1e-8, exchange=3)
    assert seen[0] == [list(range(6))] and solution.outer_loops == len(seen) - 1 > 3
    for (before,), (after,) in pairwise(seen):
        assert sorted(after) == sorted(before + violators(points, before, 1e-8)[:3])


def test_clarkson_keeps_few_violators_beside_a_fresh_sample():
    (points,) = generate("cube", 3, (10_000,), 0, 0)
    _, ((first,), (second,), *_) = steps_of("clarkson", (points,), 1e-9)
    kept = violators(points, first, 1e-9)
    assert len(set(first)) == 200 and 0 < len(kept) <= 400
    assert sorted(second[: len(kept)]) == sorted(kept) and len(set(second)) == len(kept) + 200
    assert len(set(first) & set(second)) < 20 and 4000 < np.mean(first) < 6000
    assert steps_of("clarkson", (points,), 1e-9)[1][0] == [first]
    assert steps_of("clarkson", (points[::-1].copy(),), 1e-9)[1][0] != [first]


@pytest.mark.parametrize("mode", RIVALS)
def test_only_a_side_that_violates_changes(mode):
    p, q = generate("cube", 3, (500, 500), 0, 0)
    _, seen = steps_of(mode, (p, np.tile(q[0], (500, 1))), 1e-9)
    assert len(seen) > 1 and all(step[1] == seen[0][1] for step in seen)


@pytest.mark.parametrize("mode", RIVALS)
@pytest.mark.parametrize("sizes", [(3000,), (900, 700)])
def test_counts_mean_what_the_papers_do_compiled_or_not(mode, sizes):
    hulls = generate("cube", 7, sizes, 0, 0)
    compiled, (watched, _) = MODES[mode].wrap(wolfe.solve)(hulls, 1e-8), steps_of(mode, hulls, 1e-8)
    assert all(map(np.array_equal, compiled.weights, watched.weights))
    assert (compiled.outer_loops, compiled.passes) == (watched.outer_loops, watched.passes)
    uncounted = MODES[mode].wrap(nnls.solve, clocked=True)(hulls, 1e-6)
    assert uncounted.passes is None
    assert uncounted.solver_seconds > 0 and uncounted.scan_seconds > 0


@pytest.mark.parametrize("mode", RIVALS)
def test_an_inexact_solver_is_tightened_and_a_useless_one_ends_the_loop(mode):
    hulls = generate("cube", 6, (2000,), 0, 0)
    tightened = MODES[mode].wrap(mdm.solve, eps=0.1)(hulls, 1e-6)
    assert gap(hulls, tightened.weights) <= 1e-6 and 3 <= tightened.tightenings <= 6
    useless = MODES[mode].wrap(lambda parts, tol, start: Solution((np.eye(len(parts[0]))[0],)))
    ended = useless(hulls, 1e-6)
    assert ended.status == "inaccurate" and "base solver" in ended.message
    assert MODES[mode].wrap(wolfe.solve, max_loops=0)(hulls, 1e-9).status == "max_iter"


@pytest.mark.parametrize("mode", [*RIVALS, in_halves])
def test_schemes_in_the_library(mode):
    (points,) = generate("cube", 5, (600,), 0, 0)
    answer = polybench.nearest_point(points, solver="wolfe", mode=mode, tol=1e-9)
    assert answer.distance == pytest.approx(polybench.nearest_point(points).distance, abs=1e-8)
    assert answer.status == "ok" and answer.outer_loops > 0
    with pytest.raises(ValueError, match="size belongs to"):
        polybench.nearest_point(points, mode=mode, size=9)
