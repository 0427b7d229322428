"""The command `polybench versus`."""

import json
from typing import Any

import click

from polybench.analysis.measures import measure_named
from polybench.bench.planning.options import NOT_FOR_VERSUS, OPTIONS, parse_limit, parse_margin
from polybench.cli.common import (
    GroupedCommand,
    figure_options,
    grid_options,
    grids_of,
    measure_option,
    say,
    single,
    to_stderr,
    warn,
    writing,
)
from polybench.portable import write_whole
from polybench.records.causes import FAULTS
from polybench.reports import selection

FAILED = 1
UNDECIDED = 3


@click.command(cls=GroupedCommand)
@click.argument("first", metavar="A")
@click.argument("second", metavar="B")
@grid_options(name for name in OPTIONS if name not in NOT_FOR_VERSUS)
@measure_option
@single(
    "--margin",
    metavar="SHARE",
    help="Call A and B equal if they are within this share of each other.  [default: 5%]",
)
@single(
    "--fail-above",
    metavar="RATIO",
    help="Act as a gate, and measure afresh. Exit 1 if B is shown to cost more than RATIO times as "
    "much as A, on a typical instance or in total, or if B fails where A does not. Exit 0 if every "
    "cell is shown to be within RATIO, and 3 if that stays open.",
)
@click.option(
    "--json", "as_json", is_flag=True, help="Print one JSON object for each cell, and no table."
)
@figure_options
def versus(
    first: str,
    second: str,
    config: str | None,
    measure: str | None,
    margin: str | None,
    fail_above: str | None,
    as_json: bool,
    formats: tuple[str, ...],
    style: str | None,
    width: str | None,
    **options: Any,
) -> int:
    """Say whether method B is faster than method A.

    A method is SOLVER or SOLVER@MODE, such as wolfe, 'mdm@meta[size=5d,exchange=d]' or
    mine.py:solve. Both methods solve the same instances back to back. Each combination of a family,
    d and ℓ is a cell, and gets more instances until it has a verdict or has used its budget. The
    records, versus.md and versus.png are written to --out.

    \b
    Example:
      polybench versus wolfe mdm --d 10 --ell 1000,10000
    """
    within = parse_margin(margin)
    limit = parse_limit(fail_above)
    forms = selection.formats(formats, style == "paper")
    inches = selection.inches(width) if width else None
    grids = grids_of(config, options)

    from polybench.bench.session import Session
    from polybench.bench.versus import Versus, grids_for

    with Session(grids_for(first, second, grids, afresh=limit is not None), say, warn) as session:
        comparison = Versus(session, within, limit, measure_named(measure))
        if session.dry:
            click.echo(session.describe(comparison.runs(), only_whole=True))
            return 0
        results = comparison.decide()

    from polybench.reports.figures.saving import write_figures
    from polybench.reports.figures.style import Look
    from polybench.reports.figures.versus import versus_chart
    from polybench.reports.tables.versus import (
        cost_cautions,
        crossover_lines,
        failure_lines,
        versus_markdown,
        versus_text,
    )

    if as_json:
        click.echo("\n".join(json.dumps(result.as_row(limit)) for result in results))
        for line in (*crossover_lines(results), *failure_lines(results), *cost_cautions(results)):
            to_stderr(line)
    else:
        click.echo(versus_text((first, second), results, limit))
    chart = versus_chart((first, second), results, comparison.measure)
    with writing(session.out):
        paths = write_figures(
            [chart], Look(paper=style == "paper", width=inches), forms, session.out
        )
        table = session.out / "versus.md"
        write_whole(table, versus_markdown((first, second), results, limit))
        say(f"wrote {', '.join(map(str, [table, *paths]))}")
    if limit is None:
        return FAILED if any(result.statuses.intersection(FAULTS) for result in results) else 0
    outcomes = {result.fails(limit) for result in results}
    if True in outcomes:
        return FAILED
    return UNDECIDED if None in outcomes else 0
