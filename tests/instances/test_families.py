import numpy as np
import pytest

from polybench.instances.families import generate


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
