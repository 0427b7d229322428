"""What a run is: an instance, a method and limits. These travel to the workers."""

from dataclasses import dataclass
from typing import Any, NamedTuple


class Instance(NamedTuple):
    problem: str
    family: str
    data_hash: str | None  # Of the user's points, if the instance is drawn from them.
    d: int
    ell: int
    m: int | None
    seed: int
    trial: int

    @property
    def sizes(self) -> tuple[int, ...]:
        return (self.ell,) if self.m is None else (self.ell, self.m)


class Method(NamedTuple):
    """The fields from `meta_version` on are None for a solver alone."""

    solver: str
    solver_version: str | None
    mode: str
    threads: int
    eps: float
    meta_version: str | None = None
    eta: float | None = None
    size: int | None = None
    exchange: int | None = None
    on_stall: str | None = None
    stopping: str | None = None


@dataclass(frozen=True)
class UserCode:
    """A user's solver, with the source files that a worker needs if it cannot see the originals."""

    module: str
    function: str
    root: str
    entry: str | None  # The module's file under `root`, if it was named as a file.
    sources: dict[str, bytes]


@dataclass(frozen=True)
class Terms:
    """What a grid grants a method, and the columns that say where its runs came from."""

    time_limit: float
    budget: float
    memory_limit: int
    origin: dict[str, Any]
    code: UserCode | None = None
    unsupported: str | None = None


class Run(NamedTuple):
    instance: Instance
    method: Method
    terms: Terms

    @property
    def key(self) -> tuple[Any, ...]:
        return self.instance + self.method


# Two records from one machine are the same run if these columns agree.
KEY = Instance._fields + Method._fields
Record = dict[str, Any]
