"""Turn figures into the contents of files, on several cores if there are many figures."""

import signal
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from io import BytesIO
from multiprocessing import get_context
from typing import cast

from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.layout_engine import LayoutEngine

from polybench.portable import usable_cores
from polybench.reports.figures.chart import Chart
from polybench.reports.figures.heatmap import Heatmap
from polybench.reports.figures.style import Look, save, styled

# Starting a process takes longer than drawing fewer figures than this.
FIGURES_PER_PROCESS = 8
MOST_PROCESSES = 8
# A figure that is yet to be drawn. Its `name` is that of its files, without their ending.
Drawable = Chart | Heatmap


def render(
    figures: Sequence[Drawable], look: Look, forms: Sequence[str], dpi: int = 150
) -> Iterator[list[bytes]]:
    """Yield, for each figure, the contents of its file in each of the formats."""
    job = partial(_render, look=look, forms=forms, dpi=dpi)
    processes = min(usable_cores(), MOST_PROCESSES, len(figures) // FIGURES_PER_PROCESS)
    if processes < 2:
        yield from map(job, figures)
        return
    with ProcessPoolExecutor(processes, get_context("spawn"), _ignore_interrupts) as pool:
        yield from pool.map(job, figures)


def _ignore_interrupts() -> None:
    """Leave Ctrl-C to the parent process, which ends the pool."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def _render(drawable: Drawable, look: Look, forms: Sequence[str], dpi: int) -> list[bytes]:
    with styled(look):
        figure = drawable.draw(look)
        # Matplotlib would repeat the layout for each format, each time with a dry run of drawing.
        figure.set_dpi(dpi)
        FigureCanvasAgg(figure)
        cast(LayoutEngine, figure.get_layout_engine()).execute(figure)
        figure.set_layout_engine(None)
        files = [BytesIO() for _ in forms]
        for file, form in zip(files, forms, strict=True):
            save(figure, file, form, dpi)
    return [file.getvalue() for file in files]
