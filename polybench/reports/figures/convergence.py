"""The figure of `trace`: how the error and the gap fall and, in the plane, one method's steps."""

from collections import Counter
from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from polybench.analysis.statistics import FEWEST
from polybench.bench.runs import Run
from polybench.bench.tracing import Trace
from polybench.quantities import show_seconds, show_tolerance
from polybench.reports.figures import walk
from polybench.reports.figures.captions import FAILED, listed, terms, those_that_apply
from polybench.reports.figures.chart import MOST_BANDS, Chart
from polybench.reports.figures.palette import arranged
from polybench.reports.figures.scales import SMALLEST_DRAWN, Scale
from polybench.reports.tables.wording import counted

# The statuses of a solve that was stopped before it gave an answer.
_CUT_OFF = ("timeout", "memory", "error")
_QUANTITIES = {"error": "error of the distance", "gap": "gap"}
# Values below this are rounding errors if the distances are near 1. They do not stretch the axis.
_NEGLIGIBLE = 100 * SMALLEST_DRAWN


def convergence(traces: list[Trace], along: str) -> Chart:
    """Return the figure of these traces against their steps' "loop" or "seconds"."""
    stepping = [trace for trace in traces if trace.steps]
    is_proved = all(trace.steps[0]["error"] is not None for trace in stepping)
    quantities = ["error", "gap"] if is_proved else ["gap"]
    first_distance = max(trace.steps[0]["distance"] for trace in stepping)
    negligible = _NEGLIGIBLE * (min(first_distance, 1) ** 2 or 1)
    lines = pd.DataFrame({trace.name: trace.labels for trace in stepping}.values())
    lines = arranged(lines.astype({"variant": pd.CategoricalDtype(lines["variant"].unique())}))
    points = pd.concat(
        median_of_best([own for own in traces if own.name == method], along, quantity).assign(
            method=method, quantity=_QUANTITIES[quantity]
        )
        for quantity in quantities
        for method in lines["method"]
    ).merge(lines, on="method")
    heights = ["value", "low", "high"]
    points[heights] = points[heights].clip(lower=negligible / 100).replace(np.inf, np.nan)
    trials = len({trace.run.instance for trace in traces})
    if trials < FEWEST or lines["panel"].value_counts().max() > MOST_BANDS:
        points = points.drop(columns=["low", "high"])

    walker = next((trace for trace in stepping if trace.run.method.mode != "alone"), stepping[0])
    frames = min(len(walker.steps), walk.MOST_FRAMES) if walker.outcome.hulls else 0
    solvers = lines["panel"].nunique()
    sentences = {
        "Each curve is the best value so far.": trials == 1,
        f"Each curve is the median, over {trials} instances, of the best value so far.": trials > 1,
        "The band shows the quartiles.": "low" in points,
        "The error is the distance minus the true distance, which was proved.": is_proved,
        "The error is not shown, because no true answer could be proved.": not is_proved,
        "A curve that falls to the bottom of its panel has reached zero, up to rounding.": (
            points["value"].min() <= negligible
        ),
        "The times leave out the cost of recording the steps.": along == "seconds",
        "One loop is an iteration of a solver alone, but a whole subproblem in other modes.": (
            along == "loop" and (lines["mode"] != "alone").any()
        ),
        "A cross ends the curve of a method that was cut off.": points["cut_off"].any(),
        f"The upper panels follow {walker.name} on one instance. {walk.KEY}": frames,
    }
    notes = [*_stops(stepping), *those_that_apply(sentences), *terms(lines)]
    return Chart(
        name="trace",
        title=f"{_subject(traces[0].run, trials)}: how fast does each method converge?",
        notes=" ".join([*notes, *_failures(traces)]),
        points=points,
        x=Scale("time", show_seconds) if along == "seconds" else Scale("loop"),
        y=Scale(""),
        steps=True,
        negligible=negligible,
        sections=[frames, *([solvers] * len(quantities) if solvers > 1 else [len(quantities)])],
        finish=partial(walk.draw_steps, walker.outcome.hulls, walker.steps, frames),
    )


def median_of_best(trials: list[Trace], along: str, quantity: str) -> pd.DataFrame:
    """Return the median and the quartiles, over one method's trials, of the best value so far.

    A trial counts as infinite before its first step, and keeps its best value after its last.
    """
    steps = [pd.DataFrame(trial.steps, columns=[along, quantity]) for trial in trials]
    x = np.unique(np.concatenate([own[along].to_numpy(float) for own in steps]))
    best = [
        np.minimum.accumulate([np.inf, *own[quantity]])[np.searchsorted(own[along], x, "right")]
        for own in steps
    ]
    low = np.quantile(best, 0.25, axis=0, method="lower")
    high = np.quantile(best, 0.75, axis=0, method="higher")
    curve = pd.DataFrame({"x": x, "value": np.median(best, axis=0), "low": low, "high": high})
    # A level tail would suggest that the typical trial takes as long as the slowest one.
    last_change = x[curve["value"].argmin()]
    typical_end = np.median([own[along].iloc[-1] for own in steps if len(own)])
    curve = curve[curve["x"] <= max(last_change, typical_end)]
    return curve.assign(cut_off=any(trial.status in _CUT_OFF for trial in trials))


def _subject(run: Run, trials: int) -> str:
    """Describe the instances in words."""
    instance = run.instance
    problem = "Nearest point" if instance.problem == "nearest" else "Distance"
    source = run.terms.origin.get("points_file", instance.family)
    trial = f", trial {instance.trial}" if trials == 1 else ""
    return f"{problem}, {source}, {instance.shape}, seed {instance.seed}{trial}"


def _stops(traces: list[Trace]) -> list[str]:
    """Return a sentence with the gap at which each method stops, unless all are equal."""
    names = pd.Series({trace.name: trace.run.method.tol for trace in traces})
    gaps = [
        f"{show_tolerance(tol)} for {listed(list(own.index))}" for tol, own in names.groupby(names)
    ]
    return [f"The methods stop at different gaps: {'; '.join(gaps)}."] if len(gaps) > 1 else []


def _failures(traces: list[Trace]) -> Iterator[str]:
    """Yield a sentence for each way in which runs failed, and one for methods without a curve."""
    for status, sentence in FAILED.items():
        if counts := Counter(trace.name for trace in traces if trace.status == status):
            runs = [f"{counted(count, 'run')} of {name}" for name, count in counts.items()]
            yield sentence.format(listed(runs))
    if silent := {trace.name for trace in traces} - {trace.name for trace in traces if trace.steps}:
        yield f"No step was reported by {listed(sorted(silent))}."
