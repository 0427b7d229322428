"""What all figures share. They are drawn without pyplot, so they need no screen."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import matplotlib.style
from matplotlib.figure import Figure

# Okabe and Ito's palette for colour-blind readers, without its yellow.
BLUE, VERMILION, GREEN, ORANGE = "#0072B2", "#D55E00", "#009E73", "#E69F00"
COLOURS = (BLUE, VERMILION, GREEN, "#CC79A7", ORANGE, "#56B4E9", "#000000")
MARKERS = "osD^vPX<>"
DASHES = ("-", "--", "-.", ":")

_SETTINGS: Any = {
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "grid.color": "0.9",
    "legend.frameon": False,
    "pdf.fonttype": 42,
    "svg.hashsalt": "polybench",
    "text.parse_math": False,  # A $ in a user's name is a dollar sign.
}


@contextmanager
def styled() -> Iterator[None]:
    with matplotlib.style.context(["default", _SETTINGS]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def line_style(place: int) -> dict[str, Any]:
    """Lines differ in marker and dashes too, so that they survive printing in grey."""
    return {
        "color": COLOURS[place % len(COLOURS)],
        "marker": MARKERS[place % len(MARKERS)],
        "linestyle": DASHES[place % len(DASHES)],
        "markersize": 4.5,
        "linewidth": 1.3,
    }


def save(figure: Figure, target: Path | IO[bytes], form: str, dpi: int = 150) -> None:
    undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(form)
    figure.savefig(target, format=form, dpi=dpi, metadata=undated)
