"""The screen that `run` ends with: the findings, the times that they rest on, and a count."""

from collections.abc import Iterator

import pandas as pd

from polybench.analysis.claims.loops import PAPER_LOOPS
from polybench.analysis.speedups import speedup_series
from polybench.analysis.summary import summarise
from polybench.reports.tables import conclusions, wording
from polybench.reports.tables.layout import as_text, shorten, wrapped
from polybench.reports.tables.model import Table
from polybench.reports.tables.side_by_side import side_by_side, two_costs
from polybench.reports.tables.speedups import by_size
from polybench.solvers.registry import LIBRARY_SOLVER

# If the tables would take more lines than this, only their largest sizes are printed, or none.
MOST_TABLE_LINES = 40
LONGEST_HEADING = 44
BETTER_MODE = "meta[size=5d,exchange=2d]"


def overview_text(runs: pd.DataFrame, next_step: str = "") -> str:
    """Sum up the runs on one screen. `next_step` is the sentence on what to do next."""
    cells = summarise(runs)
    cells = cells[~cells["unsupported"]]
    findings = conclusions.on_speedups(speedup_series(cells)) + _advice(cells)
    has_ours = (cells["solver"] == LIBRARY_SOLVER).any() and cells["solver"].nunique() > 1
    notes = [
        f"{LIBRARY_SOLVER} is polybench's own solver, shown for comparison." if has_ours else "",
        *_on_loops(cells),
        *conclusions.on_cautions(cells),
        *conclusions.on_failures(runs),
        next_step,
        conclusions.count_of_runs(runs),
    ]
    return "\n\n".join(filter(None, [_paragraphs(findings), _tables(cells), _paragraphs(notes)]))


def _paragraphs(lines: list[str]) -> str:
    return "\n".join(wrapped(line, hanging="  ") for line in lines if line)


def _advice(cells: pd.DataFrame) -> list[str]:
    losing = cells[cells["speedup"] < 1]
    other_settings = f", or --mode 'alone,{BETTER_MODE}'" if losing["exchange"].eq(1).any() else ""
    return [f"Where wrapping is slower, try a larger ℓ{other_settings}."] if len(losing) else []


def _on_loops(cells: pd.DataFrame) -> Iterator[str]:
    """Set the outer loops beside the paper's, if the runs are one of its experiments."""
    is_papers = (cells["exchange"] == 1) & (cells["size"] == cells["d"] + 1) & (cells["ok"] > 0)
    is_papers &= (cells["family"] == "cube") & (cells["problem"] == "nearest")
    loops = wording.span(cells.loc[is_papers, "loops"], "{:.0f}".format)
    if loops and cells["d"].nunique() == 1 and (paper := PAPER_LOOPS.get(cells["d"].iloc[0])):
        yield f"Wrapped runs took {loops} outer loops; the paper reports {paper:g}."


def _tables(cells: pd.DataFrame) -> str:
    """Write a table for each problem, source and d, with as many sizes as there is room for."""
    places = ["scene", "d"]
    largest = cells[cells["ell"] == cells.groupby(places, observed=True)["ell"].transform("max")]
    for shown, note in ((cells, ""), (largest, "\nThese are only the largest sizes.")):
        groups = shown.groupby(places, observed=True)
        text = "\n\n".join(_table(f"{scene}, d = {d}", group) for (scene, d), group in groups)
        if text.count("\n") < MOST_TABLE_LINES:
            return text + note
    return ""


def _table(title: str, cells: pd.DataFrame) -> str:
    """Set ℓ down and the solvers across, with polybench's own solver last."""
    in_order = cells.assign(last=cells["solver"] == LIBRARY_SOLVER)
    in_order = in_order.sort_values(["last", "tool", "variant"])
    entries = [_entry(*pair) for pair in side_by_side(in_order)]
    is_wrapped = (cells["mode"] != "alone").any()
    key = "Median time alone → wrapped, and the speed-up." if is_wrapped else "Median time."
    return as_text(Table(by_size(entries), f"{title}. {key}", keys=("ℓ",)))


def _entry(alone: wording.Cell, inside: wording.Cell) -> tuple[int, str, str]:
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
    return either["ell"], shorten(heading, LONGEST_HEADING), text
