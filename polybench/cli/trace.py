"""`polybench trace`"""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from polybench.bench.planning.options import OPTIONS
from polybench.cli.common import GroupedCommand, grid_options, grids_of, say, single, warn, writing
from polybench.portable import write_whole
from polybench.records.causes import FAULTS

if TYPE_CHECKING:
    from polybench.bench.tracing import Trace

_ONLY_FOR_RUN = (
    "trials",
    "precision",
    "budget",
    "jobs",
    "scheduler",
    "dry-run",
    "rerun",
    "strict",
    "calibrate",
    "quiet",
)
_DEFAULTS = {"d": "2", "ell": "100", "solver": "wolfe"}


@click.command(cls=GroupedCommand)
@grid_options((name for name in OPTIONS if name not in _ONLY_FOR_RUN), **_DEFAULTS)
@single("--trial", type=click.IntRange(0), metavar="N", help="Which of run's instances.  [0]")
@single("--x", type=click.Choice(["loop", "time"]), help="What to draw against.  [loop]")
def trace(config: str | None, trial: int | None, x: str | None, **options: Any) -> int:
    """Follow solvers loop by loop on one instance, into trace.csv and trace.png in --out.

    The options are those of `run`, with one problem, family, d and ℓ. With --points, all the points
    are taken unless --ell is given.
    """
    grids = grids_of(config, options)

    from polybench.bench.tracing import trace_all

    traces = trace_all(grids, _DEFAULTS, trial or 0, say, warn)
    with_steps = [found for found in traces if found.steps]
    if with_steps:
        _write(with_steps, "seconds" if x == "time" else "loop", Path(grids[0]["out"]).expanduser())
    for found in traces:
        click.echo(found.summary())
    return int(not with_steps or any(found.status in FAULTS for found in traces))


def _write(traces: list["Trace"], axis: str, folder: Path) -> None:
    from polybench.bench.tracing import as_csv
    from polybench.reports.figures.palette import Palette
    from polybench.reports.figures.rendering import render
    from polybench.reports.figures.style import Look
    from polybench.reports.figures.walk import Walk

    walker = next((found for found in traces if found.run.method.mode != "alone"), traces[0])
    steps = {found.name: found.steps for found in traces}
    walk = Walk("trace", walker.title, steps, walker.outcome.hulls, walker.name, axis)
    methods = []
    for found in traces:
        solver = found.run.method.solver
        methods.append((found.name, solver, found.name.removeprefix(f"{solver} ")))
    (png,) = next(render([walk], Look(Palette(methods)), ["png"]))
    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
        write_whole(folder / "trace.csv", as_csv(traces))
        write_whole(folder / "trace.png", png)
    say(f"wrote trace.csv and trace.png in {folder}")
