"""The figure of `trace`: how the error and the gap fall and, in the plane, one method's steps."""

from collections import Counter
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from polybench.analysis.labels import symbol
from polybench.analysis.statistics import FEWEST
from polybench.analysis.traces import Trace, median_of_best
from polybench.quantities import counted, show_seconds, show_tolerance
from polybench.reports.figures import walk
from polybench.reports.figures.captions import FAILED, listed, terms, those_that_apply
from polybench.reports.figures.chart import MOST_BANDS, Chart
from polybench.reports.figures.palette import arranged
from polybench.reports.figures.scales import MOST_LINEAR, SMALLEST_DRAWN, Scale

# The statuses of a solve that was stopped before it gave an answer.
_CUT_OFF = ("timeout", "memory", "error")
_QUANTITIES = {"error": "error of the distance", "gap": "gap"}


def convergence(traces: list[Trace], along: str) -> Chart:
    """Return the figure of these traces against their steps' "loop" or "seconds"."""
    stepping = [trace for trace in traces if trace.steps]
    is_proved = all(trace.steps[0]["error"] is not None for trace in stepping)
    quantities = ["error", "gap"] if is_proved else ["gap"]
    lines = pd.DataFrame({trace.name: trace.record for trace in stepping}.values())
    lines = arranged(lines.astype({"variant": pd.CategoricalDtype(lines["variant"].unique())}))
    points = pd.concat(
        median_of_best([trace for trace in traces if trace.name == method], along, quantity).assign(
            method=method, quantity=_QUANTITIES[quantity]
        )
        for quantity in quantities
        for method in lines["method"]
    ).merge(lines[["method", "panel", "line", "style"]], on="method")
    points["cut_off"] = points["method"].isin(
        [trace.name for trace in traces if trace.status in _CUT_OFF]
    )
    heights = ["value", "low", "high"]
    points[heights] = points[heights].clip(lower=SMALLEST_DRAWN).replace(np.inf, np.nan)
    trials = len({trace.record["trial"] for trace in traces})
    if trials < FEWEST or lines["panel"].value_counts().max() > MOST_BANDS:
        points = points.drop(columns=["low", "high"])

    walker = next((trace for trace in stepping if trace.record["mode"] != "alone"), stepping[0])
    frames = min(len(walker.steps), walk.MOST_FRAMES) if walker.hulls else 0
    solvers = lines["panel"].nunique()
    sentences = {
        "Each curve is the best value so far.": trials == 1,
        f"Each curve is the median, over {trials} instances, of the best value so far.": trials > 1,
        "The band shows the quartiles.": "low" in points,
        "The error is the distance minus that of a separate, proved answer.": is_proved,
        "The gap is the measure of optimality that a solver compares with its tolerance.": True,
        "The error is not shown, because no true answer could be proved.": not is_proved,
        f"Values below {SMALLEST_DRAWN} are drawn at that level.": (
            points["value"].min() <= SMALLEST_DRAWN
        ),
        "The times leave out the cost of recording the steps.": along == "seconds",
        "One loop is an iteration of a solver alone, but a whole subproblem in other modes.": (
            along == "loop" and (lines["mode"] != "alone").any()
        ),
        "A cross ends the curve of a method that was cut off.": points["cut_off"].any(),
        f"The upper panels follow {walker.name} on one instance. {walk.KEY}": frames,
    }
    notes = [*_stops(lines), *those_that_apply(sentences), *terms(lines)]
    loops = Scale("loop", is_linear=points["x"].max() <= MOST_LINEAR)
    return Chart(
        name="trace",
        title=f"{_subject(traces[0].record, trials)}: how fast do the methods converge?",
        notes=" ".join([*notes, *_failures(traces)]),
        points=points,
        x=Scale("time", show_seconds, least_span=3) if along == "seconds" else loops,
        y=Scale("", least_span=100),
        steps=True,
        sections=[frames, *([solvers] * len(quantities) if solvers > 1 else [len(quantities)])],
        finish=partial(walk.draw_steps, walker, frames),
    )


def _subject(record: dict[str, Any], trials: int) -> str:
    """Describe the instances in words."""
    problem = "Nearest point" if record["problem"] == "nearest" else "Distance"
    sizes = [f"{symbol(key)} = {record[key]}" for key in ("d", "ell", "m") if record[key]]
    which = f"seed {record['seed']}" + (f", trial {record['trial']}" if trials == 1 else "")
    return ", ".join([problem, record.get("points_file") or record["family"], *sizes, which])


def _stops(lines: pd.DataFrame) -> list[str]:
    """Return a sentence with the gap at which each method stops, unless all are equal."""
    methods = lines["method"].groupby(lines["eta"].astype(float).fillna(lines["eps"]))
    gaps = [f"{show_tolerance(gap)} for {listed(list(names))}" for gap, names in methods]
    return [f"The methods stop at different gaps: {'; '.join(gaps)}."] if len(gaps) > 1 else []


def _failures(traces: list[Trace]) -> Iterator[str]:
    """Yield a sentence for each way in which runs failed, and one for methods without a curve."""
    for status, sentence in FAILED.items():
        if counts := Counter(trace.name for trace in traces if trace.status == status):
            runs = [f"{counted(count, 'run')} of {name}" for name, count in counts.items()]
            yield sentence.format(listed(runs))
    if silent := {trace.name for trace in traces} - {trace.name for trace in traces if trace.steps}:
        yield f"No step was reported by {listed(sorted(silent))}."
