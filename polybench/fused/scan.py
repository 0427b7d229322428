"""The scan: one pass over a hull that keeps the rows of lowest score."""

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from polybench.compiler.host import new_tally, spend
from polybench.compiler.jit import ZERO, compiled_as, inlined_kernel, kernel, shared_steps
from polybench.compiler.lanes import BAND, load_band, lowest_bit, muladd, places_less, splat_band
from polybench.compiler.threads import in_threads
from polybench.fused.score_cache import (
    CACHE_FIGURES,
    WIDTH,
    ScoreCache,
    bar_for,
    record,
    score_and_measure,
    start_recording,
)
from polybench.geometry.problem import Floats, Indices, Points
from polybench.geometry.scan import ROWS_AHEAD, lies_in_rows, prefetch_row, score, score_row
from polybench.geometry.select import argmin, keep_lowest

# BLOCK rows are scored at a time, so that their scores stay in the fastest cache. The scores are
# read RUN at a time, which may go past the last row of a block.
BLOCK = 2048
RUN = 4 * BAND
# Boxes, if there are any, hold the lower and upper corner of each LEAF rows.
LEAF = 128
NO_BOXES = np.empty((0, 2, 0))
# Below this many coordinates for each thread, starting the threads costs more than they save.
THREAD_SHARE = 2**20


class Search(NamedTuple):
    """A search for the rows x whose score <x - centre, direction> is lowest and below a ceiling.

    A scan keeps at least `keep` such rows if there are so many, and at most twice that. A scan that
    uses the score cache is sure to see only the rows below `level`, which are the violators.
    """

    centre: Floats
    direction: Floats
    level: float
    ceiling: float
    keep: int


class Found(NamedTuple):
    """The rows that a scan keeps, with their scores."""

    rows: Indices
    scores: Floats
    block: Floats  # The scores of the current block of rows.
    tally: Indices


class OutOfRangeError(ArithmeticError):
    """A coordinate is NaN or infinite, or too large or too small to be squared."""


@shared_steps
def scan(
    threads: int,
    points: Points,
    boxes: Floats,
    search: Search,
    score_cache: ScoreCache,
    unit: float,
    found: Found,
) -> tuple[int, float]:
    """Scan a hull. Return the number of rows kept in `found`, and a lower bound on all scores.

    The bound is NaN if a value is not finite. `unit` is the typical magnitude of the points.
    """
    if len(score_cache.scores) and abs(search.ceiling) < np.inf:
        bar = bar_for(score_cache, search.direction, search.level)
        if bar < np.inf:
            return _scan_below(points, search, score_cache.scores, bar, found)
        start_recording(score_cache, search.direction, search.level, unit)
    count, lowest, square_width = _scan_all(threads, points, boxes, search, score_cache, found)
    score_cache.figures[WIDTH] = np.sqrt(square_width)
    return count, lowest


def _scan_all(
    threads: int,
    points: Points,
    boxes: Floats,
    search: Search,
    score_cache: ScoreCache,
    found: Found,
) -> tuple[int, float, float]:
    """Run `_scan_rows` on the whole hull, which is divided among the threads."""
    threads = max(1, min(threads, points.size // THREAD_SHARE))
    starts = [len(points) * part // threads // BLOCK * BLOCK for part in range(threads)]

    def scan_range(part: tuple[int, int]) -> tuple[Indices, Floats, float, float]:
        kept = new_found(search.keep)
        count, lowest, square_width = _scan_rows(points, boxes, *part, search, score_cache, kept)
        if np.isnan(lowest):
            raise OutOfRangeError
        return kept.rows[:count], kept.scores[:count], lowest, square_width

    parts = in_threads(scan_range, pairwise([*starts, len(points)]), threads)
    each_rows, each_scores, lowests, square_widths = zip(*parts, strict=True)
    rows = np.concatenate(each_rows)
    if len(rows) > 2 * search.keep:
        rows = rows[np.argpartition(np.concatenate(each_scores), search.keep)[: search.keep]]
    found.rows[: len(rows)] = rows
    spend(found.tally, len(points), 0)
    return len(rows), min(lowests), max(square_widths)


@compiled_as(_scan_all)
def _on_one_thread(threads: Any, points: Any, boxes: Any, *rest: Any) -> Any:
    """Give compiled code a version of `_scan_all` that starts no threads."""
    return lambda threads, points, boxes, *rest: _scan_rows(points, boxes, ZERO, len(points), *rest)


def new_found(keep: int) -> Found:
    capacity = 2 * keep + BLOCK
    return Found(np.empty(capacity, np.int64), np.empty(capacity), np.empty(BLOCK), new_tally(0))


def lowest_rows(
    points: Points, centre: Floats, direction: Floats, keep: int
) -> tuple[Indices, float]:
    """Return at least the `keep` rows of lowest score, and the least score."""
    found = new_found(keep)
    search = Search(centre, direction, np.inf, np.inf, keep)
    nothing = ScoreCache(np.empty(0, np.float32), np.empty(0), np.empty(CACHE_FIGURES))
    count, lowest, _ = _scan_all(1, points, NO_BOXES, search, nothing, found)
    return found.rows[:count], lowest


@kernel
def _scan_rows(
    points: Points,
    boxes: Floats,
    first: int,
    stop: int,
    search: Search,
    score_cache: ScoreCache,
    found: Found,
) -> tuple[int, float, float]:
    """Scan the rows from `first` to before `stop`.

    Returns the number of rows kept, a lower bound on the scores, and the greatest squared width for
    the score cache. Every row that is not kept scores at least the ceiling, which falls whenever
    the list is cut back. A value that is not finite gives such a score, so that check needs no pass
    of its own.
    """
    centre, direction, _, ceiling, keep = search
    block = LEAF if len(boxes) else BLOCK
    only_checks = ceiling == -np.inf and lies_in_rows(points)
    records = len(score_cache.scores) > 0 and abs(ceiling) < np.inf and lies_in_rows(points)
    square_width = 0.0 if records else np.inf
    count = ZERO
    for start in range(first, stop, block):
        if len(boxes) and _least_in_box(boxes[start // LEAF], centre, direction) >= ceiling:
            continue
        scores = found.block[: min(block, stop - start)]
        spend(found.tally, len(scores), len(scores) * len(centre))
        if only_checks and _are_all_finite(points, start, len(scores)):
            continue
        if records:
            widest = score_and_measure(points, start, centre, direction, scores)
            square_width = max(square_width, widest)
            record(score_cache, start, scores)
        else:
            score(points, start, centre, direction, scores)
        listed = _list_below(scores, ceiling, found.rows, count)
        for place in range(count, listed):
            found.scores[place] = scores[found.rows[place]]
            found.rows[place] += start
            if not abs(found.scores[place]) < np.inf:
                return ZERO, np.nan, np.inf
        count, ceiling = _cut_back(found, listed, keep, ceiling)
    return count, _lowest(found, count, ceiling), square_width


@kernel
def _scan_below(
    points: Points, search: Search, cached: Points, bar: float, found: Found
) -> tuple[int, float]:
    """Scan only the rows whose cached score is below the bar, and return what `scan` returns."""
    centre, direction, level, ceiling, keep = search
    rows = found.rows
    count = ZERO
    for start in range(0, len(points), BLOCK):
        first = count
        listed = _list_below(cached[start : start + BLOCK], bar, rows, count)
        spend(found.tally, listed - first, (listed - first) * len(centre))
        for place in range(first, min(first + ROWS_AHEAD, listed)):
            prefetch_row(points, start + rows[place])
        for place in range(first, listed):
            if place + ROWS_AHEAD < listed:
                prefetch_row(points, start + rows[place + ROWS_AHEAD])
            rows[count] = start + rows[place]
            found.scores[count] = score_row(points, rows[count], centre, direction)
            count += found.scores[count] < ceiling
        count, ceiling = _cut_back(found, count, keep, ceiling)
    return count, min(_lowest(found, count, ceiling), level)


@kernel
def _list_below(scores: Points, ceiling: float, places: Indices, count: int) -> int:
    """Append each place whose score is below the ceiling or not finite. Return the new count."""
    ceilings = splat_band(scores.dtype.type(ceiling))
    zeros = splat_band(scores.dtype.type(0))
    for run in range(0, len(scores), RUN):
        bits = ZERO
        for band in range(RUN // BAND):
            values = load_band(scores, run + BAND * band)
            finite_or_nan = muladd(values, zeros, values)
            bits |= places_less(finite_or_nan, ceilings) << (BAND * band)
        while bits and run + lowest_bit(bits) < len(scores):
            places[np.uint64(count)] = run + lowest_bit(bits)
            count += 1
            bits &= bits - 1
    return count


@inlined_kernel
def _cut_back(found: Found, count: int, keep: int, ceiling: float) -> tuple[int, float]:
    """Cut a long list back to its `keep` lowest rows. Return the new count and ceiling."""
    if count > 2 * keep:
        return keep, keep_lowest(found.scores, found.rows, count, keep)
    return count, ceiling


@inlined_kernel
def _lowest(found: Found, count: int, ceiling: float) -> float:
    """Return the least score that was kept, or the ceiling if no row was kept."""
    if count:
        return found.scores[argmin(found.scores[:count])]
    return ceiling


@inlined_kernel
def _least_in_box(corners: Floats, centre: Floats, direction: Floats) -> float:
    """Return the least score of any point in the box with these two corners."""
    least = 0.0
    for j in range(len(centre)):
        corner = 0 if direction[j] > 0 else 1
        least += (corners[corner, j] - centre[j]) * direction[j]
    return least


@kernel
def _are_all_finite(points: Points, start: int, count: int) -> bool:
    """Return True if `count` adjacent rows are finite, which is faster than scoring them.

    The result is also False if their values do not fill four equal runs of whole bands.
    """
    values = count * points.shape[1]
    quarter = values // (4 * BAND) * BAND
    if 4 * quarter < values:
        return False
    zeros = splat_band(points.dtype.type(0))
    a = b = c = e = zeros  # Memory serves four far-apart streams faster than one.
    for at in range(0, quarter, BAND):
        a = muladd(load_band(points, (start, at)), zeros, a)
        b = muladd(load_band(points, (start, at + quarter)), zeros, b)
        c = muladd(load_band(points, (start, at + 2 * quarter)), zeros, c)
        e = muladd(load_band(points, (start, at + 3 * quarter)), zeros, e)
    return not places_less((a + b) + (c + e), zeros)
