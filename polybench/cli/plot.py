"""`polybench plot`"""

import re
from pathlib import Path
from typing import Any

import click

from polybench.analysis.measures import measure_named
from polybench.cli.common import (
    figure_options,
    folders_and_out,
    measure_option,
    say,
    selection_options,
    single,
    warn,
    writing,
)
from polybench.reports import selection


@click.command()
@selection_options
@click.option(
    "--figures",
    "kinds",
    metavar="LIST",
    multiple=True,
    help="Draw only these kinds of figure: time, loops, speedup, payoff, methods, settings, work, "
    "accuracy, profile, shares or memory.  [default: all but the last two]",
)
@measure_option
@single(
    "--out",
    type=Path,
    metavar="DIR",
    help="Write the figures into DIR/plots. This is required if you give several folders.",
)
@single(
    "--scale",
    type=click.Choice(selection.SCALES),
    help="Choose the axes of the figures that are drawn against a setting.  [default: log]",
)
@figure_options
def plot(
    folders: tuple[Path, ...],
    kinds: tuple[str, ...],
    measure: str | None,
    out: Path | None,
    versions: str | None,
    scale: str | None,
    formats: tuple[str, ...],
    style: str | None,
    width: str | None,
    **options: Any,
) -> None:
    """Draw figures from the records of `run`.

    The records are read from DIR/runs, and the figures are written into DIR/plots. DIR is `results`
    by default. The name of each file starts with its kind of figure.

    \b
    Example:
      polybench plot results --figures time,speedup --style paper
    """
    sources, out = folders_and_out(folders, out)
    forms = selection.formats(formats, style == "paper")
    inches = selection.inches(width) if width else None
    chosen = selection.Selection(options, versions)

    from polybench.analysis.loading import load
    from polybench.reports.figures.catalogue import KINDS, figures_of, kinds_named
    from polybench.reports.figures.saving import write_figures
    from polybench.reports.figures.style import Look

    wanted = kinds_named(kinds)
    figures = figures_of(chosen.gallery(load(sources, warn, measure_named(measure)), say), wanted)
    target = out / "plots"
    look = Look(style == "paper", inches, scale == "linear")
    written = set()
    with writing(target):
        for path in write_figures(figures, look, forms, target):
            written.add(path)
            kind = KINDS[path.name.partition("-")[0]]
            is_caption = path.suffix == ".tex"
            click.echo(f"{path}  ({'Its caption' if is_caption else kind.title})")
    ours = re.compile(rf"({'|'.join(wanted)})-(vs-\w+-)?(nearest|distance).*\.({'|'.join(forms)})")
    stale = sorted(
        path.name for path in set(target.iterdir()) - written if ours.fullmatch(path.name)
    )
    if stale and not any(options.values()):
        warn(f"these older files were not redrawn, so they may be out of date: {', '.join(stale)}")
