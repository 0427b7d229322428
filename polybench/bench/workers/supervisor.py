"""Start a worker process, hold it to the limits, and never let it outlive this one."""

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
from dataclasses import dataclass
from queue import Empty, SimpleQueue
from typing import IO, Any, cast

import psutil

from polybench.bench.runs import Record
from polybench.bench.workers.blame import dumped_place, without_our_frames
from polybench.bench.workers.cleanup import MARK, end_worker, family_of
from polybench.bench.workers.measure import RETAKE_SECONDS
from polybench.bench.workers.memory import Baseline, sample
from polybench.bench.workers.output import Output
from polybench.portable import AWAY_FROM_CTRL_C, DUMP_SIGNAL, describe_exit, interpreter, readable
from polybench.quantities import show_bytes, show_seconds
from polybench.records.causes import SHORTAGE

# The pause between samples of memory. Sampling children takes milliseconds, so the pause grows
# until that is SAMPLING_SHARE of the time, but not so far that a solve could hide in it.
POLL_SECONDS = 0.02
LONGEST_PAUSE = 0.2
SAMPLING_SHARE = 0.05
IMPORT_SECONDS = 120.0
# Drawing and warming up may take this long, or the time limit if that is more.
REHEARSAL_SECONDS = 10.0
# A solve is stopped, whatever its limit, when the machine has less memory left than this.
RESERVE_BYTES = 2**28
# Output of this size is worth naming when a solve times out.
FLOOD_BYTES = 2**24
THREAD_VARIABLES = ("OMP", "OPENBLAS", "MKL", "BLIS", "NUMEXPR", "NUMBA")

_SERVE = """import sys
scratch, *sys.path[:] = sys.argv[1:]
import polybench.bench.workers.worker as worker
worker.serve(scratch)
"""
# Native code can hold the GIL for ever, so a third process waits for this one's end of a pipe.
_GUARD = """import sys
pid, scratch, *folders = sys.argv[1:]
sys.stdin.read()
import site
site.main()
sys.path[:] = folders
from polybench.bench.workers.cleanup import end_worker, family_of
end_worker(int(pid), scratch, family_of(int(pid)))
"""


@dataclass
class _Watch:
    """What is known of the request under way."""

    time_limit: float
    memory_limit: float
    phase_began: float
    baseline: Baseline | None = None
    pause: float = POLL_SECONDS
    peak: int = 0
    peak_with_children: int = 0

    def seconds_for(self, phase: str) -> float:
        allowed = {
            "importing": IMPORT_SECONDS,
            "drawing": max(self.time_limit, REHEARSAL_SECONDS),
            "warming": max(self.time_limit, REHEARSAL_SECONDS),
            "solving": self.time_limit,
            "repeating": 2 * self.time_limit + RETAKE_SECONDS + 1,
            "tracing": 5 * self.time_limit + IMPORT_SECONDS,
        }
        return allowed.get(phase, math.inf)


class Supervisor:
    def __init__(self, threads: int, on_compiling: Callable[[], None] = lambda: None) -> None:
        python, launching = interpreter()
        self.on_compiling = on_compiling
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
        self.phase = "preparing"
        self.messages: SimpleQueue[tuple[str, Any]] = SimpleQueue()
        self.output = Output(cast(IO[bytes], self.process.stderr))
        threading.Thread(target=self._receive, daemon=True).start()

    def ask(
        self, name: str, *arguments: Any, seconds: float = math.inf, memory: float = math.inf
    ) -> Record:
        """The worker's reply, or a failure with its `status`, `message` and `phase`.

        What the worker printed is added as `output`.
        """
        self.phase = "preparing"
        with suppress(OSError, ValueError):  # A dead worker is noticed below.
            requests = cast(IO[bytes], self.process.stdin)
            pickle.dump((name, arguments), requests, pickle.HIGHEST_PROTOCOL)
            requests.flush()
        record = self._await_reply(_Watch(seconds, memory, time.monotonic()))
        if output := record.pop("output", None) or self.output.take():
            record["output"] = output
        if record.get("status") in ("error", "timeout", "memory"):
            record["phase"] = self.phase
        if message := record.get("message"):
            if self.phase == "drawing":
                message = f"drawing from the family: {message}"
            record["message"] = readable(message)
        return record

    def close(self, gently: bool = False) -> None:
        """End the worker and all that it started. `gently` lets an idle one clean up first."""
        if not self.alive:
            return
        self.alive = False
        family = family_of(self.process.pid) if self.process.poll() is None else []
        if gently:
            with suppress(OSError, subprocess.TimeoutExpired):
                cast(IO[bytes], self.process.stdin).close()
                self.process.wait(1)
        end_worker(self.process.pid, self.scratch, family)
        self.guard.kill()
        for process in (self.process, self.guard):
            process.wait()
            with suppress(OSError):
                cast(IO[bytes], process.stdin).close()
        shutil.rmtree(self.scratch, ignore_errors=True)  # Windows frees its files only now.

    def _await_reply(self, watch: _Watch) -> Record:
        notes: Record = {}
        while True:
            left = watch.phase_began + watch.seconds_for(self.phase) - time.monotonic()
            try:
                kind, value = self.messages.get(timeout=max(0.0, min(watch.pause, left)))
            except Empty:
                if failure := self._look_in(watch, is_overdue=left <= 0):
                    return notes | failure
                continue
            if kind == "closed":
                return notes | self._crash()
            if kind == "done":
                return notes | _with_peak_memory(value, watch)
            if kind == "note":
                notes |= value
            elif kind == "compiling":
                self.on_compiling()
            else:
                self.phase = kind
                watch.phase_began = time.monotonic()
                watch.baseline = value

    def _look_in(self, watch: _Watch, is_overdue: bool) -> Record | None:
        """The failure of a silent worker, if it has failed."""
        if self.process.poll() is not None:  # Its children may hold the pipe open.
            return self._crash()
        if is_overdue:
            phase = "solving" if self.phase == "repeating" else self.phase
            return self._time_out(watch.seconds_for(phase))
        if watch.baseline is None:
            return None
        began = time.monotonic()
        used, has_children = sample(self.watched, watch.baseline, began - watch.phase_began)
        pause = (time.monotonic() - began) / SAMPLING_SHARE
        watch.pause = min(max(pause, POLL_SECONDS), LONGEST_PAUSE)
        if used > watch.memory_limit or psutil.virtual_memory().available < RESERVE_BYTES:
            self.close()
            return _out_of_memory(used, watch.memory_limit)
        if self.phase in ("solving", "repeating"):
            watch.peak = max(watch.peak, used)
            if has_children:
                watch.peak_with_children = max(watch.peak_with_children, used)
        return None

    def _time_out(self, limit: float) -> Record:
        if DUMP_SIGNAL is not None:
            self.process.send_signal(DUMP_SIGNAL)
            time.sleep(0.05)
        self.close()
        printed = self.output.size
        output = self.output.take()
        message = f"stopped at the time limit of {show_seconds(limit)}{dumped_place(output)}"
        if printed > FLOOD_BYTES:
            message += f", after flooding its output with {show_bytes(printed)}"
        return {"status": "timeout", "message": message, "output": without_our_frames(output)}

    def _crash(self) -> Record:
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(1)
        self.close()
        output = self.output.take()
        message = f"the worker {describe_exit(self.process.returncode)}"
        if "most recent call first" in output:
            message += dumped_place(output)
        elif output.strip():
            message += f"; its last output: {output.strip().splitlines()[-1][:200]}"
        return {"status": "error", "message": message, "output": output}

    def _receive(self) -> None:
        with cast(IO[bytes], self.process.stdout) as replies, suppress(Exception):
            while True:
                self.messages.put(pickle.load(replies))
        self.messages.put(("closed", None))


def _environment(threads: int) -> dict[str, str]:
    """The same wherever a solver runs: Dask sets the allocator's thresholds and the hash seed."""
    kept = {name: value for name, value in os.environ.items() if not name.startswith("MALLOC_")}
    pinned = {f"{name}_NUM_THREADS": str(threads) for name in THREAD_VARIABLES}
    pinned |= {"VECLIB_MAXIMUM_THREADS": str(threads), "PYTHONHASHSEED": "0"}
    # Output to a pipe would otherwise be in the system's code page, which may lack a letter.
    return kept | pinned | {"PYTHONIOENCODING": "utf-8:backslashreplace"}


def _with_peak_memory(reply: Record, watch: _Watch) -> Record:
    """A measurement stands only if its peak, by the worker or by our samples, kept the limit."""
    if "seconds" not in reply:
        return reply
    used = max(reply.get("peak_memory_bytes", watch.peak), watch.peak_with_children)
    if used > watch.memory_limit:
        reply = _out_of_memory(used, watch.memory_limit)
    return reply | {"peak_memory_bytes": used or None}


def _out_of_memory(used: int, limit: float) -> Record:
    """A shortage on the machine is the method's fault only if it took most of the memory."""
    message = f"used {show_bytes(used)}, "
    if used > limit:
        message += f"past the memory limit of {show_bytes(limit)}"
    elif used > psutil.virtual_memory().total / 2:
        message += "and left the machine no memory"
    else:
        message = "other programs left the machine short of memory; run the command again"
        return {"status": "skipped", "skip_cause": SHORTAGE, "message": message}
    return {"status": "memory", "message": message}
