"""Kernels that pass over many points. Baselines and accelerated methods share them."""

import numpy as np

from polybench.geometry.jit import kernel, span, vector_kernel
from polybench.geometry.problem import Floats, Points

LARGEST_KEY = np.int64(2**63 - 1)
ARGMIN_BLOCK = 512


@kernel
def _offset(value: float, centre: float) -> float:
    """A subtraction that the compiler may not regroup, so far-off points keep their digits."""
    return np.float64(value) - centre


@vector_kernel
def _score_rows(points: Points, centre: Floats, direction: Floats, out: Floats) -> None:
    # Four far-apart rows at a time: four memory streams, and four independent sums.
    n, d = len(out) // 4, points.shape[1]
    for i in range(n):
        a = b = c = e = 0.0
        for j in range(d):
            a += _offset(points[i, j], centre[j]) * direction[j]
            b += _offset(points[i + n, j], centre[j]) * direction[j]
            c += _offset(points[i + 2 * n, j], centre[j]) * direction[j]
            e += _offset(points[i + 3 * n, j], centre[j]) * direction[j]
        out[i], out[i + n], out[i + 2 * n], out[i + 3 * n] = a, b, c, e
    for i in span(4 * n, len(out)):
        a = 0.0
        for j in range(d):
            a += _offset(points[i, j], centre[j]) * direction[j]
        out[i] = a


@vector_kernel
def _score_short_rows(points: Points, centre: Floats, direction: Floats, out: Floats) -> None:
    # Two or three coordinates are too few to loop over. With two, the last counts for nothing.
    last = points.shape[1] - 1
    x, y, z = centre[0], centre[1], centre[last]
    a, b, c = direction[0], direction[1], direction[2] if last == 2 else 0.0
    for i in range(len(out)):
        out[i] = (
            _offset(points[i, 0], x) * a
            + _offset(points[i, 1], y) * b
            + _offset(points[i, np.uint64(last)], z) * c
        )


@vector_kernel
def score(points: Points, start: int, centre: Floats, direction: Floats, out: Floats) -> None:
    """Set out[i] = <points[start + i] - centre, direction>, in either memory order."""
    stop, d = start + len(out), points.shape[1]
    if points.strides[0] < points.strides[1]:
        out[:] = 0.0
        for j in range(d):
            column, middle, factor = points[start:stop, j], centre[j], direction[j]
            for i in range(len(out)):
                out[i] += _offset(column[i], middle) * factor
    elif d == 2 or d == 3:
        _score_short_rows(points[start:stop], centre, direction, out)
    else:
        _score_rows(points[start:stop], centre, direction, out)


@kernel
def _order_key(value: float) -> np.int64:
    """An integer that sorts as the float does. Only minima of integers vectorise."""
    bits = np.float64(value).view(np.int64)
    return bits ^ ((bits >> 63) & LARGEST_KEY)


@kernel
def argmin(values: Floats) -> int:
    """The first index of the least value: find the block that holds it, then its place there."""
    first, least = 0, LARGEST_KEY
    for start in range(0, len(values), ARGMIN_BLOCK):
        lowest = LARGEST_KEY
        for i in span(start, min(start + ARGMIN_BLOCK, len(values))):
            lowest = min(lowest, _order_key(values[i]))
        if lowest < least:
            first, least = start, lowest
    best = len(values) - 1
    for i in span(first, min(first + ARGMIN_BLOCK, len(values))):
        best = min(best, int(np.int64(i)) if _order_key(values[i]) == least else len(values))
    return best


@vector_kernel
def nearest_row(points: Floats, target: Floats) -> tuple[int, float]:
    """The row nearest to `target`, and the distance to the farthest."""
    best, least, most = 0, np.inf, 0.0
    for i in range(len(points)):
        square = 0.0
        for j in range(len(target)):
            square += (points[i, j] - target[j]) ** 2
        if square < least:
            best, least = i, square
        most = max(most, square)
    return best, np.sqrt(most)
