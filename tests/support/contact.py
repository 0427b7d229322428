"""Seeded problems at or near contact, each with its distance from a closed form."""

import numpy as np


def beside_a_simplex(rng):
    """A query just off a low face of the unit simplex. All the other vertices tie."""
    d, gap = rng.integers(2, 13), 10.0 ** rng.uniform(-10, -5)
    z, face = np.zeros(d), rng.choice(d, rng.integers(1, min(d, 4) + 1), replace=False)
    z[face] = rng.dirichlet(np.ones(len(face)))
    return np.eye(d), (z + gap)[None], gap * np.sqrt(d)


def boxes_face_to_face(rng):
    d, gap = rng.integers(2, 7), 10.0 ** rng.uniform(-10, -5)
    box = np.indices([2] * d).reshape(d, -1).T.astype(float)
    shift = rng.choice([0, 0.5, rng.random()], d)
    shift[0] = 1 + gap
    rotation = np.linalg.qr(rng.normal(size=(d, d)))[0]
    return box @ rotation, (box + shift) @ rotation, gap


def units(rng, d):
    return 2.0 ** rng.integers(-1, 2, d) * rng.choice([1, 1, 1e-6, 1e13, 1e-30, 1e40], d)


def beside_a_box_in_any_units(rng):
    """The query misses in the coordinate with the smallest units."""
    d = rng.integers(2, 6)
    scale, box = units(rng, d), np.indices([2] * d).reshape(d, -1).T
    points, z = rng.permutation(np.vstack((box, rng.random((20, d))))) + 1, rng.random(d) + 1
    miss = 10.0 ** rng.uniform(-8, 0)
    z[scale.argmin()] = 2 + miss
    return points * scale, (z * scale)[None], miss * scale.min()


def beside_a_hull_with_an_outlier(rng):
    d = rng.integers(2, 6)
    points = np.abs(rng.normal(size=(rng.integers(3, 300), d))) + np.eye(d)[0]
    points[1] = np.eye(d)[0]
    points[rng.choice([0, 2])] *= 10.0 ** rng.choice([9, 13, 15, 18, 40, 200])
    return points, np.zeros((1, d)), 1.0


def within_a_hull_in_any_units(rng):
    """A mean of 1, 2, 4 or 8 points: a vertex, on a face, or inside. Then the units change."""
    d = rng.integers(1, 9)
    points = rng.integers(-3, 4, (rng.integers(8, 200), d)) if rng.random() < 0.7 else np.eye(d + 7)
    z = points[rng.choice(len(points), rng.choice([1, 2, 4, 8]), replace=False)].mean(axis=0)
    if rng.random() < 0.3:
        points = np.vstack((rng.normal(size=len(z)) * 10.0 ** rng.choice([9, 15, 30]), points))
    scale = units(rng, len(z))
    return points * scale, (z * scale)[None], 0.0


KINDS = [
    beside_a_simplex,
    boxes_face_to_face,
    beside_a_box_in_any_units,
    beside_a_hull_with_an_outlier,
    within_a_hull_in_any_units,
]
