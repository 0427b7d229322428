"""Start a worker process, hold it to the limits, and never let it outlive this one."""

import math
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import IO, Any, cast

import psutil

from polybench.bench.runs import Record
from polybench.bench.workers.blame import dumped_place
from polybench.bench.workers.memory import sample
from polybench.portable import readable
from polybench.quantities import show_bytes, show_seconds

POLL_SECONDS = 0.02
IMPORT_SECONDS = 120.0
REHEARSAL_SECONDS = 10.0
# A solve is stopped, whatever its limit, when the machine has less memory left than this.
RESERVE_BYTES = 2**28
THREAD_VARIABLES = ("OMP", "OPENBLAS", "MKL", "BLIS", "NUMEXPR", "NUMBA")

_AWAY_FROM_CTRL_C: dict[str, Any] = {
    "start_new_session": True,
    "creationflags": getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
}

_SERVE = (
    "import sys; sys.path[:] = sys.argv[1:]; import polybench.bench.workers.worker as w; w.serve()"
)
# Native code can hold the GIL for ever, so a third process waits for this one's end of a pipe.
_GUARD = "import os, sys; sys.stdin.read(); getattr(os, 'killpg', os.kill)(int(sys.argv[1]), 9)"


class Supervisor:
    def __init__(self, threads: int) -> None:
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-u", "-c", _SERVE, *sys.path],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            env=_environment(threads),
            **_AWAY_FROM_CTRL_C,
        )
        self.guard = subprocess.Popen(
            [sys.executable, "-I", "-S", "-c", _GUARD, str(self.process.pid)],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            **_AWAY_FROM_CTRL_C,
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
        record = self._await_reply(seconds, memory)
        if message := record.get("message"):
            blamed = self.phase == "drawing" and not message.startswith("the family")
            record["message"] = "the family: " * blamed + readable(message)
        return record

    def _await_reply(self, seconds: float, memory: float) -> Record:
        allowed = {
            "importing": IMPORT_SECONDS,
            "drawing": max(seconds, REHEARSAL_SECONDS),
            "rehearsing": max(seconds, REHEARSAL_SECONDS),
            "solving": seconds,
            "repeating": 2 * seconds + 1,
            "tracing": 2 * seconds + IMPORT_SECONDS,
        }
        record: Record = {}
        since, baseline, peak, peak_with_children = time.monotonic(), None, 0, 0
        while True:
            limit = allowed.get(self.phase, math.inf)
            left = since + limit - time.monotonic()
            try:
                kind, value = self.messages.get(timeout=max(0.0, min(POLL_SECONDS, left)))
            except Empty:
                if self.process.poll() is not None:  # Its children may hold the pipe open.
                    return record | self._crash()
                if left <= 0:
                    return record | self._time_out(seconds if self.phase == "repeating" else limit)
                if baseline is not None:
                    used, has_children = sample(self.watched, baseline, time.monotonic() - since)
                    if used > memory or psutil.virtual_memory().available < RESERVE_BYTES:
                        self.close()
                        return record | _out_of_memory(used, memory)
                    if self.phase in ("solving", "repeating"):
                        peak = max(peak, used)
                        peak_with_children = max(peak_with_children, used * has_children)
                continue
            if kind == "closed":
                return record | self._crash()
            if kind == "note":
                record |= value
            elif kind != "done":
                self.phase, since, baseline = kind, time.monotonic(), value
            elif "seconds" not in value:
                return record | value
            else:
                used = max(value.get("peak_memory_bytes", peak), peak_with_children)
                outcome = value if used <= memory else _out_of_memory(used, memory)
                return record | outcome | {"peak_memory_bytes": used or None}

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

    def _time_out(self, limit: float) -> Record:
        if sys.platform != "win32":
            self.process.send_signal(signal.SIGUSR1)
            time.sleep(0.05)
        self.close()
        self.drain.join(1)
        place = dumped_place(self.output.decode(errors="replace"))
        message = f"stopped at the time limit of {show_seconds(limit)}{place}"
        return {"status": "timeout", "message": message}

    def _crash(self) -> Record:
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(1)
        self.close()
        self.drain.join(1)
        code, output = self.process.returncode, self.output.decode(errors="replace")
        message = f"the worker exited with status {code}"
        if -code in signal.valid_signals():
            message = f"the worker was killed by {_signal_name(-code)}"
        if "most recent call first" in output:
            message += dumped_place(output)
        elif output.strip():
            message += f"; its last output: {output.strip().splitlines()[-1][:200]}"
        return {"status": "error", "message": message}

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


def _environment(threads: int) -> dict[str, str]:
    """The same wherever a solver runs: Dask sets the allocator's thresholds and the hash seed."""
    kept = {name: value for name, value in os.environ.items() if not name.startswith("MALLOC_")}
    pinned = {f"{name}_NUM_THREADS": str(threads) for name in THREAD_VARIABLES}
    return kept | pinned | {"VECLIB_MAXIMUM_THREADS": str(threads), "PYTHONHASHSEED": "0"}


def _out_of_memory(used: int, limit: float) -> Record:
    """A shortage on the machine is the method's fault only if it took most of the memory."""
    message = f"used {show_bytes(used)}, "
    if used > limit:
        message += f"past the memory limit of {show_bytes(limit)}"
    elif used > psutil.virtual_memory().total / 2:
        message += "and left the machine no memory"
    else:
        message = "other programs left the machine short of memory; run the command again"
        return {"status": "skipped", "skip_cause": "shortage", "message": message}
    return {"status": "memory", "message": message}
