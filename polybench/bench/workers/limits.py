"""The time and memory that a worker may use in each phase of one request."""

import math
import time
from dataclasses import replace

import psutil

from polybench.bench.timing.measure import RETAKE_SECONDS
from polybench.bench.timing.memory import sample
from polybench.bench.workers.messages import Outcome, Phase, failure
from polybench.portable import readable
from polybench.quantities import show_bytes
from polybench.records.causes import SHORTAGE

# Memory is sampled every POLL_SECONDS. Sampling child processes takes milliseconds, so the pause
# grows until sampling takes only SAMPLING_SHARE of the time, but never beyond LONGEST_PAUSE.
POLL_SECONDS = 0.02
LONGEST_PAUSE = 0.2
SAMPLING_SHARE = 0.05
IMPORT_SECONDS = 120.0
# Drawing and warming up may take this long, or the time limit if that is more.
REHEARSAL_SECONDS = 10.0
# A solve is stopped, whatever its limit, when the machine has less memory left than this.
RESERVE_BYTES = 2**28


class Limits:
    """Counts a worker's time and memory. Time on a decoy counts as `warming` in any phase."""

    def __init__(self, worker: psutil.Process, seconds: float, memory: float) -> None:
        self._worker = worker
        self._memory = memory
        self._allowed = {
            "importing": IMPORT_SECONDS,
            "drawing": max(seconds, REHEARSAL_SECONDS),
            "warming": max(seconds, REHEARSAL_SECONDS),
            "calibrating": seconds,
            "solving": seconds,
            "repeating": 2 * seconds + RETAKE_SECONDS + 1,
            "tracing": seconds,
        }
        self.pause = POLL_SECONDS  # The seconds from one sample of the memory to the next.
        self._peak = 0
        self._peak_with_children = 0
        self.begin(Phase("preparing", None))

    def begin(self, phase: Phase) -> None:
        self._announced = phase
        self.phase = phase.name
        self._spent = {"warming": 0.0, phase.name: 0.0}
        self._counted_until = time.monotonic()

    def count_time(self, is_in_decoy: bool) -> None:
        self.phase = "warming" if is_in_decoy else self._announced.name
        now = time.monotonic()
        self._spent[self.phase] += now - self._counted_until
        self._counted_until = now

    @property
    def seconds_left(self) -> float:
        return max(0.0, self._allowed.get(self.phase, math.inf) - self._spent[self.phase])

    @property
    def stated_seconds(self) -> float:
        """The time limit that the message of a timeout states."""
        return self._allowed["solving" if self.phase == "repeating" else self.phase]

    def sample_memory(self) -> Outcome | None:
        """Look at the worker's memory, and return a failure if the worker must be stopped."""
        if self._announced.baseline is None:
            return None
        began = time.monotonic()
        used, has_children = sample(self._worker, self._announced.baseline, self._spent[self.phase])
        pause = (time.monotonic() - began) / SAMPLING_SHARE
        self.pause = min(max(pause, POLL_SECONDS), LONGEST_PAUSE)
        if used > self._memory or psutil.virtual_memory().available < RESERVE_BYTES:
            return self._out_of_memory(used)
        if self.phase in ("solving", "repeating"):
            self._peak = max(self._peak, used)
            if has_children:
                self._peak_with_children = max(self._peak_with_children, used)
        return None

    def concluded(self, outcome: Outcome) -> Outcome:
        """Add the instance's hash, the peak memory of a measurement, and the phase of a failure.

        A measurement whose peak passed the memory limit becomes a failure.
        """
        if "seconds" in outcome.record:
            peak = outcome.record.get("peak_memory_bytes", self._peak)
            used = max(peak, self._peak_with_children) + outcome.kept_bytes
            outcome.record["peak_memory_bytes"] = used or None
            if used > self._memory:
                outcome = replace(self._out_of_memory(used), output=outcome.output)
        if outcome.is_failure and not outcome.record["skip_cause"]:
            parts = self._announced.activity, readable(outcome.record["message"])
            outcome.record |= {"phase": self.phase, "message": ": ".join(filter(None, parts))}
        outcome.record["instance_hash"] = self._announced.instance_hash
        return outcome

    def _out_of_memory(self, used: int) -> Outcome:
        """Return the failure. A shortage is the method's fault only if it took half of the RAM."""
        if used > self._memory:
            limit = show_bytes(self._memory)
            return failure("memory", f"used {show_bytes(used)}, past the memory limit of {limit}")
        if used > psutil.virtual_memory().total / 2:
            return failure("memory", f"used {show_bytes(used)}, and left the machine no memory")
        return failure(
            "skipped",
            "other programs left the machine short of memory; run the command again",
            skip_cause=SHORTAGE,
        )
