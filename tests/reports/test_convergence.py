"""The figure of `trace`, on made-up steps."""

import numpy as np
import pytest
from support.drawing import legend_of
from support.made_up import record

from polybench.analysis.traces import Trace, median_of_best
from polybench.reports.figures.convergence import convergence
from polybench.reports.figures.style import Look


def traced(gaps, *, seconds=None, mode="alone", solver="a", trial=0, status="ok", eta=None):
    """Return a trace whose error is a tenth of its gap."""
    steps = [
        {"loop": loop, "seconds": time, "distance": 1 + gap / 10, "gap": gap, "error": gap / 10}
        for loop, (time, gap) in enumerate(zip(seconds or range(1, 99), gaps, strict=False))
    ]
    labels = {"tool": solver, "variant": mode, "method": f"{solver} {mode}"}
    run = record(solver, mode, trial=trial, status=status, m=None, eta=eta)
    return Trace(run | labels, steps)


def test_each_curve_is_the_best_value_so_far_on_a_logarithmic_axis():
    traces = [traced([8, 2, 4, 1]), traced([5, 0], mode="meta", eta=5e-4)]
    chart = convergence(traces, "seconds")
    figure = chart.draw(Look())
    error, gap = figure.axes
    assert gap.lines[0].get_xydata().tolist() == [[1, 8], [2, 2], [3, 2], [4, 1]]
    assert error.lines[0].get_ydata().tolist() == [0.8, 0.2, 0.2, 0.1]
    assert {error.get_yscale(), gap.get_yscale(), gap.get_xscale()} == {"log"}
    assert (error.get_ylabel(), gap.get_ylabel()) == ("error of the distance", "gap")
    assert list(legend_of(figure)) == ["alone", "meta"]
    assert gap.get_ylim()[0] < gap.lines[1].get_ydata()[-1] == 1e-16
    assert "Values below 1e-16 are drawn at that level." in chart.notes
    assert chart.notes.startswith("The methods stop at different gaps: 1e-4 for a alone; 5e-4")


def test_the_median_counts_trials_that_have_ended_or_have_not_begun():
    trials = [
        traced([9, 1], seconds=[1, 2]),
        traced([8, 5, 6, 3], seconds=[3, 4, 5, 6]),
        traced([7, 4], seconds=[5, 50]),
    ]
    curve = median_of_best(trials, "seconds", "gap").set_index("x")
    assert curve["value"].to_dict() == {1: np.inf, 2: np.inf, 3: 8, 4: 5, 5: 5, 6: 3}
    assert curve.loc[5, ["low", "high"]].tolist() == [1, 7]
    silent = [traced([], status="timeout")] * 2
    assert median_of_best([*trials, *silent], "seconds", "gap")["value"].min() == 4


def test_a_curve_that_was_cut_off_is_marked_and_a_silent_method_is_named():
    traces = [
        traced([8, 1e-9]),
        traced([8, 6, 5], solver="b", status="timeout"),
        traced([], solver="c", status="timeout"),
    ]
    chart = convergence(traces, "loop")
    _, gap = chart.draw(Look()).axes
    assert [(text.get_text(), text.xy) for text in gap.texts] == [("cut off", (2, 5))]
    assert "The time limit stopped 1 run of b alone and 1 run of c alone." in chart.notes
    assert "No step was reported by c alone." in chart.notes


def test_without_a_proved_answer_only_the_gap_is_drawn():
    trace = traced([8, 2])
    for step in trace.steps:
        step["error"] = None
    chart = convergence([trace], "loop")
    assert [axes.get_ylabel() for axes in chart.draw(Look()).axes] == ["gap"]
    assert "no true answer" in chart.notes


def test_a_walk_shows_the_members_the_newcomer_and_the_supporting_line():
    hull = np.array([[1.0, 3], [3, 1], [4, 4], [0, 1]])
    trace = traced([6, 0], mode="meta")._replace(hulls=(hull,))
    trace.steps[0] |= {"members": [[0, 1, 2]], "points": [[2, 2]]}
    trace.steps[1] |= {"members": [[0, 1, 3]], "points": [[0, 1]]}
    first, last, error, gap = convergence([trace], "loop").draw(Look()).axes
    marked = {own.get_marker(): own.get_xydata().tolist() for own in first.lines}
    assert (marked["o"], marked["*"], marked["D"]) == (hull[:3].tolist(), [[0, 1]], [[2, 2]])
    assert [own.lines[-1].get_slope() for own in (first, last)] == [-1, 0]
    assert error.lines[0].get_ydata()[0] == 0.6
    assert gap.lines[0].get_ydata() == pytest.approx([6, 1e-16], abs=0)
