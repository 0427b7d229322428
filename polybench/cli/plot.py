"""`polybench plot`"""

import re
from pathlib import Path

import click

from polybench.cli.common import folder_argument, warn, writing
from polybench.errors import InputError, unknown

FORMATS = ("png", "svg", "pdf")


@click.command()
@folder_argument
@click.option("--format", "formats", metavar="LIST", multiple=True, help="png, svg, pdf.  [png]")
def plot(folder: Path, formats: tuple[str, ...]) -> None:
    """Draw the records in DIR/runs into DIR/plots. DIR is `results` by default."""
    forms = list(dict.fromkeys(re.findall(r"[^,.\s]+", ",".join(formats).lower()))) or ["png"]
    for form in forms:
        if form not in FORMATS:
            raise unknown("format", form, FORMATS)

    from polybench.analysis.plots import main_charts, render
    from polybench.analysis.records import load
    from polybench.analysis.summary import summarise

    charts = list(main_charts(summarise(load(folder, warn))))
    if not charts:
        raise InputError(f"every run in {folder} was skipped, so there is nothing to draw")
    target, written = folder / "plots", set()
    with writing(target):
        target.mkdir(exist_ok=True)
        for chart, files in zip(charts, render(charts, forms), strict=True):
            for form, content in zip(forms, files, strict=True):
                path = target / f"{chart.name}.{form}"
                path.write_bytes(content)
                written.add(path)
                click.echo(path)
    ours = re.compile(rf"(time|loops|speedup)-(nearest|distance)-.*\.({'|'.join(forms)})")
    if stale := sorted(p.name for p in set(target.iterdir()) - written if ours.fullmatch(p.name)):
        warn(f"not redrawn, so perhaps out of date: {', '.join(stale)}")
