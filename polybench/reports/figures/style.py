"""What all figures share. They are drawn without pyplot, so they need no screen."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import IO, Any

import matplotlib.style
from matplotlib.figure import Figure

from polybench.reports.figures.palette import Palette, Style

_SETTINGS: Any = {
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.titlesize": "medium",
    "grid.color": "0.9",
    "legend.frameon": False,
    "pdf.fonttype": 42,
    "svg.hashsalt": "polybench",
    "text.parse_math": False,  # A $ in a user's name is a dollar sign.
}
# A legend lists up to so many methods one by one.
_WHOLE_ON_SCREEN = 8
_WHOLE_IN_PRINT = 4


@dataclass(frozen=True)
class Look:
    """`paper` leaves the title and notes to a caption file. `width` is in inches."""

    palette: Palette = field(default_factory=Palette)
    paper: bool = False
    width: float | None = None
    linear: bool = False
    dots: bool = False  # Some method has a single point, and so no line.

    @property
    def points(self) -> int:
        return 8 if self.paper else 9

    def style(self, method: str) -> Style:
        return self.palette.style(method, self.dots)

    def legend(self, methods: Iterable[str]) -> dict[str, Style]:
        most_whole = _WHOLE_IN_PRINT if self.paper else _WHOLE_ON_SCREEN
        return self.palette.legend(methods, most_whole, self.dots)


@contextmanager
def styled(look: Look | None = None) -> Iterator[None]:
    settings = _SETTINGS | {"font.size": (look or Look()).points}
    with matplotlib.style.context(["default", settings]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def save(figure: Figure, target: IO[bytes], form: str, dpi: int = 150) -> None:
    undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(form)
    figure.savefig(target, format=form, dpi=dpi, metadata=undated)
