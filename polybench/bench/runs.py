"""What a run is: an instance, a method and limits. These travel to the workers."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from polybench.parameters import Spec


class Instance(NamedTuple):
    problem: str
    family: str
    family_version: str | None  # Of the user's code, if the family is theirs.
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
    rule: str | None = None  # A user's, in place of the paper's.
    rule_version: str | None = None

    @property
    def tol(self) -> float:
        """The gap that the answer must reach."""
        return self.eps if self.eta is None else self.eta


@dataclass(frozen=True)
class UserCode:
    """A user's function, with the files that a worker needs if it cannot see the originals."""

    module: str
    function: Spec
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
    solver: UserCode | None = None
    family: UserCode | None = None
    rule: UserCode | None = None
    unsupported: str | None = None


class Run(NamedTuple):
    instance: Instance
    method: Method
    terms: Terms

    @property
    def key(self) -> tuple[Any, ...]:
        """The values of the schema's `KEY`."""
        return self.instance + self.method


# Workers need not import Arrow for the schema's name of this.
Record = dict[str, Any]
