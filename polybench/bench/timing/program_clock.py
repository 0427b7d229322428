"""Decide whether the times that a program reports can be used."""

import math

from polybench.quantities import show_seconds
from polybench.solvers.user import BadSolverError

# Common clocks tick at least this often, so a report may exceed the wall time by this much.
USUAL_TICK = 0.02
# A clock that has proved coarse may count whole seconds, and exceed the wall time by this much.
LONGEST_TICK = 1.0
MILLISECOND = 1e-3
# A clock must tick at least this many times in a solve.
FEWEST_TICKS = 5


class ProgramClock:
    """Learns a clock's tick from its reports.

    A clock shows that it is coarse by a report of zero or above the wall time, or by differing
    reports for one shape that are all whole milliseconds.
    """

    def __init__(self) -> None:
        self._has_missed = False
        self._least_report = math.inf
        self._has_fractions = False  # Whether a report was not a whole number of milliseconds.
        self._has_varied = False
        self._first_reports: dict[object, float] = {}
        self.restart()

    def restart(self) -> None:
        """Begin a timed call, which may hold many solves."""
        self._solves = 0
        self._waited = 0.0

    def note(self, reported: float, waited: float, shape: object) -> None:
        if not 0 <= reported < math.inf:
            raise BadSolverError(
                f"the program reported {reported} seconds, which is not a valid time"
            )
        if reported > waited + (LONGEST_TICK if self._has_missed else USUAL_TICK):
            raise BadSolverError(
                f"the program reported {show_seconds(reported)}, which is more than the wall time "
                f"of {show_seconds(waited)}"
            )
        self._solves += 1
        self._waited += waited
        self._has_missed |= reported == 0 or reported > waited
        if reported > 0:
            self._least_report = min(self._least_report, reported)
        # The difference of two readings since 1970 is rounded by some tenths of a microsecond.
        milliseconds = max(1, round(reported / MILLISECOND))
        self._has_fractions |= reported > 0 and abs(reported - milliseconds * MILLISECOND) > 1e-6
        first = self._first_reports.setdefault(shape, reported)
        self._has_varied |= abs(reported - first) > MILLISECOND / 2

    def is_too_coarse(self, seconds: float) -> bool:
        """Return whether the clock is too coarse to time the last call, which took `seconds`."""
        doubt = min(self._solves * self._tick(), max(self._waited, seconds))
        return doubt > 0 and seconds < FEWEST_TICKS * doubt

    def _tick(self) -> float:
        if self._has_missed:
            return self._least_report
        if self._has_varied and not self._has_fractions:
            return MILLISECOND
        return 0.0
