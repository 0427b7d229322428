"""What the benchmarks share. Every figure is a ratio of jobs that take turns in one run."""

import statistics
import sys
import time
import tracemalloc
from collections.abc import Callable

from threadpoolctl import threadpool_limits

from polybench.geometry.problem import Floats
from polybench.instances.families import generate

Job = Callable[[], object]


def seconds(job: Job, calls: int = 1) -> float:
    start = time.perf_counter()
    for _ in range(calls):
        job()
    return (time.perf_counter() - start) / calls


def best_seconds(job: Job, calls: int = 50) -> float:
    return min(seconds(job) for _ in range(calls))


def ratio(top: Job, bottom: Job, rounds: int = 9, calls: int = 1) -> float:
    top(), bottom()
    return statistics.median(seconds(top, calls) / seconds(bottom, calls) for _ in range(rounds))


def peak_bytes(job: Job) -> int:
    job()
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def points(family: str, d: int, ell: int, trial: int = 0) -> Floats:
    return generate(family, d, (ell,), 0, trial)[0]


def main(*measures: Job) -> None:
    """Run the measures that the command line names, or all, on one BLAS thread."""
    import scipy.linalg  # noqa: F401  Its own BLAS must be loaded to be limited.

    threadpool_limits(1)
    for measure in measures:
        if measure.__name__ in sys.argv[1:] or not sys.argv[1:]:
            measure()
