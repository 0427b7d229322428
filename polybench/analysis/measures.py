"""What a comparison is made on: time, processor time, or passes over the points.

Loading copies the chosen column of the records into the column `cost`. All later code reads `cost`,
and takes its words from the `Measure`. The commands import this file at start-up, so it must not
import pandas.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from polybench.errors import unknown
from polybench.quantities import show_seconds

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Measure:
    """A column of the records, with the words that describe it. The defaults suit a time."""

    name: str  # As it is given to --measure.
    column: str
    noun: str  # As in "the median time".
    label: str  # For an axis.
    note: str = ""  # What a reader must know about the measure, in whole sentences.
    show: Callable[[float], str] = show_seconds
    is_clocked: bool = True  # A clock's reading depends on the machine and on the language.
    gain: str = "speed-up"  # The cost alone divided by the cost wrapped.
    better: str = "faster"
    worse: str = "slower"
    best: str = "fastest"
    times_better: str = "times as fast"
    times_worse: str = "times as long"


def _show_passes(count: float) -> str:
    return f"{count:.0f}" if count >= 999.5 else f"{count:.3g}"


TIME = Measure("time", column="seconds", noun="time", label="time")
CPU = Measure(
    "cpu",
    column="cpu_seconds",
    noun="processor time",
    label="processor time",
    note="Processor time is summed over all threads and child processes, and leaves out waiting.",
    times_better="times as fast in processor time",
    times_worse="times as much processor time",
)
PASSES = Measure(
    "passes",
    column="passes",
    noun="number of passes",
    label="passes over the points",
    note="One pass multiplies every point by a vector. Passes leave out work on cached products.",
    show=_show_passes,
    is_clocked=False,
    gain="gain in passes",
    better="cheaper in passes",
    worse="costlier in passes",
    best="cheapest",
    times_better="times fewer passes",
    times_worse="times as many passes",
)
MEASURES = {measure.name: measure for measure in (TIME, CPU, PASSES)}
MEASURE_HELP = (
    "Compare the time that passed, the processor time, or the number of passes over the points. "
    "Passes do not depend on the machine.  [default: time]"
)


def measure_named(name: str | None) -> Measure:
    """Return the measure with this name, or time if no name is given."""
    if name not in (None, *MEASURES):
        raise unknown("measure", name, MEASURES)
    return MEASURES[name or TIME.name]


def measure_of(table: "pd.DataFrame") -> Measure:
    """Return the measure with which these runs, or the runs of this summary, were loaded."""
    return measure_named(next(iter(table["measure"]), None))


def measure_notes(table: "pd.DataFrame") -> list[str]:
    """Return sentences that explain the measure, and name the methods whose runs lack it."""
    measure = measure_of(table)
    notes = [measure.note] if measure.note else []
    if names := ", ".join(table.loc[table["lacks_measure"] > 0, "method"].unique()):
        notes.append(f"Runs of {names} are left out, because they recorded no {measure.noun}.")
    return notes
