"""Run kernels side by side, in threads that Ctrl-C can stop."""

import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

from polybench.compiler.host import this_thread

Item = TypeVar("Item")
Result = TypeVar("Result")


def in_threads(
    job: Callable[[Item], Result], items: Iterable[Item], threads: int
) -> Iterator[Result]:
    """Yield `job(item)` for each item in order, while `threads` jobs run and as many wait."""
    if threads == 1:
        yield from map(job, items)
        return
    cancelled = threading.Event()
    pending = deque[Future[Result]]()
    pool = ThreadPoolExecutor(threads, initializer=_heed, initargs=(cancelled,))
    try:
        for item in items:
            pending.append(pool.submit(job, item))
            if len(pending) == 2 * threads:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        cancelled.set()
        pool.shutdown(cancel_futures=True)


def _heed(cancelled: threading.Event) -> None:
    this_thread.cancelled = cancelled
