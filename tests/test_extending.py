"""Mistakes that someone who adds a solver or a mode could make, and what comes of them."""

import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest

import polybench
from polybench.bench.timing.steps import trace
from polybench.bench.timing.stopwatch import Stopwatch
from polybench.errors import InputError
from polybench.fused.proof import Proof
from polybench.meta.scheme import Scheme
from polybench.solvers import wolfe

SOLVER = """
import numpy as np
from polybench.compiler.arena import reals
from polybench.compiler.jit import ZERO, inlined_kernel
from polybench.solvers.compiled.contract import CompiledSolver, entry_point

@inlined_kernel
def lay_out(arena, settings, problem):
    return reals(arena, 3), reals(arena, 100_000)

@inlined_kernel
def solve(arrays, settings, problem):
    scratch = arrays[1]
    for place in range(len(scratch)):
        scratch[place] = 1.0
    problem.alpha[0] = scratch[-1]
    return ZERO, ZERO

print(CompiledSolver(entry_point(lay_out, solve))((np.ones((1, 2)),), 1.0).weights[0])
"""


@pytest.mark.slow
def test_a_solver_needs_no_check_of_its_arena(tmp_path):
    (tmp_path / "mine.py").write_text(SOLVER)
    assert subprocess.check_output([sys.executable, tmp_path / "mine.py"], text=True) == "[1.]\n"


def test_a_mode_that_reports_no_steps_is_traced_by_its_answer():
    class Silent(Scheme):
        def __call__(self, hulls, tol, start=None):
            return self.base(hulls, tol)

    hulls = (np.array([[0.0, 2], [2, 0], [3, 3]]),)
    method = SimpleNamespace(mode="silent", solver="wolfe", tol=1e-9)
    _, rows = trace(Silent(wolfe.solve), method, hulls, Stopwatch())
    assert [row["distance"] for row in rows] == [pytest.approx(2**0.5)]


def test_a_mode_takes_a_parameter_of_its_own():
    points = polybench.instance("cube", d=10, ell=2000)
    result = polybench.nearest_point(points, solver="wolfe", mode="meta[max_loops=2]", tol=1e-9)
    assert (result.status, result.outer_loops) == ("max_iter", 2)
    with pytest.raises(InputError, match="max_loops"):
        polybench.nearest_point(points, solver="wolfe", mode="meta[loops=2]")


def test_an_enlarged_proof_scales_lengths_once_and_the_gap_twice():
    point, normal = np.array([3.0, 4.0]), np.array([0.6, 0.8])
    proof = Proof(
        np.zeros(1, int), np.ones(1), point, 0 * point, normal, 5, 4, 3, 2, "ok", False, 1
    )
    large = proof.enlarged(10, np.array([0.0, 10.0]))
    assert (large.distance, large.lower_bound, large.gap) == (5 * 2**10, 4 * 2**10, 3 * 2**20)
    assert large.offset == 2 * 2**10 + 8 and large.point_p.tolist() == [3072, 4106]
