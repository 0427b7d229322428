"""The report as one self-contained page: findings and figures first, and the detail folded."""

import base64
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice

from jinja2 import Environment, PackageLoader, StrictUndefined

from polybench.analysis.labels import symbol
from polybench.analysis.measures import MEASURES
from polybench.analysis.statistics import span
from polybench.analysis.summary import DRIFT, SIZE, UNSTABLE_SPREAD, exponents, failures, fixed_by
from polybench.quantities import show_bytes, show_tolerance
from polybench.reports.figures.catalogue import KINDS
from polybench.reports.figures.gallery import Gallery
from polybench.reports.figures.paper import OPENING_FIGURE, paper_figures
from polybench.reports.figures.rendering import Drawable, render
from polybench.reports.figures.scales import show_along
from polybench.reports.figures.style import Look
from polybench.reports.report import Report
from polybench.reports.tables import claims, conclusions, wording
from polybench.reports.tables.files import summary_key, summary_tables
from polybench.reports.tables.model import Row, Table
from polybench.reports.tables.stops import tolerances

# Drawing is most of a report's time, and `plot` draws them all.
MOST_FIGURES = 16
MOST_OF_A_KIND = 4
DPI = 110
_NUMBERS = {"d", "ℓ", "rank", "runs", "from ℓ", *(measure.noun for measure in MEASURES.values())}
_FAILURE_HEADINGS = {"scene": "problem", "ell": "from ℓ", "message": "first message"}
_ENVIRONMENT = {
    "machine": "machine",
    "cpu": "CPU",
    "cores": "cores",
    "ram_bytes": "RAM",
    "os": "OS",
    "blas": "BLAS",
    "python_version": "Python",
    "polybench_version": "polybench",
    "packages": "packages",
}


def page(report: Report) -> str:
    """Return the report as HTML that needs no other file."""
    runs = report.gallery.runs
    reproduction = report.reproduction
    if reproduction:
        figures = paper_figures(reproduction.evidence)
        chosen: list[tuple[str, Drawable]] = [(figure.title, figure) for figure in figures]
        are_all_drawn = True
    else:
        chosen, are_all_drawn = _first_of_each_kind(report.gallery)
    drawn = render([figure for _, figure in chosen], Look(), ["png"], DPI)
    images = [
        {
            "kind": kind,
            "title": figure.title,
            "is_opening": figure.name == OPENING_FIGURE,
            "data": base64.b64encode(png).decode(),
            "width": int.from_bytes(png[16:20]),  # Where a PNG file keeps its width.
        }
        for (kind, figure), (png,) in zip(chosen, drawn, strict=True)
    ]
    summaries = summary_tables(report.cells)
    machines = runs[list(_ENVIRONMENT)].drop_duplicates().rename(columns=_ENVIRONMENT)
    failed = failures(runs).astype(str).rename(columns=_FAILURE_HEADINGS).to_dict("records")
    templates = Environment(
        loader=PackageLoader("polybench.reports", "."), autoescape=True, undefined=StrictUndefined
    )
    return templates.get_template("page.html").render(
        report=report,
        images=images,
        all_drawn=are_all_drawn,
        count=conclusions.count_of_runs(runs),
        dates=span(runs["started_at"].dt.strftime("%Y-%m-%d").unique()),
        cautions=wording.cautions(report.cells),
        unstable_spread=UNSTABLE_SPREAD,
        drift=DRIFT,
        topics=claims.TOPICS,
        tolerances={
            scene: tolerances(part) for scene, part in report.cells.groupby("scene", observed=True)
        },
        gains=_tables(_gain_rows(report)),
        rankings=_tables(_ranking_rows(report)),
        summaries=summaries,
        key=summary_key(summaries, report.measure),
        exponents=_tables(_exponent_rows(report.gallery)),
        failures=_tables(("", row) for row in failed),
        machines=machines.assign(RAM=machines["RAM"].map(show_bytes)).to_dict("records"),
        commands=runs.sort_values("started_at")["command"].dropna().unique().tolist(),
    )


def _first_of_each_kind(gallery: Gallery) -> tuple[list[tuple[str, Drawable]], bool]:
    """Return figures with the titles of their kinds, and whether these are all that there are."""
    found = [
        (place, kind.title, figure)
        for kind in KINDS.values()
        for place, figure in enumerate(islice(kind.figures(gallery), MOST_OF_A_KIND + 1))
    ]
    found.sort(key=lambda entry: entry[0])  # Every kind's first, then every kind's second.
    chosen = [(title, figure) for place, title, figure in found if place < MOST_OF_A_KIND]
    return chosen[:MOST_FIGURES], len(chosen[:MOST_FIGURES]) == len(found)


def _tables(titled_rows: Iterable[tuple[str, Row]]) -> list[Table]:
    """Gather rows into one table for each title. Only the columns of numbers align to the right."""
    by_title: dict[str, list[Row]] = {}
    for title, row in titled_rows:
        by_title.setdefault(title, []).append(row)
    return [Table(rows, title, left=rows[0].keys() - _NUMBERS) for title, rows in by_title.items()]


def _gain_rows(report: Report) -> Iterator[tuple[str, Row]]:
    """Yield a row for each wrapped method at each d, with the title of its table."""
    for series in report.speedups:
        ell = series.quoted_size
        gain = f"{wording.speedup(series.cells[ell])} at ℓ = {ell}" if ell else "–"
        effect = conclusions.effect_of_wrapping(series, report.measure, with_interval=True)
        yield (
            series.scene,
            {
                "method": series.method,
                "d": str(series.d),
                f"{report.measure.gain} [95%]": gain,
                "wrapping": effect + conclusions.series_doubt(series),
            },
        )


def _ranking_rows(report: Report) -> Iterator[tuple[str, Row]]:
    """Yield a row for each method at each size. An equals sign marks a rank that is shared."""
    cells = wording.by_method(report.cells)
    for (scene, d, ell), case in report.rankings.groupby(SIZE):
        ranks = Counter(case["rank"])
        for place, entry in enumerate(case.itertuples() if len(case) > 1 else []):
            yield (
                scene,
                {
                    "d": "" if place else str(d),
                    "ℓ": "" if place else str(ell),
                    "rank": f"={entry.rank}" if ranks[entry.rank] > 1 else str(entry.rank),
                    "method": entry.method,
                    report.measure.noun: wording.cost(cells[entry.method], entry.cost),
                    f"ratio to the {report.measure.best} [95%]": (
                        wording.ratio(entry.over_fastest, entry.trials) if place else "1"
                    ),
                    "tolerance": show_tolerance(entry.tol)
                    + (", relative" if entry.relative else ""),
                },
            )


def _exponent_rows(gallery: Gallery) -> Iterator[tuple[str, Row]]:
    """Yield a row for each fitted growth exponent, with the title of its table."""
    for axis in gallery.axes:
        for fit in exponents(gallery.cells(axis), axis).to_dict("records"):
            ends = span([fit["first"], fit["last"]], show_along)
            yield (
                f"{fit['scene']}, against {symbol(axis)}",
                {
                    "at": ", ".join(f"{symbol(key)} = {fit[key]}" for key in fixed_by(axis)),
                    "method": fit["method"],
                    "exponent": fit["exponent"].show("{:.2f}".format),
                    "fitted over": f"{symbol(axis)} = {ends}",
                },
            )
