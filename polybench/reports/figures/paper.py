"""The paper's six figures, each with one line alone and one wrapped in a panel."""

import pandas as pd

from polybench.analysis.claims.evidence import Case, Evidence
from polybench.analysis.claims.loops import PAPER_LEVEL_ALONE, PAPER_LEVEL_WRAPPED
from polybench.analysis.statistics import FEWEST, half_width, three_digits
from polybench.quantities import show_seconds
from polybench.reports.figures.chart import Chart
from polybench.reports.figures.palette import Palette
from polybench.reports.figures.style import Look

OPENING_FIGURE = "figure-4"
# The two lines differ in marker and dashes as well as in colour, so they can be told apart in grey.
PAPER_LOOK = Look(Palette((use, use, use) for use in ("wrapped", "alone")))
_TIME_FIGURES = {
    1: [Case("QP", 3), Case("MDM", 3)],
    2: [Case("QP", 10), Case("MDM", 10)],
    3: [Case("QP", 50), Case("Wolfe", 50)],
    5: [Case("QP", 3, "distance"), Case("ALT-MDM", 3, "distance")],
    6: [Case("QP", 10, "distance"), Case("ALT-MDM", 10, "distance")],
}
_TOLERANCES = "As in the paper, Wolfe's method stops at a gap of 1e-4 alone, and at 5e-4 wrapped."


def paper_figures(evidence: Evidence) -> list[Chart]:
    figures = [_times(evidence, number, cases) for number, cases in _TIME_FIGURES.items()]
    figures.insert(3, _loops(evidence))
    return [figure for figure in figures if len(figure.points)]


def _means(evidence: Evidence, cases: list[Case], column: str) -> pd.DataFrame:
    """Return a chart's points: the mean at each ℓ, with its interval."""
    lines = []
    for case in cases:
        for use, wrapped in (("alone", False), ("wrapped", True)):
            by_size = evidence.values(column, case, wrapped).groupby("ell")
            line = by_size.agg(value="mean", instances="size").rename_axis("x")
            half = half_width(by_size.std(), line["instances"].where(line["instances"] >= FEWEST))
            # A band must not reach zero on a logarithmic scale.
            line["low"] = (line["value"] - half).clip(lower=by_size.min())
            line["high"] = line["value"] + half
            lines.append(line.reset_index().assign(panel=case.solver, method=use))
    return pd.concat(lines, ignore_index=True)


def _basis(points: pd.DataFrame) -> str:
    counts = dict.fromkeys(map(str, points["instances"].agg(["min", "max"])))
    return f"Mean of {' to '.join(counts)} instances for each ℓ; the band is its 95% interval."


def _times(evidence: Evidence, number: int, cases: list[Case]) -> Chart:
    points = _means(evidence, cases, "seconds")
    first = cases[0]
    problem = "Nearest point" if first.problem == "nearest" else "Distance between two hulls"
    notes = f"{_basis(points)} A line ends where the runs alone become too slow."
    if first.d == 50:
        notes += f" {_TOLERANCES}"
    title = f"Figure {number}. {problem}, d = {first.d}"
    return Chart(f"figure-{number}", title, notes, points, "ell", "mean time", show_seconds)


def _loops(evidence: Evidence) -> Chart:
    points = _means(evidence, [Case("Wolfe", 50)], "outer_loops")
    levels = {
        f"paper,\nalone: {PAPER_LEVEL_ALONE}": PAPER_LEVEL_ALONE,
        f"paper,\nwrapped: {PAPER_LEVEL_WRAPPED}": PAPER_LEVEL_WRAPPED,
    }
    return Chart(
        name=OPENING_FIGURE,
        title="Figure 4. Outer loops, d = 50",
        notes=f"{_basis(points)} {_TOLERANCES}",
        points=points,
        axis="ell",
        value_label="outer loops",
        show=three_digits,
        level=True,
        marks={"Wolfe": levels},
    )
