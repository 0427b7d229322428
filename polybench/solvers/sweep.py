"""The outer level of `fused`: one pass over a hull that keeps the points of lowest score."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from polybench.geometry.jit import kernel, span
from polybench.geometry.problem import Floats, Indices, Points
from polybench.geometry.scan import score

BLOCK = 2048
STRETCH = 32
# Below this many coordinates for each thread, starting the threads costs more than they save.
THREAD_SHARE = 2**20
NO_BOXES = np.empty((0, 2, 0))


class NotFiniteError(ArithmeticError):
    """A coordinate is NaN or infinite, or so large that a score overflows."""


@dataclass(frozen=True, slots=True)
class Cloud:
    """A hull's points, contiguous and read-only.

    `boxes`, if any, holds the lower and upper corner of each `block` rows, so that a sweep can pass
    over the blocks that cannot matter. `finite` says that the points are known to be finite.
    """

    points: Points
    boxes: Floats
    block: int = BLOCK
    finite: bool = False


def as_cloud(points: Points) -> Cloud:
    """One array type for writable and read-only input, so that each kernel compiles once."""
    view = points.view()
    view.setflags(write=False)
    return Cloud(view, NO_BOXES)


def sweep(
    cloud: Cloud, centre: Floats, direction: Floats, ceiling: float, keep: int, threads: int
) -> tuple[Indices, float]:
    """About `keep` of the lowest rows that score below `ceiling`, and a bound under all scores."""
    blocks = -(-len(cloud.points) // cloud.block)
    threads = min(threads, cloud.points.size // THREAD_SHARE)

    def sweep_part(part: tuple[int, int]) -> tuple[Indices, Floats]:
        return _sweep_blocks(cloud, *part, centre, direction, ceiling, keep)

    if threads <= 1:
        rows, scores = sweep_part((0, blocks))
    else:
        spans = list(pairwise(blocks * part // threads for part in range(threads + 1)))
        with ThreadPoolExecutor(threads - 1) as helpers:
            others = helpers.map(sweep_part, spans[1:])
            parts = [sweep_part(spans[0]), *others]
        rows, scores = (np.concatenate(arrays) for arrays in zip(*parts, strict=True))
    if len(rows) > 2 * keep:
        rows = rows[np.argpartition(scores, keep)[:keep]]
    return rows, float(scores.min()) if len(scores) else ceiling


def _sweep_blocks(
    cloud: Cloud, at: int, stop: int, centre: Floats, direction: Floats, ceiling: float, keep: int
) -> tuple[Indices, Floats]:
    room = 2 * keep + cloud.block
    rows, scores, count = np.empty(room, np.int64), np.empty(room), 0
    while True:
        at, count = _collect(
            cloud.points,
            cloud.boxes,
            cloud.block,
            at,
            stop,
            centre,
            direction,
            ceiling,
            rows,
            scores,
            count,
        )
        if count < 0:
            raise NotFiniteError
        if at == stop:
            return rows[:count], scores[:count]
        lowest = np.argpartition(scores[:count], keep - 1)[:keep]
        rows[:keep], scores[:keep], count = rows[lowest], scores[lowest], keep
        ceiling = float(scores[keep - 1])


@kernel
def _any_notable(values: Floats, start: int, stop: int, ceiling: float) -> bool:
    """Whether a value is below the ceiling or not finite. Unlike a search, a count vectorises."""
    count = 0
    for i in span(start, stop):
        count += (not values[i] >= ceiling) | (values[i] == np.inf)
    return count > 0


@kernel
def _collect(
    points: Points,
    boxes: Floats,
    block: int,
    first: int,
    stop: int,
    centre: Floats,
    direction: Floats,
    ceiling: float,
    rows: Indices,
    scores: Floats,
    count: int,
) -> tuple[int, int]:
    """Append rows that score below `ceiling` while there is room; return the next block and count.

    A coordinate that is not finite makes its score so, and the count -1: the check costs no pass.
    """
    buffer = np.empty(block)
    for at in range(first, stop):
        if count + block > len(rows):
            return at, count
        if len(boxes):
            bound = 0.0
            for j in range(len(centre)):
                bound += (boxes[at, 0 if direction[j] > 0 else 1, j] - centre[j]) * direction[j]
            if bound >= ceiling:
                continue
        start = at * block
        values = buffer[: min(block, len(points) - start)]
        score(points, start, centre, direction, values)
        for low in range(0, len(values), STRETCH):
            high = min(low + STRETCH, len(values))
            if _any_notable(values, low, high, ceiling):
                for i in span(low, high):
                    if not ceiling <= values[i] < np.inf:
                        if not abs(values[i]) < np.inf:
                            return at, -1
                        rows[count], scores[count] = start + np.int64(i), values[i]
                        count += 1
    return stop, count
