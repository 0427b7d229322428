"""`polybench versus`"""

import json
from typing import Any

import click

from polybench.bench.planning.options import NOT_FOR_VERSUS, OPTIONS, parse_limit, parse_margin
from polybench.cli.common import (
    as_written,
    figure_options,
    grid_options,
    say,
    single,
    warn,
    writing,
)
from polybench.records.causes import FAULTS
from polybench.reports import selection

FAILED = 1
UNDECIDED = 3


@click.command()
@click.argument("first", metavar="A")
@click.argument("second", metavar="B")
@grid_options(name for name in OPTIONS if name not in NOT_FOR_VERSUS)
@single("--margin", metavar="SHARE", help="Times within this of each other are equal.  [5%]")
@single(
    "--fail-above",
    metavar="RATIO",
    help="Exit 1 if B is shown to be more than this times slower, or fails where A does not; 0 if "
    "every cell is shown to be within it; 3 if that stays open. It measures afresh.",
)
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object for each cell.")
@figure_options
def versus(
    first: str,
    second: str,
    config: str | None,
    margin: str | None,
    fail_above: str | None,
    as_json: bool,
    formats: tuple[str, ...],
    style: str | None,
    width: str | None,
    **options: Any,
) -> int:
    """Say whether method B is faster than method A, from what ℓ, and how sure that is.

    A method is SOLVER or SOLVER@MODE, as in wolfe, 'mdm@meta[size=5d,exchange=d]' or
    mine.py:solve. Both solve the same instances back to back, until each cell has a verdict or
    either has used its budget there. The records and versus.png go to --out.
    """
    from polybench.bench.planning.config import load_grids

    within = parse_margin(margin)
    limit = parse_limit(fail_above)
    forms = selection.formats(formats, style == "paper")
    inches = selection.inches(width) if width else None
    grids = load_grids(config, as_written(options))

    from polybench.bench.session import Session
    from polybench.bench.versus import Versus, grids_for

    with Session(grids_for(first, second, grids, afresh=limit is not None), say, warn) as session:
        contest = Versus(session, within, limit)
        if session.dry:
            click.echo(session.describe(contest.runs(), only_whole=True))
            return 0
        duels = contest.decide()

    from polybench.reports.figures.duels import DuelChart
    from polybench.reports.figures.saving import write_figures
    from polybench.reports.figures.style import Look
    from polybench.reports.tables.duels import (
        crossover_lines,
        duel_cautions,
        duels_text,
        failure_lines,
    )

    if as_json:
        click.echo("\n".join(json.dumps(duel.as_row()) for duel in duels))
        for line in (*crossover_lines(duels), *failure_lines(duels), *duel_cautions(duels)):
            say(line)
    else:
        click.echo(duels_text((first, second), duels, limit))
    chart = DuelChart("versus", f"B, {second}, against A, {first}", duels)
    with writing(session.out):
        paths = write_figures(
            [chart], Look(paper=style == "paper", width=inches), forms, session.out
        )
        say(f"wrote {', '.join(map(str, paths))}")
    if limit is None:
        if any(duel.statuses.intersection(FAULTS) for duel in duels):
            return FAILED
        return 0
    outcomes = {duel.fails(limit) for duel in duels}
    if True in outcomes:
        return FAILED
    return UNDECIDED if None in outcomes else 0
