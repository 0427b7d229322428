"""The requests that a worker process receives, and the messages that it sends back."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from polybench.bench.runs import Method, Record, Run, UserCode
from polybench.bench.timing.memory import Baseline
from polybench.geometry.problem import Floats, Hulls

# The files that a worker has loaded, by module name. A shared library is listed by its own path.
Loaded = dict[str, str]
# A worker answers with this status if only a new worker can time the code. No record has it.
REMEMBERED = "remembered"


class Inspection(NamedTuple):
    """A user's function with its sources and version, and the problems that it can solve."""

    code: UserCode
    problems: tuple[str, ...]
    warm: bool
    loaded: Loaded


@dataclass
class Outcome:
    """The result of a request. Only `record` is stored.

    `residual` is the nearest point, or the difference of the nearest pair of points. `kept_bytes`
    is the memory that the code has held since its warm-up. `output` is what the code printed.
    """

    record: Record = field(default_factory=dict)
    residual: Floats | None = None
    kept_bytes: int = 0
    loaded: Loaded = field(default_factory=dict)
    output: str = ""
    warning: str = ""
    steps: list[Record] = field(default_factory=list)
    hulls: Hulls = ()
    inspection: Inspection | None = None

    @property
    def is_failure(self) -> bool:
        """Whether the request ended without a result."""
        return "phase" in self.record

    def add_message(self, *texts: str) -> None:
        """Append those of the texts that are not empty to the record's message."""
        if any(texts):
            self.record["message"] = "; ".join(filter(None, (self.record.get("message"), *texts)))

    def include(self, preparation: "Outcome") -> None:
        """Add the output and the elapsed time of a request that prepared this one."""
        self.output = preparation.output + self.output
        if "elapsed_seconds" in self.record:
            self.record["elapsed_seconds"] += preparation.record.get("elapsed_seconds", 0.0)


def failure(status: str, message: str, skip_cause: str | None = None) -> Outcome:
    """Return the outcome of a request that has no result. The supervisor fills in the phase."""
    return Outcome({"status": status, "message": message, "phase": None, "skip_cause": skip_cause})


class Inspect(NamedTuple):
    """Import a user's function, and return its `inspection`."""

    kind: str
    code: UserCode


class Compile(NamedTuple):
    """Compile a built-in solver in a mode, for a problem with `sides` hulls."""

    method: Method
    has_rule: bool
    sides: int


@dataclass(frozen=True)
class RunRequest:
    """A request about a run. It carries `hulls` if the worker cannot draw the instance itself."""

    run: Run
    with_decoys: bool = field(default=True, kw_only=True)
    hulls: Hulls = field(default=(), kw_only=True)


class Draw(RunRequest):
    """Return the points of the instance."""


class Prove(RunRequest):
    """Return the true residual, if it can be found."""


class Calibrate(RunRequest):
    """Find the tolerance at which the solver reaches the required gap."""


@dataclass(frozen=True)
class Trace(RunRequest):
    """Return the steps of a solve. The file `journal` keeps them in case the worker is stopped."""

    journal: Path


@dataclass(frozen=True)
class Measure(RunRequest):
    """Time the method with the tolerance `tol`."""

    tol: float


class Phase(NamedTuple):
    """The worker begins a phase, whose memory limit counts from `baseline`.

    If the phase fails, its `activity` is put in front of the message. `instance_hash` identifies
    the points that the worker holds.
    """

    name: str
    baseline: Baseline | None
    activity: str = ""
    instance_hash: str | None = None


class Compiling:
    """The worker must compile a kernel, because the cache lacks it."""
