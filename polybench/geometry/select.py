"""Kernels that find the lowest of many scores."""

from typing import NamedTuple

import numpy as np

from polybench.compiler.jit import NO, YES, ZERO, allocating_steps, kernel, span
from polybench.compiler.lanes import (
    BAND,
    load,
    load_band,
    pack,
    places_less,
    splat,
    splat_band,
    unpack,
    where_less,
)
from polybench.geometry.problem import Floats, Indices, Points


@kernel
def argmin(values: Floats) -> int:
    """Return the first index of the least value."""
    best = 0.0
    least = np.inf
    whole = len(values) & ~7
    if whole:
        # Two sets of lanes take turns, each with its least values and their indices.
        a = b = splat(np.inf)
        at_a = at_b = splat(0.0)
        index = pack(0.0, 1.0, 2.0, 3.0)
        for turn in range(whole >> 3):
            x, y = load(values, 8 * turn), load(values, 8 * turn + 4)
            at_a = where_less(x, a, index, at_a)
            at_b = where_less(y, b, index, at_b)
            a, b = where_less(x, a, x, a), where_less(y, b, y, b)
            index = index + splat(8.0)
        w, x, y, z = unpack(where_less(a, b, a, b))
        least = min(min(w, x), min(y, z))
        at_a = where_less(splat(least), a, splat(np.inf), at_a)
        at_b = where_less(splat(least), b, splat(np.inf), at_b + splat(4.0))
        w, x, y, z = unpack(where_less(at_a, at_b, at_a, at_b))
        best = min(min(w, x), min(y, z))
    for i in span(whole, len(values)):
        if values[i] < least:
            best = float(i)
            least = values[i]
    return int(best)


@kernel
def largest(values: Points) -> float:
    """Return the largest magnitude, or NaN if any value is NaN.

    Read as integers, magnitudes keep their order, with NaN last. The compiler vectorises a maximum
    of integers, but not one of floats.
    """
    most = ZERO
    for i in range(len(values)):
        most = max(most, int(np.float64(abs(values[i])).view(np.int64)))
    return np.int64(most).view(np.float64)


@kernel
def keep_lowest(scores: Floats, rows: Indices, count: int, keep: int) -> float:
    """Move the `keep` lowest of `count` scores, and their rows, to the front.

    Returns the highest score that is kept. This is Hoare's selection (Communications of the ACM 4,
    1961). All scores before `low` are kept, and none from `high` on.
    """
    low = ZERO
    high = count
    state = 1
    while True:
        # The C standard's example generator picks the pivot, so no order of the input is bad.
        state = (state * 1103515245 + 12345) & 0x7FFFFFFF
        pivot = scores[low + state % (high - low)]
        split = _partition(scores, rows, low, high, pivot, NO)
        if split >= keep:
            high = split
        elif split > low:
            low = split
        else:  # The pivot is the least, so its equals go next.
            low = _partition(scores, rows, low, high, pivot, YES)
            if low >= keep:
                return pivot


@kernel
def _partition(scores: Floats, rows: Indices, low: int, high: int, pivot: float, ties: bool) -> int:
    """Move the scores below `pivot` to the front of the range, and return where they end.

    With `ties`, scores that equal the pivot move too. Every item is swapped, since a branch on the
    score would be mispredicted half the time.
    """
    split = low
    for i in span(low, high):
        value = scores[i]
        row = rows[i]
        place = np.uint64(split)
        scores[i] = scores[place]
        rows[i] = rows[place]
        scores[place] = value
        rows[place] = row
        split += (not value > pivot) if ties else value < pivot
    return split


class Shortlist(NamedTuple):
    """Rows with their scores, while the lowest are being chosen."""

    rows: Indices
    scores: Floats


@allocating_steps
def new_shortlist(most: int) -> Shortlist:
    """Allocate a shortlist for choosing `most` rows. With triple room it is seldom cut back."""
    return Shortlist(np.empty(3 * most, np.int64), np.empty(3 * most))


@kernel
def choose_lowest(scores: Floats, wanted: int, ceiling: float, shortlist: Shortlist) -> int:
    """Put the `wanted` lowest rows below `ceiling` at the start of the shortlist.

    Returns their number, which is smaller if there are not so many. A full shortlist is cut back
    and lowers the ceiling, so that soon most rows are skipped a band at a time.
    """
    rows = shortlist.rows
    kept = shortlist.scores
    count = ZERO
    low = _next_band_below(scores, ZERO, ceiling)
    while low < len(scores):
        for row in span(low, min(low + BAND, len(scores))):
            if not scores[row] >= ceiling:
                rows[count] = row
                kept[count] = scores[row]
                count += 1
                if count == len(rows):
                    ceiling = keep_lowest(kept, rows, count, wanted)
                    count = wanted
        low = _next_band_below(scores, low + BAND, ceiling)
    if count:
        keep_lowest(kept, rows, count, min(wanted, count))
    return min(wanted, count)


@kernel
def _next_band_below(scores: Floats, start: int, ceiling: float) -> int:
    """Return the start of the next band that has a score below `ceiling`, or is incomplete."""
    bands = max((len(scores) - start) // BAND, 0)
    for band in range(bands):
        low = start + BAND * band
        if places_less(load_band(scores, low), splat_band(ceiling)):
            return low
    return start + BAND * bands
