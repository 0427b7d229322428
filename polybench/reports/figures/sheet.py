"""The parts of a figure: a title, a legend, rows of panels and a caption.

Matplotlib's constrained layout places them. This file only chooses their sizes, in inches.
"""

import math
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.lines import Line2D

from polybench.reports.figures.palette import Style
from polybench.reports.figures.style import Look
from polybench.reports.selection import COLUMN_WIDTHS
from polybench.reports.tables.layout import shorten

# For each point of a font's size: the width of an average letter, and the height of a line.
LETTER_WIDTH = 0.0078
LINE_HEIGHT = 0.019
TITLE_POINTS = 11
CAPTION_POINTS = 8
# The ticks and labels of a panel take about this much width, and with its title this much height.
SIDE_ROOM = 0.5
HEAD_AND_FOOT_ROOM = 0.5
# Without a title or a caption, this much height is left at each edge of the figure.
EDGE_ROOM = 0.01
# A legend's entry needs this much width for a sample of its line and the gap to the next entry.
SAMPLE_WIDTH = 0.65
LEAST_COLUMN_WIDTH = 1.65
SCREEN_COLUMN_WIDTH = 3.4
SCREEN_WIDTHS = 7.0, 12.0
PANEL_HEIGHTS = 1.4, 2.8
# The panels of a printed figure leave room on the page for its legend and caption.
MOST_PRINTED_HEIGHT = 6.0
MOST_LINES_IN_ONE_COLUMN = 8


class Sheet:
    """An empty figure with its `panels`.

    `sections` are numbers of panels, and each section starts a new row. `least_width` and `height`
    are those of one panel. `letters` is the width and the height of a panel, in widths of a letter.
    """

    def __init__(
        self,
        look: Look,
        title: str,
        caption: str,
        legend: Mapping[str, Style],
        sections: Sequence[int],
        least_width: float = LEAST_COLUMN_WIDTH,
        height: float | None = None,
    ) -> None:
        width = look.width or _usual_width(look, sections, len(legend), least_width)
        fitting = max(1, int(width / least_width))
        rows = [row for count in sections if count for row in _rows(count, fitting)]
        panel_width = width / max(rows) - SIDE_ROOM
        if height is None:
            # Each line needs some height of its own, if the lines are to be told apart.
            height = float(np.clip(max(0.65 * panel_width, 0.28 * len(legend)), *PANEL_HEIGHTS))
            if look.paper:
                height = min(height, max(0.8, MOST_PRINTED_HEIGHT / len(rows) - HEAD_AND_FOOT_ROOM))
        letter = LETTER_WIDTH * look.points
        self.letters = panel_width / letter, height / letter

        head = foot = EDGE_ROOM
        if not look.paper:
            title, head = _wrapped(title, TITLE_POINTS, width)
            caption, foot = _wrapped(caption, CAPTION_POINTS, width)
        names = [shorten(name, int((width - SAMPLE_WIDTH) / letter)) for name in legend]
        legend_columns = _legend_columns(
            [SAMPLE_WIDTH + letter * len(name) for name in names], width
        )
        legend_rows = math.ceil(len(names) / legend_columns)
        top = head + (legend_rows + 0.5 * bool(names)) * LINE_HEIGHT * look.points
        total = top + foot + len(rows) * (height + HEAD_AND_FOOT_ROOM) + 0.15
        between_texts = 0, foot / total, 1, 1 - (top + foot) / total
        self.figure = Figure(
            (width, total), layout=ConstrainedLayoutEngine(h_pad=0.05, rect=between_texts)
        )
        if not look.paper:
            self.figure.suptitle(title, y=1 - 0.06 / total, size=TITLE_POINTS)
            self.figure.text(0.012, 0.05 / total, caption, size=CAPTION_POINTS, va="bottom")
        if names:
            self.figure.legend(
                [Line2D([], [], **style) for style in legend.values()],
                [f" {name}" for name in names],  # Matplotlib would drop one that starts with _.
                loc="upper center",
                bbox_to_anchor=(0.5, 1 - head / total),
                ncols=legend_columns,
            )

        grid = self.figure.add_gridspec(len(rows), max(rows))
        places = [(row, column) for row, count in enumerate(rows) for column in range(count)]
        self.panels = [self.figure.add_subplot(grid[place]) for place in places]
        self._lowest = dict(
            zip((column for _, column in places), self.panels, strict=True)
        ).values()

    def name(self, axes: Axes, title: str, x_label: str) -> None:
        """Give a panel its title and, if no panel is below it, the label of its x-axis."""
        axes.set_title(shorten(title, int(self.letters[0]) + 4))
        axes.set_xlabel(x_label if axes in self._lowest else "")


def is_leftmost(axes: Any) -> bool:
    return axes.get_subplotspec().is_first_col()


def greatest_width(look: Look) -> float:
    """Return the width, in inches, that a figure gets if it needs all the room there is."""
    return look.width or (COLUMN_WIDTHS["two-column"] if look.paper else SCREEN_WIDTHS[1])


def _usual_width(look: Look, sections: Sequence[int], lines: int, least_width: float) -> float:
    if look.paper:
        is_small = sum(sections) == 1 and lines <= MOST_LINES_IN_ONE_COLUMN
        is_narrow = is_small and least_width <= COLUMN_WIDTHS["one-column"]
        return COLUMN_WIDTHS["one-column" if is_narrow else "two-column"]
    columns = _rows(max(sections), 4)[0]
    return float(np.clip(columns * max(SCREEN_COLUMN_WIDTH, least_width), *SCREEN_WIDTHS))


def _rows(panels: int, fitting: int) -> list[int]:
    """Return how many panels go in each row, so that few places stay empty."""
    most = min(fitting, 3 if panels in (3, 4, 5, 6, 9) else 4)
    columns = 1 if (panels, most) == (3, 2) else math.ceil(panels / math.ceil(panels / most))
    return [min(columns, panels - start) for start in range(0, panels, columns)]


def _legend_columns(widths: list[float], room: float) -> int:
    """Return the number of columns that fits entries of these widths into the fewest rows."""
    for rows in range(1, len(widths)):
        columns = math.ceil(len(widths) / rows)
        if sum(map(max, np.array_split(widths, columns))) <= room:
            return columns
    return 1


def _wrapped(text: str, points: float, width: float) -> tuple[str, float]:
    """Return the text broken into lines that fit the width, and the height of those lines."""
    text = text.replace(" = ", "\N{NBSP}=\N{NBSP}")
    lines = textwrap.wrap(text, int(0.98 * width / (LETTER_WIDTH * points)), break_on_hyphens=False)
    return "\n".join(lines).replace("\N{NBSP}", " "), len(lines) * LINE_HEIGHT * points + 0.04
