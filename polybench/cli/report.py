"""`polybench report`"""

from pathlib import Path
from typing import Any

import click

from polybench.analysis.measures import measure_named
from polybench.cli.common import (
    folders_and_out,
    measure_option,
    say,
    selection_options,
    single,
    warn,
    writing,
)
from polybench.portable import write_whole
from polybench.reports.selection import Selection


@click.command()
@selection_options
@measure_option
@single(
    "--out",
    type=Path,
    metavar="DIR",
    help="Write the files to this folder. It is required if you give several folders of records.",
)
@single(
    "--baseline",
    metavar="METHOD",
    help="In the table of methods, divide by this method.  [default: wolfe alone]",
)
@click.option("--full", is_flag=True, help="Also print every row, and the checks of each claim.")
def report(
    folders: tuple[Path, ...],
    out: Path | None,
    versions: str | None,
    measure: str | None,
    baseline: str | None,
    full: bool,
    **options: Any,
) -> None:
    """Print the findings, and write a web page and tables.

    The records are read from DIR, which is `results` by default, and the page is DIR/report.html.
    The speed-ups go to speedups.csv and .tex, and the times of all methods to methods.csv and .tex.
    Every row goes to summary.csv, .md and .tex, and the verdicts on the paper go to claims.csv.

    \b
    Example:
      polybench report results --solver wolfe,mdm --measure passes --out passes
    """
    sources, out = folders_and_out(folders, out)
    write_report(sources, Selection(options, versions), out, baseline, full, measure)


def write_report(
    folders: list[Path],
    selection: Selection,
    out: Path,
    baseline: str | None = None,
    full: bool = False,
    measure: str | None = None,
) -> None:
    """Print the findings in the selected records, and write the report's files to `out`."""
    from polybench.analysis.loading import load
    from polybench.records.store import require_writable
    from polybench.reports.figures.paper import paper_figures
    from polybench.reports.figures.saving import write_figures
    from polybench.reports.figures.style import Look
    from polybench.reports.page import page
    from polybench.reports.report import Report

    warnings: list[str] = []
    whole = load(folders, warnings.append, measure_named(measure))
    for warning in warnings:
        warn(warning)
    require_writable(out, create=False)
    found = Report(selection.gallery(whole, say), str(selection), baseline, warnings)
    click.echo(found.text(full))
    files = {"report.html": page(found), **found.files()}
    if found.selection and out in folders and (out / "report.html").exists():
        warn("this filtered report replaces the earlier report; use --out DIR to keep both")
    with writing(out):
        out.mkdir(parents=True, exist_ok=True)
        for name, text in files.items():
            write_whole(out / name, text)
        written = f"{out / 'report.html'}, and tables as CSV, Markdown and LaTeX beside it"
        if found.reproduction:
            figures = paper_figures(found.reproduction.evidence)
            list(write_figures(figures, Look(), ["png"], out / "plots"))
            written += f"; the paper's figures are in {out / 'plots'}"
        say(f"wrote {written}")
