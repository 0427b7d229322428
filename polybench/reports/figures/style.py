"""What all figures share. They are drawn without pyplot, so they need no screen."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import IO, TYPE_CHECKING, Any

import matplotlib.style
from matplotlib.figure import Figure

from polybench.reports.figures.palette import Palette, Style

if TYPE_CHECKING:
    import pandas as pd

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

    @property
    def points(self) -> int:
        return 8 if self.paper else 9

    def style(self, method: str) -> Style:
        return self.palette.style(method)

    def legend(self, methods: Iterable[str]) -> dict[str, Style]:
        most_whole = _WHOLE_IN_PRINT if self.paper else _WHOLE_ON_SCREEN
        return self.palette.legend(methods, most_whole)

    def split(self, lines: "pd.DataFrame") -> "pd.DataFrame":
        """Split each `panel` that is too crowded for print. `whole_panel` keeps the old title."""
        titles = lines["panel"].astype(str)
        lines = lines.assign(panel=titles, whole_panel=titles)
        for title, methods in lines.groupby("whole_panel")["method"] if self.paper else ():
            groups = self.palette.groups(list(methods.unique()))
            names = {
                name: ", ".join(filter(None, (title, group))) for name, group in groups.items()
            }
            lines.loc[titles == title, "panel"] = methods.map(names)
        return lines


@contextmanager
def styled(look: Look | None = None) -> Iterator[None]:
    settings = _SETTINGS | {"font.size": (look or Look()).points}
    with matplotlib.style.context(["default", settings]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def save(figure: Figure, target: IO[bytes], form: str, dpi: int = 150) -> None:
    undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(form)
    figure.savefig(target, format=form, dpi=dpi, metadata=undated)
