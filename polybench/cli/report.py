"""`polybench report`"""

from pathlib import Path
from typing import Any

import click

from polybench.cli.common import folders_and_out, say, selection_options, single, warn, writing
from polybench.portable import write_whole
from polybench.reports.selection import Selection


@click.command()
@selection_options
@single("--out", type=Path, metavar="DIR", help="Write the files here; needed for several folders.")
@single(
    "--baseline", metavar="METHOD", help="What methods.csv divides by.  [wolfe, if it is there]"
)
@click.option("--full", is_flag=True, help="Also print every row, and each claim's checks.")
def report(
    folders: tuple[Path, ...],
    out: Path | None,
    versions: str | None,
    baseline: str | None,
    full: bool,
    **options: Any,
) -> None:
    """Print what the records in DIR show, and write the detail to DIR/report.html.

    The speed-ups go to speedups.csv and .tex, the times of all methods to methods.csv and .tex,
    every row to summary.csv, .md and .tex, and the verdicts on the paper's claims to claims.csv.
    DIR is `results` by default.
    """
    sources, out = folders_and_out(folders, out)
    write_report(sources, Selection(options, versions), out, baseline, full)


def write_report(
    folders: list[Path],
    selection: Selection,
    out: Path,
    baseline: str | None = None,
    full: bool = False,
) -> None:
    from polybench.analysis.loading import load
    from polybench.records.store import require_writable
    from polybench.reports.figures.paper import PAPER_LOOK, paper_figures
    from polybench.reports.figures.saving import write_figures
    from polybench.reports.page import page
    from polybench.reports.report import Report

    warnings: list[str] = []
    whole = load(folders, warnings.append)
    for warning in warnings:
        warn(warning)
    require_writable(out, create=False)
    found = Report(selection.gallery(whole, say), str(selection), baseline, warnings)
    click.echo(found.text(full))
    files = {"report.html": page(found), **found.files()}
    if found.selection and out in folders and (out / "report.html").exists():
        warn("this filtered report replaces the earlier one; --out DIR would have kept that")
    with writing(out):
        out.mkdir(parents=True, exist_ok=True)
        for name, text in files.items():
            write_whole(out / name, text)
        written = f"{out / 'report.html'}, and tables as CSV, Markdown and LaTeX beside it"
        if found.reproduction:
            figures = paper_figures(found.reproduction.evidence)
            list(write_figures(figures, PAPER_LOOK, ["png"], out / "plots"))
            written += f"; the paper's figures are in {out / 'plots'}"
        say(f"wrote {written}")
