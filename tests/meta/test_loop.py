import numpy as np
import pytest
from support.oracles import gap

import polybench
from polybench.geometry.problem import Solution
from polybench.instances.families import generate
from polybench.meta.modes import MODES
from polybench.meta.paper.accelerated import Accelerated, WarmAccelerated
from polybench.meta.paper.corrections import correct, project_affinely
from polybench.solvers import gilbert, mdm, wolfe
from polybench.solvers.packaged import qp

EXAMPLE = np.array([[0.0, 4.0], [0.0, 2.0], [2.0, 2.0], [-2.0, 1.0]])
ORIGIN = np.zeros(2)


class Spy:
    """Wolfe's method with a log. `first` stands in for its first answer."""

    def __init__(self, first=None):
        self.first, self.parts, self.answers, self.starts = first, [], [], []

    def __call__(self, hulls, tol, start=None):
        solution = wolfe.solve(hulls, tol, start)
        if self.first and not self.parts:
            solution = Solution(tuple(map(np.array, self.first)))
        self.parts.append(hulls)
        self.answers.append(solution.weights)
        self.starts.append(start)
        return solution


def test_wolfe_on_the_worked_example():
    # Looser tolerances stop it after no, one and two major cycles.
    steps = [wolfe.solve((EXAMPLE,), tol) for tol in (3, 1.8, 1e-12)]
    assert [step.outer_loops for step in steps] == [0, 1, 2]
    assert steps[0].weights[0] == pytest.approx([0, 1, 0, 0])
    assert steps[1].weights[0] == pytest.approx([0, 0.6, 0, 0.4])
    assert project_affinely(EXAMPLE[1:], ORIGIN) == pytest.approx([-3, 2, 2])
    assert steps[2].weights[0] @ EXAMPLE == pytest.approx([-6 / 17, 24 / 17])


def test_the_meta_algorithm_on_the_worked_example():
    spy = Spy()
    solution = Accelerated(spy)((EXAMPLE,), 1e-12)
    assert [part.tolist() for (part,) in spy.parts] == [EXAMPLE[:3].tolist(), EXAMPLE[1:].tolist()]
    assert spy.answers[0][0] == pytest.approx([0, 1, 0])
    assert spy.answers[1][0] == pytest.approx([0, 7 / 17, 10 / 17])
    assert (solution.outer_loops, solution.corrections) == (1, 0)


def test_the_exchange_that_makes_the_subpolytope_collinear():
    points, spy = np.array([[2.0, 2.0], [3.0, 1.0], [1.0, 1.0], [-1.0, 1.0]]), Spy()
    solution = Accelerated(spy)((points,), 1e-12)
    assert spy.parts[1][0].tolist() == [[3, 1], [1, 1], [-1, 1]]
    assert solution.weights[0] @ points == pytest.approx([0, 1])


def test_step_3_moves_towards_the_affine_projection():
    # From (0.6, 0.1, 0.3) towards (-3, 2, 2) the first weight ends after a sixth of the way.
    mended = correct(EXAMPLE[1:], np.array([0.6, 0.1, 0.3]), ORIGIN)
    assert mended == pytest.approx([0, 5 / 12, 7 / 12])


def test_step_3_takes_a_projection_on_the_boundary():
    members = np.array([[1.0, 0.0], [-1.0, 0.0], [0.0, 1.0]])
    assert correct(members, np.full(3, 1 / 3), ORIGIN) == pytest.approx([0.5, 0.5, 0])


def test_step_4_when_the_dependence_leaves_out_the_first_point():
    members = np.array([[0, 1, 1], [-1, 0, 1], [0.5, 0, 1], [1, 0, 1]], dtype=float)
    weights = np.array([0.25, 0.35, 0.2, 0.2])
    mended = correct(members, weights, np.array([0, 0.25, 0]))
    assert mended.min() == 0 and mended[0] == pytest.approx(0.25)
    assert mended @ members == pytest.approx(weights @ members)


# In each, the inexact first answer is lightest on a point that must not leave.
STEP_3 = np.array([[-99.0, 1.0], [1.0, 1.0], [1.0, 1.2], [2.0, 0.9]]), [0.0099, 0.98, 0.0101]
STEP_4 = np.array([[-9.0, 1.0], [1.0, 1.0], [1.5, 1.0], [3.0, 0.9]]), [0.12, 0.48, 0.4]


@pytest.mark.parametrize(("case", "dependent"), [(STEP_3, False), (STEP_4, True)])
@pytest.mark.parametrize("sides", [1, 2])
def test_the_loop_reaches_each_correction(case, dependent, sides):
    points, first = case
    assert (project_affinely(points[:3], ORIGIN).min() > 0) == dependent
    # With two hulls, the one that needs the correction is the second.
    hulls, answer = (np.zeros((1, 2)), points)[-sides:], ([1.0], first)[-sides:]
    solution = Accelerated(Spy(answer), on_stall="stop")(hulls, 1e-9)
    assert (solution.status, solution.corrections) == ("ok", 1)
    assert gap(hulls, solution.weights) <= 1e-9


def test_a_second_correction_stops_or_tightens():
    hulls = generate("cube", 10, (500,), 0, 0)
    stopped = Accelerated(mdm.solve, eps=0.1, on_stall="stop")(hulls, 1e-6)
    assert (stopped.status, stopped.tightenings) == ("stalled", 0)
    finished = Accelerated(mdm.solve, eps=0.1)(hulls, 1e-6)
    assert gap(hulls, finished.weights) <= 1e-6
    assert finished.tightenings > 0
    assert finished.final_eps == pytest.approx(0.1 / 10**finished.tightenings)


def test_a_useless_solver_cannot_keep_the_loop_running():
    def heaviest_first(hulls, tol, start=None):
        return Solution((np.eye(len(hulls[0]))[0],))

    solution = Accelerated(heaviest_first)(generate("cube", 5, (200,), 0, 0), 1e-9)
    assert solution.status == "inaccurate" and "base solver" in solution.message


def test_the_cap_on_shifts():
    solution = Accelerated(wolfe.solve, max_loops=3)(generate("cube", 10, (500,), 0, 0), 1e-9)
    assert (solution.status, solution.outer_loops) == ("max_iter", 3)


@pytest.mark.parametrize(("d", "paper"), [(3, 6), (10, 25.6), (50, 150.8)])
def test_outer_loops_are_near_the_papers(d, paper):
    solver, eta = Accelerated(wolfe.solve, eps=1e-4), 5e-4 if d == 50 else 1e-4
    loops = [solver(generate("cube", d, (10_000,), 0, k), eta).outer_loops for k in range(10)]
    assert np.mean(loops) == pytest.approx(paper, rel=0.25)


def test_a_small_hull_stays_whole():
    hulls, spy = generate("cube", 3, (2000, 12), 0, 0), Spy()
    solution = Accelerated(spy)(hulls, 1e-9)
    assert all(len(p) == 4 and np.array_equal(q, hulls[1]) for p, q in spy.parts)
    assert gap(hulls, solution.weights) <= 1e-9


def test_warm_starts_keep_the_point():
    spy = Spy()
    WarmAccelerated(spy)(generate("cube", 5, (300,), 0, 0), 1e-9)
    assert spy.starts[0] is None and len(spy.starts) > 3
    for k in range(1, len(spy.starts)):
        before = spy.answers[k - 1][0] @ spy.parts[k - 1][0]
        assert spy.starts[k][0] @ spy.parts[k][0] == pytest.approx(before)


@pytest.mark.parametrize("base", [wolfe.solve, qp.solve])
@pytest.mark.parametrize("sizes", [(900,), (900, 700)])
def test_larger_exchanges_take_fewer_loops(base, sizes):
    hulls = generate("cube", 8, sizes, 0, 0)
    large = Accelerated(base, size="4d", exchange="3d")(hulls, 1e-8)
    assert gap(hulls, large.weights) <= 1e-8
    assert large.outer_loops < Accelerated(base)(hulls, 1e-8).outer_loops / 1.5


def test_the_q_worst_violators_enter():
    (points,), spy = generate("cube", 3, (100,), 0, 0), Spy()
    Accelerated(spy, exchange=5)((points,), 1e-9)
    worst = 8 + np.argsort(points[8:] @ (spy.answers[0][0] @ points[:8]))[:5]
    assert sorted(spy.parts[1][0][3:].tolist()) == sorted(points[worst].tolist())


@pytest.mark.parametrize("options", [{"size": 3}, {"size": "d+2", "exchange": 3}])
def test_sizes_that_cannot_guarantee_progress_are_refused(options):
    with pytest.raises(ValueError, match="cannot guarantee progress"):
        polybench.nearest_point(np.ones((9, 3)), **options)


def test_a_rule_of_ones_own():
    def first_violator(sub):
        return sub.members[sub.weights.argmin()], np.flatnonzero(sub.scores < -1e-9)[0]

    (points,) = generate("cube", 4, (300,), 0, 0)
    ours = polybench.nearest_point(points, solver="wolfe", rule=first_violator, tol=1e-9)
    assert gap((points,), (ours.weights,)) <= 1e-9
    steepest = polybench.nearest_point(points, solver="wolfe", mode="meta", tol=1e-9)
    assert ours.outer_loops > steepest.outer_loops


@pytest.mark.parametrize("answer", [None, ([0], []), ([3], [3]), ([0], [1]), ([0], [99]), (0, 3.0)])
def test_a_rule_that_breaks_the_definition_is_refused(answer):
    with pytest.raises(ValueError, match="rule"):
        polybench.nearest_point(EXAMPLE, solver="wolfe", rule=lambda sub: answer)


def test_the_relative_stopping_rule():
    # The last point violates by 0.5 at a distance of about 1000.
    points = np.array([[0.0, 1.0], [0.0, 2.0], [1.0, 2.0], [1000.0, 0.5]])
    relative = Accelerated(wolfe.solve, eps=1e-9, stopping="relative")
    assert relative((points,), 6e-4).outer_loops == 0
    assert relative((points,), 4e-4).outer_loops == 1
    assert Accelerated(wolfe.solve, eps=1e-9)((points,), 6e-4).outer_loops == 1


@pytest.mark.parametrize("sizes", [(400,), (400, 300)])
def test_a_kept_corral_changes_the_cost_but_not_the_answer(sizes):
    hulls = generate("cube", 12, sizes, 0, 0)
    cold, warm = (kind(wolfe.solve)(hulls, 1e-11) for kind in (Accelerated, WarmAccelerated))
    assert warm.weights[0] == pytest.approx(cold.weights[0], abs=1e-8)
    assert warm.inner_iterations < cold.inner_iterations / 2


@pytest.mark.parametrize("base", [wolfe.solve, mdm.solve])
@pytest.mark.parametrize("sizes", [(700,), (500, 400)])
@pytest.mark.parametrize(
    ("mode", "options"),
    [("meta", {}), ("warm", {}), ("meta", {"exchange": 4}), ("meta", {"eps": 0.03})],
)
def test_the_compiled_and_the_interpreted_loop_agree(base, sizes, mode, options):
    hulls, seen = generate("cube", 9, sizes, 0, 0), []
    compiled = MODES[mode].wrap(base, **options)(hulls, 1e-6)
    watched = MODES[mode].wrap(base, watcher=seen.append, **options)(hulls, 1e-6)
    assert len(seen) > compiled.outer_loops > 5
    assert all(map(np.array_equal, compiled.weights, watched.weights))
    for count in ("outer_loops", "inner_iterations", "corrections", "tightenings", "passes"):
        assert getattr(compiled, count) == getattr(watched, count)


def test_passes_are_the_scans_and_what_the_base_solver_counts():
    hulls = generate("cube", 5, (2000,), 0, 0)
    alone, uncounted = wolfe.solve(hulls, 1e-8), Accelerated(qp.solve)(hulls, 1e-6)
    assert alone.passes == alone.outer_loops + 2  # The start, and the scan that proves the end.
    assert uncounted.passes is None
    counted = Accelerated(wolfe.solve)(hulls, 1e-8)
    assert 0 < counted.passes - (counted.outer_loops + 1) < 1


@pytest.mark.parametrize("d", [3, 10, 50])
def test_qp_at_its_own_tolerance_needs_no_second_correction(d):
    solver = Accelerated(qp.solve, eps=1e-8, on_stall="stop")
    for trial in range(3):
        assert solver(generate("cube", d, (1000,), 0, trial), 1e-4).status == "ok"


def test_each_iteration_may_have_a_correction_of_its_own():
    solver = Accelerated(gilbert.solve)  # Its weights are never zero, so it needs many.
    runs = [solver(generate("cube", 6, (1000,), 0, k), 1e-3) for k in range(10)]
    assert any(own.corrections > own.tightenings + 1 for own in runs)


def test_the_papers_rule_can_be_named_and_what_is_no_rule_is_refused():
    assert polybench.nearest_point(EXAMPLE, solver="wolfe", rule="steepest").outer_loops == 1
    with pytest.raises(ValueError, match="rule must be a function"):
        polybench.nearest_point(EXAMPLE[:2], rule=42)


def test_a_solver_in_python_has_its_passes_counted_as_a_compiled_one_does():
    hulls = generate("cube", 5, (200,), 0, 0)
    through_python = Accelerated(lambda *given: mdm.solve(*given))(hulls, 1e-6)
    assert through_python.passes == pytest.approx(Accelerated(mdm.solve)(hulls, 1e-6).passes)
