"""Turn figures into files, on several cores if there are many."""

import signal
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from io import BytesIO
from multiprocessing import get_context
from typing import Protocol

from matplotlib.figure import Figure

from polybench.portable import usable_cores
from polybench.reports.figures.style import Look, save, styled

# Fewer figures than this are drawn sooner than processes start.
FIGURES_PER_PROCESS = 8
MOST_PROCESSES = 8


class Drawable(Protocol):
    @property
    def name(self) -> str: ...
    @property
    def title(self) -> str: ...
    def caption(self, look: Look) -> str: ...
    def draw(self, look: Look) -> Figure: ...


def render(
    figures: Sequence[Drawable], look: Look, forms: Sequence[str], dpi: int = 150
) -> Iterator[list[bytes]]:
    """Each figure in each of the formats."""
    job = partial(_render, look=look, forms=forms, dpi=dpi)
    processes = min(usable_cores(), MOST_PROCESSES, len(figures) // FIGURES_PER_PROCESS)
    if processes < 2:
        yield from map(job, figures)
        return
    with ProcessPoolExecutor(processes, get_context("spawn"), _leave_interrupts) as pool:
        yield from pool.map(job, figures)


def _leave_interrupts() -> None:
    """To the parent, which ends the pool."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def _render(drawable: Drawable, look: Look, forms: Sequence[str], dpi: int) -> list[bytes]:
    with styled(look):
        figure = drawable.draw(look)
        files = [BytesIO() for _ in forms]
        for file, form in zip(files, forms, strict=True):
            save(figure, file, form, dpi)
    return [file.getvalue() for file in files]
