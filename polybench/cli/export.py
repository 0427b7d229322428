"""`polybench export`"""

from pathlib import Path
from typing import Any

import click

from polybench.bench.planning.options import INSTANCE_OPTIONS
from polybench.bench.planning.settings import Settings
from polybench.cli.common import GroupedCommand, grid_options, grids_of, say, single, warn, writing


@click.command(cls=GroupedCommand)
@grid_options((*INSTANCE_OPTIONS, "out", "quiet"), out="instances")
@single("--format", "form", type=click.Choice(["npz", "mat", "csv"]), help="Of the files.  [npz]")
def export(config: str | None, form: str | None, **options: Any) -> None:
    """Write the instances that `run` draws, and list them with their distances in instances.csv.

    An .npz or .mat file holds `points`, or `p` and `q`, with a point in each row. The query is the
    origin. In a .csv file of two hulls, the column `hull` says p or q.
    """
    loaded = grids_of(config, options)
    grids = [Settings({"out": ["instances"]} | dict(grid.written)) for grid in loaded]

    from polybench.bench import export as exporting

    with writing(Path(grids[0]["out"])):
        index = exporting.export(grids, form or "npz", say, warn)
    click.echo(index)
