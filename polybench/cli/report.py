"""`polybench report`"""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import click

from polybench.cli.common import folders_and_out, say, selection_options, single, warn, writing
from polybench.portable import write_whole
from polybench.reports.selection import Selection

# A summary of more rows than this is printed only on request.
SHORT_SUMMARY = 30


@click.command()
@selection_options
@single("--out", type=Path, metavar="DIR", help="Write the files here; needed for several folders.")
@single(
    "--baseline", metavar="METHOD", help="What methods.csv divides by.  [wolfe, if it is there]"
)
@click.option("--full", is_flag=True, help="Also print every row, and each claim's parts.")
def report(
    folders: tuple[Path, ...],
    out: Path | None,
    versions: str | None,
    baseline: str | None,
    full: bool,
    **options: Any,
) -> None:
    """Print what the records in DIR show, and write the detail to DIR/report.html.

    All methods side by side go to methods.csv and .tex, each solver's rows to summary.csv, .md and
    .tex, and the verdicts on the paper's claims to claims.csv. DIR is `results` by default.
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
    from tqdm import tqdm

    from polybench.analysis.loading import load
    from polybench.bench.progress import update_interval
    from polybench.records.store import require_writable
    from polybench.reports.figures.saving import write_figures
    from polybench.reports.figures.style import Look
    from polybench.reports.page import page
    from polybench.reports.report import Report
    from polybench.reports.tables.terminal import claims_text, conclusions_text, summary_text

    warnings: list[str] = []
    whole = load(folders, warnings.append)
    for warning in warnings:
        warn(warning)
    require_writable(out, create=False)
    found = Report(selection.gallery(whole, say), str(selection), baseline, warnings)
    runs = found.gallery.runs
    blocks = [conclusions_text(runs, found.claim_sections + found.sections, found.scope)]
    if full or len(found.cells) <= SHORT_SUMMARY:
        blocks.append(summary_text(runs, with_conclusions=False, full=True))
    if full:
        blocks.append(claims_text(found.assessments))
    click.echo("\n\n".join(filter(None, blocks)))

    def with_bar(figures: Iterable[Any], total: int) -> Iterable[Any]:
        return tqdm(figures, "drawing", total, unit="figure", mininterval=update_interval())

    files = {"report.html": page(found, with_bar), **dict(found.files())}
    if found.selection and out in folders and (out / "report.html").exists():
        warn("this filtered report replaces the earlier one; --out DIR would have kept that")
    with writing(out):
        out.mkdir(parents=True, exist_ok=True)
        for name, text in files.items():
            write_whole(out / name, text)
        say(f"wrote {', '.join(files)} in {out}")
        if found.reproduction:
            figures = list(write_figures(found.paper_figures(), Look(), ["png"], out / "plots"))
            say(f"wrote {len(figures)} figures, the paper's among them, in {out / 'plots'}")
