"""Generated instances. Each depends only on its family, d, ℓ, m, seed and trial."""

import zlib
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import numpy as np
from numpy.random import Generator

from polybench.errors import InputError
from polybench.geometry.problem import SIGNS, Floats, Hulls
from polybench.instances import hard
from polybench.instances.samples import patches
from polybench.parameters import COUNT, SIZE, Allowed, Spec

MAX_DIMENSION = 20_000


def _cube(
    rng: Generator, n: int, d: int, sign: float, thickness: float = 0.01, distance: float = 1.0
) -> Floats:
    points = rng.uniform(-1, 1, (n, d))
    points[:, 0] = sign * distance + thickness * points[:, 0]
    return points


def _gaussian(rng: Generator, n: int, d: int, sign: float, distance: float = 8.0) -> Floats:
    points = rng.standard_normal((n, d))
    points[:, 0] += distance * sign  # At 8 the hull misses the origin for any feasible ℓ.
    return points


def _sphere(rng: Generator, n: int, d: int, sign: float, distance: float = 2.0) -> Floats:
    points = rng.standard_normal((n, d))
    points /= np.sqrt(np.einsum("ij,ij->i", points, points))[:, None]
    points[:, 0] += distance * sign
    return points


def _inside(rng: Generator, n: int, d: int, sign: float) -> Floats:
    points = rng.uniform(-1, 1, (n, d))
    # The mean of some points is moved to the origin, so the hull holds the origin for any ℓ and d.
    chosen = points[rng.choice(n, min(n, d + 1), replace=False)]
    points -= chosen.mean(axis=0)
    return points


def _degenerate(rng: Generator, n: int, d: int, sign: float, rank: int | None = None) -> Floats:
    rank = min(rank or max(1, d // 2), d)
    distinct = _cube(rng, max(1, n // 3), rank, sign)
    # Each further coordinate mixes two of the first ones, so the rank does not grow.
    mixed = np.arange(d - rank)
    mixtures = 0.6 * distinct[:, mixed % rank] - 0.8 * distinct[:, (mixed + 1) % rank]
    return np.hstack((distinct, mixtures))[rng.permutation(n) % len(distinct)]


def unit_vectors(rng: Generator, n: int, d: int, clusters: int = 50) -> Floats:
    """Draw unit vectors in clusters, like the embeddings of texts."""
    centres = 2 * rng.standard_normal((clusters, d))
    # As in real embeddings, the spread within a cluster falls from axis to axis.
    spreads = np.sqrt(d / np.arange(1, d + 1))
    points = centres[rng.integers(clusters, size=n)] + spreads * rng.standard_normal((n, d))
    return points / np.linalg.norm(points, axis=1, keepdims=True)


def _embeddings(rng: Generator, n: int, d: int, sign: float, clusters: int = 50) -> Floats:
    """Draw unit vectors, and shift them so that one further vector, the query, is the origin."""
    points = unit_vectors(rng, n + 1, d, clusters)
    return points[1:] - points[0]


@dataclass(frozen=True)
class Family:
    """A built-in kind of instance. `draw` gives one hull, on the side that its `sign` says."""

    description: str
    draw: Callable[..., Floats]
    parameters: Allowed = field(default_factory=dict)
    # Given d and the number of points, this returns the reason why no hull can be drawn, or None.
    why_not: Callable[[int, int], str | None] = lambda d, n: None


FAMILIES = {
    "cube": Family(
        "the paper's compressed cube: a thin slab at distance 1",
        _cube,
        {"thickness": SIZE, "distance": SIZE},
    ),
    "gaussian": Family(
        "a standard normal cloud centred at distance 8", _gaussian, {"distance": SIZE}
    ),
    "sphere": Family(
        "the unit sphere centred at distance 2: every point is a vertex",
        _sphere,
        {"distance": SIZE},
    ),
    "inside": Family("a cube that holds the origin, or two that overlap: distance 0", _inside),
    "degenerate": Family(
        "a compressed cube of rank d/2, each point three times", _degenerate, {"rank": COUNT}
    ),
    "embeddings": Family(
        "unit vectors in clusters, seen from one more: answers rest on few points",
        _embeddings,
        {"clusters": COUNT},
    ),
    "terrain": Family(
        "patches of a real elevation map", partial(patches, "jacksboro_fault_dem.npz")
    ),
    "photo": Family("patches of a colour photograph", partial(patches, "grace_hopper.jpg")),
    "dhr": Family(
        "2d - 1 points, for odd d, on which wolfe[insert=minnorm] is exponential: distance 1",
        hard.dhr,
        why_not=hard.why_not_dhr,
    ),
    "simplex": Family(
        "the d unit vectors, which all carry weight, before other points: distance 1/√d",
        hard.simplex,
        why_not=hard.why_not_simplex,
    ),
}


def why_not_drawn(family: str, d: int, sizes: tuple[int, ...]) -> str | None:
    reasons = (FAMILIES[Spec.parse(family).name].why_not(d, n) for n in sizes)
    return next(filter(None, reasons), None)


def generator(name: str, d: int, sizes: tuple[int, ...], seed: int, trial: int) -> Generator:
    """Return an instance's random generator.

    `name` has no parameters, so that all settings of a family share their random numbers.
    """
    return np.random.default_rng([zlib.crc32(name.encode()), d, *sizes, trial, seed])


def generate(family: str, d: int, sizes: tuple[int, ...], seed: int, trial: int) -> Hulls:
    """Draw one hull for each of `sizes`. A second hull lies on the other side of the origin."""
    if reason := why_not_drawn(family, d, sizes):
        raise InputError(reason)
    spec = Spec.parse(family)
    rng = generator(spec.name, d, sizes, seed, trial)
    draw = partial(FAMILIES[spec.name].draw, **spec.values)
    return tuple(
        np.ascontiguousarray(draw(rng, n, d, sign)) for n, sign in zip(sizes, SIGNS, strict=False)
    )


def subsample(arrays: Hulls, sizes: tuple[int, ...], seed: int, trial: int) -> Hulls:
    """Draw an instance from a user's points: seeded random rows of each hull, in their own order.

    `arrays` has a hull for each of `sizes`. A further array holds queries, and this trial's query
    is then moved to the origin.
    """
    rng = np.random.default_rng([*sizes, trial, seed])
    hulls = tuple(
        hull if n == len(hull) else hull[np.sort(rng.choice(len(hull), n, replace=False))]
        for hull, n in zip(arrays, sizes, strict=False)
    )
    if len(arrays) == len(sizes):
        return hulls
    return (hulls[0] - arrays[-1][trial],)
