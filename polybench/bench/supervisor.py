"""Start a worker process, hold it to the limits, and never let it outlive this one."""

import math
import os
import pickle
import re
import signal
import subprocess
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import IO, Any, cast

import psutil

from polybench.bench.runs import Record
from polybench.quantities import show_bytes, show_seconds

POLL_SECONDS = 0.02
IMPORT_SECONDS = 120.0
REHEARSAL_SECONDS = 10.0
# A solve is stopped, whatever its limit, when the machine has less memory left than this.
RESERVE_BYTES = 2**28
THREAD_VARIABLES = ("OMP", "OPENBLAS", "MKL", "BLIS", "NUMEXPR", "NUMBA")

_SERVE = "import sys; sys.path[:] = sys.argv[1:]; from polybench.bench.worker import serve; serve()"
# Native code can hold the GIL for ever, so a third process waits for this one's end of a pipe.
_GUARD = "import os, sys; sys.stdin.read(); getattr(os, 'killpg', os.kill)(int(sys.argv[1]), 9)"


class Supervisor:
    def __init__(self, threads: int) -> None:
        pinned = {f"{name}_NUM_THREADS": str(threads) for name in THREAD_VARIABLES}
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-u", "-c", _SERVE, *sys.path],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            env=os.environ | pinned | {"VECLIB_MAXIMUM_THREADS": str(threads)},
            start_new_session=True,
        )
        self.guard = subprocess.Popen(
            [sys.executable, "-I", "-S", "-c", _GUARD, str(self.process.pid)],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )
        self.watched = psutil.Process(self.process.pid)
        self.alive, self.phase, self.output = True, "preparing", b""
        self.messages: SimpleQueue[tuple[str, Any]] = SimpleQueue()
        self.drain = threading.Thread(target=self._drain_output, daemon=True)
        self.drain.start()
        threading.Thread(target=self._receive, daemon=True).start()

    def ask(
        self, name: str, *arguments: Any, seconds: float = math.inf, memory: float = math.inf
    ) -> Record:
        """The worker's reply, or a failure with its `status` and `message`."""
        self.phase, self.output = "preparing", b""
        with suppress(OSError, ValueError):  # A dead worker is noticed below.
            requests = cast(IO[bytes], self.process.stdin)
            pickle.dump((name, arguments), requests, pickle.HIGHEST_PROTOCOL)
            requests.flush()
        allowed = {
            "importing": IMPORT_SECONDS,
            "rehearsing": max(seconds, REHEARSAL_SECONDS),
            "solving": seconds,
            "repeating": 2 * seconds + 1,
        }
        record: Record = {}
        since, baseline, peak = time.monotonic(), None, 0
        while True:
            left = since + allowed.get(self.phase, math.inf) - time.monotonic()
            try:
                kind, value = self.messages.get(timeout=max(0.0, min(POLL_SECONDS, left)))
            except Empty:
                if self.process.poll() is not None:  # Its children may hold the pipe open.
                    return record | self._crash()
                if left <= 0:
                    limit = show_seconds(IMPORT_SECONDS if self.phase == "importing" else seconds)
                    return record | self._stop("timeout", f"stopped at the time limit of {limit}")
                if baseline is not None:
                    peak = max(peak, self._resident(time.monotonic() - since) - baseline)
                    if peak > memory or psutil.virtual_memory().available < RESERVE_BYTES:
                        return record | self._stop("memory", _too_much(peak, memory))
                continue
            if kind == "closed":
                return record | self._crash()
            if kind == "note":
                record |= value
            elif kind != "done":
                self.phase, since, baseline = kind, time.monotonic(), value
            elif value.get("peak_memory_bytes", 0) > memory:  # It grew between two samples.
                used = value["peak_memory_bytes"]
                failure = {"status": "memory", "message": _too_much(used, memory)}
                return record | failure | {"peak_memory_bytes": used}
            else:
                sampled = {"peak_memory_bytes": peak} if peak and "seconds" in value else {}
                return record | sampled | value

    def close(self, gently: bool = False) -> None:
        """End the worker and all that it started. `gently` lets an idle one clean up first."""
        if not self.alive:
            return
        self.alive = False
        if gently:
            with suppress(OSError, subprocess.TimeoutExpired):
                cast(IO[bytes], self.process.stdin).close()
                self.process.wait(1)
        with suppress(OSError):
            getattr(os, "killpg", os.kill)(self.process.pid, 9)
        self.guard.kill()
        for process in (self.process, self.guard):
            process.wait()
            with suppress(OSError):
                cast(IO[bytes], process.stdin).close()

    def _stop(self, status: str, message: str) -> Record:
        self.close()
        return {"status": status, "message": message}

    def _crash(self) -> Record:
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(1)
        self.close()
        self.drain.join(1)
        code, output = self.process.returncode, self.output.decode(errors="replace")
        message = f"the worker exited with status {code}"
        if -code in signal.valid_signals():
            message = f"the worker was killed by {_signal_name(-code)}"
        if place := re.search(
            r'most recent call first\):\n(?:.*ctypes.*\n)* *File "(.*)", line (\d+)', output
        ):
            message += f" ({Path(place[1]).name}, line {place[2]})"
        elif output.strip():
            message += f"; its last output: {output.strip().splitlines()[-1][:200]}"
        return {"status": "error", "message": message}

    def _resident(self, elapsed: float) -> int:
        total = 0
        with suppress(psutil.Error):
            # Listing children is slow enough to disturb a short solve.
            children = self.watched.children(recursive=True) if elapsed > 0.5 else []
            for process in (self.watched, *children):
                total += process.memory_info().rss
        return total

    def _receive(self) -> None:
        with cast(IO[bytes], self.process.stdout) as replies, suppress(Exception):
            while True:
                self.messages.put(pickle.load(replies))
        self.messages.put(("closed", None))

    def _drain_output(self) -> None:
        with cast(IO[bytes], self.process.stderr) as stream:
            while chunk := os.read(stream.fileno(), 2**16):
                self.output = (self.output + chunk)[-8192:]


def _signal_name(number: int) -> str:
    names = {member.value: member.name for member in signal.Signals}
    return f"{names.get(number, number)} ({signal.strsignal(number)})"


def _too_much(used: int, limit: float) -> str:
    if used > limit:
        return f"used {show_bytes(used)}, past the memory limit of {show_bytes(limit)}"
    return f"used {show_bytes(used)} when the machine ran out of memory"
