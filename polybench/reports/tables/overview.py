"""The screen that `run` ends with: the findings, the times that they rest on, and a count."""

import textwrap
from collections.abc import Iterator

import pandas as pd

from polybench.analysis.claims.evidence import SOLVERS_OF_PAPER, at_papers_settings
from polybench.analysis.claims.loops import PAPER_LOOPS
from polybench.analysis.speedups import Cell, SpeedupSeries, speedup_series
from polybench.analysis.statistics import FEWEST, span
from polybench.analysis.summary import summarise
from polybench.meta.settings import papers_eta
from polybench.parameters import bare_name
from polybench.reports.tables import conclusions, wording
from polybench.reports.tables.introduction import introduction
from polybench.reports.tables.layout import as_text, wrapped
from polybench.reports.tables.model import Table
from polybench.reports.tables.side_by_side import side_by_side, two_costs
from polybench.reports.tables.speedups import by_size
from polybench.reports.tables.stops import unequal_stops
from polybench.solvers.registry import LIBRARY_SOLVER

# If the tables would take more lines than this, only their largest sizes are printed, or none.
MOST_TABLE_LINES = 40
LONGEST_HEADING = 44
THIN_MARK = "*"
BETTER_MODE = "meta[size=5d,exchange=2d]"


def overview_text(runs: pd.DataFrame, next_step: str = "") -> str:
    """Sum up the runs on one screen. `next_step` is the sentence on what to do next."""
    cells = summarise(runs)
    cells = cells[~cells["unsupported"]]
    all_series = speedup_series(cells)
    notes = [
        *_on_loops(runs),
        *conclusions.on_cautions(cells),
        *conclusions.on_failures(runs),
        next_step,
        conclusions.count_of_runs(runs),
    ]
    blocks = [
        wrapped(f"{introduction(cells)} {unequal_stops(cells, with_advice=True)}"),
        _paragraphs([*conclusions.on_speedups(all_series), _advice(all_series, cells)]),
        _tables(cells),
        _paragraphs(notes),
    ]
    return "\n\n".join(filter(None, blocks))


def _paragraphs(lines: list[str]) -> str:
    return "\n".join(wrapped(line, hanging="  ") for line in lines if line)


def _advice(all_series: list[SpeedupSeries], cells: pd.DataFrame) -> str:
    """Say what to try where wrapping loses at the largest ℓ, unless the records speak against it.

    A larger ℓ is advised only if the speed-up was greatest at the largest ℓ. Larger exchanges are
    advised only if the solver has not been run with any.
    """
    lines = [list(series.cells.values()) for series in all_series]
    losing = [line for line in lines if line[-1]["speedup"] < 1]
    tried = set(cells.loc[cells["exchange"] > 1, "solver"])
    ideas = {
        "a larger ℓ": not any(
            cell["speedup"] > line[-1]["speedup"] for line in losing for cell in line
        ),
        f"--mode 'alone,{BETTER_MODE}'": all(
            line[-1]["exchange"] == 1 and line[-1]["solver"] not in tried for line in losing
        ),
    }
    advice = ", or ".join(idea for idea, is_open in ideas.items() if is_open)
    return f"Where wrapping is slower, try {advice}." if losing and advice else ""


def _on_loops(runs: pd.DataFrame) -> Iterator[str]:
    """Set the outer loops beside the paper's, for the runs of its solvers at its settings."""
    alike = at_papers_settings(runs).query("ok and mode == 'meta' and problem == 'nearest'")
    alike = alike[alike["solver"].map(bare_name).isin(map(bare_name, SOLVERS_OF_PAPER.values()))]
    d = runs["d"].iloc[0]
    alike = alike[alike["eta"] == papers_eta("nearest", d)]
    loops = alike.groupby(["solver", "ell"])["outer_loops"]
    if len(loops) and runs["d"].nunique() == 1 and d in PAPER_LOOPS:
        yield (
            f"At the paper's settings, wrapping took {span(loops.mean(), '{:.0f}'.format)} "
            f"outer loops. The paper reports {PAPER_LOOPS[d]:g}."
        )


def _tables(cells: pd.DataFrame) -> str:
    """Write a table for each problem, source and d, with as many sizes as there is room for."""
    places = ["scene", "d"]
    largest = cells[cells["ell"] == cells.groupby(places, observed=True)["ell"].transform("max")]
    for shown, note in ((cells, ""), (largest, "\nThese are only the largest sizes.")):
        groups = shown.groupby(places, observed=True)
        text = "\n\n".join(
            _table(f"{scene}, d = {d}" if len(groups) > 1 else "", group)
            for (scene, d), group in groups
        )
        if 0 < text.count("\n") < MOST_TABLE_LINES:
            times = "Time alone → wrapped, and the speed-up" if "→" in text else "Time"
            thin = f" {THIN_MARK} marks fewer than {FEWEST} trials." if THIN_MARK in text else ""
            return f"{times}, as geometric means.{thin}\n{text}{note}"
    return ""


def _table(title: str, cells: pd.DataFrame) -> str:
    """Set ℓ down and the solvers across, with polybench's own solver last."""
    in_order = cells.assign(last=cells["solver"] == LIBRARY_SOLVER)
    in_order = in_order.sort_values(["last", "tool", "variant"])
    entries = [_entry(*pair) for pair in side_by_side(in_order)]
    return as_text(Table(by_size(entries), title, keys=("ℓ",)))


def _entry(alone: Cell, inside: Cell) -> tuple[int, str, str]:
    """Return the ℓ, the heading and the text of one solver's times, alone and wrapped."""
    either = inside or alone
    use = inside.get("variant", "").removeprefix("wrapped")
    heading = " ".join([either["tool"], *use.split()])
    text, after = (cost.rstrip("†‡") for cost in two_costs(alone, inside))
    if inside:
        value = inside["speedup"] if inside["pairs"] else inside["speedup_floor"]
        gain = ">" * (not inside["pairs"]) + f"{wording.two_digits(value)}×" if value > 0 else ""
        unit = after.partition(" ")[2]
        text = f"{text.removesuffix(f' {unit}') or '–'} → {after} {gain:>6}"
    mark = THIN_MARK if 0 < (either["pairs"] or either["ok"]) < FEWEST else " "
    return either["ell"], textwrap.fill(heading, LONGEST_HEADING), text + mark
