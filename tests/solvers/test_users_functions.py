"""The contracts of a user's solver, scheme and family."""

import numpy as np
import pytest

from polybench.bench.timing.decoys import Decoys
from polybench.bench.timing.users import Subproblems
from polybench.errors import InputError
from polybench.geometry.problem import Solution
from polybench.instances import user as family
from polybench.meta import user as scheme
from polybench.solvers.user import UserSolver, on_copies

P, Q = np.eye(2), np.ones((1, 2))
BOTH = ("nearest", "distance")


@pytest.mark.parametrize(
    ("function", "problems", "warm"),
    [
        (lambda points, tol: 0, ("nearest",), False),
        (lambda points, tol, start=None: 0, ("nearest",), True),
        (lambda p, q, tol=1: 0, ("distance",), False),
        (lambda *arguments: 0, BOTH, False),
        (lambda points: 0, (), False),
    ],
)
def test_a_solvers_signature_says_what_it_can_do(function, problems, warm):
    assert UserSolver(function).abilities() == (problems, warm)


def test_a_schemes_and_a_familys_signatures_say_so_too():
    assert scheme.problems_of(lambda points, tol, solve, k=1: 0) == ("nearest",)
    assert scheme.problems_of(lambda *arguments: 0) == BOTH
    assert family.problems_of(lambda rng, d, ell, shift=1: 0) == ("nearest",)
    assert family.problems_of(lambda rng, d, ell, m=None: 0) == BOTH
    assert family.problems_of(lambda rng, d, ell, other: 0) == ("distance",)


def test_a_start_goes_in_and_counts_come_out_in_the_problems_own_shape():
    one = UserSolver(lambda points, tol, start: (start, {"passes": 1.5}))((P,), 1, ([0, 1],))
    assert (one.weights[0].tolist(), one.passes, one.inner_iterations) == ([0, 1], 1.5, None)
    solver = UserSolver(lambda p, q, tol, start: (*start, {"iterations": 0}))
    two = solver((P, Q), 1, ([0, 1], [1]))
    assert [own.tolist() for own in two.weights] == [[0, 1], [1]] and two.inner_iterations == 0


@pytest.mark.parametrize(
    ("hulls", "answer", "cause"),
    [
        ((P,), None, "returned None, not one weight for each of the 2 points"),
        ((P,), [1, [0]], "not one weight"),
        ((P,), [1, np.inf], "infinite"),
        ((P,), ([1, 0], {"steps": 3}), "reported 'steps'"),
        ((P,), ([1, 0], {"passes": -1}), "passes = -1, which is not a count"),
        ((P,), ([1, 0], {"iterations": "3"}), "not a count"),
        ((P, Q), np.ones(2), "must return a pair"),
        ((P, Q), ([1, 0], [1], [1]), "must return a pair"),
    ],
)
def test_a_bad_answer_is_named(hulls, answer, cause):
    with pytest.raises(InputError, match=cause):
        UserSolver(lambda *arguments: answer)(hulls, 1)


def test_changing_either_hull_harms_nothing_and_is_an_error_in_a_benchmark():
    def spoils(hulls, tol, start):
        hulls[1][:] = 0

    on_copies(spoils)((P, Q), 1)
    with pytest.raises(InputError, match="changed its input"):
        Subproblems(spoils, Decoys(bytearray(1)))((P, Q), 1)
    assert Q.all()


def wrapped(function):
    def base(hulls, tol):
        return Solution(tuple(np.eye(len(own))[0] for own in hulls), inner_iterations=int(tol))

    return scheme.UsersScheme(base, function=function)


def test_a_schemes_calls_are_its_loops_and_their_steps_add_up():
    solution = wrapped(lambda p, q, tol, solve: solve(p, q, 3) and solve(p, q, tol=4))((P, Q), 1)
    assert (solution.outer_loops, solution.inner_iterations) == (2, 7)
    assert [own.tolist() for own in solution.weights] == [[1, 0], [1]]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((P,), r"solve\(points, tol\)"),
        ((P, 0), "positive tol"),
        ((P, P, 1), r"solve\(points, tol\)"),
        ((P[:0], 1), r"shape \(0, 2\)"),
        ((P * np.nan, 1), "NaN"),
    ],
)
def test_a_bad_call_of_the_base_solver_is_named(arguments, cause):
    with pytest.raises(InputError, match=cause):
        wrapped(lambda points, tol, solve: solve(*arguments))((P,), 1)


@pytest.mark.parametrize(
    ("sizes", "answer", "cause"),
    [
        ((2,), "points", "not an array of real numbers"),
        ((2,), [[1, 2], [3, np.nan]], "NaN"),
        ((2,), np.ma.masked_equal(P, 0), "NaN"),
        ((2, 1), P, "must return a pair"),
        ((2, 1), (P, P), r"shape \(2, 2\), not \(1, 2\)"),
    ],
)
def test_a_bad_draw_is_named(sizes, answer, cause):
    with pytest.raises(InputError, match=cause):
        family.draw_with(lambda *arguments: answer, "f", 2, sizes, 0, 0)


def test_a_second_hull_must_come_from_the_generator_too():
    outside = np.random.default_rng(0)
    with pytest.raises(InputError, match="draw all randomness from rng"):
        family.draw_with(lambda *arguments: (P, outside.random((1, 2))), "f", 2, (2, 1), 0, 0)
