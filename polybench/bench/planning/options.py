"""The options of `run`, in one table for the command line and for config files."""

import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import Any

from polybench.bench.planning.names import choice, expanded, split_alias, split_method
from polybench.errors import InputError, unknown
from polybench.meta.modes import MODES
from polybench.meta.settings import ON_STALL, STOPPING, count_points
from polybench.parameters import Spec, split_list
from polybench.pointfiles.options import FILE_OPTIONS, ROLES
from polybench.quantities import byte_count, count, duration, ladder, proportion, tolerance
from polybench.solvers.registry import PROBLEMS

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


def split_mode(text: str) -> tuple[str, Written]:
    """Take the options of `run` out of a built-in mode's brackets, as in `meta[size=5d]`.

    Return the mode with only its own parameters, and those options. A user's mode stays whole.
    """
    spec = Spec.parse(text)
    if (mode := MODES.get(spec.name)) is None:
        return text, {}
    options = ["eps", "tol", *(("eta", *mode.settings) if mode.scheme else ())]
    for name, _ in spec.written:
        if name not in (known := [*options, *mode.parameters]):
            raise InputError(f"{spec.name}: {unknown('parameter', name, known)}")
    own = Spec(spec.name, tuple(item for item in spec.written if item[0] not in options))
    own.checked(mode.parameters)
    given = {name: [value.strip("'\"")] for name, value in spec.written if name in options}
    return str(own), check(given, f"{spec.name}: ")


def _modes(text: str) -> list[str]:
    modes = expanded("mode", text)
    for mode in modes:
        split_mode(split_alias(mode)[1])
    return modes


def _methods(text: str) -> list[str]:
    solver, mode = split_method(text)
    solvers = expanded("solver", solver)
    if mode is None:
        return solvers
    return ["@".join(pair) for pair in product(solvers, _modes(mode))]


def _trials(text: str) -> int | None:
    """Parse the number of trials, which is None for `auto`."""
    if text.strip().lower() == "auto":
        return None
    if not re.match(r"\s*[-+.\d]", text):
        raise InputError(f"{text!r} is neither a whole number nor auto")
    return count(text)


def _points_in_terms_of_d(text: str) -> str:
    count_points(text, 1)
    return text


def _switch(text: str) -> bool:
    return choice("value", ("true", "false"))(text) == "true"


def _path(text: str) -> str:
    if not text or "\0" in text:
        raise InputError(f"{text!r} is not a path")
    return text


def _file_options() -> Iterator[tuple[str, Option]]:
    """List the options for reading files. Those for one file have no help of their own."""
    for prefix in ("", *(f"{role}-" for role in ROLES)):
        for name, (metavar, text) in FILE_OPTIONS.items():
            parse = {"": _switch, ".|,": choice("mark", (".", ","))}.get(metavar, str)
            yield (
                prefix + name,
                Option(metavar, "" if prefix else text, parse, takes_several=metavar == "LIST"),
            )


_axis = partial(Option, axis=True)
OPTIONS = {
    "problem": _axis("LIST", "nearest, distance.", choice("problem", PROBLEMS), "nearest"),
    "d": _axis("LIST", "Dimensions.", ladder, "10"),
    "ell": _axis("LIST", "Numbers of points.", ladder, "1000..50000"),
    "m": _axis("LIST", "Points in the second hull; by default ℓ.", ladder),
    "family": _axis("LIST", "Names, or file.py:function.", partial(expanded, "family"), "cube"),
    "solver": _axis(
        "LIST",
        "Names, file.py:function or exec:COMMAND; by default the paper's, and fused.",
        _methods,
    ),
    "mode": _axis(
        "LIST",
        f"{', '.join(MODES)}, or file.py:function; by default alone and meta, fused alone.",
        _modes,
    ),
    "trials": Option("N|auto", "Instances of each size; auto adds them as needed.", _trials, "10"),
    "precision": Option("SHARE", "What --trials auto aims at for each figure.", proportion, "5%"),
    "seed": Option("N", "Seed of the instances.", partial(count, least=0), "0"),
    "eps": _axis("LIST", "ε, the base solver's tolerance; 1e-4, or 1e-8 for QP.", tolerance),
    "eta": _axis(
        "LIST", "η, the meta-algorithm's; 1e-4, or 5e-4 for the nearest point at d ≥ 50.", tolerance
    ),
    "tol": _axis("LIST", "Set ε and η together.", tolerance),
    "rule": _axis(
        "LIST", "Exchange rules: file.py:function.", partial(expanded, "rule"), "steepest"
    ),
    "size": _axis("LIST", "s, points in the subpolytope; by default d + q.", _points_in_terms_of_d),
    "exchange": _axis(
        "LIST",
        "q, points that enter: 8, d or 4d; by default 1, or d for grow.",
        _points_in_terms_of_d,
    ),
    "on-stall": Option(
        "tighten|stop", "At a second correction.", choice("choice", ON_STALL), "tighten"
    ),
    "stopping": Option(
        "absolute|relative", "Compare with η, or η·|x - y|.", choice("rule", STOPPING), "absolute"
    ),
    "calibrate": Option(
        "",
        "Alone, lower a solver's tolerance, untimed, until it reaches the gap.",
        _switch,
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
    **dict(_file_options()),
    "jobs": Option("N", "Local workers.", partial(count, most=512), "1", grid=False),
    "scheduler": Option("ADDRESS", "Run on this Dask cluster.", grid=False),
    "out": Option("DIR", "Where the records go.", _path, "results", grid=False),
    "dry-run": Option("", "Say what would run, and stop.", _switch, grid=False),
    "rerun": Option("", "Measure again what is already recorded.", _switch, grid=False),
    "strict": Option("", "Exit 1 also if a run hits a limit or stalls.", _switch, grid=False),
    "quiet": Option("", "Print no progress and no notes on stderr.", _switch, grid=False),
}
# The headings of a command's help. Any option that is not listed comes first.
HELP_GROUPS = {
    "Instances": ("problem", "d", "ell", "m", "family", "trials", "precision", "seed"),
    "Methods": ("solver", "mode", "eps", "eta", "tol", "calibrate"),
    "The loop of a wrapped solver": ("size", "exchange", "rule", "on-stall", "stopping"),
    "Limits and workers": ("time-limit", "budget", "memory-limit", "threads", "jobs", "scheduler"),
    "Your own points": ("points", "query", "other"),
}

# Those that choose instances, and those that the two methods of `versus` and its sampling replace.
INSTANCE_OPTIONS = (
    *("problem", "d", "ell", "m", "family", "trials", "seed", "points", "query", "other"),
    *dict(_file_options()),
)
PLUGIN_OPTIONS = ("solver", "mode", "family", "rule")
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


def check(given: Mapping[str, Sequence[object]], place: str) -> Written:
    """Turn the values from a command line, a config or Python into options, or refuse a bad one.

    A name may have underscores for its dashes. An error message starts with `place`.
    """
    written = {}
    for key, values in given.items():
        name = key.replace("_", "-")
        texts = list(map(str, values))
        if OPTIONS[name].takes_several:
            texts = [",".join(texts)]
        if len(texts) != 1 and not OPTIONS[name].axis:
            advice = "for more, use a config with several [[grid]] tables"
            raise InputError(f"{place}{name} takes one value, not {len(texts)}; {advice}")
        try:
            parse(name, texts)
        except InputError as error:
            raise InputError(f"{place}{name}: {error}") from None
        written[name] = texts
    return written
