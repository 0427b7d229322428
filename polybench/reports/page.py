"""The report as one self-contained page: findings and figures first, and the detail folded."""

import base64
from collections.abc import Sequence
from itertools import islice
from typing import NamedTuple

import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined

from polybench.analysis.claims.verdicts import HOW
from polybench.analysis.labels import symbol
from polybench.analysis.statistics import two_places
from polybench.analysis.summary import DRIFT, UNSTABLE_SPREAD, exponents, failures, fixed_by
from polybench.quantities import show_bytes, show_seconds, show_tolerance
from polybench.reports.figures.catalogue import KINDS
from polybench.reports.figures.gallery import Gallery
from polybench.reports.figures.paper import OPENING_FIGURE, PAPER_LOOK, paper_figures
from polybench.reports.figures.rendering import Drawable, render
from polybench.reports.figures.scales import show_along
from polybench.reports.figures.style import Look
from polybench.reports.report import Report
from polybench.reports.tables import wording
from polybench.reports.tables.conclusions import effect_of_wrapping, last_speedup, tally
from polybench.reports.tables.files import summary_columns, summary_key

# Drawing is most of a report's time, and `plot` draws them all.
MOST_FIGURES = 16
MOST_OF_A_KIND = 4
DPI = 110
Rows = list[Sequence[str]]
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


class Image(NamedTuple):
    title: str
    data: str  # A PNG file, in Base64.
    width: int


def page(report: Report) -> str:
    runs = report.gallery.runs
    cells = report.cells
    scenes = _by_scene(cells)
    reproduction = report.reproduction
    chosen: list[tuple[str, Drawable]]
    if reproduction:
        chosen = [(figure.title, figure) for figure in paper_figures(reproduction.evidence)]
        are_all_drawn, look = True, PAPER_LOOK
    else:
        chosen, are_all_drawn = _first_of_each_kind(report.gallery)
        look = Look(report.gallery.palette)
    drawn = render([figure for _, figure in chosen], look, ["png"], DPI)
    by_kind: dict[str, list[Image]] = {}
    opening_figures: list[Image] = []
    for (kind, figure), (png,) in zip(chosen, drawn, strict=True):
        width = int.from_bytes(png[16:20])  # Where a PNG file keeps it.
        images = opening_figures if figure.name == OPENING_FIGURE else by_kind.setdefault(kind, [])
        images.append(Image(figure.title, base64.b64encode(png).decode(), width))

    summaries = {scene: summary_columns(part) for scene, part in scenes}
    templates = Environment(
        loader=PackageLoader("polybench.reports", "."), autoescape=True, undefined=StrictUndefined
    )
    return templates.get_template("page.html").render(
        heading="Does Dolgopolik's paper replicate?" if reproduction else "polybench report",
        reproduction=reproduction,
        opening_figures=opening_figures,
        tally=tally(runs),
        dates=sorted({f"{day:%Y-%m-%d}" for day in runs["started_at"].agg(["min", "max"])}),
        scope=report.scope,
        conclusions=report.sections,
        cautions=[*wording.cautions(cells), *_disturbances(cells)],
        how=HOW,
        claims=[assessment for assessment in report.assessments if assessment.judged],
        gains=_gain_tables(report),
        tolerances={scene: wording.tolerances(part) for scene, part in scenes},
        rankings=_ranking_tables(report),
        images=by_kind,
        all_drawn=are_all_drawn,
        key=summary_key(list(summaries.values())),
        summaries={
            scene: (list(table), list(zip(*table.values(), strict=True)))
            for scene, table in summaries.items()
        },
        exponents=_exponent_tables(report.gallery),
        failures=failures(runs).astype(str).to_numpy().tolist(),
        machines=_machines(runs),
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


def _by_scene(table: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    return list(table.groupby("scene", observed=True))


def _disturbances(cells: pd.DataFrame) -> list[str]:
    texts = {
        "unstable": "timings are unstable: the middle half of their repeats spans over "
        f"{UNSTABLE_SPREAD:.0%} of the median. The tables flag them.",
        "drifted": "speed-ups have drifted: the machine's speed changed by a factor of over "
        f"{DRIFT} between the run alone and the run wrapped. The tables flag them.",
        "shared": "runs shared their machine with other workers, which disturbs timings.",
    }
    return [f"{cells[flag].sum()} {text}" for flag, text in texts.items() if cells[flag].any()]


def _gain_tables(report: Report) -> dict[str, Rows]:
    tables: dict[str, Rows] = {}
    for series in report.speedups:
        row = series.method, str(series.d), last_speedup(series), effect_of_wrapping(series, True)
        tables.setdefault(series.scene, []).append(row)
    return tables


def _ranking_tables(report: Report) -> dict[str, Rows]:
    """A rank that several methods share is marked with an equals sign."""
    tables: dict[str, Rows] = {}
    flags = report.cells.groupby("method")[["self_reported", "loop_in_python"]].any()
    marks = {method: wording.marks(flagged) for method, flagged in flags.iterrows()}
    for (scene, d, ell), standings in report.rankings.items():
        if len(standings) < 2:
            continue
        ranks = [standing.rank for standing in standings]
        for place, standing in enumerate(standings):
            sizes = ("", "") if place else (str(d), str(ell))
            tie = "=" if ranks.count(standing.rank) > 1 else ""
            seconds = show_seconds(standing.cost) + marks[standing.method]
            ratio = wording.ratio(standing.over_fastest, standing.trials) if place else "1"
            tol = show_tolerance(standing.tol) + (", relative" if standing.relative else "")
            row = *sizes, f"{tie}{standing.rank}", standing.method, seconds, ratio, tol
            tables.setdefault(scene, []).append(row)
    return tables


def _exponent_tables(gallery: Gallery) -> dict[str, Rows]:
    tables: dict[str, Rows] = {}
    for axis in gallery.axes:
        for fit in exponents(gallery.cells(axis), axis).to_dict("records"):
            where = ", ".join(f"{symbol(key)} = {fit[key]}" for key in fixed_by(axis))
            span = f"{symbol(axis)} = {show_along(fit['first'])} to {show_along(fit['last'])}"
            row = where, fit["method"], fit["exponent"].show(two_places), span
            tables.setdefault(f"{fit['scene']}, against {symbol(axis)}", []).append(row)
    return tables


def _machines(frame: pd.DataFrame) -> list[dict[str, str]]:
    rows = frame[list(_ENVIRONMENT)].drop_duplicates()
    rows = rows.assign(ram_bytes=rows["ram_bytes"].map(show_bytes))
    return rows.rename(columns=_ENVIRONMENT).astype(str).to_dict("records")
