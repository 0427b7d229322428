"""The options of `run`, in one table for the command line, configs and Python."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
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
from polybench.pointfiles.options import EVERY_FILE_OPTION, ROLES
from polybench.quantities import byte_count, count, duration, ladder, proportion, tolerance
from polybench.solvers.registry import PROBLEMS

# Options as they were written: each name with the texts given for it.
Written = dict[str, list[str]]


@dataclass(frozen=True)
class Option:
    """One option of `run`. A switch has an empty `metavar`.

    `parse` reads one text. An `axis` takes a list, and the grid has a run for each of its values.
    Only `grid` options may differ between the grids of a config.
    """

    metavar: str
    help: str
    parse: Callable[[str], Any] = str
    default: str | None = None
    axis: bool = False
    grid: bool = True
    takes_several: bool = False  # Its one value is a list with commas.
    shown: str | None = None  # The default in words, where it depends on other options.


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
    bare = Spec(spec.name, tuple(item for item in spec.written if item[0] not in options))
    bare.checked(mode.parameters)
    given = {name: [value.strip("'\"")] for name, value in spec.written if name in options}
    return str(bare), check(given, f"{spec.name}: ")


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


_FILE_PARSERS = {"": _switch, ".|,": choice("mark", (".", ","))}
_axis = partial(Option, axis=True)
OPTIONS = {
    "problem": _axis(
        "LIST",
        "Solve these problems: nearest (the nearest point of one hull) or distance (between two "
        "hulls).",
        choice("problem", PROBLEMS),
        "nearest",
    ),
    "d": _axis("LIST", "Use these dimensions.", ladder, "10"),
    "ell": _axis("LIST", "Use these numbers of points, ℓ.", ladder, "1000..50000"),
    "m": _axis("LIST", "Give the second hull these numbers of points.", ladder, shown="ℓ"),
    "family": _axis(
        "LIST",
        "Draw the instances from these families: names from `polybench list`, or file.py:function.",
        partial(expanded, "family"),
        "cube",
    ),
    "solver": _axis(
        "LIST",
        "Run these solvers: names from `polybench list`, file.py:function, or exec:COMMAND.",
        _methods,
        shown="the paper's solvers, and fused",
    ),
    "mode": _axis(
        "LIST",
        f"Run each solver in these modes: {', '.join(MODES)}, or file.py:function. The mode meta "
        "wraps the solver in the paper's meta-algorithm.",
        _modes,
        shown="alone and meta; for fused, only alone",
    ),
    "trials": Option(
        "N|auto",
        "Draw N instances of each size. With auto, add instances until --precision is reached.",
        _trials,
        "10",
    ),
    "precision": Option(
        "SHARE",
        "With --trials auto, aim to know each speed-up or time to within this share.",
        proportion,
        "5%",
    ),
    "seed": Option("N", "Draw the instances from this seed.", partial(count, least=0), "0"),
    "eps": _axis(
        "LIST",
        "Stop the solver at this gap, ε.",
        tolerance,
        shown="1e-4, or 1e-8 for QP solvers",
    ),
    "eta": _axis(
        "LIST",
        "Stop a wrapped run at this gap, η.",
        tolerance,
        shown="1e-4, or 5e-4 for the nearest point at d ≥ 50",
    ),
    "tol": _axis(
        "LIST",
        "Set both --eps and --eta, so that runs alone and wrapped stop at the same gap.",
        tolerance,
    ),
    "rule": _axis(
        "LIST",
        "Choose the points to exchange by these rules: steepest, or file.py:function.",
        partial(expanded, "rule"),
        "steepest",
    ),
    "size": _axis(
        "LIST",
        "Keep this many points, s, in each subproblem. Write a number, or a form such as 5d.",
        _points_in_terms_of_d,
        shown="d + q",
    ),
    "exchange": _axis(
        "LIST",
        "Bring in this many points, q, in each loop. Write a number, or a form such as 2d.",
        _points_in_terms_of_d,
        shown="1, or d in the mode grow",
    ),
    "on-stall": Option(
        "tighten|stop",
        "When a correction does not reduce the distance, divide ε by 10 (tighten) or stop.",
        choice("choice", ON_STALL),
        "tighten",
    ),
    "stopping": Option(
        "absolute|relative",
        "Stop when the gap is at most η (absolute), or when no point x violates by more than η "
        "times its distance from the answer (relative).",
        choice("rule", STOPPING),
        "absolute",
    ),
    "calibrate": Option(
        "",
        "Before a solver is timed alone, lower its own tolerance until it reaches the gap ε.",
        _switch,
    ),
    "time-limit": Option(
        "TIME", "Stop a solve after this time, such as 90s or 10m, or none.", duration, "60s"
    ),
    "budget": Option(
        "TIME",
        "Skip a method's further trials at a size once they have taken this long. With none, run "
        "them all, and also try the sizes that are predicted to time out.",
        duration,
        "20s",
    ),
    "memory-limit": Option(
        "SIZE",
        "Stop a solve that uses more memory than this, such as 4GB.",
        byte_count,
        shown="half the RAM, divided by --jobs",
    ),
    "threads": Option("N", "Let each solve use N threads.", partial(count, most=1024), "1"),
    "points": Option(
        "FILE", "Use the points in this file. With --ell, use random subsets of them.", _path
    ),
    "query": Option(
        "X,Y,...",
        "Project this point onto the hull of --points.",
        takes_several=True,
        shown="the origin",
    ),
    "queries": Option(
        "FILE", "Project the rows of this file onto the hull of --points, one in each trial.", _path
    ),
    "other": Option("FILE", "Find the distance from --points to the hull of these points.", _path),
    **{
        name: Option(
            metavar, text, _FILE_PARSERS.get(metavar, str), takes_several=metavar == "LIST"
        )
        for name, (metavar, text) in EVERY_FILE_OPTION.items()
    },
    "jobs": Option(
        "N",
        "Run N solves at a time. More than one disturbs the timings.",
        partial(count, most=512),
        "1",
        grid=False,
    ),
    "scheduler": Option("ADDRESS", "Run on the Dask cluster at this address.", grid=False),
    "out": Option("DIR", "Write the results in this folder.", _path, "results", grid=False),
    "dry-run": Option("", "Say what would run, and stop.", _switch, grid=False),
    "rerun": Option("", "Measure again the runs that are already recorded.", _switch, grid=False),
    "strict": Option(
        "", "Exit with status 1 also if a run hits a limit or stalls.", _switch, grid=False
    ),
    "quiet": Option("", "Print no progress and no notes on stderr.", _switch, grid=False),
}
# The headings of a command's help. Any option that is not listed comes first.
HELP_GROUPS = {
    "Instances": ("problem", "d", "ell", "m", "family", "trials", "precision", "seed"),
    "Methods": ("solver", "mode", "eps", "eta", "tol", "calibrate"),
    "The loop of a wrapped solver": ("size", "exchange", "rule", "on-stall", "stopping"),
    "Limits and workers": ("time-limit", "budget", "memory-limit", "threads", "jobs", "scheduler"),
    "Your own points": ("points", "query", "queries", "other"),
}

# These options choose the instances, so `export` takes them too.
INSTANCE_OPTIONS = (
    *("problem", "d", "ell", "m", "family", "trials", "seed", "query", *ROLES),
    *EVERY_FILE_OPTION,
)
PLUGIN_OPTIONS = ("solver", "mode", "family", "rule")
# `versus` gets its two methods as arguments, and chooses the number of trials itself.
NOT_FOR_VERSUS = ("solver", "mode", "trials", "precision", "strict")


def parse_margin(given: object) -> float:
    try:
        return proportion("5%" if given is None else str(given))
    except InputError as error:
        raise InputError(f"--margin: {error}") from None


def parse_limit(given: object) -> float | None:
    """Return the ratio of `--fail-above`, or None if it was not given."""
    if given is None:
        return None
    with suppress(ValueError):
        if 1 <= (ratio := float(str(given))) < math.inf:
            return ratio
    raise InputError(f"--fail-above is a ratio of at least 1, such as 1.2, not {given}")


def parse(name: str, texts: list[str]) -> Any:
    """Return an option's value. For an axis, that is a list without repeats."""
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
