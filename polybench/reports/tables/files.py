"""The summary with a row for each method and ℓ, as CSV, as Markdown and for the page."""

from collections.abc import Iterable, Mapping, Sequence

import pandas as pd

from polybench.analysis.measures import MEASURES, TIME, Measure, measure_of
from polybench.analysis.parameters import are_numbers, parameter_columns, short_names
from polybench.analysis.speedups import Cell
from polybench.analysis.statistics import FEWEST, percent, three_digits
from polybench.analysis.summary import SIZE
from polybench.parameters import value_of
from polybench.portable import as_plain_cell
from polybench.quantities import show_bytes
from polybench.reports.tables import wording
from polybench.reports.tables.glossary import explained
from polybench.reports.tables.markdown import as_markdown, markdown_text
from polybench.reports.tables.model import Table
from polybench.reports.tables.stops import tolerances

_FLAGS = {
    "disturbed": "disturbed",
    "unstable": "unstable",
    "drifted": "drifted",
    "shared": "on a shared machine",
    "coarse_clock": "by the wall clock",
}
# Columns of the summary that serve only the figures and the tables for people.
_INNER = {
    *("slug", "tool", "variant", "cpu", "complete", "x", "x_text", "log_cost"),
    *("one_instance", "source", "context", "context_slug", "unsupported", "timed_out_at"),
    *("method_id", "measure", "cost", "cost_low", "cost_high", "costs", "lacks_measure"),
    *("paired_alone", "paired_wrapped"),
}


def summary_tables(cells: pd.DataFrame) -> list[Table]:
    """Return a table for each problem and source of points, with a row for each cell."""
    return [
        Table(
            list(map(_summary_row, part.to_dict("records"))),
            scene,
            [" ".join([f"{tolerances(part)}.", *wording.cautions(part)])],
            left=("method", "notes"),
        )
        for scene, part in cells.groupby("scene", observed=True)
    ]


def summary_key(tables: Sequence[Table], measure: Measure) -> str:
    """Explain the columns that these summary tables have."""
    return (
        "A row is one method at one ℓ, and its numbers are over the trials that are ok. Ratios "
        "are taken instance by instance, so they differ a little from the quotient of two medians. "
        + explained("  ".join(table.words for table in tables), measure)
    )


def _summary_row(cell: Cell) -> dict[str, str]:
    measure = MEASURES[cell["measure"]]
    notes = [
        wording.failed_runs(cell),
        f"{cell['skipped']} skipped ({cell['skip_cause']})" if cell["skipped"] else "",
        *(f"{cell[flag]} {words}" for flag, words in _FLAGS.items() if cell[flag]),
        "one instance" if cell["one_instance"] else "",
    ]
    shares = [wording.shown(cell[name], percent) for name in ("solver_share", "scan_share")]
    return {
        "d": str(cell["d"]),
        "ℓ": str(cell["ell"]),
        "method": cell["method"],
        "ok": f"{cell['ok']}/{cell['trials']}",
        f"median {measure.noun}": wording.cost(cell, cell["cost"]),
        "gap": wording.one_digit(cell["gap"]),
        "error": wording.one_digit(cell["point_error"]),
        f"{measure.gain} [95%]": wording.speedup(cell, max(cell["ok"], FEWEST)),
        "loops": wording.shown(cell["loops"], "{:.1f}".format),
        "passes": wording.shown(cell["passes"], three_digits),
        "solver / scans": " / ".join(shares) if cell["solver_share"] >= 0 else "",
        "corrected": wording.corrected(cell),
        "memory": wording.shown(cell["peak_bytes"], show_bytes),
        "notes": ", ".join(filter(None, notes)),
    }


def summary_table(cells: pd.DataFrame) -> pd.DataFrame:
    """Return the rows of summary.csv, with a column for each parameter."""
    first = [*SIZE, "method", "solver", "mode", "eps", "eta", "trials", "ok"]
    parameters = [name for name in parameter_columns(cells) if cells[name].notna().any()]
    inner = _INNER if measure_of(cells) is TIME else _INNER - {"cost", "cost_low", "cost_high"}
    rest = [name for name in cells if name not in {*first, *inner, *parameter_columns(cells)}]
    cells = cells.assign(method=cells["method_id"])
    table = cells[first + rest].astype({"scene": str}).reset_index(drop=True)
    for column, name in short_names(parameters, {*table.columns, "filter"}).items():
        values = cells[column].map(value_of, na_action="ignore")
        table[name] = values.to_numpy(float if are_numbers(cells[column]) else object)
    return table


def by_method_across(
    rows: pd.DataFrame, ids: Iterable[str], main: str, others: Sequence[str]
) -> pd.DataFrame:
    """Return a row for each size in `rows`, with the methods across in the order of their `ids`.

    The column `main` is headed by the method alone, and the `others` as in "wolfe meta low".
    """
    table = rows[SIZE].drop_duplicates().reset_index(drop=True)
    for method in ids:
        headings = {main: method} | {name: f"{method} {name}" for name in others}
        of_method = rows.loc[rows["method_id"] == method, [*SIZE, *headings]]
        table = table.merge(of_method.rename(columns=headings), how="left", on=SIZE)
    return table.astype({"scene": str}).copy()  # Without a copy, pandas warns of fragments.


def as_csv(table: pd.DataFrame, selection: str = "") -> str:
    """Write a table as CSV, in which a spreadsheet reads no text as a formula."""
    table = table.assign(filter=f"only {selection}") if selection else table.copy()
    for name in table.select_dtypes(exclude=["number", "bool"]):
        table[name] = table[name].map(_plain)
    return table.rename(columns=_plain).to_csv(
        index=False, float_format="%.6g", lineterminator="\n"
    )


def _plain(value: object) -> object:
    return as_plain_cell(value) if isinstance(value, str) else value


def summary_markdown(cells: pd.DataFrame, sections: Mapping[str, list[str]], scope: str) -> str:
    """Write the sentences of each section, and then the summary tables."""
    tables = summary_tables(cells)
    findings = [
        f"## {markdown_text(title)}\n" + "".join(f"\n- {markdown_text(line)}" for line in lines)
        for title, lines in sections.items()
    ]
    key = markdown_text(summary_key(tables, measure_of(cells)))
    summary = ["## Every method at every size", key, *map(as_markdown, tables)]
    return "\n\n".join(filter(None, [markdown_text(scope), *findings, *summary])) + "\n"
