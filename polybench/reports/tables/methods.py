"""All methods side by side, for programs and for LaTeX."""

import math
from collections.abc import Mapping

import pandas as pd

from polybench.analysis.measures import Measure, measure_of
from polybench.analysis.methods import MethodCell, MethodTable
from polybench.analysis.statistics import FEWEST
from polybench.reports.tables import wording
from polybench.reports.tables.latex import as_latex
from polybench.reports.tables.model import Bold, Table
from polybench.reports.tables.stops import tolerances


def methods_table(comparison: MethodTable) -> pd.DataFrame:
    """Return the rows of methods.csv.

    The column with a method's name holds its cost. Its other columns start with that name.
    """
    overall = _fields(comparison.overall, comparison.ids)
    rows = [
        {"scene": scene, "d": d, "ell": ell} | _fields(entries, comparison.ids)
        for (scene, d, ell), entries in comparison.cases.items()
    ]
    last = [{"scene": "geometric mean"} | overall] if overall else []
    table = pd.DataFrame(rows + last, columns=["scene", "d", "ell", *overall])
    table["baseline"] = comparison.ids.get(comparison.baseline, "")
    return table.astype({"d": "Int64", "ell": "Int64"})


def _fields(entries: Mapping[str, MethodCell], ids: Mapping[str, str]) -> dict[str, object]:
    return {
        ids[method] + suffix: value
        for method, entry in entries.items()
        for suffix, value in {
            "": entry.cost,
            " ratio": entry.ratio.value,
            " low": entry.ratio.low,
            " high": entry.ratio.high,
            " failures": entry.failures,
            " best": entry.is_best,
            " cases": entry.cases,
        }.items()
    }


def methods_latex(comparison: MethodTable, cells: pd.DataFrame, scope: str = "") -> str:
    """Write all methods as LaTeX, with the labels tab:methods, tab:methods:2 and so forth."""
    if not comparison.methods:
        return ""
    measure = measure_of(cells)
    headings = {
        method: wording.method_in_words(cell) + wording.marks(cell) * measure.is_clocked
        for method, cell in wording.by_method(cells).items()
    }
    places = [{"data": scene, "d": str(d), "ℓ": str(ell)} for scene, d, ell in comparison.cases]
    rows = [
        place
        | {
            headings[name]: _entry(name, entries, comparison, measure)
            for name in comparison.methods
        }
        for place, entries in zip(
            [*places, {"ℓ": "mean"}], [*comparison.cases.values(), comparison.overall], strict=True
        )
    ]
    notes = [
        f"{tolerances(cells)}.",
        f"Each entry is the geometric mean of the {measure.noun} over the solved instances. Below "
        f"it is the ratio to {headings[comparison.baseline]} on the instances that both solved, "
        f"with its 95% interval. A ratio without an interval rests on fewer than {FEWEST} "
        "instances, or is too uncertain for one.",
        f"Bold type marks the {measure.best} method and its ties.",
        "The row of means is geometric, and leaves out the cases in which a run failed.",
        *wording.cautions(cells),
        scope,
    ]
    table = Table(rows, "All methods", notes, names=("data",), keys=places[0], label="methods")
    return as_latex([table.with_shared_in_title({"data": ": {}"})], measure)


def _entry(
    method: str, entries: Mapping[str, MethodCell], comparison: MethodTable, measure: Measure
) -> str:
    """Show a method's cost in one row. Further lines hold its ratio, and what is missing."""
    if (entry := entries.get(method)) is None:
        return ""
    has_ratio = method != comparison.baseline and not math.isnan(entry.ratio.value)
    all_cases = entries[comparison.baseline].cases if entries is comparison.overall else 0
    lines = [
        wording.shown(entry.cost, measure.show),
        wording.ratio(entry.ratio) if has_ratio else "",
        f"({entry.failures} failed)" if entry.failures else "",
        f"({entry.cases} of {all_cases} cases)" if entry.cases < all_cases else "",
    ]
    text = "\n".join(filter(None, lines))
    return Bold(text) if entry.is_best else text
