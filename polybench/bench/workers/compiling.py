"""Fill the cache of compiled kernels on all cores, before any timing starts."""

from collections import defaultdict, deque
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

from polybench.bench.runs import Run
from polybench.bench.timing.methods import STAND_IN, compiled_part
from polybench.bench.workers.messages import Compile
from polybench.bench.workers.supervisor import Supervisor
from polybench.portable import usable_cores
from polybench.solvers.registry import LIBRARY_SOLVER

# Each helper process takes some hundreds of megabytes.
MOST_HELPERS = 7


def compile_jobs(runs: Iterable[Run]) -> list[list[Compile]]:
    """Group the compilations that the runs need by solver, with the longest job first."""
    jobs: dict[str, dict[object, Compile]] = defaultdict(dict)
    for run in runs:
        method = compiled_part(run)
        if not run.terms.unsupported and (method.solver, method.mode) != (STAND_IN, "alone"):
            variant = run.terms.rule is not None, len(run.instance.sizes)
            jobs[method.solver].setdefault((method.mode, variant), Compile(method, *variant))
    requests = [list(job.values()) for job in jobs.values()]
    return sorted(requests, key=lambda job: job[0].method.solver != LIBRARY_SOLVER)


def compile_all(jobs: list[list[Compile]], worker: Supervisor, notify: Callable[[], None]) -> None:
    """Do the jobs in `worker`. Helper processes start only if a kernel is missing from the cache.

    A failure is not reported here, since the runs themselves will meet it.
    """
    pending = deque(jobs)
    helpers: list[Supervisor] = []

    def work_in(process: Supervisor, on_compiling: Callable[[], None] = lambda: None) -> None:
        with suppress(IndexError):  # No job is left.
            while process.alive:
                for request in pending.popleft():
                    process.ask(request, on_compiling=on_compiling)

    def add_helpers() -> None:
        notify()
        while len(helpers) < min(usable_cores() - 1, len(pending), MOST_HELPERS):
            helpers.append(Supervisor(1))
            pool.submit(work_in, helpers[-1])

    pool = ThreadPoolExecutor(MOST_HELPERS)
    try:
        work_in(worker, add_helpers)
        pool.shutdown()
    finally:
        pending.clear()
        for helper in helpers:
            helper.close()
