"""The scales of a panel, with ticks at round values that do not crowd each other."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullLocator

from polybench.quantities import show_tolerance

Show = Callable[[float], str]
# The leading digits of round values, from the fewest in a decade to the most.
_ROUND_DIGITS = (
    (1,),
    (1, 3),
    (1, 2, 5),
    (1, 1.5, 2, 3, 5, 7),
    (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8),
)
# The room between two labels, in letters.
_LABEL_GAP = 1.3


def show_along(value: float) -> str:
    """A size such as 50k, or a tolerance."""
    if value != int(value):
        if abs(value) < 0.01:
            return show_tolerance(value)
        return f"{value:g}"
    for suffix, unit in (("M", 10**6), ("k", 1000)):
        if value and value % unit == 0:
            return f"{value // unit:.0f}{suffix}"
    return f"{value:.0f}"


def unlabelled(value: float) -> str:
    return ""


def set_levels(axis: Axis, levels: Sequence[float], show: Show) -> None:
    axis.set_minor_locator(NullLocator())
    axis.set_ticks(levels, [show(level) for level in levels])


def set_linear(axis: Axis, show: Show, most: int = 6, whole: bool = False) -> None:
    axis.set_major_locator(MaxNLocator(most, integer=whole, steps=[1, 2, 5, 10]))
    axis.set_major_formatter(FuncFormatter(lambda value, _: show(value) if value else "0"))


def round_levels(low: float, high: float, most: int = 8) -> list[float]:
    """Up to `most` round values for a logarithmic axis, and at least four where they fit."""
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    for digits in _ROUND_DIGITS:
        candidates = [float(f"{digit}e{power}") for power in powers for digit in digits]
        levels = [level for level in candidates if low <= level <= high]
        if len(levels) >= min(4, most):
            break
    step = max(1, math.ceil(len(levels) / most))
    return levels[::step]


def mark_values(axes: Axes, values: Sequence[float], letters: float) -> None:
    """A logarithmic x-axis that is so many `letters` wide, with as many of the values as fit."""
    marks = np.unique(values)
    slack = max(1.12, (marks[-1] / marks[0]) ** 0.05)
    low, high = marks[0] / slack, marks[-1] * slack
    axes.set(xscale="log", xlim=(low, high))

    def fit_together(first: float, second: float) -> bool:
        letters_apart = letters * abs(math.log(first / second)) / math.log(high / low)
        return letters_apart >= len(show_along(first) + show_along(second)) / 2 + _LABEL_GAP

    kept: list[float] = []
    for mark in sorted(marks, key=lambda value: not _is_power_of_ten(value)):
        if all(fit_together(mark, other) for other in kept):
            kept.append(mark)
    set_levels(axes.xaxis, sorted(kept), show_along)


def _is_power_of_ten(value: float) -> bool:
    return f"{value:e}".startswith("1.000")
