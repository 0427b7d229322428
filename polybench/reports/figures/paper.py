"""The paper's six figures, by its numbers, and those that its other claims need."""

import math
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from polybench.analysis.claims.assess import Assessment
from polybench.analysis.claims.evidence import (
    DIMENSIONS,
    LARGEST_ELL,
    QP_AND_MDM,
    Case,
    Evidence,
)
from polybench.analysis.claims.loop_growth import (
    LOOSE_ETA,
    MOST_FITTED_D,
    MOST_FITTED_ELL,
    TIGHT_ETA,
    LoopGrowth,
)
from polybench.analysis.claims.loops import (
    PAPER_LEVEL_ALONE,
    PAPER_LEVEL_WRAPPED,
    PAPER_LOOPS,
    SOLVERS,
)
from polybench.analysis.statistics import FEWEST, geometric_mean, margin, three_digits
from polybench.quantities import show_seconds, show_tolerance
from polybench.reports.figures.chart import Chart
from polybench.reports.figures.palette import Palette
from polybench.reports.figures.style import Look
from polybench.reports.tables.wording import disturbance

OPENING_FIGURE = "figure-2"
FIGURES_OF_CLAIM = {
    1: ["claims-loops"],
    2: ["claims-loops"],
    3: ["figure-4"],
    4: ["claims-linear"],
    5: ["figure-1", "figure-2"],
    6: ["figure-3"],
    7: ["figure-5", "figure-6"],
    8: ["claims-thresholds"],
    9: ["claims-wolfe"],
    10: ["claims-mdm"],
    11: ["claims-other-data"],
}
_TIME_FIGURES = {
    1: [Case("qp", 3), Case("mdm", 3)],
    2: [Case("qp", 10), Case("mdm", 10)],
    3: [Case("qp", 50), Case("wolfe", 50)],
    5: [Case("qp", 3, problem="distance"), Case("alt-mdm", 3, problem="distance")],
    6: [Case("qp", 10, problem="distance"), Case("alt-mdm", 10, problem="distance")],
}
_NAMES = {"qp": "QP", "mdm": "MDM", "alt-mdm": "ALT-MDM", "wolfe": "Wolfe"}
_MEANS = "Means over the instances, with 95% intervals."
_TEXTBOOK = (
    "Textbook is the paper's own algorithm: one scan for each step, and a wrapped run that stalls "
    "counts with its time until then."
)
_EQUAL = "wrapped, equal tolerances"
_PAPERS_SMALLEST_ELL = 100


@dataclass(frozen=True)
class PaperChart(Chart):
    """Its points name their `tool` and `use`, so it looks the same in every folder."""

    linear: bool = False

    def caption(self, look: Look) -> str:
        return super().caption(self._look(look))

    def draw(self, look: Look) -> Figure:
        return super().draw(self._look(look))

    def _look(self, look: Look) -> Look:
        in_order = self.points.sort_values("use", key=lambda uses: uses != "wrapped", kind="stable")
        methods = in_order[["method", "tool", "use"]].itertuples(index=False, name=None)
        return replace(look, palette=Palette(methods), linear=self.linear)


def paper_figures(assessment: Assessment) -> list[PaperChart]:
    evidence = assessment.evidence
    figures = [_times(assessment, number, cases) for number, cases in _TIME_FIGURES.items()]
    figures.insert(3, _loops_against_wolfe(evidence))
    figures += [
        _loops_by_solver(evidence),
        _linear_times(evidence),
        _thresholds(evidence),
        _wolfes_speedups(evidence),
        _mdm_in_fifty_dimensions(assessment),
        _other_data(evidence),
    ]
    return [figure for figure in figures if figure is not None]


def _line(runs: pd.DataFrame, column: str, panel: str, tool: str, use: str) -> list[dict[str, Any]]:
    """The mean at each ℓ."""
    points = []
    for ell, group in runs.groupby("ell"):
        values = group[column].dropna()
        half = margin(values.std(), len(values)) if len(values) >= FEWEST else math.nan
        middle = values.mean()
        # A band may not reach zero on a logarithmic scale.
        bounds = {"low": max(middle - half, values.min()), "high": middle + half}
        place = {"panel": panel, "tool": tool, "use": use, "method": f"{_NAMES[tool]} {use}"}
        disturbed = group["disturbed"].eq(True).sum()
        points.append(place | bounds | {"x": ell, "value": middle, "disturbed": disturbed})
    return points


def _chart(
    name: str, title: str, reading: str, points: list[dict[str, Any]], label: str, **details: Any
) -> PaperChart | None:
    if not points:
        return None
    table = pd.DataFrame(points)
    is_time = label.endswith("time")
    if is_time and (disturbed := table["disturbed"].sum()):
        reading += f" {disturbance(disturbed)}"
    show = show_seconds if is_time else three_digits
    return PaperChart(name, title, reading, table, "ell", label, show, **details)


def _alone_and_wrapped(
    assessment: Assessment, case: Case, column: str, panel: str, least: int = _PAPERS_SMALLEST_ELL
) -> list[dict[str, Any]]:
    arms = {"": assessment.evidence}
    if assessment.textbook and assessment.textbook.has_textbook(case):
        arms[", textbook"] = assessment.textbook
    points = []
    for suffix, evidence in arms.items():
        for use, wrapped in (("alone", False), ("wrapped", True)):
            runs = evidence.runs(case, wrapped, least)
            points += _line(runs, column, panel, case.solver, use + suffix)
    return points


def _times(assessment: Assessment, number: int, cases: list[Case]) -> PaperChart | None:
    points = []
    for case in cases:
        points += _alone_and_wrapped(assessment, case, "seconds", _NAMES[case.solver])
    first = cases[0]
    problem = "Nearest point" if first.problem == "nearest" else "Distance between two hulls"
    reading = f"{_MEANS} QP is PIQP, and is not run alone at the larger sizes."
    if any("textbook" in point["use"] for point in points):
        reading += f" {_TEXTBOOK}"
    if first.d == 50:
        reading += " As in the paper, wrapped runs stop at a gap of 5e-4, and Wolfe alone at 1e-4."
    title = f"Figure {number}. {problem}, d = {first.d}"
    return _chart(f"figure-{number}", title, reading, points, "mean time")


def _loops_against_wolfe(evidence: Evidence) -> PaperChart | None:
    case = Case("wolfe", 50)
    points = []
    for use, variant in (("alone", case), ("wrapped", case), (_EQUAL, case.at_equal_tolerances())):
        runs = evidence.runs(variant, use != "alone", _PAPERS_SMALLEST_ELL)
        points += _line(runs, "outer_loops", "d = 50", "wolfe", use)
    levels = {
        f"paper,\nalone: {PAPER_LEVEL_ALONE}": PAPER_LEVEL_ALONE,
        f"paper,\nwrapped: {PAPER_LEVEL_WRAPPED}": PAPER_LEVEL_WRAPPED,
    }
    reading = (
        f"{_MEANS} As in the paper, Wolfe alone stops at a gap of 1e-4, and wrapped at 5e-4. At "
        "equal tolerances both stop at 1e-4."
    )
    title = "Figure 4. Outer loops, wrapped and of Wolfe's method alone"
    return _chart(
        "figure-4", title, reading, points, "outer loops", level=True, marks={"d = 50": levels}
    )


def _loops_by_solver(evidence: Evidence) -> PaperChart | None:
    points = []
    for d in DIMENSIONS:
        for solver in SOLVERS:
            runs = evidence.runs(Case(solver, d), True, _PAPERS_SMALLEST_ELL)
            points += _line(runs, "outer_loops", f"d = {d}", solver, "wrapped")
    marks = {f"d = {d}": {f"paper:\n{loops:g}": loops} for d, loops in PAPER_LOOPS.items()}
    title = "Outer loops by the solver inside"
    return _chart("claims-loops", title, _MEANS, points, "outer loops", level=True, marks=marks)


def _linear_times(evidence: Evidence) -> PaperChart | None:
    points = []
    for most, words in ((LARGEST_ELL, "the paper's range"), (math.inf, "beyond")):
        for case in QP_AND_MDM:
            runs = evidence.runs(case, True, 1000, most)
            if most == LARGEST_ELL or (runs["ell"] > LARGEST_ELL).any():
                points += _line(runs, "seconds", f"d = {case.d}, {words}", case.solver, "wrapped")
    title = "Wrapped time on linear scales"
    return _chart("claims-linear", title, _MEANS, points, "mean time", linear=True)


def _gains(
    evidence: Evidence, case: Case, panel: str, tool: str, use: str, name: str
) -> list[dict[str, Any]]:
    place = {"panel": panel, "tool": tool, "use": use, "method": name}
    return [
        place | {"x": ell, **geometric_mean(pairs["speedup"])._asdict()}
        for ell, pairs in evidence.pairs(case, math.inf).items()
    ]


def _thresholds(evidence: Evidence) -> PaperChart | None:
    points = []
    for d in DIMENSIONS:
        for solver in SOLVERS:
            line = _gains(evidence, Case(solver, d), f"d = {d}", solver, "wrapped", _NAMES[solver])
            points += [point for point in line if point["x"] <= LARGEST_ELL]
    reading = "Time alone ÷ wrapped, with 95% intervals. Wrapping pays above the line at 1."
    title = "From what ℓ wrapping pays"
    return _chart("claims-thresholds", title, reading, points, "speed-up", ratio=True)


def _wolfes_speedups(evidence: Evidence) -> PaperChart | None:
    points = []
    for d in DIMENSIONS:
        name = f"d = {d}"
        points += _gains(evidence, Case("wolfe", d), "Wolfe", name, "wrapped", name)
    equal = Case("wolfe", 50).at_equal_tolerances()
    points += _gains(evidence, equal, "Wolfe", "d = 50", _EQUAL, "d = 50, equal tolerances")
    reading = "Time alone ÷ wrapped, with 95% intervals. The paper's range ends at ℓ = 50000."
    title = "What wrapping gains for Wolfe's method"
    return _chart("claims-wolfe", title, reading, points, "speed-up", ratio=True)


def _mdm_in_fifty_dimensions(assessment: Assessment) -> PaperChart | None:
    points = []
    for solver in SOLVERS:
        points += _alone_and_wrapped(assessment, Case(solver, 50), "seconds", "", least=1000)
    for point in points:
        point["panel"] = point["use"].partition(",")[0]
    points.sort(key=lambda point: point["panel"])
    title = "MDM beside the other solvers at d = 50"
    reading = f"{_MEANS} {_TEXTBOOK}" if assessment.textbook else _MEANS
    return _chart("claims-mdm", title, reading, points, "mean time")


def _other_data(evidence: Evidence) -> PaperChart | None:
    points = []
    for solver in SOLVERS:
        for d in DIMENSIONS:
            panel = f"{_NAMES[solver]}, d = {d}"
            for source in ["cube", *evidence.other_sources]:
                line = _gains(evidence, Case(solver, d, source), panel, source, "wrapped", source)
                points += [
                    point | {"low": math.nan}
                    for point in line
                    if _PAPERS_SMALLEST_ELL <= point["x"] <= LARGEST_ELL
                ]
    reading = "Time alone ÷ wrapped, as a geometric mean over the instances."
    return _chart(
        "claims-other-data", "The speed-up by family", reading, points, "speed-up", ratio=True
    )


def loop_growth_figure(growth: LoopGrowth) -> PaperChart:
    points = []
    for cell in growth.cells.sort_values(["eta", "d"], ascending=[False, True]).itertuples():
        name = f"d = {cell.d}"
        place = {"panel": f"η = {show_tolerance(cell.eta)}", "tool": name, "x": cell.ell}
        half = margin(cell.deviation, cell.trials)
        band = {"low": (cell.loops - half) / cell.d, "high": (cell.loops + half) / cell.d}
        measured = {"use": "measured", "method": f"{name} measured", "value": cell.loops / cell.d}
        points.append(place | band | measured)
        if cell.eta == TIGHT_ETA:
            points.append(
                place | {"use": "law", "method": f"{name} law", "value": cell.free / cell.d}
            )
    reading = (
        f"{_MEANS} On the paper's cube, with Wolfe's method inside. The paper's η is "
        f"{show_tolerance(LOOSE_ETA)}, or 5e-4 at d = 50. The law is {growth.formulas['free']}, "
        f"fitted on d ≤ {MOST_FITTED_D} and ℓ ≤ {MOST_FITTED_ELL}."
    )
    title = "How the outer loops grow with d and ℓ"
    table = pd.DataFrame(points)
    return PaperChart("loop-growth", title, reading, table, "ell", "outer loops ÷ d", three_digits)
