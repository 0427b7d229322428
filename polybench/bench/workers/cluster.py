"""Executors on the workers of a Dask cluster. Each Dask worker drives a local executor."""

import logging
import platform
import threading
import time
import uuid
import warnings
from collections import defaultdict
from collections.abc import Callable, Mapping
from concurrent.futures import CancelledError
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from polybench.bench.environment import describe_machine, host_id, package_version, software_id
from polybench.bench.runs import Record, Run
from polybench.bench.workers.executor import ExecutorLostError, LocalExecutor
from polybench.bench.workers.messages import Outcome
from polybench.errors import CommandError, InputError
from polybench.geometry.problem import Hulls

CONNECT_SECONDS = 10
WAIT_SECONDS = 120
# A Dask worker ends its solver processes after this long without work, in case the client died.
IDLE_SECONDS = 60


class ClusterSite:
    def __init__(self, address: str, warn: Callable[[str], None]) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError(
                "--scheduler needs `pip install distributed`, the optional extra 'cluster'"
            ) from None
        for name in ("distributed", "distributed.client"):  # Our own messages name the cause.
            logging.getLogger(name).setLevel(logging.CRITICAL)
        self.address = address
        self.warn = warn
        self.seen: set[str] = set()
        try:
            with warnings.catch_warnings(action="ignore"):  # The versions that matter are checked.
                self.client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            cause = str(error).partition("\n")[0]
            raise InputError(f"cannot reach a Dask scheduler at {address}: {cause}") from None

    def workers(self) -> set[str]:
        with suppress(OSError, CancelledError, AttributeError):
            if self.client.status == "running":
                return set(self.client.nthreads())
        raise CommandError(
            f"lost the scheduler at {self.address}; run the same command again to continue"
        )

    def new_executors(self) -> list["Executor"]:
        executors: list[Executor] = []
        for worker in sorted(self.workers() - self.seen):
            self.seen.add(worker)
            with suppress(OSError, KeyError):  # The worker has left again.
                executors.append(self._executor_on(worker))
        return executors

    def wait_for_executors(self) -> list["Executor"]:
        if not self.workers():
            self.warn(f"{self.address} has no workers; waiting up to {WAIT_SECONDS} s for one")
        deadline = time.monotonic() + WAIT_SECONDS
        while not (executors := self.new_executors()):
            if time.monotonic() > deadline:
                raise CommandError(f"{self.address} has no workers; start some, and run this again")
            time.sleep(0.5)
        return executors

    def package_version(self, package: str) -> str:
        """Return the version of a package on the workers, or on this machine if they lack it."""
        vetted = sorted(self.seen & self.workers())
        found = self.client.run(package_version, package, workers=vetted, on_error="ignore")
        versions = sorted(set(filter(None, found.values())))
        if len(versions) > 1:
            raise InputError(
                f"the workers have different versions of {package} ({', '.join(versions)}); "
                "install the same version on all of them"
            )
        return versions[0] if versions else package_version(package)

    def close(self) -> None:
        with suppress(OSError, CancelledError):
            self.client.close(timeout=5)

    def _require_python(self, worker: str) -> None:
        """Compare versions before code is sent. Bytecode of another Python crashes a worker."""
        versions = self.client.get_versions()
        ours = platform.python_version_tuple()[:2]
        places = {
            f"the scheduler {self.address}": versions["scheduler"],
            f"the worker {worker}": versions["workers"][worker],
        }
        for place, found in places.items():
            theirs = tuple(found["host"]["python"].split(".")[:2])
            if theirs != ours:
                raise _mismatch(place, f"Python {'.'.join(theirs)}", ".".join(ours))
        try:
            self.client.run_on_scheduler(host_id)
        except ImportError:  # The scheduler unpickles each task on its way to a worker.
            raise InputError(
                f"the scheduler {self.address} needs polybench too; install it there"
            ) from None

    def _executor_on(self, worker: str) -> "ClusterExecutor":
        """Return an executor for a Dask worker, if the worker has the same software as we do."""
        self._require_python(worker)
        try:
            software, environment, host = self.client.run(_describe, workers=[worker])[worker]
        except (OSError, KeyError):
            raise
        except Exception as error:  # The worker may lack polybench, or have another release.
            software = f"other software ({error!r})"
        if software != software_id():
            raise _mismatch(f"the worker {worker}", software, software_id())
        return ClusterExecutor(self, worker, environment, host)


def _mismatch(place: str, theirs: str, ours: str) -> InputError:
    return InputError(
        f"{place} has {theirs}, but this machine has {ours}; install the same versions on both"
    )


@dataclass(eq=False)
class ClusterExecutor:
    """Has its runs done by the `LocalExecutor` that its Dask worker keeps under `name`."""

    site: ClusterSite
    worker: str
    environment: Record
    host: str
    name: str = field(default_factory=lambda: uuid.uuid4().hex)
    closed: bool = False
    sent: dict[str, Any] = field(default_factory=dict)  # Futures of the user's points, by hash.

    def run(self, run: Run, data: Mapping[str, Hulls]) -> Outcome:
        from distributed import KilledWorker

        client = self.site.client
        data_hash = run.instance.data_hash
        with suppress(KilledWorker, CancelledError, OSError, ExecutorLostError):
            if data_hash is not None and data_hash not in self.sent:
                parcel = [{data_hash: data[data_hash]}]
                self.sent[data_hash] = client.scatter(parcel, workers=[self.worker], hash=False)[0]
            # Dask would look inside a tuple for tasks, so the run travels inside the callable.
            future = client.submit(
                partial(_run, self.name, run),
                self.sent.get(data_hash or ""),
                key=f"polybench-{uuid.uuid4().hex}",
                workers=[self.worker],
            )
            while True:
                with suppress(TimeoutError):
                    return future.result(timeout=1)
                if self.closed or self.worker not in self.site.workers():
                    future.cancel()
                    break
        if not self.closed:
            self.site.workers()
            self.site.warn(f"lost the worker {self.worker}; another worker will redo its instance")
            self.site.seen.discard(self.worker)  # If it returns, it gets a new executor.
        raise ExecutorLostError

    def close(self) -> None:
        self.closed = True
        with suppress(Exception):  # Whatever is left ends by itself after IDLE_SECONDS.
            self.site.client.run(_dismiss, self.name, workers=[self.worker])


Executor = LocalExecutor | ClusterExecutor

# The rest of this file runs on the Dask workers.
_executors: dict[str, LocalExecutor] = defaultdict(LocalExecutor)
_timers: dict[str, threading.Timer] = {}


def _describe(dask_worker: Any) -> tuple[str, Record, str]:
    """Return the software, the environment and the host of a Dask worker.

    A memory limit that the user gave the worker stands for the machine's memory. Dask's default
    limit does not: it divides the RAM among the cores, though only one solve runs at a time.
    """
    from distributed.worker_memory import parse_memory_limit

    environment = dict(describe_machine())
    limit = dask_worker.memory_manager.memory_limit
    default = parse_memory_limit("auto", dask_worker.state.nthreads, logger=logging.getLogger())
    if limit and limit != default:
        environment["ram_bytes"] = min(environment["ram_bytes"], limit)
    return software_id(), environment, host_id()


def _run(name: str, run: Run, data: Mapping[str, Hulls] | None) -> Outcome:
    """Do a run in the executor that has this name, and start its idle timer afterwards."""
    if timer := _timers.pop(name, None):
        timer.cancel()
    try:
        return _executors[name].run(run, data or {})
    finally:
        timer = _timers[name] = threading.Timer(IDLE_SECONDS, _dismiss, [name])
        timer.daemon = True
        timer.start()


def _dismiss(name: str) -> None:
    _timers.pop(name, None)  # A timer that still runs will find no executor.
    if executor := _executors.pop(name, None):
        executor.close()
