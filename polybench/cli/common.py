"""The options, messages and help layout that the commands share."""

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial, reduce
from pathlib import Path
from typing import Any

import click

from polybench.analysis.measures import MEASURE_HELP, MEASURES
from polybench.bench.planning.options import HELP_GROUPS, OPTIONS
from polybench.bench.planning.settings import Settings
from polybench.errors import CommandError, InputError
from polybench.pointfiles.options import FILE_OPTIONS, negated
from polybench.reports.selection import AXES, FILTERS, STYLES, VERSIONS

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]


class GroupedCommand(click.Command):
    """A command whose help lists the options of a grid under headings.

    The options for reading files get one sentence, because `solve` describes them.
    """

    def format_options(self, context: click.Context, formatter: click.HelpFormatter) -> None:
        headings = {f"--{name}": title for title, names in HELP_GROUPS.items() for name in names}
        groups: dict[str, list[tuple[str, str]]] = {
            title: [] for title in ("Options", *HELP_GROUPS)
        }
        for option in self.get_params(context):
            entry = option.get_help_record(context)
            if entry and option.opts[0].removeprefix("--") not in FILE_OPTIONS:
                groups[headings.get(option.opts[0], "Options")].append(entry)
        for title, entries in groups.items():
            if entries:
                with formatter.section(title):
                    formatter.write_dl(entries)
        with formatter.section("Reading files"):
            formatter.write_text(
                "The options of `polybench solve` for reading a file, such as --columns, --header "
                "and --lines, work here too. `polybench solve --help` describes them."
            )


def to_stderr(message: str) -> None:
    """Write a line on stderr, above the progress bar if there is one."""
    if "tqdm" in sys.modules:
        sys.modules["tqdm"].tqdm.write(message, file=sys.stderr)
    else:
        print(message, file=sys.stderr, flush=True)


def say(message: str) -> None:
    """Write a note, unless the command has --quiet."""
    context = click.get_current_context(silent=True)
    if context is None or not context.meta.get("quiet"):
        to_stderr(message)


def warn(message: str) -> None:
    to_stderr(f"warning: {message}")


def grids_of(config: str | None, options: dict[str, Any]) -> list[Settings]:
    """Merge a config with the values of `grid_options`, and obey --quiet from here on."""
    from polybench.bench.planning.config import load_grids

    given = {
        name: value if isinstance(value, tuple) else [value]
        for name, value in options.items()
        if value not in (None, ())
    }
    grids = load_grids(config, given)
    click.get_current_context().meta["quiet"] = grids[0]["quiet"]
    return grids


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turn a failure to write into a one-line error that names `path`."""
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise CommandError(f"cannot write {path}: {error.strerror or error}") from None


def _last(context: click.Context, option: click.Parameter, values: tuple[Any, ...]) -> Any:
    if len(set(values)) > 1:
        warn(f"{option.opts[0]} takes one value, so only the last counts: {values[-1]}")
    return values[-1] if values else None


def single(*names: str, **details: Any) -> Decorator:
    """Declare an option with one value. If it is given twice, a warning says which one counts."""
    return click.option(*names, multiple=True, callback=_last, **details)


def named_option(name: str, metavar: str, text: str, many: bool = False) -> Decorator:
    """Declare an option, or a switch if `metavar` is empty. Without `text` it is hidden."""
    details: dict[str, Any] = {"help": text, "hidden": not text}
    if not metavar:
        negative = f"/--{negated(name)}" if name.endswith(tuple(FILE_OPTIONS)) else ""
        return click.option(f"--{name}{negative}", is_flag=True, default=None, **details)
    if many or name.endswith(("columns", "exclude")):
        return click.option(f"--{name}", metavar=metavar, multiple=True, **details)
    return single(f"--{name}", metavar=metavar, **details)


def together(*options: Decorator) -> Decorator:
    """Combine decorators into one, whose options are listed in this order."""
    return lambda command: reduce(lambda inner, option: option(inner), reversed(options), command)


def _run_option(name: str, default: str | None) -> Decorator:
    option = OPTIONS[name]
    default = default or option.default or option.shown
    text = f"{option.help}  [default: {default}]" if default else option.help
    return named_option(name, option.metavar, text, option.axis)


def run_options(names: Iterable[str], **defaults: str) -> Decorator:
    """Add some of `run`'s options to a command. `defaults` replace those in the help."""
    return together(*(_run_option(name, defaults.get(name)) for name in names))


def grid_options(names: Iterable[str], **defaults: str) -> Decorator:
    """Add `--config` and some of `run`'s options to a command."""
    return together(
        single(
            "--config",
            metavar="FILE",
            help="Read options from this TOML file, or from a built-in config such as smoke. "
            "Options on the command line override it.",
        ),
        run_options(names, **defaults),
    )


# Its value is a name for `measure_named`.
measure_option = single("--measure", type=click.Choice(list(MEASURES)), help=MEASURE_HELP)
_list_option = partial(click.option, metavar="LIST", multiple=True)
# These are the folders of results, and the options of a `Selection`.
selection_options = together(
    click.argument("folders", metavar="[DIR]...", type=Path, nargs=-1),
    _list_option(
        "--x",
        help=f"Put these settings on the horizontal axis: {', '.join(AXES)}, or a parameter.  "
        "[default: those that the records vary]",
    ),
    *(_list_option(f"--{name}", help=text) for name, text in FILTERS.items()),
    single(
        "--versions",
        type=click.Choice(VERSIONS),
        help="If a solver's code has changed, show only its latest version, all versions apart, or "
        "all pooled as one.  [default: all]",
    ),
)
figure_options = together(
    _list_option(
        "--format",
        "formats",
        help="Write the figures in these formats: png, svg, pdf.  [default: png, and also pdf with "
        "--style paper]",
    ),
    single(
        "--style",
        type=click.Choice(STYLES),
        help="With paper, size the figures for print, and write each title and caption to "
        "NAME.caption.tex.  [default: screen]",
    ),
    single(
        "--width",
        metavar="WIDTH",
        help="Make the figures this wide: one-column, two-column, or a number of inches. With "
        "--style paper, the default depends on the number of panels.",
    ),
)


def folders_and_out(folders: Sequence[Path], out: Path | None) -> tuple[list[Path], Path]:
    """Return the folders of records, and the folder for the output."""
    distinct = list(dict.fromkeys(folders)) or [Path("results")]
    if out is None and len(distinct) > 1:
        raise InputError("with several folders, say where the files go with --out DIR")
    return distinct, out or distinct[0]
