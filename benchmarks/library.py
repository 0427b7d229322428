"""Costs of the library that `polybench run` does not record, each as a ratio within this run."""

import statistics
import time
import tracemalloc
from collections.abc import Callable
from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

from polybench import nearest_point, nearest_points
from polybench.geometry.problem import Floats, Points
from polybench.instances.families import generate
from polybench.solvers import mdm, wolfe

Job = Callable[[], object]


def seconds(job: Job) -> float:
    start = time.perf_counter()
    job()
    return time.perf_counter() - start


def ratio(top: Job, bottom: Job, rounds: int = 9) -> float:
    """The jobs take turns, so that both meet the same machine."""
    top(), bottom()
    return statistics.median(seconds(top) / seconds(bottom) for _ in range(rounds))


def points(family: str, d: int, ell: int) -> Floats:
    return generate(family, d, (ell,), 0, 0)[0]


def solving(hull: Points, threads: int = 1) -> Job:
    return lambda: nearest_point(hull, tol=1e-10, threads=threads).weights


def scanning(hull: Floats) -> Job:
    return partial(np.matmul, hull, np.ones(hull.shape[1]))


def baseline_steps() -> None:
    hull = points("cube", 50, 50_000)
    for name, solve in (("wolfe", wolfe.solve), ("mdm", mdm.solve)):
        steps = solve((hull,), 1e-4).inner_iterations or 1
        scans = ratio(
            partial(solve, (hull,), 1e-4), lambda: [scanning(hull)() for _ in range(99)], 1
        )
        print(f"one step of {name} at d = 50, ℓ = 50000: {99 * scans / steps:.2f} scans")


def whole_solves() -> None:
    print("scans in a solve at ℓ = 10⁶; rows as drawn, nearest first, and nearest last")
    for family in ("cube", "gaussian", "sphere"):
        for d in (2, 3, 10, 50):
            hull = points(family, d, 10**6)
            order = np.argsort(hull @ nearest_point(hull).normal)
            costs = [ratio(solving(h), scanning(h)) for h in (hull, hull[order], hull[order[::-1]])]
            print(f"  {family}, d = {d}: " + ", ".join(f"{cost:.1f}" for cost in costs))


def memory() -> None:
    for d, ell in ((10, 10**7), (50, 10**6), (200, 50_000)):
        for kind in (np.float64, np.float32):
            job = solving(points("cube", d, ell).astype(kind))
            job()
            tracemalloc.start()
            job()
            peak = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
            print(f"extra memory at d = {d}, ℓ = {ell}, {kind.__name__}: {peak / 1e6:.0f} MB")


def growth_and_threads() -> None:
    small, large = points("cube", 10, 10**6), points("cube", 10, 10**7)
    print(f"ℓ = 10⁷ against 10⁶ at d = 10: {ratio(solving(large), solving(small)):.1f} times")
    print(f"two threads at ℓ = 10⁷: {ratio(solving(large), solving(large, 2)):.2f} times faster")


def many_queries() -> None:
    for d, ell in ((3, 10**6), (10, 10**5)):
        hull, queries = (
            points("gaussian", d, ell),
            4 * points("gaussian", d, 500) - 24 * np.eye(d)[0],
        )
        batch = partial(nearest_points, hull, queries)
        shared = ratio(partial(one_by_one, hull, queries), batch, 3)
        threads = ratio(batch, partial(batch, threads=2), 3)
        print(
            f"500 queries, d = {d}, ℓ = {ell}: {shared:.1f} times a loop; 2 threads {threads:.2f}"
        )


def one_by_one(hull: Floats, queries: Floats) -> None:
    for query in queries:
        nearest_point(hull, query)


if __name__ == "__main__":
    threadpool_limits(1)
    for measure in (baseline_steps, whole_solves, memory, growth_and_threads, many_queries):
        measure()
