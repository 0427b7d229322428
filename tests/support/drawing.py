"""Figures of made-up records."""

from support.made_up import table

from polybench.analysis.loading import prepare
from polybench.reports.figures.catalogue import KINDS
from polybench.reports.figures.gallery import Gallery
from polybench.reports.figures.style import Look, styled


def drawings(rows, kinds, **look):
    """Each figure's name, the figure, and its caption."""
    frame = prepare(table(rows))
    gallery = Gallery(frame, ["ell"], frame)
    look = Look(gallery.palette, **look)
    with styled(look):
        charts = [chart for kind in kinds for chart in KINDS[kind].figures(gallery)]
        return [(chart.name, chart.draw(look), chart.caption(look)) for chart in charts]


def drawn(rows, **look):
    """All that `plot` draws, by name."""
    kinds = [name for name, kind in KINDS.items() if kind.plotted]
    return {name: figure for name, figure, _ in drawings(rows, kinds, **look)}


def panels(figure):
    """Without the empty band that holds the legend."""
    return [axes for axes in figure.axes if axes.axison]
