"""The screen that `run` ends with: the findings, the times that they rest on, and a count."""

from collections.abc import Iterator

import pandas as pd

from polybench.analysis.claims.loops import PAPER_LOOPS
from polybench.analysis.speedups import speedup_series
from polybench.analysis.summary import summarise
from polybench.reports.tables import conclusions, wording
from polybench.reports.tables.layout import WIDTH, aligned, shorten, wrapped
from polybench.solvers.registry import LIBRARY_SOLVER

# If the tables would take more lines than this, only their largest sizes are printed, or none.
MOST_TABLE_LINES = 40
LONGEST_HEADING = 44
BETTER_MODE = "meta[size=5d,exchange=2d]"


def overview_text(runs: pd.DataFrame, next_step: str = "") -> str:
    cells = summarise(runs)
    cells = cells[~cells["unsupported"]]
    findings = conclusions.on_speedups(speedup_series(cells)).lines + _advice(cells)
    notes = [
        *_on_loops(cells),
        *conclusions.on_cautions(cells).lines,
        *conclusions.on_failures(runs).lines,
        next_step,
        conclusions.tally(runs),
    ]
    if (cells["solver"] == LIBRARY_SOLVER).any() and cells["solver"].nunique() > 1:
        notes.insert(0, f"{LIBRARY_SOLVER} is polybench's own solver, shown for comparison.")
    blocks = [_paragraphs(findings), _tables(cells), _paragraphs(notes)]
    return "\n\n".join(filter(None, blocks))


def _paragraphs(lines: list[str]) -> str:
    return "\n".join(wrapped(line, hanging="  ") for line in lines if line)


def _advice(cells: pd.DataFrame) -> list[str]:
    losing = cells[cells["speedup"] < 1]
    if losing.empty:
        return []
    other_settings = f", or --mode 'alone,{BETTER_MODE}'" if losing["exchange"].eq(1).any() else ""
    return [f"Where wrapping is slower, try a larger ℓ{other_settings}."]


def _on_loops(cells: pd.DataFrame) -> Iterator[str]:
    """Set the outer loops beside the paper's, if the runs are one of its experiments."""
    is_papers = (cells["exchange"] == 1) & (cells["size"] == cells["d"] + 1) & (cells["ok"] > 0)
    is_papers &= (cells["family"] == "cube") & (cells["problem"] == "nearest")
    loops = cells.loc[is_papers, "loops"]
    if len(loops) and cells["d"].nunique() == 1 and (paper := PAPER_LOOPS.get(cells["d"].iloc[0])):
        ends = dict.fromkeys(f"{end:.0f}" for end in (loops.min(), loops.max()))
        yield f"Wrapped runs took {' to '.join(ends)} outer loops; the paper reports {paper:g}."


def _tables(cells: pd.DataFrame) -> str:
    places = ["scene", "d"]
    largest = cells[cells["ell"] == cells.groupby(places, observed=True)["ell"].transform("max")]
    for shown, note in ((cells, ""), (largest, "\nThese are only the largest sizes.")):
        groups = shown.groupby(places, observed=True)
        text = "\n\n".join(_table(f"{scene}, d = {d}", group) for (scene, d), group in groups)
        if text.count("\n") < MOST_TABLE_LINES:
            return text + note
    return ""


def _table(title: str, cells: pd.DataFrame) -> str:
    """Set ℓ down and the solvers across, in as many bands as the width needs."""
    columns: dict[str, dict[int, list[str]]] = {}
    with_baseline_last = cells.assign(last=cells["solver"] == LIBRARY_SOLVER)
    for either, alone, inside in wording.side_by_side(
        with_baseline_last.sort_values(["last", "tool", "variant"])
    ):
        use = inside["variant"].removeprefix("wrapped") if inside else ""
        heading = " ".join([either["tool"], *use.split()])
        columns.setdefault(heading, {})[either["ell"]] = _entry(alone, inside)
    sizes = sorted(cells["ell"].unique())
    first = aligned([["ℓ"], *([str(ell)] for ell in sizes)]).splitlines()
    bands = [first]
    for heading, entries in columns.items():
        body = aligned([entries.get(ell, ["", ""]) for ell in sizes]).split("\n")
        lines = [shorten(heading, LONGEST_HEADING), *body]
        width = max(map(len, lines))
        if len(bands[-1][0]) + 3 + width > WIDTH:
            bands.append(first)
        bands[-1] = [f"{left}   {new:<{width}}" for left, new in zip(bands[-1], lines, strict=True)]
    key = "Median time."
    if (cells["mode"] != "alone").any():
        key = "Median time alone → wrapped, and the speed-up."
    return "\n".join(
        [wrapped(f"{title}. {key}"), *(row.rstrip() for band in bands for row in band)]
    )


def _entry(alone: wording.Cell | None, inside: wording.Cell | None) -> list[str]:
    before = wording.time(alone, with_marks=False) if alone else "–"
    if inside is None:
        return [before, ""]
    after = wording.time(inside, with_marks=False)
    unit = after.partition(" ")[2]
    times = f"{before.removesuffix(f' {unit}')} → {after}"
    if inside["pairs"]:
        return [times, f"{wording.two_digits(inside['speedup'])}×"]
    floor = inside["speedup_floor"]
    return [times, f">{wording.two_digits(floor)}×" if floor > 0 else ""]
