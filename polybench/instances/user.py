"""Draw instances with a user's function."""

import inspect
from collections.abc import Callable
from typing import Any

import numpy as np

from polybench.errors import InputError
from polybench.geometry.problem import Floats, Hulls
from polybench.instances.families import generator
from polybench.solvers.user import as_reals, binds


def problems_of(function: Callable[..., Any]) -> tuple[str, ...]:
    """Return the problems that a family can draw for, as its signature shows.

    A fourth parameter is the second hull's size if it is named m or has no default.
    """
    signature = inspect.signature(function)
    one = binds(signature, 3)
    two = binds(signature, 4) and (not one or list(signature.parameters)[3:4] == ["m"])
    return tuple(name for name, fits in (("nearest", one), ("distance", two)) if fits)


def draw_with(
    function: Callable[..., Any], name: str, d: int, sizes: tuple[int, ...], seed: int, trial: int
) -> Hulls:
    """Draw an instance twice, and refuse a function that gives other points the second time."""

    def draw() -> Hulls:
        answer = function(generator(name, d, sizes, seed, trial), d, *sizes)
        if len(sizes) == 2 and not (isinstance(answer, tuple | list) and len(answer) == 2):
            raise InputError("the family must return a pair: (p, q)")
        parts = answer if len(sizes) == 2 else [answer]
        return tuple(_as_hull(part, (n, d)) for part, n in zip(parts, sizes, strict=True))

    hulls = draw()
    if not all(map(np.array_equal, hulls, draw())):
        raise InputError(
            "the family gave other points for the same rng, so methods would not get the same "
            "instance; draw all randomness from rng"
        )
    return hulls


def _as_hull(answer: Any, shape: tuple[int, int]) -> Floats:
    if np.ma.is_masked(answer):
        raise InputError("the family returned masked values, which count as NaN")
    return as_reals(answer, shape, "family", "an array of real numbers, one row for each point")
