"""`polybench report`"""

from pathlib import Path

import click

from polybench.cli.common import folder_argument, say, warn, writing


@click.command()
@folder_argument
def report(folder: Path) -> None:
    """Print the summary and the paper's claims, and write DIR/report.html.

    The summary also goes to DIR/summary.csv, .md and .tex. DIR is `results` by default.
    """
    from polybench.analysis.claims import assess
    from polybench.analysis.records import load
    from polybench.analysis.report import claims_text, page
    from polybench.analysis.summary import summarise
    from polybench.analysis.tables import as_csv, as_latex, as_markdown, summary_text

    frame = load(folder, warn)
    cells, claims = summarise(frame), assess(frame)
    files = {
        "report.html": page(frame, cells, claims),
        "summary.csv": as_csv(cells),
        "summary.md": as_markdown(cells),
        "summary.tex": as_latex(cells),
    }
    with writing(folder):
        for name, text in files.items():
            (folder / name).write_text(text, encoding="utf-8")
    click.echo(f"{summary_text(frame)}\n\n{claims_text(claims)}")
    say(f"wrote {', '.join(files)} in {folder}")
