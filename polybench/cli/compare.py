"""`polybench compare`"""

from pathlib import Path

import click

from polybench.bench.planning.options import parse_limit
from polybench.cli.common import say, single, warn


@click.command()
@click.argument("old", type=Path)
@click.argument("new", type=Path)
@single(
    "--fail-above",
    metavar="RATIO",
    help="Exit 1 if a method's time or work is significantly above this, or an ok run is lost.",
)
@click.option("--strict", is_flag=True, help="Exit 1 also if NEW lacks a method or size of OLD.")
def compare(old: Path, new: Path, fail_above: str | None, strict: bool) -> int:
    """Say what became faster, slower or wrong between two folders of results."""
    limit = parse_limit(fail_above)

    from polybench.analysis import compare as comparing
    from polybench.analysis.loading import load
    from polybench.reports.tables.comparison import comparison_text

    result = comparing.compare(load(old, warn), load(new, warn), limit, strict)
    if result.pairs:
        click.echo(comparison_text(result))
    for message in result.warnings:
        warn(message)
    for missing in result.missing:
        warn(f"missing from {new}: {missing}")
    regressions = result.regressions if fail_above else []
    for regression in regressions:
        say(f"regression: {regression}")
    return int(bool(regressions or (strict and result.missing)))
