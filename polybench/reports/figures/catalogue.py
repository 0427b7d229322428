"""The kinds of figure that can be drawn from records."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from polybench.errors import InputError, unknown
from polybench.parameters import split_list
from polybench.reports.figures.gallery import Gallery
from polybench.reports.figures.kinds import (
    accuracy,
    loops,
    memory,
    methods,
    payoff,
    profile,
    settings,
    shares,
    speedup,
    times,
    work,
)
from polybench.reports.figures.rendering import Drawable


class Kind(NamedTuple):
    """A kind of figure. `plot` draws one that is not `plotted` only if --figures names it."""

    title: str
    figures: Callable[[Gallery], Iterator[Drawable]]
    plotted: bool = True


# Each key is the first word of the names of that kind's files.
KINDS = {
    "time": Kind("Each solver, alone and wrapped", times.figures),
    "loops": Kind("Outer loops", loops.figures),
    "speedup": Kind("The gain from wrapping, with its interval", speedup.figures),
    "payoff": Kind("Where wrapping pays off, as a table", payoff.figures),
    "methods": Kind("All methods together", methods.figures),
    "settings": Kind("The gain for each s and q", settings.figures),
    "work": Kind("Passes over the points", work.figures),
    "accuracy": Kind("Accuracy against cost", accuracy.figures),
    "profile": Kind("How often each method is near the best", profile.figures),
    "shares": Kind("Where the time of a wrapped solver goes", shares.figures, plotted=False),
    "memory": Kind("Peak memory", memory.figures, plotted=False),
}


def kinds_named(texts: Sequence[str]) -> list[str]:
    """Return the kinds in these comma-separated lists, or the usual kinds if there is no list."""
    if not texts:
        return [name for name, kind in KINDS.items() if kind.plotted]
    names = list(dict.fromkeys(name.lower() for name in split_list(",".join(texts))))
    for name in set(names) - KINDS.keys():
        raise InputError(f"--figures: {unknown('kind of figure', name, KINDS)}")
    return names


def figures_of(gallery: Gallery, kinds: Sequence[str]) -> list[Drawable]:
    """Return the figures of these kinds, or raise an error if the records give none."""
    if figures := [figure for kind in kinds for figure in KINDS[kind].figures(gallery)]:
        return figures
    if not gallery.runs["measured"].any():
        raise InputError("every run was skipped, so there is nothing to draw")
    others = [name for name, kind in KINDS.items() if next(kind.figures(gallery), None)]
    raise InputError(
        f"these records give no figure of the kind {' or '.join(kinds)}; "
        f"they give {', '.join(others) or 'none at all'}"
    )
