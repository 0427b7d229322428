"""The kinds of figure that records call for."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from polybench.reports.figures.gallery import Gallery
from polybench.reports.figures.kinds import (
    accuracy,
    loops,
    memory,
    methods,
    payoff,
    profile,
    settings,
    speedup,
    times,
    work,
)
from polybench.reports.figures.rendering import Drawable


class Kind(NamedTuple):
    """A kind of figure, whose key starts its files' names. If not `plotted`, it is only shown
    in the report.
    """

    title: str
    figures: Callable[[Gallery], Iterator[Drawable]]
    plotted: bool = True


KINDS = {
    "time": Kind("Time, alone and wrapped", times.figures),
    "loops": Kind("Outer loops", loops.figures),
    "speedup": Kind("Speed-up, with its interval", speedup.figures),
    "payoff": Kind("Where wrapping is faster, as a table", payoff.figures),
    "methods": Kind("Time of all methods together", methods.figures),
    "settings": Kind("Speed-up by s and q", settings.figures),
    "work": Kind("Passes over the points, and where the time goes", work.figures),
    "accuracy": Kind("Accuracy against time", accuracy.figures),
    "profile": Kind("How often each method is near the fastest", profile.figures),
    "memory": Kind("Peak memory", memory.figures, plotted=False),
}


def plotted_figures(gallery: Gallery) -> list[Drawable]:
    return [figure for kind in KINDS.values() if kind.plotted for figure in kind.figures(gallery)]
