"""Say which coordinates make up a distance, so that a column that is no coordinate stands out."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from polybench.geometry.problem import Floats
from polybench.portable import printable
from polybench.reports.tables.layout import shorten

NAMED = 3
# A smaller share may be a rounding error.
LEAST_SHARE = 1e-12


def lengths_by_coordinate(distances: ArrayLike, normals: ArrayLike) -> Floats:
    """Return, for each coordinate, the root of its part in the sum of the squared distances."""
    differences = np.atleast_2d(normals) * np.nan_to_num(np.reshape(distances, (-1, 1)))
    return np.hypot.reduce(differences, initial=0.0)  # A sum of squares could overflow.


def largest_shares(lengths: Floats, name_of: Callable[[int], str]) -> str:
    """Name the coordinates with the largest shares, or return "" if the distance is zero."""
    if not lengths.any():
        return ""
    squares = (lengths / lengths.max()) ** 2
    shares = squares / squares.sum()
    return ", ".join(
        f"{shorten(printable(name_of(k)), 30)} ({_percent(shares[k])})"
        for k in np.argsort(-shares, kind="stable")[:NAMED].tolist()
        if shares[k] >= LEAST_SHARE
    )


def _percent(share: float) -> str:
    return np.format_float_positional(100 * share, 2, fractional=False, trim="-") + "%"
