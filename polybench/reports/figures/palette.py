"""The one rule by which every figure gives its lines a panel and a colour.

Colour tells apart the lines in a panel. Markers and dashes repeat what the colour says, so that a
figure can be printed in grey. If a figure has several modes, each solver gets a panel and each mode
a colour, and `alone` is black and dashed. Otherwise each line gets a colour of its own.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import to_hex

if TYPE_CHECKING:
    import pandas as pd

Style = dict[str, Any]

# These are Okabe and Ito's colours for colour-blind readers, and then three of Tol's.
BLUE = "#0072B2"
VERMILION = "#D55E00"
ORANGE = "#E69F00"
COLOURS = (
    BLUE,
    VERMILION,
    "#009E73",
    "#CC79A7",
    ORANGE,
    "#56B4E9",
    "#882255",
    "#999933",
    "#332288",
)
# There are 11 markers and 4 kinds of dashes, so the first 44 lines all differ in grey.
MARKERS = "s^DvP*<Xp>d"
DASHES = ("-", "-.", (0, (1, 1)), (0, (6, 1, 1, 1, 1, 1)))
ALONE: Style = {"color": "black", "marker": "o", "linestyle": "--"}


def line_styles(names: Sequence[str]) -> dict[str, Style]:
    """Return a different colour, marker and dashes for each name."""
    colours: Sequence[Any] = COLOURS
    if len(names) > len(COLOURS):
        rainbow = colormaps["turbo"](np.linspace(0.08, 0.95, len(names)))
        colours = [to_hex(0.85 * colour[:3]) for colour in rainbow]  # Its middle is too pale.
    return {
        name: {
            "color": colours[place],
            "marker": MARKERS[place % len(MARKERS)],
            "linestyle": DASHES[place % len(DASHES)],
        }
        for place, name in enumerate(names)
    }


def arranged(
    rows: "pd.DataFrame", together: bool = False, unfiltered: "pd.DataFrame | None" = None
) -> "pd.DataFrame":
    """Add the columns `panel`, `line` and `style` to rows that have a method's labels.

    `together` puts all methods in one panel. If the `unfiltered` records have few enough lines,
    they decide the styles, so that a line looks the same in every figure and under any filter.
    """
    rows = rows.sort_values(["tool", "variant"], kind="stable")
    if rows["variant"].nunique() == 1:
        key, panel = "tool", rows["variant"]
    elif together and rows["tool"].nunique() > 1:
        key, panel = "method", ""
    else:
        key, panel = "variant", rows["tool"]
    names = _coloured_lines(rows, key)
    known = [] if unfiltered is None else _coloured_lines(unfiltered, key)
    styles = line_styles(known if {*names} <= {*known} and len(known) <= len(COLOURS) else names)
    lines = rows[key].astype(str)
    return rows.assign(panel=panel, line=lines, style=[styles.get(name, ALONE) for name in lines])


def _coloured_lines(rows: "pd.DataFrame", key: str) -> list[str]:
    """Return the names in the column `key`, in order. The mode `alone` needs no colour."""
    order = ["variant"] if key == "variant" else ["tool", "variant"]
    rows = rows[["tool", "variant", "method", "mode"]].sort_values(order)
    return list(rows.loc[(rows["mode"] != "alone") | (key != "variant"), key].unique())
