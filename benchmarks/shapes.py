"""Look for slow cases: time polybench beside the best simple rival on many kinds of data.

A cell is a kind of data (`kinds.py`), a dimension, a float type and a job. The seed draws the data
and the number of points. Each cell's ratio is our processor time divided by that of the fastest
rival (`simple.py`) whose answer is as accurate as ours. Our time includes all checks and
preparation, and the exact test of `inside`, which no rival makes. The exit status is 1 if a rival
shows that an answer of ours is wrong. A call that takes over a second is stopped. Its cell then has
a lower bound for the ratio, against the fastest rival. The timer for this needs Linux or macOS.

    python benchmarks/shapes.py --seed 1 --kinds spectra thin --d 20 100 --jobs mixture mean
"""

import argparse
import signal
import statistics
import sys
import time
import zlib
from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np
import simple
from kinds import KINDS
from scipy.spatial import ConvexHull, QhullError
from threadpoolctl import threadpool_limits

from polybench import Hull, nearest_point

DIMENSIONS = 2, 4, 20, 100, 400, 1500
TYPES = "float64", "float32"
# The first five jobs are one query each. A batch is several new points of the same kind.
JOBS = "far", "near", "boundary", "mixture", "mean", "batch", "contains", "vertices"
BATCH_QUERIES = 8
CONTAINS_QUERIES = 2000
# Qhull is a rival up to this dimension.
QHULL_DIMENSIONS = 5
# The promised accuracy of a distance, as a part of the longest side of the problem's box.
ACCURACY = 1e-12
# The aim is that no cell that takes us longer than this many seconds has a higher ratio than this.
NOTICEABLE = 1e-3
AIM = 3
# A call is stopped after this many seconds of processor time.
LIMIT = 1.0


class Outcome(NamedTuple):
    """A cell's result. If no rival is accurate, `rival` is the fastest of the inaccurate ones."""

    seconds: float
    rival: str
    rival_seconds: float
    is_rival_accurate: bool
    is_wrong: bool
    was_stopped: bool = False

    @property
    def ratio(self):
        return self.seconds / self.rival_seconds

    def __str__(self):
        ratio = f"{'over ' * self.was_stopped}{self.ratio:.2f}"
        text = f"{ratio:>12} = {1000 * self.seconds:.1f} ms / {self.rival}"
        return text + " (inaccurate)" * (not self.is_rival_accurate) + " WRONG" * self.is_wrong


def stop(*_):
    raise TimeoutError


def timed(call):
    """Return the least processor time of a few calls and their result, which is None if stopped."""
    times = []
    result = None
    signal.setitimer(signal.ITIMER_VIRTUAL, LIMIT)
    try:
        while len(times) < 5 and sum(times) < 0.003:
            start = time.thread_time()
            result = call()
            times.append(time.thread_time() - start)
    except TimeoutError:
        return LIMIT, None
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
    return min(times), result


def race(ours, rivals, compare):
    """Time a cell, or return None if every rival fails, as Qhull does on flat data.

    `compare(ours, theirs)` says whether their answer is accurate, and whether ours is wrong.
    """
    seconds, answer = timed(ours)
    outcomes = []
    for name, rival in rivals.items():
        try:
            rival_seconds, theirs = timed(rival)
        except (QhullError, RuntimeError):
            continue
        if theirs is None:
            continue
        verdicts = (True, False, True) if answer is None else compare(answer, theirs)
        outcomes.append(Outcome(seconds, name, rival_seconds, *verdicts))
    if not outcomes:
        return None
    best = min(outcomes, key=lambda one: (not one.is_rival_accurate, one.rival_seconds))
    return best._replace(is_wrong=any(one.is_wrong for one in outcomes))


def race_distances(points, queries):
    def ours():
        if len(queries) == 1:
            return [nearest_point(points, queries[0])]
        return Hull(points).nearest(queries)

    def compare(answers, residuals):
        theirs = np.linalg.norm(residuals, axis=1)
        claimed = np.array([answer.distance for answer in answers])
        attained = [
            np.linalg.norm(answer.support_weights @ (points[answer.support] - query))
            for answer, query in zip(answers, queries, strict=True)
        ]
        is_wrong = (claimed > theirs + slack) | (np.abs(attained - claimed) > slack)
        return bool((theirs <= claimed + slack).all()), bool(is_wrong.any())

    slack = ACCURACY * np.ptp(np.vstack((points, queries)), axis=0).max()
    rivals = {"nnls": partial(simple.by_nnls, points, queries)}
    for entering in {48, 2 * points.shape[1] + 8}:
        if 2 * entering < len(points):
            rivals[f"columns[{entering}]"] = partial(
                simple.by_column_generation, points, queries, entering
            )
    return race(ours, rivals, compare)


def race_membership(points, queries):
    def compare(inside, theirs):
        """Let NNLS judge a few of the queries on which the two answers differ."""
        disputed = np.flatnonzero(inside != theirs)[:5]
        distances = np.linalg.norm(simple.by_nnls(points, queries[disputed]), axis=1)
        is_far = distances > 1e-9 * np.abs(points).max()
        return not (is_far & theirs[disputed]).any(), bool((is_far & inside[disputed]).any())

    rivals = {"Qhull's facets": partial(simple.contains_by_facets, points, queries)}
    if points.shape[1] <= 3:  # In more dimensions, a triangulation can take minutes.
        rivals["Delaunay"] = partial(simple.contains_by_delaunay, points, queries)
    return race(lambda: Hull(points).contains(queries), rivals, compare)


def race_vertices(points):
    def compare(rows, theirs):
        """Ours is wrong if its hull leaves out one of a few vertices that only Qhull has."""
        disputed = points[np.setdiff1d(theirs, rows)[:5]].astype(float)
        distances = np.linalg.norm(simple.by_nnls(points[rows], disputed), axis=1)
        return True, bool((distances > 1e-9 * np.abs(points).max()).any())

    rivals = {"Qhull": lambda: ConvexHull(points).vertices}
    return race(lambda: Hull(points).vertices, rivals, compare)


def place_queries(rng, points):
    """Return one query for each position, by its name."""
    mean = points.mean(axis=0, dtype=float)
    direction = rng.standard_normal(len(mean))
    radius = np.linalg.norm(points - mean, axis=1).max()
    far = mean + 3 * radius * direction / np.linalg.norm(direction)
    boundary = far + simple.by_column_generation(points, far[None], 48)[0]
    shares = rng.random(5).astype(np.longdouble)
    mixture = shares / shares.sum() @ points[rng.choice(len(points), 5, replace=False)]
    return {
        "far": far,
        "near": boundary + 1e-4 * (far - boundary),
        "boundary": boundary,
        "mixture": mixture.astype(float),
        "mean": mean,
    }


def sweep(seed, kinds, dimensions, types, jobs):
    """Yield each cell's name and outcome. A cell's data do not depend on the selection."""
    for d, kind, dtype in product(dimensions, kinds, types):
        rng = np.random.default_rng([seed, d, zlib.crc32(kind.encode())])
        count = int(12_000 / d**0.6 * 2 ** rng.uniform(-1, 1))
        others = CONTAINS_QUERIES if d <= QHULL_DIMENSIONS else BATCH_QUERIES
        drawn = KINDS[kind](rng, count + others, d)
        points = np.ascontiguousarray(drawn[:count], dtype)
        races = {
            position: partial(race_distances, points, query[None])
            for position, query in place_queries(rng, points).items()
        }
        races["batch"] = partial(race_distances, points, drawn[-BATCH_QUERIES:])
        if d <= QHULL_DIMENSIONS:
            races["contains"] = partial(race_membership, points, drawn[count:])
            races["vertices"] = partial(race_vertices, points)
        for job in jobs:
            if job in races and (outcome := races[job]()):
                yield f"{kind}, d = {d}, ℓ = {count}, {dtype}, {job}", outcome


def load_kernels():
    """Run the rare paths once, so that no cell pays for compiling or loading them."""
    rng = np.random.default_rng(0)
    for dtype, d in product(TYPES, (2, 3, 4, 5, 100)):
        points = KINDS["shares"](rng, 2**17 // d, d).astype(dtype)
        nearest_point(points, points[:3].mean(axis=0, dtype=float) * (1 + 1e-14))
        few = KINDS["uniform"](rng, 12, d)
        Hull(few).contains(rng.random((2000, d)))
        Hull(few).nearest(few)
        _ = Hull(KINDS["shares"](rng, 50, d)).vertices, Hull(few).vertices


def summarise(cells):
    fair = {name: one for name, one in cells.items() if one.is_rival_accurate}
    noticeable = {name: one for name, one in fair.items() if one.seconds > NOTICEABLE}
    print(f"\nIn {len(fair)} of {len(cells)} cells, a rival was as accurate as polybench.")
    if fair:
        median = statistics.median(one.ratio for one in fair.values())
        print(f"The median ratio of these cells is {median:.2f}.")
    missed = sum(one.ratio > AIM for one in noticeable.values())
    print(
        f"{len(noticeable)} of them take over 1 ms, and {missed} of those have a ratio over {AIM}."
    )
    unmatched = {name: one for name, one in cells.items() if name not in fair}
    for title, group in ("over 1 ms", noticeable), ("without an accurate rival", unmatched):
        print(f"\nThe worst cells {title}:" if group else f"\nThere are no cells {title}.")
        for name in sorted(group, key=lambda name: -cells[name].ratio)[:10]:
            print(f"{name:58}{cells[name]}")


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--kinds", nargs="+", choices=KINDS, default=KINDS, metavar="KIND")
    parser.add_argument("--d", nargs="+", type=int, default=DIMENSIONS)
    parser.add_argument("--types", nargs="+", choices=TYPES, default=TYPES)
    parser.add_argument("--jobs", nargs="+", choices=JOBS, default=JOBS)
    given = parser.parse_args()
    threadpool_limits(1)
    load_kernels()
    signal.signal(signal.SIGVTALRM, stop)
    cells = {}
    for name, outcome in sweep(given.seed, given.kinds, given.d, given.types, given.jobs):
        cells[name] = outcome
        print(f"{name:58}{outcome}", flush=True)
    summarise(cells)
    if wrong := [name for name, one in cells.items() if one.is_wrong]:
        sys.exit("polybench is wrong in these cells:\n" + "\n".join(wrong))


if __name__ == "__main__":
    main()
