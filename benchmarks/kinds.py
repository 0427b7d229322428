"""The kinds of data that `shapes.py` sweeps. Each function draws n points in d dimensions."""

import numpy as np
from scipy.special import softmax

from polybench.instances.families import unit_vectors


def gaussian(rng, n, d):
    return rng.standard_normal((n, d))


def uniform(rng, n, d):
    return rng.random((n, d))


def slab(rng, n, d):
    """Draw from a cube whose first side is a hundredth of the others, as the paper does."""
    points = rng.uniform(-1, 1, (n, d))
    points[:, 0] = 1 + points[:, 0] / 100
    return points


def sphere(rng, n, d):
    points = gaussian(rng, n, d)
    return points / np.linalg.norm(points, axis=1, keepdims=True)


def heavy_tails(rng, n, d):
    return rng.standard_t(1.5, (n, d))


def lognormal(rng, n, d):
    return rng.lognormal(0, 2, (n, d))


def shares(rng, n, d):
    """Draw rows that sum to one."""
    return rng.dirichlet(np.full(d, 0.5), n)


def probabilities(rng, n, d):
    """Draw the outputs of a confident classifier, which span many orders of magnitude."""
    return softmax(6 * gaussian(rng, n, d), axis=1)


def embeddings(rng, n, d):
    return unit_vectors(rng, n, d)


def near_duplicates(rng, n, d):
    spread = 10 ** rng.uniform(-7, -3)
    return gaussian(rng, 7, d)[rng.integers(7, size=n)] + spread * gaussian(rng, n, d)


def repeats(rng, n, d):
    return gaussian(rng, n // 10, d)[rng.integers(n // 10, size=n)]


def low_rank(rng, n, d):
    rank = 1 + min(n, d) // 4
    return gaussian(rng, n, rank) @ gaussian(rng, rank, d)


def thin(rng, n, d):
    """Draw a cloud whose axes shrink from 1 to 1e-8, and point in random directions."""
    rank = min(n, d)
    axes = np.linalg.qr(gaussian(rng, d, rank)).Q.T
    return (gaussian(rng, n, rank) * np.logspace(0, -8, rank)) @ axes


def unlike_units(rng, n, d):
    return gaussian(rng, n, d) * 10 ** rng.uniform(-3, 4, d)


def far_off(rng, n, d):
    """Draw a small cloud far from the origin, like coordinates on a map."""
    return gaussian(rng, n, d) + rng.uniform(1e4, 1e5, d)


def ratings(rng, n, d):
    return rng.integers(1, 6, (n, d)).astype(float)


def one_hot(rng, n, d):
    """Draw categorical variables, each as up to five columns of zeros and ones."""
    variables = [np.eye(5)[rng.integers(5, size=n)] for _ in range(0, d, 5)]
    return np.hstack(variables)[:, :d]


def counts(rng, n, d):
    """Draw counts of words, most of which are zero."""
    return rng.poisson(3 / np.arange(1, d + 1) ** 0.7, (n, d)).astype(float)


def spectra(rng, n, d):
    """Draw smooth peaks of random place and width."""
    places = rng.random((n, 1))
    widths = rng.uniform(0.02, 0.1, (n, 1))
    return np.exp(-(((np.linspace(0, 1, d) - places) / widths) ** 2))


def time_series(rng, n, d):
    """Draw a random walk in each row, like the donors of a synthetic control."""
    return 100 + np.cumsum(gaussian(rng, n, d), axis=1)


def trajectory(rng, n, d):
    """Draw one random walk, so that each row lies close to the row before it."""
    return np.cumsum(gaussian(rng, n, d), axis=0)


KINDS = {
    draw.__name__: draw
    for draw in (
        *(gaussian, uniform, slab, sphere, heavy_tails, lognormal, shares, probabilities),
        *(embeddings, near_duplicates, repeats, low_rank, thin, unlike_units, far_off),
        *(ratings, one_hot, counts, spectra, time_series, trajectory),
    )
}
