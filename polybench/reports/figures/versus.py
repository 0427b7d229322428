"""The figure of `versus`: the cost of B divided by the cost of A, against ℓ."""

from collections.abc import Sequence
from functools import partial

import pandas as pd
from matplotlib.figure import Figure

from polybench.analysis.measures import TIME, Measure
from polybench.analysis.paired import PairedResult, by_series, crossovers
from polybench.analysis.statistics import Estimate, three_digits
from polybench.reports.figures.captions import those_that_apply
from polybench.reports.figures.chart import Chart
from polybench.reports.figures.palette import line_styles
from polybench.reports.figures.scales import AXIS_LABELS, Scale
from polybench.reports.tables.versus import cost_cautions, stop_lines


def versus_chart(
    names: tuple[str, str], results: list[PairedResult], measure: Measure = TIME
) -> Chart:
    """Return the figure that compares the methods A and B, which have these `names`."""
    series = by_series(results)
    styles = line_styles(list(series))
    points = pd.DataFrame(
        {"panel": "", "line": name, "style": styles[name], "x": result.ell}
        | result.ratio._asdict()
        | {"hollow": result.verdict == "undecided" and result.ratio.value > 0}
        for name, in_series in series.items()
        for result in in_series
    )
    changes = tuple((where, styles[name]["color"]) for name, _, where in crossovers(results))
    sentences = {
        f"Each point is the geometric mean of B's {measure.noun} divided by A's on the same "
        f"instances, and its bar is the 95% interval. Below the grey margin B is {measure.better}, "
        f"and above it B is {measure.worse}.": True,
        "A hollow marker is undecided.": points["hollow"].any(),
        "A coloured band is the interval of the ℓ at which the order changes.": changes,
    }
    return Chart(
        name="versus",
        title=f"Is B, {names[1]}, {measure.better} than A, {names[0]}?",
        notes=" ".join(
            [*stop_lines(results), *those_that_apply(sentences), *cost_cautions(results)]
        ),
        points=points,
        x=Scale(AXIS_LABELS["ell"]),
        y=Scale(f"{measure.label}, B ÷ A", three_digits),
        margin=results[0].look.margin,
        bars=True,
        finish=partial(_mark_changes, changes),
    )


def _mark_changes(changes: Sequence[tuple[Estimate, str]], figure: Figure) -> None:
    """Shade each interval of ℓ in which A and B change places, in the colour of its line."""
    for where, colour in changes:
        figure.axes[0].axvspan(where.low, where.high, color=colour, alpha=0.12, linewidth=0)
