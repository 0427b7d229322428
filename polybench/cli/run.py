"""`polybench run` and `polybench reproduce`"""

from typing import TYPE_CHECKING, Any

import click

from polybench.bench.planning.options import OPTIONS
from polybench.bench.planning.settings import Settings
from polybench.cli.common import GroupedCommand, grid_options, grids_of, run_options, say, warn
from polybench.portable import shell_word
from polybench.records.causes import FAULTS
from polybench.reports.selection import Selection

if TYPE_CHECKING:
    import pandas as pd


@click.command(cls=GroupedCommand)
@grid_options(OPTIONS)
def run(config: str | None, **options: Any) -> int:
    """Run a grid of benchmarks, record each run, and print a summary.

    A LIST is comma-separated or repeated, and A..B is the 1-2-3-5 ladder from A to B. A solver,
    mode, family or rule may have parameters, and each of those a list, as in 'mdm[max_iter=50,500]'
    or 'meta[size=5d,exchange=d]'. SOLVER@MODE runs a solver in that mode only, and NAME= in front
    of your own function names it. An option on reading can be given for one file, as in
    --other-no-header or --points-columns. Running again does only what is missing.
    """
    grids = grids_of(config, options)
    runs, shortfalls = _measure(grids, lists_grid=True)
    if runs is None:
        return 0

    from polybench.reports.tables.overview import overview_text

    if shortfalls:
        click.echo("Short of the precision, at the budget or a limit:")
        click.echo("".join(f"  {line}\n" for line in shortfalls))
    folder = shell_word(grids[0]["out"])
    next_step = f"Next: polybench plot {folder}, or polybench report {folder} --full for details."
    click.echo(overview_text(runs, next_step))
    if grids[0]["strict"]:
        return int((runs["failed"] | runs["shortage"]).any())
    return int(runs["status"].isin(FAULTS).any())


@click.command()
@run_options(("out", "seed", "jobs", "scheduler", "dry-run", "rerun", "quiet"))
def reproduce(**options: Any) -> int:
    """Run all that the paper's claims need, and write the report and the paper's six figures.

    It takes about five minutes on one core. Running again does only what is missing.
    """
    from polybench.analysis.claims.assess import SAMPLE
    from polybench.cli.report import write_report

    grids = grids_of(str(SAMPLE), options)
    runs, _ = _measure(grids, lists_grid=False)
    if runs is None:
        return 0
    folder = grids[0].out
    write_report([folder], Selection({}), folder)
    return int(runs["status"].isin(FAULTS).any())


def _measure(grids: list[Settings], lists_grid: bool) -> tuple["pd.DataFrame | None", list[str]]:
    """The records, or None after a dry run, and the figures that fell short of their precision."""
    from polybench.bench.session import Session
    from polybench.bench.trials import first_runs, run_trials

    with Session(grids, say, warn) as session:
        if session.dry:
            click.echo(session.describe(first_runs(session.cells), grid=lists_grid))
            return None, []
        shortfalls = run_trials(session)

    from polybench.analysis.loading import prepare

    return prepare(session.records()), shortfalls
