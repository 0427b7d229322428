"""The command `polybench compare`."""

from pathlib import Path

import click

from polybench.bench.planning.options import parse_limit
from polybench.cli.common import say, single, warn
from polybench.cli.versus import FAILED, UNDECIDED


@click.command()
@click.argument("old", type=Path)
@click.argument("new", type=Path)
@single(
    "--fail-above",
    metavar="RATIO",
    help="Exit 1 if a method's new time or work is shown to be more than RATIO times the old, or "
    "if a run that was ok is not ok in NEW. Exit 3 if no time could be compared, or if a few slow "
    "instances put a total time over RATIO.",
)
@click.option(
    "--strict", is_flag=True, help="Also exit 1 if NEW lacks a method or a size that OLD has."
)
def compare(old: Path, new: Path, fail_above: str | None, strict: bool) -> int:
    """Say what changed between two folders of results.

    The runs in OLD and NEW are paired by their instance and settings. The table shows which methods
    became faster or slower, and the lines below it show which runs changed their status.

    \b
    Example:
      polybench compare before after --fail-above 1.2
    """
    limit = parse_limit(fail_above)

    from polybench.analysis.compare import Comparison
    from polybench.analysis.loading import load
    from polybench.reports.tables.comparison import comparison_text

    result = Comparison(load(old, warn), load(new, warn), limit, strict)
    if result.pairs:
        click.echo(comparison_text(result))
    for message in result.warnings:
        warn(message)
    for missing in result.missing:
        warn(f"missing from {new}: {missing}")
    regressions = result.regressions if fail_above else []
    for regression in regressions:
        say(f"regression: {regression}")
    if regressions or (strict and result.missing):
        return FAILED
    return UNDECIDED if limit and result.is_open(limit) else 0
