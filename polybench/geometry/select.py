"""The least of many scores."""

import numpy as np

from polybench.geometry.jit import kernel, span
from polybench.geometry.lanes import load, pack, splat, unpack, where_less
from polybench.geometry.problem import Floats, Indices


@kernel
def argmin(values: Floats) -> int:
    """The first index of the least value."""
    best, least, whole = 0.0, np.inf, len(values) & ~7
    if whole:
        # Two sets of lanes take turns, each with its least values and their indices.
        a = b = splat(np.inf)
        at_a = at_b = splat(0.0)
        index = pack(0.0, 1.0, 2.0, 3.0)
        for turn in range(whole >> 3):
            x, y = load(values, 8 * turn), load(values, 8 * turn + 4)
            at_a, at_b = where_less(x, a, index, at_a), where_less(y, b, index, at_b)
            a, b = where_less(x, a, x, a), where_less(y, b, y, b)
            index = index + splat(8.0)
        w, x, y, z = unpack(where_less(a, b, a, b))
        least = min(min(w, x), min(y, z))
        at_a = where_less(splat(least), a, splat(np.inf), at_a)
        at_b = where_less(splat(least), b, splat(np.inf), at_b + splat(4.0))
        w, x, y, z = unpack(where_less(at_a, at_b, at_a, at_b))
        best = min(min(w, x), min(y, z))
    for i in span(whole, len(values)):
        best, least = (float(i), values[i]) if values[i] < least else (best, least)
    return int(best)


@kernel
def largest(values: Floats) -> float:
    """The largest magnitude, which is NaN if any value is."""
    most = np.int64(0)
    for i in range(len(values)):  # The bits sort as the magnitude does, and integers vectorise.
        most = max(most, np.float64(abs(values[i])).view(np.int64))
    return np.int64(most).view(np.float64)


@kernel
def keep_lowest(scores: Floats, rows: Indices, count: int, keep: int) -> float:
    """Move the `keep` lowest of `count` scores and their rows to the front. Give their highest."""
    low, high, state = 0, count, 1
    while True:
        state = (state * 1103515245 + 12345) & 0x7FFFFFFF  # No order of the input is a bad one.
        pivot = scores[low + state % (high - low)]
        for ties in range(2):  # Without a branch: first the lower scores, then the equal ones.
            split = low
            for i in span(low, high):
                value, row, place = scores[i], rows[i], np.uint64(split)
                scores[i], rows[i] = scores[place], rows[place]
                scores[place], rows[place] = value, row
                split += (not value > pivot) if ties else value < pivot
            if split >= keep:
                if ties:
                    return pivot
                high = split
                break
            moved, low = split > low, split
            if moved:
                break
