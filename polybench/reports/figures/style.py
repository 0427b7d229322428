"""The settings that all figures share. Figures are drawn without pyplot, so they need no screen."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import IO, Any

import matplotlib.style
from matplotlib.figure import Figure

_SETTINGS: Any = {
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.titlesize": "medium",
    "axes.titley": 1.0,
    "axes.titlepad": 4,
    "grid.color": "0.9",
    "legend.frameon": False,
    "legend.borderaxespad": 0,
    "legend.handlelength": 3.4,
    "legend.handletextpad": 0.2,
    "legend.columnspacing": 1.0,
    "legend.labelspacing": 0.3,
    "lines.linewidth": 1.2,
    "lines.markersize": 5,
    "lines.markeredgewidth": 0.8,
    "pdf.fonttype": 42,
    "svg.hashsalt": "polybench",
    "text.hinting": "no_hinting",  # It is faster, and text is as wide as in a PDF file.
    "text.parse_math": False,  # A $ in a user's name is a dollar sign.
}

# Files get no date, so that equal figures give equal files. Stronger compression only costs time.
_FILE_OPTIONS: dict[str, Any] = {
    "svg": {"metadata": {"Date": None}},
    "pdf": {"metadata": {"CreationDate": None}},
    "png": {"pil_kwargs": {"compress_level": 3}},
}


@dataclass(frozen=True)
class Look:
    """The user's choices for all figures.

    A figure for a `paper` leaves its title and caption to a LaTeX file. `width` is in inches.
    `linear` replaces the logarithmic axes of figures that have a setting along their x-axis.
    """

    paper: bool = False
    width: float | None = None
    linear: bool = False

    @property
    def points(self) -> int:
        """The size of the font."""
        return 8 if self.paper else 9


@contextmanager
def styled(look: Look | None = None) -> Iterator[None]:
    """Replace the user's Matplotlib settings with ours, for the duration of the block."""
    settings = _SETTINGS | {"font.size": (look or Look()).points}
    with matplotlib.style.context(["default", settings]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def save(figure: Figure, target: IO[bytes], form: str, dpi: int = 150) -> None:
    """Write the figure in a format such as "png"."""
    figure.savefig(target, format=form, dpi=dpi, **_FILE_OPTIONS.get(form, {}))
