import hashlib

import numpy as np
import pandas as pd
import pytest
from support.oracles import DATA

import polybench
from polybench.instances import samples
from polybench.instances.families import generate, subsample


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


@pytest.mark.parametrize(
    ("family", "d", "ell", "distance"),
    [
        ("dhr", 1, 1, 1),
        ("dhr", 7, 13, 1),
        ("dhr", 15, 29, 1),
        ("simplex", 9, 9, 1 / 3),
        ("simplex", 25, 400, 0.2),
    ],
)
def test_hard_instances_have_their_closed_forms(family, d, ell, distance):
    p, q = generate(family, d, (ell, ell), 0, 0)
    answer = polybench.nearest_point(p)
    assert p.shape == (ell, d) and answer.distance == pytest.approx(distance, rel=1e-9)
    assert polybench.hull_distance(p, q).distance == pytest.approx(2 * distance, rel=1e-9)
    if family == "simplex":
        assert answer.support_weights == pytest.approx(np.full(d, 1 / d))


def test_the_instances_are_those_of_the_first_release():
    stored = pd.read_parquet(DATA / "schema-1.parquet").dropna(subset="instance_hash").iloc[0]
    sizes = (stored["ell"],) if pd.isna(stored["m"]) else (stored["ell"], int(stored["m"]))
    hulls = generate(stored["family"], stored["d"], sizes, stored["seed"], stored["trial"])
    whole = hashlib.sha256(str([own.shape for own in hulls]).encode() + b"".join(map(bytes, hulls)))
    assert whole.hexdigest()[:16] == stored["instance_hash"]


@pytest.mark.parametrize(("family", "centre"), [("gaussian", 8), ("sphere", 2)])
def test_a_second_hull_lies_across_the_origin(family, centre):
    p, q = generate(family, 3, (4000, 4000), 0, 0)
    assert [*p.mean(axis=0), *q.mean(axis=0)] == pytest.approx(
        [centre, 0, 0, -centre, 0, 0], abs=0.06
    )
    assert family != "sphere" or np.linalg.norm(p - [2, 0, 0], axis=1) == pytest.approx(1)


def test_the_seed_and_the_trial_each_give_other_points_and_a_subsample_no_row_twice():
    draws = {generate("cube", 2, (1,), *own)[0].tobytes() for own in ((0, 0), (0, 1), (1, 0))}
    (rows,) = subsample((np.arange(50.0)[:, None],), (40,), 0, 0)
    assert len(draws) == 3 and (np.diff(rows[:, 0]) > 0).all() and len(rows) == 40


def test_a_patch_is_a_square_of_neighbouring_pixels(monkeypatch):
    image = np.arange(5 * 7 * 3.0).reshape(5, 7, 3)
    monkeypatch.setattr(samples, "_image", lambda name: image)
    points = samples.patches("any", np.random.default_rng(0), 300, 11, 1.0)
    squares = (image[i : i + 2, j : j + 2].ravel()[1:11] for i in range(4) for j in range(6))
    assert set(map(tuple, points[:, 1:])) == set(map(tuple, squares))


def test_a_subsample_follows_its_seed_and_its_trial_and_nothing_else():
    hulls = (np.arange(500.0)[:, None],)
    choices = (0, 0), (1, 0), (0, 1), (0, 0)
    draws = [subsample(hulls, (40,), *choice)[0].tobytes() for choice in choices]
    assert draws[0] == draws[3]
    assert len(set(draws)) == 3
