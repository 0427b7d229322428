"""What a worker process is asked, and what it sends back."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Generic, NamedTuple, TypeVar

from polybench.bench.runs import Method, Record, Run, UserCode
from polybench.bench.timing.memory import Baseline
from polybench.geometry.problem import Floats, Hulls

Value = TypeVar("Value")
# The files that a worker has loaded, by the module's name, or by their own path if they have none.
Loaded = dict[str, str]


@dataclass
class Outcome:
    """The result of a run. Only `record` is stored.

    `residual` is the nearest point, or the difference of the nearest pair. `kept_bytes` is the
    memory that the code has held since its warm-up. `output` is what it printed.
    """

    record: Record
    residual: Floats | None = None
    kept_bytes: int = 0
    loaded: Loaded = field(default_factory=dict)
    output: str = ""
    warning: str = ""
    steps: list[Record] = field(default_factory=list)
    hulls: Hulls = ()

    def add_message(self, text: str) -> None:
        self.record["message"] = "; ".join(filter(None, (self.record.get("message"), text)))


class Failure(NamedTuple):
    """Why a request has no value. The fields are columns of a record."""

    status: str
    message: str
    phase: str | None = None
    skip_cause: str | None = None


class Inspection(NamedTuple):
    """A user's function with its sources and version, and what it can do."""

    code: UserCode
    problems: tuple[str, ...]
    warm: bool
    loaded: Loaded


class Request(Generic[Value]):
    """A request whose reply holds a `Value`."""


@dataclass(frozen=True)
class Keep(Request[None]):
    """Hold a user's points for later runs."""

    data_hash: str
    hulls: Hulls


@dataclass(frozen=True)
class Inspect(Request[Inspection]):
    kind: str
    code: UserCode


@dataclass(frozen=True)
class Compile(Request[None]):
    """Compile a built-in solver in a mode, for a problem with so many hulls."""

    method: Method
    has_rule: bool
    sides: int


@dataclass(frozen=True)
class RunRequest(Request[Outcome | None]):
    """The value is None if the code remembers these points, so that a new worker is needed."""

    run: Run
    with_decoys: bool = field(default=True, kw_only=True)


class Draw(RunRequest):
    """Give the points of the instance."""


class Prove(RunRequest):
    """Give the true residual, if it can be found."""


class Calibrate(RunRequest):
    """Find the tolerance at which the solver reaches the gap."""


@dataclass(frozen=True)
class Trace(RunRequest):
    """Give the steps of a solve. The file `journal` keeps them in case the worker is stopped."""

    journal: Path


@dataclass(frozen=True)
class Measure(RunRequest):
    """Time the method when it is asked for this tolerance."""

    tol: float


class Phase(NamedTuple):
    """The worker begins a phase. Its memory limit counts from the `baseline`."""

    name: str
    baseline: Baseline | None


class Drawn(NamedTuple):
    instance_hash: str


class Compiling:
    """A kernel is not in the cache."""


@dataclass
class Reply(Generic[Value]):
    value: Value | Failure
    instance_hash: str | None = None
    output: str = ""
