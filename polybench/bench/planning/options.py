"""The options of `run`, in one table for the command line and for config files."""

import math
import re
import shlex
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import Any

from polybench.bench.planning.names import split_alias, split_method
from polybench.errors import InputError, unknown
from polybench.meta.modes import MODES
from polybench.meta.settings import ON_STALL, STOPPING, count_points
from polybench.parameters import PROGRAM, Allowed, Spec, split_list
from polybench.pointfiles.reading import READING_OPTIONS, negated
from polybench.quantities import byte_count, count, duration, ladder, proportion, tolerance
from polybench.solvers.registry import PROBLEMS, SOLVERS

# Options as they were written: each name with the texts given for it.
Written = dict[str, list[str]]


@dataclass(frozen=True)
class Option:
    """`parse` reads one text. An `axis` takes a list. Only `grid` options may differ by grid."""

    metavar: str
    help: str
    parse: Callable[[str], Any] = str
    default: str | None = None
    axis: bool = False
    grid: bool = True
    takes_several: bool = False  # Its one value is a list with commas.


def _choice(kind: str, known: Iterable[str]) -> Callable[[str], str]:
    def parse(text: str) -> str:
        if text.lower() not in known:
            raise unknown(kind, text, known)
        return text.lower()

    return parse


def built_in(kind: str) -> Mapping[str, Allowed]:
    """The built-in parts of a kind, with their parameters."""
    if kind == "solver":
        return {name: entry.parameters for name, entry in SOLVERS.items()}
    if kind == "mode":
        return {name: mode.parameters for name, mode in MODES.items()}
    if kind == "family":
        from polybench.instances.families import FAMILIES  # NumPy is too slow to import for --help.

        return {name: family.parameters for name, family in FAMILIES.items()}
    return {"steepest": {}}


def _parts(kind: str, text: str) -> list[str]:
    """A part, perhaps with a name in front, once for each combination of its parameters."""
    alias, text = split_alias(text)
    if alias is not None and alias.lower() in built_in(kind):
        raise InputError(f"{alias} is a built-in {kind}; give yours another name")
    specs = [_checked(kind, spec, alias) for spec in Spec.parse(text).each()]
    return [f"{alias}={spec}" if alias else str(spec) for spec in specs]


def _checked(kind: str, spec: Spec, alias: str | None) -> Spec:
    if spec.name.startswith(PROGRAM) and kind != "solver":
        raise InputError(f"only a solver can be a program, not a {kind}")
    if ":" in spec.name:  # A user's. Its parameters are checked when it is imported.
        return spec
    if spec.name.endswith(".py"):
        example = {"solver": "solve", "mode": "scheme"}.get(kind, kind)
        raise InputError(f"name the function too, as in {spec.name}:{example}")
    known = built_in(kind)
    spec = spec._replace(name=_choice(kind, known)(spec.name))
    if alias is not None:
        raise InputError(f"NAME= is for your own {kind}, and {spec.name} has its name")
    if kind == "mode":
        _options_in_brackets(spec)
        without_options(spec).checked(known[spec.name])
    else:
        spec.checked(known[spec.name])
    return spec


def without_options(mode: Spec) -> Spec:
    """A built-in mode with its own parameters only."""
    parameters = MODES[mode.name].parameters
    return mode._replace(written=tuple(item for item in mode.written if item[0] in parameters))


def _options_in_brackets(spec: Spec) -> Written:
    """The options that a built-in mode sets for itself, as in `meta[size=5d]`."""
    mode = MODES[spec.name]
    options = ["eps", "tol"]
    if mode.scheme:
        options += ["eta", *mode.settings]
    written = {}
    for name, text in spec.written:
        if name in options:
            written[name.replace("_", "-")] = [text.strip("'\"")]
        elif name not in mode.parameters:
            known = [*options, *mode.parameters]
            raise InputError(f"{spec.name}: {unknown('parameter', name, known)}")
    return check(written, f"{spec.name}: ")


def _methods(text: str) -> list[str]:
    solver, mode = split_method(text)
    solvers = _parts("solver", solver)
    if mode is None:
        return solvers
    return ["@".join(pair) for pair in product(solvers, _parts("mode", mode))]


def _trials(text: str) -> int | None:
    """None for automatic."""
    if text.strip().lower() == "auto":
        return None
    if not re.match(r"\s*[-+.\d]", text):
        raise InputError(f"{text!r} is neither a whole number nor auto")
    return count(text)


def _points_in_terms_of_d(text: str) -> str:
    count_points(text, 1)
    return text


def _switch(text: str) -> bool:
    return _choice("value", ("true", "false"))(text) == "true"


def _path(text: str) -> str:
    if not text or "\0" in text:
        raise InputError(f"{text!r} is not a path")
    return text


def _reading_options() -> Iterator[tuple[str, Option]]:
    """Those for one file have no help of their own."""
    for prefix in ("", "points-", "other-"):
        for name, (metavar, text) in READING_OPTIONS.items():
            parse = {"": _switch, ".|,": _choice("mark", (".", ","))}.get(metavar, str)
            yield (
                prefix + name,
                Option(metavar, "" if prefix else text, parse, takes_several=metavar == "LIST"),
            )


_axis = partial(Option, axis=True)
OPTIONS = {
    "problem": _axis("LIST", "nearest, distance.", _choice("problem", PROBLEMS), "nearest"),
    "d": _axis("LIST", "Dimensions.", ladder, "10"),
    "ell": _axis("LIST", "Numbers of points.", ladder, "1000..50000"),
    "m": _axis("LIST", "Points in the second hull; by default ℓ.", ladder),
    "family": _axis("LIST", "Names, or file.py:function.", partial(_parts, "family"), "cube"),
    "solver": _axis(
        "LIST",
        "Names, file.py:function or exec:COMMAND; by default the paper's, and fused.",
        _methods,
    ),
    "mode": _axis(
        "LIST",
        f"{', '.join(MODES)}, or file.py:function; by default alone and meta, fused alone.",
        partial(_parts, "mode"),
    ),
    "trials": Option("N|auto", "Instances of each size; auto adds them as needed.", _trials, "10"),
    "precision": Option("SHARE", "What --trials auto aims at for each figure.", proportion, "5%"),
    "seed": Option("N", "Seed of the instances.", partial(count, least=0), "0"),
    "eps": _axis("LIST", "ε, the base solver's tolerance; 1e-4, or 1e-8 for QP.", tolerance),
    "eta": _axis(
        "LIST", "η, the meta-algorithm's; 1e-4, or 5e-4 for the nearest point at d ≥ 50.", tolerance
    ),
    "tol": _axis("LIST", "Set ε and η together.", tolerance),
    "rule": _axis("LIST", "Exchange rules: file.py:function.", partial(_parts, "rule"), "steepest"),
    "size": _axis("LIST", "s, points in the subpolytope; by default d + q.", _points_in_terms_of_d),
    "exchange": _axis(
        "LIST",
        "q, points that enter: 8, d or 4d; by default 1, or d for grow.",
        _points_in_terms_of_d,
    ),
    "on-stall": Option(
        "tighten|stop", "At a second correction.", _choice("choice", ON_STALL), "tighten"
    ),
    "stopping": Option(
        "absolute|relative", "Compare with η, or η·|x - y|.", _choice("rule", STOPPING), "absolute"
    ),
    "time-limit": Option("TIME", "For one solve, or none.", duration, "60s"),
    "budget": Option("TIME", "For a method's trials at one size, or none.", duration, "20s"),
    "memory-limit": Option("SIZE", "For one solve; by default half the RAM ÷ jobs.", byte_count),
    "threads": Option("N", "BLAS and scan threads of a solve.", partial(count, most=1024), "1"),
    "points": Option("FILE", "Benchmark on these points; --ell takes subsamples.", _path),
    "query": Option(
        "X,Y,...", "With --points: the point to project; by default the origin.", takes_several=True
    ),
    "other": Option("FILE", "With --points: the second hull.", _path),
    **dict(_reading_options()),
    "jobs": Option("N", "Local workers.", partial(count, most=512), "1", grid=False),
    "scheduler": Option("ADDRESS", "Run on this Dask cluster.", grid=False),
    "out": Option("DIR", "Where the records go.", _path, "results", grid=False),
    "dry-run": Option("", "Say what would run, and stop.", _switch, grid=False),
    "rerun": Option("", "Measure again what is already recorded.", _switch, grid=False),
    "strict": Option("", "Exit 1 also if a run hits a limit or stalls.", _switch, grid=False),
}

# Those that choose instances, and those that the two methods of `versus` and its sampling replace.
INSTANCE_OPTIONS = (
    *("problem", "d", "ell", "m", "family", "trials", "seed", "points", "query", "other"),
    *dict(_reading_options()),
)
NOT_FOR_VERSUS = ("solver", "mode", "trials", "precision", "strict")


def parse_margin(given: object) -> float:
    try:
        return proportion("5%" if given is None else str(given))
    except InputError as error:
        raise InputError(f"--margin: {error}") from None


def parse_limit(given: object) -> float | None:
    """The ratio of `--fail-above`."""
    if given is None:
        return None
    with suppress(ValueError):
        if 1 <= (ratio := float(str(given))) < math.inf:
            return ratio
    raise InputError(f"--fail-above is a ratio of at least 1, such as 1.2, not {given}")


def parse(name: str, texts: list[str]) -> Any:
    """An option's value: for an axis, a list without repeats."""
    option = OPTIONS[name]
    if not option.axis:
        return option.parse(texts[-1])
    values = []
    for item in (item for text in texts for item in split_list(text)):
        value = option.parse(item)
        values += value if isinstance(value, list) else [value]
    if not values:
        raise InputError("the list is empty")
    return list(dict.fromkeys(values))


def check(written: Written, place: str) -> Written:
    """Refuse a bad value, saying where it stands."""
    for name, texts in written.items():
        try:
            parse(name, texts)
        except InputError as error:
            raise InputError(f"{place}{name}: {error}") from None
    return written


def layered(*layers: Written) -> Written:
    """Later layers win, and their `tol` wins over an earlier `eps` and `eta` too."""
    merged: Written = {}
    for layer in layers:
        replaced = ("eps", "eta") if "tol" in layer else ()
        merged = {name: texts for name, texts in merged.items() if name not in replaced} | layer
    return merged


@dataclass(frozen=True)
class Settings:
    """One grid's options, with the defaults behind them. `versus` holds that command's A and B."""

    written: Mapping[str, list[str]]
    versus: tuple[str, ...] = ()

    def within(self, mode: str) -> "Settings":
        """With what a built-in mode sets in its brackets, which wins."""
        in_brackets = _options_in_brackets(Spec.parse(mode))
        return Settings(layered(dict(self.written), in_brackets))

    def __contains__(self, name: str) -> bool:
        return name in self.written

    def __getitem__(self, name: str) -> Any:
        if name in self.written:
            return parse(name, self.written[name])
        default = OPTIONS[name].default
        if default is None:
            return None
        return parse(name, [default])

    def tolerances(self) -> list[tuple[float | None, float | None]]:
        """Each (ε, η), with None for a default. `tol` moves the two together."""
        pairs = (
            (eps, eta)
            for tol in self["tol"] or [None]
            for eps in self["eps"] or [tol]
            for eta in self["eta"] or [tol]
        )
        return list(dict.fromkeys(pairs))

    def command(self) -> str:
        """A command line that runs this grid, with no need of a config file."""
        words = ["polybench", "versus", *self.versus] if self.versus else ["polybench", "run"]
        for name, option in OPTIONS.items():
            is_repeatable = option.grid or name == "jobs"
            if name not in self or not is_repeatable or (self.versus and name in NOT_FOR_VERSUS):
                continue
            texts = self.written[name]
            if not option.metavar:
                words.append(f"--{name}" if self[name] else f"--{negated(name)}")
            else:
                words += [f"--{name}", ",".join(texts) if option.axis else texts[-1]]
        return shlex.join(words)
