"""How each method is drawn: its solver gives the colour and shape, its use the dashes and fill."""

import colorsys
import math
from collections.abc import Iterable, Iterator
from itertools import count, cycle
from typing import Any

import numpy as np
from matplotlib.colors import to_hex, to_rgb

Style = dict[str, Any]

# Okabe and Ito's palette for colour-blind readers, without its yellow, and three of Tol's.
BLUE = "#0072B2"
VERMILION = "#D55E00"
GREEN = "#009E73"
ORANGE = "#E69F00"
COLOURS = (
    BLUE,
    VERMILION,
    GREEN,
    "#000000",
    "#CC79A7",
    ORANGE,
    "#56B4E9",
    "#882255",
    "#999933",
    "#332288",
)
MARKERS = "o^sDvPX<>ph*"
# The paper's solvers take the same place among the colours and the markers in every folder.
_FIXED_PLACES = {"wolfe": 0, "mdm": 1, "alt-mdm": 1, "qp": 2, "fused": 3}
# The dashes and the marker's fill of a solver alone, and then of its other uses.
_USES = (
    ("--", "left"),
    ("-", "full"),
    (":", "bottom"),
    ("-.", "top"),
    ((0, (5, 1, 1, 1, 1, 1)), "right"),
)
# Steps of this much of the colour wheel never return to a hue.
_GOLDEN_TURN = (5**0.5 - 1) / 2
_NEUTRAL = "0.35"
# A printed panel holds up to so many solvers in one use, or so many uses of one solver.
_MOST_IN_PRINT = 7
_MOST_USES_IN_PRINT = 3


class Palette:
    """Colours and markers for methods given as (name, solver, use), in the order of their uses."""

    def __init__(self, methods: Iterable[tuple[str, str, str]] = ()) -> None:
        self._parts = {name: (tool, use) for name, tool, use in methods}
        tools = dict.fromkeys(tool for tool, _ in self._parts.values())
        uses = dict.fromkeys(["alone", *(use for _, use in self._parts.values())])
        self._use_places = {use: place for place, use in enumerate(uses)}
        taken = {_FIXED_PLACES[tool] for tool in tools if tool in _FIXED_PLACES}
        looks = zip(_endless_colours(), cycle(MARKERS))
        free = (look for place, look in enumerate(looks) if place not in taken)
        self._tool_looks = {}
        for tool in tools:
            place = _FIXED_PLACES.get(tool)
            self._tool_looks[tool] = (
                next(free) if place is None else (COLOURS[place], MARKERS[place])
            )

    def style(self, name: str) -> Style:
        """Once the dashes are used up, further uses get shades of the solver's colour."""
        tool, use = self._parts[name]
        colour, marker = self._tool_looks[tool]
        shade, place = divmod(self._use_places[use], len(_USES))
        return line_style(_shaded(colour, shade), marker, *_USES[place])

    def legend(self, names: Iterable[str], most_whole: int) -> dict[str, Style]:
        """An entry for each method or, for over `most_whole`, one for each solver and each use."""
        whole = {name: self.style(name) for name in names}
        tools = dict.fromkeys(self._parts[name][0] for name in whole)
        uses = sorted({self._parts[name][1] for name in whole}, key=self._use_places.__getitem__)
        has_shades = any(self._use_places[use] >= len(_USES) for use in uses)
        if len(whole) <= max(most_whole, len(tools) + len(uses)) or has_shades:
            return whole
        entries = {tool: line_style(*self._tool_looks[tool], dashes="") for tool in tools}
        for use in uses:
            entries[use] = line_style(_NEUTRAL, "o", *_USES[self._use_places[use]])
        return entries

    def groups(self, names: list[str]) -> dict[str, str]:
        """Name a group for each method, so that no group is too crowded for one printed panel."""
        tools = {self._parts[name][0] for name in names}
        is_plain = len(tools) == len(names) <= _MOST_IN_PRINT
        if is_plain or (len(tools) == 1 and len(names) <= _MOST_USES_IN_PRINT):
            return dict.fromkeys(names, "")
        by_use: dict[str, list[str]] = {}
        for name in names:
            by_use.setdefault(self._parts[name][1] if len(tools) > 1 else "", []).append(name)
        most = _MOST_IN_PRINT if len(tools) > 1 else _MOST_USES_IN_PRINT
        groups = {}
        for use, members in by_use.items():
            count = math.ceil(len(members) / most)
            for place, name in enumerate(members):
                number = f"{1 + place * count // len(members)} of {count}" if count > 1 else ""
                groups[name] = f"{use} {number}".strip()
        return groups


def line_style(colour: str, marker: str, dashes: Any = "-", fill: str = "full") -> Style:
    return {
        "color": colour,
        "marker": marker,
        "linestyle": dashes,
        "fillstyle": fill,
        "markerfacecoloralt": "white",
        "markersize": 5,
        "markeredgewidth": 0.8,
        "linewidth": 1.3,
    }


def _endless_colours() -> Iterator[str]:
    yield from COLOURS
    for turn in count():
        lightness = (0.35, 0.55)[turn % 2]
        yield to_hex(colorsys.hls_to_rgb(turn * _GOLDEN_TURN % 1, lightness, 0.6))


def _shaded(colour: str, shade: int) -> str:
    """Shade a colour lighter and darker by turns, each time by less."""
    if not shade:
        return colour
    goal = float(shade % 2 or colour == "#000000")
    share = 0.5 * 0.8 ** (shade - 1)
    red, green, blue = (1 - share) * np.array(to_rgb(colour)) + share * goal
    return to_hex((red, green, blue))
