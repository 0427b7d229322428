"""The paper's six figures. Each panel has one line for a solver alone, and one for it wrapped."""

import pandas as pd

from polybench.analysis.claims.evidence import Case, Evidence
from polybench.analysis.claims.loops import PAPER_LEVEL_ALONE, PAPER_LEVEL_WRAPPED
from polybench.analysis.statistics import FEWEST, half_width, three_digits
from polybench.quantities import show_seconds
from polybench.reports.figures.chart import Chart
from polybench.reports.figures.palette import ALONE, line_styles
from polybench.reports.figures.scales import AXIS_LABELS, Scale
from polybench.reports.tables.wording import instances

OPENING_FIGURE = "figure-4"
_STYLES = {"alone": ALONE} | line_styles(["wrapped"])
_TIME_FIGURES = {
    1: [Case("QP", 3), Case("MDM", 3)],
    2: [Case("QP", 10), Case("MDM", 10)],
    3: [Case("QP", 50), Case("Wolfe", 50)],
    5: [Case("QP", 3, "distance"), Case("ALT-MDM", 3, "distance")],
    6: [Case("QP", 10, "distance"), Case("ALT-MDM", 10, "distance")],
}
_WOLFES_STOPS = "As in the paper, Wolfe's method stops at a gap of 1e-4 alone, and of 5e-4 wrapped."
_ELL = Scale(AXIS_LABELS["ell"])


def paper_figures(evidence: Evidence) -> list[Chart]:
    """Return those of the paper's six figures for which the evidence has runs."""
    figures = [_times(evidence, number, cases) for number, cases in _TIME_FIGURES.items()]
    figures.insert(3, _loops(evidence))
    return [figure for figure in figures if len(figure.points)]


def _means(evidence: Evidence, cases: list[Case], column: str) -> pd.DataFrame:
    """Return a chart's points: the mean at each ℓ, with its interval."""
    lines = []
    for case in cases:
        for name in _STYLES:
            by_size = evidence.values(column, case, name == "wrapped").groupby("ell")
            line = by_size.agg(value="mean", instances="size").rename_axis("x")
            half = half_width(by_size.std(), line["instances"].where(line["instances"] >= FEWEST))
            # A band must not reach zero on a logarithmic scale.
            line["low"] = (line["value"] - half).clip(lower=by_size.min())
            line["high"] = line["value"] + half
            lines.append(line.reset_index().assign(panel=case.solver, line=name))
    points = pd.concat(lines, ignore_index=True)
    return points.assign(style=points["line"].map(_STYLES.get))


def _basis(points: pd.DataFrame) -> str:
    count = instances(points["instances"])
    return f"Each point is the mean over {count}, and the band shows its 95% interval."


def _times(evidence: Evidence, number: int, cases: list[Case]) -> Chart:
    points = _means(evidence, cases, "seconds")
    first = cases[0]
    problem = "Nearest point" if first.problem == "nearest" else "Distance between two hulls"
    stops = "As in the paper, QP stops at a gap of 1e-8 alone, and of 1e-4 wrapped."
    if first.d == 50:
        stops = f"{_WOLFES_STOPS} QP stops at a gap of 1e-8 alone, and of 5e-4 wrapped."
    return Chart(
        name=f"figure-{number}",
        title=f"Figure {number}. {problem}, d = {first.d}: does wrapping save time?",
        notes=f"{stops} {_basis(points)} A line ends where the runs alone become too slow.",
        points=points,
        x=_ELL,
        y=Scale("mean time", show_seconds),
    )


def _loops(evidence: Evidence) -> Chart:
    points = _means(evidence, [Case("Wolfe", 50)], "outer_loops")
    published = {"alone": PAPER_LEVEL_ALONE, "wrapped": PAPER_LEVEL_WRAPPED}
    return Chart(
        name=OPENING_FIGURE,
        title="Figure 4. Nearest point, d = 50: does wrapping save outer loops?",
        notes=f"{_WOLFES_STOPS} {_basis(points)} The dotted lines are the paper's counts at large "
        f"ℓ: {PAPER_LEVEL_ALONE} alone and {PAPER_LEVEL_WRAPPED} wrapped.",
        points=points.assign(published=points["line"].map(published)),
        x=_ELL,
        y=Scale("outer loops", three_digits, is_linear=True),
    )
