"""The modes by name. Nothing heavy is imported until one is loaded."""

from dataclasses import dataclass, field
from importlib import import_module
from typing import TYPE_CHECKING, Any

from polybench.meta.settings import count_points, size_and_exchange
from polybench.parameters import COUNT, Allowed, bare_name
from polybench.solvers.registry import SOLVERS

if TYPE_CHECKING:
    from polybench.geometry.problem import Solver

# The settings that a mode may take, beside ε and η.
SETTINGS = ("size", "exchange", "rule", "on_stall", "stopping")
_LIMITED: Allowed = {"max_loops": COUNT}


@dataclass(frozen=True)
class Mode:
    """The description of a built-in mode.

    `scheme` names a subclass of `Scheme` as `module:Class` under `meta/`. It is None for the solver
    alone. `settings` are those of SETTINGS that the mode takes, and `exchange` is its default q. A
    mode with `needs_start` works only with solvers that can start from given weights. `parameters`
    are further fields of the class, which brackets may set.
    """

    description: str
    scheme: str | None
    settings: tuple[str, ...] = ()
    exchange: str = "1"
    needs_start: bool = False
    parameters: Allowed = field(default_factory=lambda: _LIMITED)

    @property
    def module(self) -> str:
        assert self.scheme is not None
        return f"polybench.meta.{self.scheme.partition(':')[0]}"

    def wrap(self, base: "Solver", **settings: Any) -> "Solver":
        """Return the solver `base` wrapped in this mode. A setting of None keeps its default."""
        if self.scheme is None:
            return base
        chosen = {name: value for name, value in settings.items() if value is not None}
        if "exchange" in self.settings:
            chosen.setdefault("exchange", self.exchange)
        scheme = getattr(import_module(self.module), self.scheme.partition(":")[2])
        return scheme(base, **chosen)

    def counts(
        self, size: int | str | None, exchange: int | str | None, d: int
    ) -> tuple[int | None, int | None]:
        """Return s and q at this dimension. Each is None if the mode does not have it."""
        if "size" in self.settings:
            return size_and_exchange(size, exchange or self.exchange, d)
        if "exchange" in self.settings:
            return None, count_points(exchange or self.exchange, d)
        return None, None


MODES = {
    "alone": Mode("the solver on all the points", None, parameters={}),
    "meta": Mode(
        "the paper's robust meta-algorithm, which solves each subproblem afresh",
        "paper.accelerated:Accelerated",
        SETTINGS,
    ),
    "warm": Mode(
        "like meta, but each subproblem starts from the previous weights",
        "paper.accelerated:WarmAccelerated",
        SETTINGS,
        needs_start=True,
    ),
    "grow": Mode(
        "column generation: the q worst violators enter, and no point leaves",
        "rivals.grow:Grow",
        ("exchange",),
        exchange="d",
    ),
    "clarkson": Mode(
        "Clarkson's scheme: a random sample, and the violators of earlier samples",
        "rivals.clarkson:Clarkson",
    ),
}


def modes_with(setting: str) -> str:
    """Return a phrase that names the modes which take a setting."""
    wrapping = {name: mode for name, mode in MODES.items() if mode.scheme}
    *most, last = [name for name, mode in wrapping.items() if setting in (*mode.settings, "eps")]
    if most:
        return f"the modes {', '.join(most)} and {last}"
    return f"the mode {last}"


def loops_in_python(solver: str, mode: str, has_rule: bool) -> bool:
    """Return whether a built-in mode's loop runs in Python, which costs microseconds a step."""
    built_in = MODES.get(bare_name(mode))
    if built_in is None or built_in.scheme is None:
        return False
    entry = SOLVERS.get(bare_name(solver).removesuffix(" (again)"))
    return has_rule or entry is None or not entry.compiled


USERS_SCHEME = Mode("a user's function around the solver", "user:UsersScheme", parameters={})
