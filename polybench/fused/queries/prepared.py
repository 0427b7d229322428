"""A hull that builds each index once it has had enough queries for the index to save time."""

import math
import threading
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from polybench.compiler.threads import in_threads
from polybench.fused.driver import may_have_small_support
from polybench.fused.fallbacks.interior_point import HIGH_DIMENSION
from polybench.fused.queries.batch import (
    Answers,
    Cloud,
    answer_all,
    is_beyond_doubt,
    prove_one,
    settle_each,
)
from polybench.fused.queries.boxes import boxed, boxes_save_time
from polybench.fused.queries.facet_walk import (
    INSIDE,
    OPEN,
    FacetWalk,
    build_walk,
    most_walked_points,
)
from polybench.fused.queries.pruning import outer_rows
from polybench.fused.queries.shared_scans import LEAST_QUERIES, build_scans
from polybench.fused.queries.span import build_span, span_saves_time
from polybench.fused.scan import NO_BOXES
from polybench.fused.units import balanced, times
from polybench.geometry.problem import Floats, Indices, Points, read_only

# Pruning tests each point once, which about 450·d queries earn back. In more than eight
# dimensions, few points can be dropped.
PRUNING_QUERIES = 450
PRUNING_DIMENSIONS = 8
# The points within the hull of a sample of up to this size are dropped first.
CORE_SAMPLE = 1000
# A block of queries takes some hundredths of a second, so that Ctrl-C loses little.
BLOCK_WORK = 2**26
MOST_QUERIES = 2**13
WALK_BLOCK = 2**16
# With boxes, a scan reads only about one row in this many.
BOXES_GAIN = 16
# In high dimensions, a block's arrays should stay in the second cache, yet be worth a call.
BLOCK_VALUES = 2**15
LEAST_BLOCK = 8

T = TypeVar("T")


class Prepared:
    """Finite, read-only points, with the indexes built for them so far. Threads may share it.

    `is_pruned` says that the points are mostly vertices, so that none are worth dropping.
    """

    def __init__(self, points: Points, is_pruned: bool = False) -> None:
        count, d = points.shape
        prefers_driver = d >= HIGH_DIMENSION or may_have_small_support(count, d)
        self._points = points
        self._cloud = Cloud(points, prefers_driver=prefers_driver)
        self._walk: FacetWalk | None = None
        self._lock = threading.Lock()
        self._asked = 0
        self._tried = {"core", "pruning"} if is_pruned else set()

    def nearest(self, queries: Points, tol: float | None, threads: int) -> Iterator[Answers]:
        """Yield the answers to the queries, one block at a time."""
        cloud = self._cloud_for(len(queries), walks=False)
        step = _block_size(cloud, len(queries), threads)
        return _in_blocks(lambda block: answer_all(cloud, block, tol), queries, step, threads)

    def contains(self, queries: Points, within: float, threads: int) -> NDArray[np.bool_]:
        """Return whether each query is inside the hull, or no farther from it than `within`."""
        # A distance depends on the units, but being inside does not.
        twin, factors = (self, None) if within else self._in_like_units
        cloud = twin._cloud_for(len(queries), walks=True)

        def decide(block: Floats) -> NDArray[np.bool_]:
            scaled = block if factors is None else times(block, factors)
            is_held, is_open = twin._settle_clear(cloud, scaled, within)
            for k in np.flatnonzero(is_open):
                is_held[k] = self._settle_open(block[k], within, cloud.points, scaled[k])
            return is_held

        is_walked = twin._walk is not None and not within
        step = WALK_BLOCK if is_walked else _block_size(cloud, len(queries), threads)
        return np.concatenate(list(_in_blocks(decide, queries, step, threads)))

    def clearly_contains(self, queries: Points) -> NDArray[np.bool_]:
        """Return which queries are inside beyond doubt, without the search that doubt needs."""
        cloud = self._cloud_for(len(queries), walks=True)
        return self._settle_clear(cloud, np.array(queries, np.float64, order="C"), 0.0)[0]

    @cached_property
    def _in_like_units(self) -> tuple["Prepared", Floats | None]:
        """The hull with its columns in like units, and their factors; or this hull, and None."""
        found = balanced(self._points)
        if found is None:
            return self, None
        return Prepared(found[0]), found[1]

    def _settle_clear(self, cloud: Cloud, queries: Floats, within: float) -> tuple[np.ndarray, ...]:
        """Return which queries are clearly inside or `within` the hull, and which are left open."""
        if self._walk is None:
            return settle_each(cloud, queries, within)
        verdicts = self._walk.locate(queries)
        is_held = verdicts == INSIDE
        is_open = ~is_held if within else verdicts == OPEN
        rest = np.flatnonzero(is_open)
        is_held[rest], is_open[rest] = settle_each(cloud, queries[rest], within)
        return is_held, is_open

    def _settle_open(self, query: Floats, within: float, points: Points, scaled: Floats) -> bool:
        """Decide a query that the fast paths left open.

        `points` and `scaled` pose the same problem in a form that is quicker to solve: pruned, or
        in like units. If that form leaves any doubt, the caller's own points decide.
        """
        if points is not self._points and not within and np.isfinite(scaled).all():
            proof = prove_one(points, scaled, None)
            if is_beyond_doubt(points, scaled, proof):
                return bool(proof.touching)
        proof = prove_one(self._points, query, None, within)
        return proof.touching or (within > 0 and proof.distance <= within)

    def _cloud_for(self, queries: int, walks: bool) -> Cloud:
        """Count the queries, build the indexes that have become worthwhile, and return the cloud.

        `walks` says whether the facet walk would serve these queries.
        """
        with self._lock:
            self._asked += queries
            asked = self._asked
            cloud = self._cloud
            count, d = self._points.shape
            affordable = most_walked_points(self._points, asked)
            enough = affordable if walks else 0  # A walk needs no more pruning than this.
            is_prunable = d <= PRUNING_DIMENSIONS and asked >= PRUNING_QUERIES * d
            if is_prunable and len(cloud.points) > enough and self._is_first_try("core"):
                cloud = _without_core(cloud, affordable)
            if is_prunable and len(cloud.points) > enough and self._is_first_try("pruning"):
                cloud = _subset(cloud, outer_rows(cloud.points, asked // 4))
            if d < len(cloud.points) <= enough and self._is_first_try("walk"):
                self._walk = build_walk(cloud.points)
            if not len(cloud.boxes) and boxes_save_time(cloud.points, asked):
                order, boxes = boxed(cloud.points)
                cloud = _subset(cloud, order, boxes)
            if span_saves_time(self._points, asked) and self._is_first_try("span"):
                cloud = cloud._replace(span=build_span(self._points))
            can_share = may_have_small_support(count, d) and queries >= LEAST_QUERIES
            if can_share and cloud.span is None and self._is_first_try("scans"):
                cloud = cloud._replace(scans=build_scans(self._points))
            self._cloud = cloud
            return cloud

    def _is_first_try(self, index: str) -> bool:
        """Return whether no attempt was made to build this index, and record that one is made."""
        is_first = index not in self._tried
        self._tried.add(index)
        return is_first


def _without_core(cloud: Cloud, most_walked: int) -> Cloud:
    """Drop the points that lie inside the hull of a sample, which are most of a solid cloud.

    This step and `outer_rows` each run once, and each forgives a dropped point SAFE_MISS. Together
    with the rule for inside, that is the room that `clearance` demands of a separating plane.
    """
    count, d = cloud.points.shape
    size = min(CORE_SAMPLE, count // 4, most_walked)
    stride = count // max(size, 1)
    walk = build_walk(cloud.points[::stride]) if size > 10 * d else None
    if walk is None:
        return cloud
    is_kept = np.concatenate(list(_in_blocks(walk.locate, cloud.points, WALK_BLOCK, 1))) != INSIDE
    is_kept[::stride] = True  # The sample holds the others, so it must stay.
    return _subset(cloud, np.flatnonzero(is_kept))


def _subset(cloud: Cloud, chosen: Indices, boxes: Floats = NO_BOXES) -> Cloud:
    """Return the cloud of the chosen rows, in that order."""
    return cloud._replace(
        points=read_only(np.ascontiguousarray(cloud.points[chosen], np.float64)),
        whole=cloud.points if cloud.whole is None else cloud.whole,
        rows=chosen if cloud.rows is None else cloud.rows[chosen],
        boxes=boxes,
        is_reordered=cloud.is_reordered or len(boxes) > 0,
    )


def _block_size(cloud: Cloud, queries: int, threads: int) -> int:
    """Return how many queries to answer at a time."""
    d = cloud.points.shape[1]
    in_scans = cloud.points.size // (BOXES_GAIN if len(cloud.boxes) else 1)
    in_corral = 20 * d**3
    most = BLOCK_WORK // (in_scans + in_corral)
    if cloud.scans is not None:
        most = cloud.scans.block_size
    elif cloud.span is not None or cloud.prefers_driver:
        most = max(BLOCK_VALUES // d, LEAST_BLOCK)
    return max(1, min(most, MOST_QUERIES, math.ceil(queries / threads)))


def _in_blocks(job: Callable[[Floats], T], queries: Points, step: int, threads: int) -> Iterator[T]:
    """Run `job` on at least one block. Each is a copy, so that kernels see one type of array."""
    starts = range(0, max(len(queries), 1), step)
    blocks = (np.array(queries[low : low + step], np.float64, order="C") for low in starts)
    return in_threads(job, blocks, min(threads, len(starts)))
