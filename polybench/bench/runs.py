"""A run and its parts: an instance, a method and limits. These are sent to the workers."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from polybench.parameters import Spec, bare_name
from polybench.quantities import show_tolerance

# The schema defines these too, but workers should not have to import Arrow.
Record = dict[str, Any]
Key = tuple[Any, ...]


class Instance(NamedTuple):
    """All that decides the points of one problem."""

    problem: str
    family: str
    family_version: str | None  # The version of the user's code, if the family is theirs.
    data_hash: str | None  # The hash of the user's points and queries, if it is drawn from them.
    d: int
    ell: int
    m: int | None
    seed: int
    trial: int

    @property
    def sizes(self) -> tuple[int, ...]:
        return (self.ell,) if self.m is None else (self.ell, self.m)

    @property
    def shape(self) -> str:
        """Describe the instance's dimension and sizes in words."""
        second = f", m = {self.m}" if self.m else ""
        return f"d = {self.d}, ℓ = {self.ell}{second}"


class Method(NamedTuple):
    """A solver in a mode, with its settings. A setting that the mode lacks is None."""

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
    rule: str | None = None  # A user's exchange rule. None stands for the paper's.
    rule_version: str | None = None
    calibrated: bool = False  # Only a run alone is calibrated; its wrapped partners are marked too.

    @property
    def tol(self) -> float:
        """The gap that the answer must reach."""
        return self.eps if self.eta is None else self.eta

    def __str__(self) -> str:
        words = [f"{self.solver} {self.mode}", f"ε = {show_tolerance(self.eps)}"]
        if self.eta is not None:
            words.append(f"η = {show_tolerance(self.eta)}")
        for name, value in (("s =", self.size), ("q =", self.exchange), ("rule", self.rule)):
            if value is not None:
                words.append(f"{name} {value}")
        return ", ".join(words)


@dataclass(frozen=True)
class UserCode:
    """A user's function, with the files that a worker needs if it cannot see the originals.

    One that was given as an object comes `pickled`, and its `module` is only a label.
    """

    module: str
    function: Spec
    home: str  # Its top-level package's folder, or its file if it is in no package.
    entry: str | None  # Its file, if it was named by that.
    folders: tuple[str, ...]  # Where imports are looked for first.
    sources: dict[str, bytes] = field(default_factory=dict)  # By absolute path.
    packages: dict[str, str] = field(default_factory=dict)  # Where its top-level imports lead.
    imports: tuple[str, ...] = ()  # The installed modules that it names.
    distributions: dict[str, str] = field(default_factory=dict)  # Their versions, by name.
    version: str = ""
    doubt: str | None = None  # Why its version is one that no record has.
    pickled: bytes | None = None
    listing: str = ""  # The text of functions that are in none of the sources.

    @property
    def identity(self) -> tuple[str, ...]:
        """What has a worker to itself. All settings of one function share it."""
        return self.home, self.module, self.function.name


@dataclass(frozen=True)
class Program:
    """A solver in another language: its command, where it starts, and its files' hashes."""

    words: tuple[str, ...]
    folder: str
    files: dict[str, str]

    @property
    def identity(self) -> tuple[str, ...]:
        return self.folder, *self.words


class UsersPlugin(NamedTuple):
    """A user's solver, scheme, rule or family, as the records name it."""

    name: str
    version: str | None
    code: UserCode | Program


@dataclass(frozen=True)
class Terms:
    """What a run needs beside its identity: its limits and its code.

    `origin` holds further columns for its record, such as the command and the names of files.
    """

    time_limit: float
    budget: float
    memory_limit: int
    origin: dict[str, Any]
    solver: str | UserCode | Program = ""  # A built-in one is its name, with any parameters.
    family: UserCode | None = None
    rule: UserCode | None = None
    scheme: UserCode | None = None
    unsupported: str | None = None
    packages: dict[str, str] = field(default_factory=dict)  # Versions of what the method imports.
    least_trials: int = 0  # This many trials are run at each size, whatever the budget.
    side: int = 0  # In `versus`: 1 for B, which shares no worker with A's code.

    def widened(self, other: "Terms") -> "Terms":
        """Merge a run that two grids ask for, keeping the more generous of each limit."""
        return replace(
            self,
            time_limit=max(self.time_limit, other.time_limit),
            budget=max(self.budget, other.budget),
            memory_limit=max(self.memory_limit, other.memory_limit),
        )

    @property
    def built_in(self) -> str:
        """The name of the built-in solver, without parameters. It is empty for a user's solver."""
        return bare_name(self.solver) if isinstance(self.solver, str) else ""

    @property
    def timed_code(self) -> list[UserCode | Program]:
        """The user's code that runs inside the timer."""
        plugins = self.solver, self.scheme, self.rule
        return [code for code in plugins if isinstance(code, UserCode | Program)]


class Run(NamedTuple):
    instance: Instance
    method: Method
    terms: Terms

    @property
    def key(self) -> Key:
        """The run's identity: its values in the columns of the schema's `KEY`."""
        return self.instance + self.method

    @property
    def plugins(self) -> list[UsersPlugin]:
        """The parts of this run that are the user's code."""
        instance, method, terms = self
        plugins = (
            (method.solver, method.solver_version, terms.solver),
            (method.mode, method.meta_version, terms.scheme),
            (method.rule, method.rule_version, terms.rule),
            (instance.family, instance.family_version, terms.family),
        )
        return [
            UsersPlugin(str(name), version, code)
            for name, version, code in plugins
            if isinstance(code, UserCode | Program)
        ]


@dataclass(frozen=True)
class Cell:
    """One size of one grid, with the methods to run on it. `trials` is None for `auto`."""

    first: Instance
    methods: tuple[tuple[Method, Terms], ...]
    trials: int | None
    precision: float
    most_trials: int | None = None  # The number of the user's queries, since each makes one trial.

    def runs(self, trials: int) -> Iterator[Run]:
        """Yield the runs of so many trials, or of all the queries if there are fewer."""
        for trial in range(trials)[: self.most_trials]:
            instance = self.first._replace(trial=trial)
            yield from (Run(instance, method, terms) for method, terms in self.methods)

    @property
    def source(self) -> str:
        """The name of the family, or of the user's file of points."""
        _, terms = self.methods[0]
        return terms.origin.get("points_file", self.first.family)

    def __str__(self) -> str:
        return f"{self.source}, {self.first.shape}"
