"""The command `polybench export`."""

from typing import Any

import click

from polybench.bench.planning.options import INSTANCE_OPTIONS
from polybench.bench.planning.settings import Settings
from polybench.cli.common import GroupedCommand, grid_options, grids_of, say, single, warn, writing


@click.command(cls=GroupedCommand)
@grid_options((*INSTANCE_OPTIONS, "out", "quiet"), out="instances")
@single(
    "--format",
    "form",
    type=click.Choice(["npz", "mat", "csv"]),
    help="Write the instances in this format.  [default: npz]",
)
def export(config: str | None, form: str | None, **options: Any) -> None:
    """Write the benchmark's instances as files for other tools.

    The instances are exactly those that `run` draws, and instances.csv lists them with their
    distances. An .npz or .mat file holds `points`, or `p` and `q`, with one point in each row. The
    points are shifted so that the query is the origin. In a .csv file of two hulls, the column
    `hull` says p or q.

    \b
    Example:
      polybench export --d 3 --ell 100 --trials 2 --format mat
    """
    loaded = grids_of(config, options)
    grids = [Settings({"out": ["instances"]} | dict(grid.written)) for grid in loaded]

    from polybench.bench import export as exporting

    with writing(grids[0].out):
        index = exporting.export(grids, form or "npz", say, warn)
    click.echo(index)
