"""All methods side by side, for programs and for LaTeX."""

import math
from typing import Any

import pandas as pd

from polybench.analysis.measures import Measure, measure_of
from polybench.analysis.methods import OVERALL
from polybench.analysis.statistics import FEWEST
from polybench.analysis.summary import SIZE
from polybench.reports.tables import wording
from polybench.reports.tables.files import by_method_across
from polybench.reports.tables.latex import as_latex
from polybench.reports.tables.model import Bold, Table
from polybench.reports.tables.stops import tolerances


def methods_table(comparison: pd.DataFrame, cells: pd.DataFrame) -> pd.DataFrame:
    """Return the rows of methods.csv, in which the column of a method holds its cost."""
    ids = dict(cells[["method", "method_id"]].to_numpy())
    order = comparison.loc[comparison["scene"] == OVERALL, "method"].map(ids).tolist()
    ratios = pd.DataFrame(list(comparison["ratio"]), columns=["ratio", "low", "high"], dtype=float)
    rows = comparison.assign(**ratios, method_id=comparison["method"].map(ids))
    rows = rows.astype({"d": "Int64", "ell": "Int64"})
    table = by_method_across(rows, order, "cost", [*ratios, "failures", "best", "cases"])
    return table.assign(baseline=order[0] if order else "")


def methods_latex(comparison: pd.DataFrame, cells: pd.DataFrame, scope: str = "") -> str:
    """Write all methods as LaTeX, with the labels tab:methods, tab:methods:2 and so forth."""
    if comparison.empty:
        return ""
    measure = measure_of(cells)
    headings = {
        method: wording.method_in_words(cell) + wording.marks(cell) * measure.is_clocked
        for method, cell in wording.by_method(cells).items()
    }
    overall = comparison[comparison["scene"] == OVERALL]
    baseline = overall.iloc[0]
    # The cells start empty, so that the columns keep their order where a case lacks a method.
    empty = {headings[method]: "" for method in overall["method"]}
    rows = [
        ({"ℓ": "mean"} if scene == OVERALL else {"data": scene, "d": f"{d:.0f}", "ℓ": f"{ell:.0f}"})
        | empty
        | {headings[row.method]: _entry(row, baseline, measure) for row in case.itertuples()}
        for (scene, d, ell), case in comparison.groupby(SIZE, sort=False, dropna=False)
    ]
    notes = [
        f"{tolerances(cells)}.",
        f"Each entry is the geometric mean of the {measure.noun} over the solved instances. Below "
        f"it is the ratio to {headings[baseline.method]} on the instances that both solved, "
        f"with its 95% interval. A ratio without an interval rests on fewer than {FEWEST} "
        "instances, or is too uncertain for one.",
        f"Bold type marks the {measure.best} method and its ties.",
        "The row of means is geometric, and leaves out the cases in which a run failed.",
        *wording.cautions(cells),
        scope,
    ]
    table = Table(
        rows, "All methods", notes, names=("data",), keys=("data", "d", "ℓ"), label="methods"
    )
    return as_latex([table.with_shared_in_title({"data": ": {}"})], measure)


def _entry(row: Any, baseline: Any, measure: Measure) -> str:
    """Show a method's cost in one row. Further lines hold its ratio, and what is missing."""
    has_ratio = row.method != baseline.method and not math.isnan(row.ratio.value)
    lacks_cases = row.scene == OVERALL and row.cases < baseline.cases
    lines = [
        wording.shown(row.cost, measure.show),
        wording.ratio(row.ratio) if has_ratio else "",
        f"({row.failures} failed)" if row.failures else "",
        f"({row.cases} of {baseline.cases} cases)" if lacks_cases else "",
    ]
    text = "\n".join(filter(None, lines))
    return Bold(text) if row.best else text
