"""The true answer behind `point_error`, against `fused`, which shares no code with it."""

import numpy as np
import pytest

import polybench
from polybench.bench.timing.reference import true_residual
from polybench.instances.families import generate


@pytest.mark.parametrize("family", ["cube", "gaussian", "sphere", "inside", "degenerate", "photo"])
@pytest.mark.parametrize("sizes", [(1,), (3000,), (400, 900)])
@pytest.mark.parametrize("d", [2, 30])
def test_the_residual_is_that_of_the_exact_solver(family, sizes, d):
    hulls = generate(family, d, sizes, 0, 0)
    pair = polybench.hull_distance(hulls[0], hulls[1] if len(hulls) > 1 else np.zeros((1, d)))
    assert true_residual(hulls) == pytest.approx(pair.point_p - pair.point_q, abs=1e-9)
