"""The commands `polybench run` and `polybench reproduce`."""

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
    """Time solvers on a grid of problems, and print a summary.

    Each method runs on each instance, and its answer is checked. A method is a solver in a mode:
    alone, or wrapped in a scheme that gives it a few points at a time. The records go to --out, and
    running again does only what is missing.

    \b
    Example:
      polybench run --d 10 --ell 1000..10000 --solver wolfe,mdm

    \b
    How to write values:
      3,10,50                   A LIST has commas, or the option is repeated.
      100..1000                 This range is 100, 200, 300, 500 and 1000.
      'mdm[max_iter=50,500]'    Brackets set parameters, which may be lists.
      'meta[size=5d]'           A mode's brackets may set options of the loop.
      mdm@meta                  This solver runs only in this mode.
      'big=meta[size=5d]'       NAME= names a solver or a mode in the results.
    """
    grids = grids_of(config, options)
    runs, shortfalls = _measure(grids, lists_grid=True)
    if runs is None:
        return 0

    from polybench.reports.tables.overview import overview_text

    if shortfalls:
        click.echo("Short of the precision, because the budget, a limit or the queries ran out:")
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
    """Repeat the paper's experiments, and check its claims.

    The command writes the report and the paper's six figures to --out. It takes about five minutes
    on one core, and running again does only what is missing.

    \b
    Example:
      polybench reproduce --out paper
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
    """Return the records, and a line for each estimate that is less precise than was asked.

    After a dry run, the records are None.
    """
    from polybench.bench.session import Session
    from polybench.bench.trials import first_runs, run_trials

    with Session(grids, say, warn) as session:
        if session.dry:
            click.echo(session.describe(first_runs(session.cells), grid=lists_grid))
            return None, []
        shortfalls = run_trials(session)

    from polybench.analysis.loading import prepare

    return prepare(session.records()), shortfalls
