"""Start a worker process, hold it to the limits, and never let it outlive this process."""

import math
import os
import pickle
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import IO, cast

import psutil

from polybench.bench.runs import Instance
from polybench.bench.timing.decoys import is_in_decoy
from polybench.bench.workers.blame import dumped_place, without_our_frames
from polybench.bench.workers.cleanup import MARK, end_worker, family_of
from polybench.bench.workers.limits import Limits
from polybench.bench.workers.messages import (
    Compile,
    Compiling,
    Inspect,
    Outcome,
    Phase,
    RunRequest,
    failure,
)
from polybench.bench.workers.output import Output
from polybench.portable import AWAY_FROM_CTRL_C, DUMP_SIGNAL, describe_exit, interpreter
from polybench.quantities import show_bytes, show_seconds

# The message of a timeout mentions the output if there was more of it than this.
FLOOD_BYTES = 2**24
THREAD_VARIABLES = ("OMP", "OPENBLAS", "MKL", "BLIS", "NUMEXPR", "NUMBA")

_SERVE = """import sys
scratch, *sys.path[:] = sys.argv[1:]
from polybench.bench.workers.serving import serve
serve(scratch)
"""
# The guard is a third process, which ends the worker when this process dies and its pipe closes.
# A thread in the worker could not do that, since native code can hold the GIL for ever.
_GUARD = """import sys
pid, scratch, *folders = sys.argv[1:]
sys.stdin.read()
import site
site.main()
sys.path[:] = folders
from polybench.bench.workers.cleanup import end_worker, family_of
end_worker(int(pid), scratch, family_of(int(pid)))
"""


class Supervisor:
    def __init__(self, threads: int) -> None:
        python, launching = interpreter()
        self.scratch = tempfile.mkdtemp(prefix="polybench-")
        self.process = subprocess.Popen(
            [python, "-P", "-u", "-c", _SERVE, self.scratch, *sys.path],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            env=_environment(threads) | launching | {MARK: self.scratch},
            **AWAY_FROM_CTRL_C,
        )
        self.guard = subprocess.Popen(
            [python, "-P", "-S", "-c", _GUARD, str(self.process.pid), self.scratch, *sys.path],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            env=os.environ | launching,
            **AWAY_FROM_CTRL_C,
        )
        self.watched = psutil.Process(self.process.pid)
        self.alive = True
        self.instance: Instance | None = None  # The instance whose points the worker holds.
        self._is_busy = False
        self._requests = cast(IO[bytes], self.process.stdin)
        self.messages: SimpleQueue[object] = SimpleQueue()
        self.output = Output(cast(IO[bytes], self.process.stderr))
        threading.Thread(target=self._receive, daemon=True).start()

    def ask(
        self,
        request: Inspect | Compile | RunRequest,
        seconds: float = math.inf,
        memory: float = math.inf,
        on_compiling: Callable[[], None] = lambda: None,
    ) -> Outcome:
        """Send a request, and wait for its outcome. A worker that passes a limit is ended."""
        self._is_busy = True
        with suppress(OSError, ValueError):  # A dead worker is noticed below.
            pickle.dump(request, self._requests, pickle.HIGHEST_PROTOCOL)
            self._requests.flush()
        limits = Limits(self.watched, seconds, memory)
        outcome = None
        while outcome is None:
            try:
                match self.messages.get(timeout=min(limits.pause, limits.seconds_left)):
                    case Phase() as phase:
                        limits.begin(phase)
                    case Compiling():
                        on_compiling()
                    case Outcome() as reply:
                        outcome = replace(reply, output=self.output.take())
                    case None:
                        outcome = self._crash(limits)
            except Empty:
                outcome = self._look_in(limits)
        self._is_busy = False
        return limits.concluded(outcome)

    def held_bytes(self) -> int:
        """Return the worker's resident memory. On Linux, shared libraries are left out."""
        with suppress(psutil.Error):
            memory = self.watched.memory_info()
            return memory.rss - getattr(memory, "shared", 0) if self.alive else 0
        return 0

    def close(self, gently: bool = False) -> None:
        """End the worker and all that it started. `gently` lets an idle worker clean up."""
        if not self.alive:
            return
        self.alive = False
        family = family_of(self.process.pid) if self.process.poll() is None else []
        if gently and not self._is_busy:
            with suppress(OSError, subprocess.TimeoutExpired):
                self._requests.close()
                self.process.wait(1)
        end_worker(self.process.pid, self.scratch, family)
        self.guard.kill()
        for process in (self.process, self.guard):
            process.wait()
            with suppress(OSError):
                cast(IO[bytes], process.stdin).close()
        shutil.rmtree(self.scratch, ignore_errors=True)  # Windows frees its files only now.

    def _look_in(self, limits: Limits) -> Outcome | None:
        """Check a worker that has sent nothing, and return its failure if it has failed."""
        if self.process.poll() is not None:  # Its children may hold the pipe open.
            return self._crash(limits)
        limits.count_time(is_in_decoy(Path(self.scratch)))
        if limits.seconds_left == 0:
            return self._time_out(limits.stated_seconds)
        if shortage := limits.sample_memory():
            self.close()
            return replace(shortage, output=self.output.take())
        return None

    def _time_out(self, limit: float) -> Outcome:
        if DUMP_SIGNAL is not None:
            self.process.send_signal(DUMP_SIGNAL)
            time.sleep(0.05)
        self.close()
        printed = self.output.size
        output = self.output.take()
        message = f"stopped at the time limit of {show_seconds(limit)}{dumped_place(output)}"
        if printed > FLOOD_BYTES:
            message += f", after flooding its output with {show_bytes(printed)}"
        return replace(failure("timeout", message), output=without_our_frames(output))

    def _crash(self, limits: Limits) -> Outcome:
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(1)
        limits.count_time(is_in_decoy(Path(self.scratch)))
        self.close()
        output = self.output.take()
        message = f"the worker {describe_exit(self.process.returncode)}"
        if "most recent call first" in output:
            message += dumped_place(output)
        elif output.strip():
            message += f"; its last output: {output.strip().splitlines()[-1][:200]}"
        return replace(failure("error", message), output=output)

    def _receive(self) -> None:
        with cast(IO[bytes], self.process.stdout) as replies, suppress(Exception):
            while True:
                self.messages.put(pickle.load(replies))
        self.messages.put(None)


def _environment(threads: int) -> dict[str, str]:
    """Return a worker's environment, with the threads, allocator and hash seed fixed.

    Dask changes the allocator's thresholds and the hash seed, which would change the times.
    """
    kept = {name: value for name, value in os.environ.items() if not name.startswith("MALLOC_")}
    pinned = {f"{name}_NUM_THREADS": str(threads) for name in THREAD_VARIABLES}
    pinned |= {"VECLIB_MAXIMUM_THREADS": str(threads), "PYTHONHASHSEED": "0"}
    # Output to a pipe would otherwise be in the system's code page, which may lack a letter.
    return kept | pinned | {"PYTHONIOENCODING": "utf-8:backslashreplace"}
