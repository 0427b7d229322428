"""Figures of made-up records."""

from support.made_up import table

from polybench.analysis.loading import prepare
from polybench.analysis.measures import measure_named
from polybench.reports.figures.catalogue import KINDS
from polybench.reports.figures.gallery import Gallery
from polybench.reports.figures.style import Look, styled


def drawings(rows, kinds, measure="time", **look):
    """Each figure's name, the figure, and its caption."""
    frame = prepare(table(rows), measure=measure_named(measure))
    gallery = Gallery(frame, ["ell"], frame)
    look = Look(**look)
    with styled(look):
        charts = [chart for kind in kinds for chart in KINDS[kind].figures(gallery)]
        return [(chart.name, chart.draw(look), chart.caption(look)) for chart in charts]


def drawn(rows, **look):
    """All that `plot` draws, by name."""
    kinds = [name for name, kind in KINDS.items() if kind.plotted]
    return {name: figure for name, figure, _ in drawings(rows, kinds, **look)}


def panels(figure):
    return figure.axes


def legend_of(figure):
    """Return the sample line of each entry of the legend, by its name."""
    (legend,) = figure.legends
    names = [text.get_text().strip() for text in legend.texts]
    return dict(zip(names, legend.legend_handles, strict=True))


def looks(line):
    return line.get_color(), line.get_marker(), str(line._unscaled_dash_pattern[1])
