"""`polybench plot`"""

import re
from pathlib import Path
from typing import Any

import click

from polybench.cli.common import (
    figure_options,
    folders_and_out,
    say,
    selection_options,
    single,
    warn,
    writing,
)
from polybench.errors import InputError
from polybench.reports import selection


@click.command()
@selection_options
@single("--out", type=Path, metavar="DIR", help="Draw into DIR/plots; needed for several folders.")
@single("--scale", type=click.Choice(selection.SCALES), help="Of the figures with lines.  [log]")
@figure_options
def plot(
    folders: tuple[Path, ...],
    out: Path | None,
    versions: str | None,
    scale: str | None,
    formats: tuple[str, ...],
    style: str | None,
    width: str | None,
    **options: Any,
) -> None:
    """Draw the records in DIR/runs into DIR/plots. DIR is `results` by default."""
    sources, out = folders_and_out(folders, out)
    forms = selection.formats(formats, style == "paper")
    inches = selection.inches(width) if width else None
    chosen = selection.Selection(options, versions)

    from polybench.analysis.loading import load
    from polybench.reports.figures.catalogue import KINDS, plotted_figures
    from polybench.reports.figures.saving import write_figures
    from polybench.reports.figures.style import Look

    gallery = chosen.gallery(load(sources, warn), say)
    figures = plotted_figures(gallery)
    if not figures:
        raise InputError(f"every run in {sources[0]} was skipped, so there is nothing to draw")
    target = out / "plots"
    look = Look(gallery.palette, style == "paper", inches, scale == "linear")
    written = set()
    with writing(target):
        for path in write_figures(figures, look, forms, target):
            written.add(path)
            kind = KINDS[path.name.partition("-")[0]]
            is_caption = path.suffix == ".tex"
            click.echo(f"{path}  ({'Its caption' if is_caption else kind.title})")
    ours = re.compile(rf"({'|'.join(KINDS)})-(vs-\w+-)?(nearest|distance).*\.({'|'.join(forms)})")
    stale = sorted(
        path.name for path in set(target.iterdir()) - written if ours.fullmatch(path.name)
    )
    if stale and not any(options.values()):
        warn(f"not redrawn, so perhaps out of date: {', '.join(stale)}")
