"""The summary as CSV and Markdown. Users' names stay plain text in each."""

from collections.abc import Sequence

import pandas as pd

from polybench.analysis.parameters import are_numbers, parameter_columns, short_names
from polybench.analysis.statistics import percent, three_digits
from polybench.analysis.summary import SIZE
from polybench.parameters import value_of
from polybench.portable import as_plain_cell
from polybench.quantities import show_bytes
from polybench.reports.tables import wording
from polybench.reports.tables.conclusions import Section
from polybench.reports.tables.markdown import as_markdown, markdown_text
from polybench.reports.tables.model import Table

# What to say of a column, if a table has it.
_KEYS = {
    "gap": "The gap is what a solver's stopping test sees.",
    "error": "The error is the distance from the true nearest point.",
    "speed-up [95%]": "The speed-up is the time alone over the time wrapped.",
    "loops": "Loops are outer loops.",
    "passes": "Passes are products with all the points.",
    "solver / scans": "Solver / scans are their shares of a wrapped run's time.",
    "corrected": "Corrected is the share of runs that needed a correction or a tighter ε.",
}
_FLAGS = {
    "disturbed": "disturbed",
    "unstable": "unstable",
    "drifted": "drifted",
    "shared": "on a shared machine",
    "coarse_clock": "by the wall clock",
}
# Columns of the summary that serve only the figures.
_INNER = {
    *("slug", "tool", "variant", "cpu", "complete", "x", "x_text", "log_cost", "log_variance"),
    *("one_instance", "source", "context", "context_slug", "unsupported", "timed_out_at"),
    *("method_id", "measure", "cost", "cost_low", "cost_high", "costs", "lacks_measure"),
    *("paired_alone", "paired_wrapped"),
}


def summary_columns(cells: pd.DataFrame) -> dict[str, list[str]]:
    """Format the summary for people to read."""
    return Table(list(map(_summary_row, cells.to_dict("records")))).columns


def summary_key(tables: Sequence[dict[str, list[str]]]) -> str:
    opening = "A row is one method at one size, and its figures are over the trials that are ok."
    keys = [words for heading, words in _KEYS.items() if any(heading in table for table in tables)]
    if any(">" in "".join(table.get("speed-up [95%]", ())) for table in tables):
        keys.append("A > means that the run alone timed out.")
    return " ".join([opening, *keys])


def _summary_row(cell: wording.Cell) -> dict[str, str]:
    notes = [f"{cell[flag]} {words}" for flag, words in _FLAGS.items() if cell[flag]]
    if cell["one_instance"]:
        notes.append("one instance")
    shares = [wording.shown(cell[name], percent) for name in ("solver_share", "scan_share")]
    return {
        "d": str(cell["d"]),
        "ℓ": str(cell["ell"]),
        "method": cell["method"],
        "ok": f"{cell['ok']}/{cell['trials']}",
        "median time": wording.time(cell),
        "gap": wording.one_digit(cell["gap"]),
        "error": wording.one_digit(cell["point_error"]),
        "speed-up [95%]": wording.speedup(cell),
        "loops": wording.one_decimal(cell["loops"]),
        "passes": wording.shown(cell["passes"], three_digits),
        "solver / scans": " / ".join(shares) if cell["solver_share"] >= 0 else "",
        "corrected": wording.corrected(cell),
        "memory": wording.shown(cell["peak_bytes"], show_bytes),
        "notes": ", ".join(filter(None, [wording.trouble(cell), *notes])),
    }


def summary_table(cells: pd.DataFrame) -> pd.DataFrame:
    """Return the summary for programs to read, with a column for each parameter."""
    first = [*SIZE, "method", "solver", "mode", "eps", "eta", "trials", "ok"]
    parameters = [name for name in parameter_columns(cells) if cells[name].notna().any()]
    rest = [name for name in cells if name not in {*first, *_INNER, *parameter_columns(cells)}]
    cells = cells.assign(method=cells["method_id"])
    table = cells[first + rest].astype({"scene": str}).reset_index(drop=True)
    for column, name in short_names(parameters, {*table.columns, "filter"}).items():
        values = cells[column].map(value_of, na_action="ignore")
        table[name] = values.to_numpy(float if are_numbers(cells[column]) else object)
    return table


def as_csv(table: pd.DataFrame, selection: str = "") -> str:
    def plain(value: object) -> object:
        if isinstance(value, str):
            return as_plain_cell(value)
        return value

    table = table.assign(filter=f"only {selection}") if selection else table.copy()
    for name in table.select_dtypes(exclude=["number", "bool"]):
        table[name] = table[name].map(plain)
    return table.rename(columns=plain).to_csv(index=False, float_format="%.6g", lineterminator="\n")


def summary_markdown(
    cells: pd.DataFrame, conclusions: Sequence[Section] = (), scope: str = ""
) -> str:
    lines = [markdown_text(scope), ""] if scope else []
    for section in conclusions:
        lines += [f"## {markdown_text(section.title)}", ""]
        lines += [f"- {markdown_text(line)}" for line in section.lines] + [""]
    scenes = dict(list(cells.groupby("scene", observed=True)))
    tables = {scene: summary_columns(part) for scene, part in scenes.items()}
    lines += [
        "## Every method at every size",
        "",
        markdown_text(summary_key(list(tables.values()))),
        "",
    ]
    for scene, part in scenes.items():
        notes = [f"{wording.tolerances(part)}.", *wording.cautions(part)]
        rows = list(map(_summary_row, part.to_dict("records")))
        lines += [as_markdown(Table(rows, scene, [" ".join(notes)])), ""]
    return "\n".join(lines)
