"""The summary's figures in words, for every kind of table and caption."""

import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import pandas as pd

from polybench.analysis.statistics import FEWEST, Estimate, three_digits
from polybench.quantities import show_seconds, show_tolerance
from polybench.records.causes import FAILURES

Cell = Mapping[str, Any]
ONE_INSTANCE = (
    "Where all trials are one instance, an interval or band covers only the noise of timing it."
)
REPORTED_MARK = "†"
PYTHON_MARK = "‡"
SELF_REPORTED = "A program's time is what it reports itself, with the loop's own when wrapped."
IN_PYTHON = (
    "The loop runs in Python around any solver but our compiled ones, and with a user's rule, "
    "which adds tens of microseconds to each step."
)
COARSE_CLOCK = (
    "A program's clock was too coarse for some solves, whose time is the wall time, transfer "
    "included."
)
LOOSER_STOP = "Wrapped runs stop at a looser tolerance than runs alone; see --tol."
SLOW_LOOP = "Some wrapped runs spend over a quarter of their time in a loop that runs in Python."
NOTABLE_SHARE = 0.25
# An interval of a ratio whose ends are further apart than this says nothing.
WIDEST_INTERVAL = 100


def tolerances(cells: pd.DataFrame) -> str:
    """Each ε and η, and a word of warning if runs alone and wrapped stop at different ones."""
    tools_by_eps = cells.groupby("eps")["tool"].unique().sort_index(ascending=False)
    has_one_each = tools_by_eps.map(len).sum() == cells["tool"].nunique()
    epsilons: list[str] = []
    for eps, tools in tools_by_eps.items():
        whose = f" for {', '.join(tools)}" if epsilons and has_one_each else ""
        epsilons.append(show_tolerance(eps) + whose)
    text = f"ε = {', '.join(epsilons)}"

    wrapped = cells[cells["eta"].notna()]
    etas = []
    for eta, dimensions in wrapped.groupby("eta")["d"].unique().items():
        where = ""
        if len(dimensions) < wrapped["d"].nunique():
            where = f" at d = {', '.join(map(str, sorted(dimensions)))}"
        etas.append(show_tolerance(eta) + where)
    if etas:
        text += f"; η = {', and '.join(etas)}"
    if (wrapped["eta"] != wrapped["eps"]).any():
        text += " (η differs from ε: runs alone and wrapped stop at unequal accuracy)"
    if cells["calibrated"].any():
        text += "; runs alone are calibrated to reach a gap of ε"
        if not cells["calibrated"].all():
            text += f" for {', '.join(cells.loc[cells['calibrated'], 'tool'].unique())}"
    return text


def disturbance(count: int) -> str:
    times = "1 time is" if count == 1 else f"{count} times are"
    return f"The machine was busy: {times} disturbed by waiting for a core, and so too long."


def cautions(cells: pd.DataFrame) -> list[str]:
    """List all that bears on a full table, with the key to the marks on its times."""
    found = {
        disturbance(cells["disturbed"].sum()): cells["disturbed"],
        COARSE_CLOCK: cells["coarse_clock"],
        ONE_INSTANCE: cells["one_instance"],
        f"{REPORTED_MARK} {SELF_REPORTED}": cells["self_reported"],
        f"{PYTHON_MARK} {IN_PYTHON}": cells["loop_in_python"] & (cells["ok"] > 0),
    }
    return [text for text, applies in found.items() if applies.any()]


def caveats(cells: pd.DataFrame) -> list[str]:
    """List only what could change a conclusion from these times."""
    is_alone = cells["mode"] == "alone"
    loop_share = 1 - cells["solver_share"] - cells["scan_share"]
    # A median does not move unless many of its times do.
    is_disturbed = cells["disturbed"] > NOTABLE_SHARE * cells["ok"]
    found = {
        LOOSER_STOP: (cells["eta"] > cells["eps"]) & is_alone.any(),
        disturbance(cells["disturbed"].sum()): is_disturbed,
        "Some runs shared the machine with other workers.": cells["shared"],
        COARSE_CLOCK: cells["coarse_clock"],
        ONE_INSTANCE: cells["one_instance"],
        SELF_REPORTED: cells["self_reported"],
        SLOW_LOOP: cells["loop_in_python"] & (loop_share > NOTABLE_SHARE),
    }
    return [text for text, applies in found.items() if applies.any()]


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def instances(counts: pd.Series) -> str:
    """Say how many instances each figure rests on."""
    fewest = counts[counts > 0].min()
    most = counted(counts.max(), "instance")
    return f"{fewest} to {most}" if fewest < counts.max() else most


def two_digits(value: float) -> str:
    if value >= 9.95:
        return f"{value:.0f}"
    if value >= 0.995:
        return f"{value:.1f}"
    return f"{value:#.2g}"


def marks(cell: Cell) -> str:
    return REPORTED_MARK * bool(cell["self_reported"]) + PYTHON_MARK * bool(cell["loop_in_python"])


def time(cell: Cell, with_marks: bool = True) -> str:
    suffix = marks(cell) if with_marks else ""
    return shown(cell["seconds"], lambda seconds: show_seconds(seconds) + suffix)


def shown(value: float, form: Callable[[float], str]) -> str:
    return "–" if math.isnan(value) else form(value)


def one_digit(value: float) -> str:
    """A gap or an error."""
    return shown(value, lambda x: show_tolerance(float(f"{x:.0e}")) if x else "0")


def one_decimal(value: float) -> str:
    return shown(value, lambda x: f"{x:.1f}")


def corrected(cell: Cell) -> str:
    if cell["mended"]:
        return f"{cell['mended'] / cell['ok']:.0%}"
    return ""


def ratio(estimate: Estimate, count: int = FEWEST) -> str:
    """Show a ratio, with its interval if that says something."""
    if math.isnan(estimate.value):
        return "–"
    if count >= FEWEST and estimate.high < WIDEST_INTERVAL * estimate.low:
        return estimate.show()
    return three_digits(estimate.value)


def speedup(cell: Cell, with_count: bool = True) -> str:
    """Show a speed-up, with the number of pairs if some ok runs have none."""
    if not cell["pairs"]:
        return shown(cell["speedup_floor"], lambda floor: f"> {three_digits(floor)}")
    text = ratio(
        Estimate(cell["speedup"], cell["speedup_low"], cell["speedup_high"]), cell["pairs"]
    )
    if with_count and cell["pairs"] < cell["ok"]:
        return f"{text} (n={cell['pairs']})"
    return text


def trouble(cell: Cell) -> str:
    parts = [f"{cell[status]} {status}" for status in FAILURES if cell[status]]
    if cell["skipped"]:
        parts.append(f"{cell['skipped']} skipped ({cell['skip_cause']})")
    return ", ".join(parts)


def side_by_side(cells: pd.DataFrame) -> Iterator[tuple[Cell, Cell | None, Cell | None]]:
    """Yield each size and use of a solver: either cell, the one alone, and the one wrapped."""
    groups: dict[tuple[Any, ...], list[Cell]] = {}
    for cell in cells.to_dict("records"):
        key = cell["d"], cell["ell"], cell["tool"], cell["solver"], cell["family"], cell["eps"]
        groups.setdefault(key, []).append(cell)
    for together in groups.values():
        alone = next((cell for cell in together if cell["mode"] == "alone"), None)
        wrapped = [cell for cell in together if cell["mode"] != "alone"]
        if not wrapped:
            yield together[0], alone, None
        for cell in wrapped:
            yield cell, alone, cell
