"""`polybench trace`"""

from typing import Any

import click

from polybench.bench.planning.options import OPTIONS
from polybench.cli.common import (
    GroupedCommand,
    figure_options,
    grid_options,
    grids_of,
    say,
    single,
    warn,
    writing,
)
from polybench.portable import write_whole
from polybench.records.causes import FAULTS
from polybench.reports import selection

# `trace` has a --trials of its own, which a config does not set.
_ONLY_FOR_RUN = (
    *("trials", "precision", "budget", "jobs", "scheduler"),
    *("dry-run", "rerun", "strict", "calibrate", "quiet"),
)
_DEFAULTS = {"d": "2", "ell": "100", "solver": "wolfe"}


@click.command(cls=GroupedCommand)
@grid_options((name for name in OPTIONS if name not in _ONLY_FOR_RUN), **_DEFAULTS)
@single(
    "--trials",
    type=click.IntRange(1),
    metavar="N",
    help="Trace this many instances, and draw the median.  [default: 1]",
)
@single(
    "--trial",
    type=click.IntRange(0),
    metavar="N",
    help="Start at this instance of those that `run` draws, counted from 0.  [default: 0]",
)
@single(
    "--x", type=click.Choice(["loop", "time"]), help="Draw against loops or time.  [default: loop]"
)
@figure_options
def trace(
    config: str | None,
    trials: int | None,
    trial: int | None,
    x: str | None,
    formats: tuple[str, ...],
    style: str | None,
    width: str | None,
    **options: Any,
) -> int:
    """Draw how fast solvers converge, step by step.

    The figure trace.png shows the error of the distance and the gap, as the best value so far. In
    two dimensions it also shows the steps of one method. The file trace.csv has a row for each
    step. A solver that reaches --time-limit is cut off, and keeps its steps.

    The options are those of `run`, with one problem, family, d and ℓ. With --points, all the points
    are used unless you give --ell.

    \b
    Example:
      polybench trace --solver mdm,wolfe --d 10 --ell 5000 --x time --trials 5
    """
    forms = selection.formats(formats, style == "paper")
    inches = selection.inches(width) if width else None
    grids = grids_of(config, options)

    from polybench.bench.tracing import as_csv, summaries, trace_all
    from polybench.reports.figures.convergence import convergence
    from polybench.reports.figures.saving import write_figures
    from polybench.reports.figures.style import Look

    first = trial or 0
    traces = trace_all(grids, _DEFAULTS, range(first, first + (trials or 1)), say, warn)
    click.echo("\n".join(summaries(traces)))
    if not any(found.steps for found in traces):
        warn("no method reported a step, so there is nothing to draw")
        return 1
    folder = grids[0].out
    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
        write_whole(folder / "trace.csv", as_csv(traces))
        figure = convergence(traces, "seconds" if x == "time" else "loop")
        paths = write_figures([figure], Look(style == "paper", inches), forms, folder)
        say(f"wrote trace.csv and {', '.join(path.name for path in paths)} in {folder}")
    return int(any(found.status in FAULTS for found in traces))
