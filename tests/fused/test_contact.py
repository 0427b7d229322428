import numpy as np
import pytest
from support.contact import KINDS
from support.oracles import OUTSIDE, extent

import polybench


def every_way(p, q):
    """Each result, with whether it says that the hulls touch."""
    for first, second in ((p, q), (q, p)):
        result = polybench.hull_distance(first, second)
        yield result, result.intersect
    if len(q) == 1:
        hull = polybench.Hull(p)
        yield (result := polybench.nearest_point(p, q[0])), result.inside
        yield hull.nearest(q)[0], bool(hull.contains(q)[0])


@pytest.mark.parametrize("case", OUTSIDE, ids=lambda case: case["name"])
def test_points_that_are_outside(case):
    for result, touching in every_way(np.array(case["p"]), np.array(case["q"])):
        assert (result.status, touching) == ("ok", False)
        assert result.distance == pytest.approx(case["distance"], rel=1e-6)


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_of_contact(kind):
    for seed in range(420):
        p, q, distance = kind(np.random.default_rng(seed))
        for result, touching in every_way(p, q):
            assert (result.status, touching) == ("ok", distance == 0), seed
            assert abs(result.distance - distance) <= 1e-12 * extent(p, q), seed
            assert result.lower_bound <= distance + 1e-14 * extent(p, q), seed
            assert result.outer_loops <= 50, seed
