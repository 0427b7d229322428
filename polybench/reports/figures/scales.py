"""The limits and ticks of an axis. Matplotlib's locators place the ticks."""

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.ticker import FixedLocator, Locator, LogLocator, MaxNLocator, NullLocator

from polybench.quantities import show_tolerance
from polybench.reports.tables.layout import shorten

AXIS_LABELS = {
    "ell": "ℓ, number of points",
    "d": "d, dimension",
    "size": "s, subproblem size",
    "exchange": "q, points exchanged",
    "eps": "ε, tolerance of the solver",
    "eta": "η, tolerance of the outer loop",
}
# Errors and gaps below this are rounding errors, or zero, which a logarithmic axis cannot show.
SMALLEST_DRAWN = 1e-16
# An axis that starts at zero is linear up to this value. A longer one is logarithmic from 1.
MOST_LINEAR = 40
# The room that each label of a vertical axis needs, in widths of a letter.
LETTERS_PER_ROW = 3.3
# The first digits of round values, with the least distance between two of them, in decades.
_ROUND_DIGITS = {(1, 2, 3, 5): 0.17, (1, 2, 5): 0.3, (1, 3): 0.47}


def show_along(value: float) -> str:
    """Format a number of points, as in 50k, or a tolerance, as in 1e-4."""
    value = float(f"{value:.12g}")
    if 0 < abs(value) < 0.01:
        return show_tolerance(value)
    for suffix, unit in (("M", 10**6), ("k", 1000)):
        if value and value % unit == 0:
            return f"{value // unit:.0f}{suffix}"
    return f"{value:.12g}"


class Scale(NamedTuple):
    """What an axis shows. A linear axis starts at zero. `names` replace numbers as its ticks.

    The ends of a logarithmic axis differ at least by the factor `least_span`, so that it does not
    magnify differences that mean nothing.
    """

    label: str
    show: Callable[[float], str] = show_along
    is_linear: bool = False
    names: Mapping[float, str] | None = None
    least_span: float = 1.25

    def apply(self, axes: Axes, side: str, low: float, high: float, letters: float) -> None:
        """Make the "x" or "y" axis hold `low` to `high`. It is as long as so many `letters`."""
        axis = axes.xaxis if side == "x" else axes.yaxis
        widest = max(len(self.show(float(f"{end:.0e}"))) for end in (low, high, high / 10))
        most = max(2, int(letters / (1.15 * widest + 1.5 if side == "x" else LETTERS_PER_ROW)))
        show = self.show
        locator: Locator
        if names := self.names:
            limits = low - 0.5, high + 0.5
            locator = FixedLocator(list(names))
            show = lambda x: shorten(names[x], max(4, int(letters / len(names))))  # noqa: E731
        elif low == 0 and high > MOST_LINEAR and not self.is_linear:
            axes.set_xscale("symlog", linthresh=1, linscale=0.4)
            limits = -0.2, 1.4 * high
            locator = axis.get_major_locator()
        elif low <= 0 or self.is_linear:
            start = min(low, 0)
            length = high - start or 1
            limits = start - 0.05 * length * (side == "x"), start + 1.05 * length
            is_whole = high >= 3 or (side == "x" and high % 1 == 0)
            locator = MaxNLocator(min(most, 6), steps=[1, 2, 5, 10], integer=is_whole)
        else:
            axes.set(**{f"{side}scale": "log"})
            slack = max((high / low) ** 0.07, math.sqrt(self.least_span * low / high), 1.06)
            limits = low / slack, high * slack
            locator = _log_locator(*limits, most if side == "x" else min(most, 8), f"{high:e}"[0])
        axes.set(**{f"{side}lim": limits})
        # A locator also gives ticks beyond the limits, each of which would take time to build.
        ticks = locator.tick_values(*limits)
        axis.set_major_locator(FixedLocator([x for x in ticks if limits[0] <= x <= limits[1]]))
        axis.set_minor_locator(NullLocator())
        axis.set_major_formatter(lambda value, _: show(value) if value or names else "0")


def _log_locator(low: float, high: float, most: int, last_digit: str) -> Locator:
    """Return the finest locator whose labels fit, where `most` would fit if evenly spaced.

    If it can, it puts a tick at the last value of the data, which starts with `last_digit`.
    """
    decades = math.log10(high / low)
    fitting = [digits for digits, gap in _ROUND_DIGITS.items() if most * gap >= decades]
    if decades < 0.7:
        return MaxNLocator(max(2, min(most - 2, 5)), steps=[1, 2, 5, 10])
    if fitting or decades < 2:  # Powers of ten alone might then give only one tick.
        digits = max(fitting, key=lambda choice: int(last_digit) in choice, default=(1, 3))
        return LogLocator(subs=digits, numticks=99)
    return LogLocator(numticks=max(3, most))
