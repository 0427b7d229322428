"""Kernels that pass over many points. Baselines and accelerated methods share them."""

from typing import Any

import numpy as np

from polybench.compiler.jit import (
    ONE,
    ZERO,
    compiled_as,
    inlined_kernel,
    kernel,
    span,
)
from polybench.compiler.lanes import (
    BAND,
    LANES,
    load,
    load_pairs,
    load_triples,
    muladd,
    pack,
    prefetch,
    splat,
    splat_band,
    store,
    totals,
    unpack,
)
from polybench.geometry.problem import Floats, Points
from polybench.geometry.vectors import square_between

CACHE_LINE = 64
# Rows that lie scattered in memory are each asked for this many rows before they are read.
ROWS_AHEAD = 8


@inlined_kernel
def lies_in_rows(points: Points) -> bool:
    """Return whether the coordinates of each point are adjacent in memory."""
    return points.strides[1] == points.itemsize


@inlined_kernel
def prefetch_row(points: Points, row: int) -> None:
    """Start fetching a row into the cache. A row that does not exist does no harm."""
    per_line = CACHE_LINE // points.itemsize
    if lies_in_rows(points):
        for line in range(points.shape[1] // per_line + 1):
            prefetch(points, (row, line * per_line))


@inlined_kernel
def score_row(points: Points, row: int, centre: Floats, direction: Floats) -> float:
    """Return <points[row] - centre, direction>."""
    in_lanes = len(centre) // LANES if lies_in_rows(points) else 0
    sums = splat(0.0)
    for step in range(in_lanes):
        j = LANES * step
        sums = muladd(load(points, (row, j)) - load(centre, j), load(direction, j), sums)
    w, x, y, z = unpack(sums)
    total = (w + x) + (y + z)
    for j in span(LANES * in_lanes, len(centre)):
        total += (points[np.uint64(row), j] - centre[j]) * direction[j]
    return total


@kernel
def last_lanes(vector: Floats, first: int) -> Any:
    """Return a vector's last one to four entries, from `first` on, as lanes padded with zeros."""
    left = len(vector) - first
    return pack(
        vector[first],
        vector[first + 1] if left > 1 else 0.0,
        vector[first + 2] if left > 2 else 0.0,
        vector[first + 3] if left > 3 else 0.0,
    )


@kernel
def rows_in_lanes(points: Points, start: int, count: int) -> int:
    """Return how many rows from `start` on may be read four at a time, in whole lanes.

    A row's last lanes reach into the next row, so the last rows of the array are read singly.
    """
    return max(0, min(count, len(points) - start - (3 if points.shape[1] == 1 else 1))) & ~3


@kernel
def four_rows(points: Points, i: int, apart: int, j: int, middle: Any) -> Any:
    """Load the lanes from column j on, minus `middle`, of four rows that lie `apart` from i on."""
    return (
        load(points, (i, j)) - middle,
        load(points, (i + apart, j)) - middle,
        load(points, (i + 2 * apart, j)) - middle,
        load(points, (i + 3 * apart, j)) - middle,
    )


@kernel
def scatter(sums: Any, out: Floats, i: int, apart: int) -> None:
    """Write the four lanes to `out`, at places that lie `apart` from i on."""
    for lane, value in enumerate(unpack(sums)):
        out[np.uint64(i + lane * apart)] = value


@inlined_kernel
def _score_in_bands(
    points: Points, start: int, centre: Floats, direction: Floats, out: Floats
) -> int:
    """Score rows of two or three coordinates, sixteen at a time. Return how many were scored."""
    bands = len(out) // BAND
    centre_x, along_x = splat_band(centre[0]), splat_band(direction[0])
    centre_y, along_y = splat_band(centre[1]), splat_band(direction[1])
    if points.shape[1] == 2:
        for band in range(bands):
            x, y = load_pairs(points, (start + BAND * band, 0))
            store(out, BAND * band, muladd(y - centre_y, along_y, (x - centre_x) * along_x))
    else:
        centre_z, along_z = splat_band(centre[2]), splat_band(direction[2])
        for band in range(bands):
            x, y, z = load_triples(points, (start + BAND * band, 0))
            in_plane = muladd(y - centre_y, along_y, (x - centre_x) * along_x)
            store(out, BAND * band, muladd(z - centre_z, along_z, in_plane))
    return BAND * bands


@kernel
def _score_rows(points: Points, start: int, centre: Floats, direction: Floats, out: Floats) -> None:
    """Do the work of `score` for points that lie in rows.

    Lanes that reach into the next row are multiplied by zero.
    """
    d = points.shape[1]
    whole = rows_in_lanes(points, start, len(out))
    quarter = whole // LANES
    last = (d - 1) // LANES * LANES
    last_centre = last_lanes(centre, last)
    last_direction = last_lanes(direction, last)
    if d in (2, 3):
        whole = _score_in_bands(points, start, centre, direction, out)
    elif d <= LANES:  # One load a row, and nothing to loop over.
        f = last_direction
        for turn in range(quarter):
            w, x, y, z = four_rows(points, start + LANES * turn, ONE, last, last_centre)
            store(out, LANES * turn, totals(w * f, x * f, y * f, z * f))
    else:
        for i in range(quarter):  # Memory serves four far-apart streams faster than one.
            a = b = c = e = splat(0.0)
            for step in range(last // LANES):
                j = LANES * step
                w, x, y, z = four_rows(points, start + i, quarter, j, load(centre, j))
                f = load(direction, j)
                a, b, c, e = muladd(w, f, a), muladd(x, f, b), muladd(y, f, c), muladd(z, f, e)
            w, x, y, z = four_rows(points, start + i, quarter, last, last_centre)
            f = last_direction
            sums = totals(muladd(w, f, a), muladd(x, f, b), muladd(y, f, c), muladd(z, f, e))
            scatter(sums, out, i, quarter)
    for i in range(whole, len(out)):
        total = 0.0
        for j in range(d):
            total += (points[start + i, j] - centre[j]) * direction[j]
        out[i] = total


@kernel
def _score_columns(
    points: Points, start: int, centre: Floats, direction: Floats, out: Floats
) -> None:
    """Do the work of `score` for points that lie in columns, one column at a time."""
    out.fill(0.0)
    for j in range(points.shape[1]):
        middle = splat(centre[j])
        factor = splat(direction[j])
        for quad in range(len(out) >> 2):
            i = 4 * quad
            store(out, i, muladd(load(points, (start + i, j)) - middle, factor, load(out, i)))
        for i in range(len(out) & ~3, len(out)):
            out[i] += (points[start + i, j] - centre[j]) * direction[j]


def score(points: Points, start: int, centre: Floats, direction: Floats, out: Floats) -> None:
    """Set out[i] = <points[start + i] - centre, direction>, in either memory order.

    The centre is subtracted first, so far-off points keep their digits.
    """
    scan = _score_rows if points.flags.c_contiguous else _score_columns
    scan(points, start, centre, direction, out)


@compiled_as(score)
def _score_by_layout(points: Any, *_: Any) -> Any:
    """Give compiled code the version of `score` that suits the memory order of the points."""
    scan = {"C": _score_rows, "F": _score_columns}[points.layout]
    return lambda points, *rest: scan(points, *rest)


@kernel
def square_distances(points: Floats, target: Floats, out: Floats) -> None:
    """Set out[i] = |points[i] - target|²."""
    d = points.shape[1]
    whole = rows_in_lanes(points, ZERO, len(out))
    quarter = whole // LANES
    last = (d - 1) // LANES * LANES
    last_target = last_lanes(target, last)
    in_row = pack(1.0, last + 1 < d, last + 2 < d, last + 3 < d)
    for i in range(quarter):
        w, x, y, z = four_rows(points, i, quarter, last, last_target)
        a, b, c, e = w * in_row * w, x * in_row * x, y * in_row * y, z * in_row * z
        for step in range(last // LANES):
            w, x, y, z = four_rows(points, i, quarter, LANES * step, load(target, LANES * step))
            a, b, c, e = muladd(w, w, a), muladd(x, x, b), muladd(y, y, c), muladd(z, z, e)
        scatter(totals(a, b, c, e), out, i, quarter)
    for i in range(whole, len(out)):
        out[i] = square_between(points[i], target)
