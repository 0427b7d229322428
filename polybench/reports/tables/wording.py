"""The numbers of the summary as text, for every kind of table and caption."""

import math
from collections.abc import Callable

import pandas as pd

from polybench.analysis.measures import MEASURES, TIME, measure_notes, measure_of
from polybench.analysis.speedups import Cell
from polybench.analysis.statistics import FEWEST, Estimate, span, three_digits
from polybench.quantities import plural, show_tolerance
from polybench.records.causes import FAILURES

SELF_REPORTED = (
    "The time of an external program is the time that it reports itself. When the program is "
    "wrapped, the time of the outer loop is added."
)
# The keys to the marks that may follow a time.
REPORTED_KEY = f"† {SELF_REPORTED}"
PYTHON_KEY = (
    "‡ The loop runs in Python unless the solver is one of our compiled ones and the rule is built "
    "in. That adds tens of microseconds to each step."
)
NOTABLE_SHARE = 0.25
# An interval of a ratio says nothing if its ends are further apart than this factor.
WIDEST_INTERVAL = 100


def disturbance(count: int) -> str:
    """Return the sentence that says how many timings a busy machine disturbed."""
    timings = "1 timing is" if count == 1 else f"{count} timings are"
    return f"The machine was busy: {timings} too long, because the run waited for a core."


def cautions(cells: pd.DataFrame) -> list[str]:
    """Return every caution that bears on a full table, with the key to the marks on its times."""
    marked = {
        REPORTED_KEY: cells["self_reported"],
        PYTHON_KEY: cells["loop_in_python"] & (cells["ok"] > 0),
    }
    return measure_notes(cells) + _on_timing(cells, cells["disturbed"], marked)


def caveats(cells: pd.DataFrame) -> list[str]:
    """Return only those cautions on the timing that could change a conclusion."""
    loop_share = 1 - cells["solver_share"] - cells["scan_share"]
    has_slow_loop = cells["loop_in_python"] & (loop_share > NOTABLE_SHARE)
    others = {
        "Some runs shared the machine with other workers.": cells["shared"],
        SELF_REPORTED: cells["self_reported"],
        "Some wrapped runs spend over a quarter of their time in Python's loop.": has_slow_loop,
    }
    # A few disturbed timings hardly move a median or a geometric mean.
    return _on_timing(cells, cells["disturbed"] > NOTABLE_SHARE * cells["ok"], others)


def _on_timing(
    cells: pd.DataFrame, is_disturbed: pd.Series, others: dict[str, pd.Series]
) -> list[str]:
    """Return the sentences that apply to any cell. None applies to a count of passes."""
    measure = measure_of(cells)
    found = {
        disturbance(cells["disturbed"].sum()): is_disturbed * (measure is TIME),
        "A program's clock was too coarse for some solves. Their time is the wall time, which "
        "includes sending the points.": cells["coarse_clock"],
        "Where all trials are one instance, an interval or a band covers only the noise of "
        "timing that instance.": cells["one_instance"],
        **others,
    }
    return [text for text, applies in found.items() if measure.is_clocked and applies.any()]


def instances(counts: pd.Series) -> str:
    """Say how many instances the numbers of a table rest on, as in "2 to 10 instances"."""
    return f"{span(counts[counts > 0]) or 0} {plural('instance', counts.max())}"


def two_digits(value: float) -> str:
    """Show a positive ratio with two significant digits, or as a whole number if it has more."""
    if value >= 0.995:
        return f"{value:.0f}" if value >= 9.95 else f"{value:.1f}"
    return f"{value:#.2g}"


def marks(cell: Cell) -> str:
    """Return the marks that follow a time which a program reported, or which includes Python."""
    return "†" * bool(cell["self_reported"]) + "‡" * bool(cell["loop_in_python"])


def cost(cell: Cell, value: float) -> str:
    """Show a value of the cell's measure. A time gets the cell's marks."""
    measure = MEASURES[cell["measure"]]
    return shown(value, lambda x: measure.show(x) + marks(cell) * measure.is_clocked)


def by_method(cells: pd.DataFrame) -> dict[str, Cell]:
    """Return one cell for each method, with the marks that any of the method's cells has."""
    flags = cells.groupby("method")[["self_reported", "loop_in_python"]].transform("any")
    return {cell["method"]: cell for cell in cells.assign(**flags).to_dict("records")}


def use_in_words(cell: Cell) -> str:
    """Return how a solver is used, with the paper's setting in words instead of left unsaid."""
    is_papers = cell["mode"] == "meta" and (cell["size"], cell["exchange"]) == (cell["d"] + 1, 1)
    return (
        "wrapped as in the paper" if is_papers and cell["variant"] == "wrapped" else cell["variant"]
    )


def method_in_words(cell: Cell) -> str:
    return f"{cell['tool']} {use_in_words(cell)}"


def shown(value: float, form: Callable[[float], str]) -> str:
    """Show a value in this form, or a dash if the value is NaN."""
    return "–" if math.isnan(value) else form(value)


def one_digit(value: float) -> str:
    """Show a gap or an error with one significant digit."""
    return shown(value, lambda x: show_tolerance(float(f"{x:.0e}")) if x else "0")


def corrected(cell: Cell) -> str:
    """Show the share of ok runs that needed a correction or a tighter ε, if any did."""
    return f"{cell['mended'] / cell['ok']:.0%}" if cell["mended"] else ""


def ratio(estimate: Estimate, count: int = FEWEST) -> str:
    """Show a ratio of `count` pairs, with its interval if the interval says something."""
    if count >= FEWEST and estimate.high < WIDEST_INTERVAL * estimate.low:
        return estimate.show()
    return shown(estimate.value, three_digits)


def speedup(cell: Cell, usual_pairs: int = FEWEST) -> str:
    """Show a speed-up or its lower bound, and the number of pairs if there are fewer than usual."""
    pairs = cell["pairs"]
    if not pairs:
        return shown(cell["speedup_floor"], lambda floor: f"> {three_digits(floor)}")
    text = ratio(Estimate(cell["speedup"], cell["speedup_low"], cell["speedup_high"]), pairs)
    return f"{text} (n={pairs})" if pairs < usual_pairs else text


def failed_runs(cell: Cell) -> str:
    """Count a cell's failures by their status, as in "2 timeout, 1 error"."""
    return ", ".join(f"{cell[status]} {status}" for status in FAILURES if cell[status])
