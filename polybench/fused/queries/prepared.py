"""A hull that prepares itself for queries, once enough have come for that to save time."""

import math
import threading
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from polybench.compiler.threads import in_threads
from polybench.fused.queries.batch import (
    INSIDE,
    OPEN,
    Answers,
    Cloud,
    answer_all,
    clear_verdicts,
    is_beyond_doubt,
    prove_in,
    prove_one,
)
from polybench.fused.queries.boxes import boxed, boxes_save_time
from polybench.fused.queries.facet_walk import FacetWalk, build_walk
from polybench.fused.queries.pruning import outer_rows
from polybench.fused.queries.shared_scans import SharedScans, suits_shared_scans
from polybench.fused.queries.span import build_span, span_saves_time
from polybench.fused.units import balanced, times
from polybench.geometry.problem import Floats, Points, read_only

# Testing a point costs what a query saves on about 450·d points. In more dimensions few can go.
PRUNING_QUERIES = 450
PRUNING_DIMENSIONS = 8
# Qhull's facets and their checks cost about as much as this many queries do without them.
WALK_QUERIES = 10_000
CORE_SAMPLE = 1000
# A block of queries takes some hundredths of a second, so that Ctrl-C loses little.
BLOCK_WORK = 2**26
MOST_QUERIES = 2**13
WALK_BLOCK = 2**16
# Boxes spare a scan all but about one row in so many.
BOXES_GAIN = 16
# In a span, a block's arrays should stay in the second cache, yet make the products worth a call.
SPAN_VALUES = 2**15
LEAST_SPAN_BLOCK = 8

T = TypeVar("T")


class Prepared:
    """`points` are finite and read-only. Threads may share this."""

    def __init__(self, points: Points) -> None:
        self._points = points
        self._cloud = Cloud(points)
        self._lock = threading.Lock()
        self._walk: FacetWalk | None = None
        self._asked = 0
        self._pruned = self._walk_tried = self._span_tried = False

    def nearest(self, queries: Points, tol: float | None, threads: int) -> Iterator[Answers]:
        cloud = self._cloud_for(len(queries))
        step = _block_size(cloud, len(queries), threads)
        return _in_blocks(lambda block: answer_all(cloud, block, tol), queries, step, threads)

    def contains(self, queries: Points, threads: int) -> NDArray[np.bool_]:
        twin, factors = self._in_like_units
        cloud = twin._cloud_for(len(queries))
        walk = twin._walk_if_faster()

        def decide(block: Floats) -> NDArray[np.bool_]:
            scaled = block if factors is None else times(block, factors)
            if walk is None:
                verdicts = clear_verdicts(cloud, scaled)
            else:
                verdicts = walk.locate(scaled)
                rest = np.flatnonzero(verdicts == OPEN)
                verdicts[rest] = clear_verdicts(cloud, scaled[rest])
            inside = verdicts == INSIDE
            for k in np.flatnonzero(verdicts == OPEN):
                inside[k] = self._settle(cloud, block[k], None if factors is None else scaled[k])
            return inside

        step = _block_size(cloud, len(queries), threads) if walk is None else WALK_BLOCK
        return np.concatenate(list(_in_blocks(decide, queries, step, threads)))

    @cached_property
    def _in_like_units(self) -> tuple["Prepared", Floats | None]:
        """The same hull with its columns multiplied by factors, or else this one."""
        found = balanced(self._points)
        if found is None:
            return self, None
        return Prepared(found[0]), found[1]

    def _settle(self, cloud: Cloud, query: Floats, scaled: Floats | None) -> bool:
        """Whether a query is inside. If it is `scaled` too, the cloud is in those units."""
        if scaled is None:
            return bool(prove_in(cloud, query, None).touching)
        if np.isfinite(scaled).all():
            proof = prove_one(cloud.points, scaled, None)
            if is_beyond_doubt(cloud.points, scaled, proof):
                return bool(proof.touching)
        return bool(prove_one(self._points, query, None).touching)

    def _walk_if_faster(self) -> FacetWalk | None:
        with self._lock:
            if self._asked >= WALK_QUERIES and not self._walk_tried:
                self._walk = build_walk(self._cloud)
                self._walk_tried = True
            return self._walk

    def _cloud_for(self, queries: int) -> Cloud:
        with self._lock:
            self._asked += queries
            asked = self._asked
            d = self._points.shape[1]
            if not self._pruned and d <= PRUNING_DIMENSIONS and asked >= PRUNING_QUERIES * d:
                self._cloud = _pruned(self._cloud, asked)
                self._pruned = True
            if not len(self._cloud.boxes) and boxes_save_time(self._cloud.points, asked):
                order, boxes = boxed(self._cloud.points)
                self._cloud = _subset(self._cloud, order)._replace(boxes=boxes)
            if not self._span_tried and span_saves_time(self._points, asked):
                self._cloud = self._cloud._replace(span=build_span(self._points))
                self._span_tried = True
            if self._cloud.scans is None and suits_shared_scans(self._points, queries):
                self._cloud = self._cloud._replace(scans=SharedScans.of(self._points))
            return self._cloud


def _pruned(cloud: Cloud, queries: int) -> Cloud:
    """Drop inner points, as far as finding them costs less than so many queries."""
    if queries >= WALK_QUERIES:
        cloud = _without_core(cloud)
    chosen = outer_rows(cloud.points, queries // 4)
    if cloud.rows is not None:
        chosen = chosen[np.argsort(cloud.rows[chosen])]
    return _subset(cloud, chosen)


def _without_core(cloud: Cloud) -> Cloud:
    """Drop the points that lie well inside the hull of a sample, which is most of a solid cloud."""
    if len(cloud.points) < 4 * CORE_SAMPLE:
        return cloud
    sample = cloud.points[:: len(cloud.points) // CORE_SAMPLE]
    walk = build_walk(Cloud(read_only(np.array(sample, np.float64, order="C"))))
    if walk is None:
        return cloud
    verdicts = np.concatenate(list(_in_blocks(walk.locate, cloud.points, WALK_BLOCK, 1)))
    return _subset(cloud, np.flatnonzero(verdicts != INSIDE))


def _subset(cloud: Cloud, chosen: np.ndarray) -> Cloud:
    rows = chosen if cloud.rows is None else cloud.rows[chosen]
    points = read_only(np.ascontiguousarray(cloud.points[chosen], np.float64))
    return Cloud(points, rows, whole=cloud.points if cloud.whole is None else cloud.whole)


def _block_size(cloud: Cloud, queries: int, threads: int) -> int:
    d = cloud.points.shape[1]
    in_scans = cloud.points.size // (BOXES_GAIN if len(cloud.boxes) else 1)
    in_corral = 20 * d**3
    most = BLOCK_WORK // (in_scans + in_corral)
    if cloud.span is not None:
        most = max(SPAN_VALUES // d, LEAST_SPAN_BLOCK)
    elif cloud.scans is not None:
        most = cloud.scans.block_size
    return max(1, min(most, MOST_QUERIES, math.ceil(queries / threads)))


def _in_blocks(job: Callable[[Floats], T], queries: Points, step: int, threads: int) -> Iterator[T]:
    """Run `job` on at least one block. Each is a copy, so that kernels see one array type."""
    starts = range(0, max(len(queries), 1), step)
    blocks = (np.array(queries[low : low + step], np.float64, order="C") for low in starts)
    return in_threads(job, blocks, min(threads, len(starts)))
