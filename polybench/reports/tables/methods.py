"""All methods side by side, for programs and for LaTeX."""

import math
from collections.abc import Iterator, Mapping
from itertools import groupby

import pandas as pd

from polybench.analysis.methods import Case, MethodCell, MethodTable
from polybench.quantities import show_seconds
from polybench.reports.tables import wording
from polybench.reports.tables.latex import LatexTable, breakable, document_part, escaped, row

OVERALL = "geometric mean"
# What fits a page: so many methods, sharing this width, and so many cases of two lines each.
MOST_METHODS = 4
METHODS_CM = 9.4
WIDEST_CM = 3.2
MOST_CASES = 16


def methods_table(comparison: MethodTable) -> pd.DataFrame:
    """A method's own column holds its seconds, and those after it start with its name."""
    rows = [
        {"scene": scene, "d": d, "ell": ell} | _fields(entries, comparison.ids)
        for (scene, d, ell), entries in comparison.cases.items()
    ]
    if comparison.overall:
        rows.append({"scene": OVERALL} | _fields(comparison.overall, comparison.ids))
    columns = ["scene", "d", "ell", *_fields(comparison.overall, comparison.ids)]
    table = pd.DataFrame(rows, columns=columns)
    table["baseline"] = comparison.ids.get(comparison.baseline, "")
    return table.astype({"d": "Int64", "ell": "Int64"})


def _fields(entries: Mapping[str, MethodCell], ids: Mapping[str, str]) -> dict[str, object]:
    fields: dict[str, object] = {}
    for name, entry in entries.items():
        method = ids[name]
        fields[method] = entry.cost
        fields[f"{method} ratio"] = entry.ratio.value
        fields[f"{method} low"] = entry.ratio.low
        fields[f"{method} high"] = entry.ratio.high
        fields[f"{method} failures"] = entry.failures
        fields[f"{method} best"] = entry.is_best
        fields[f"{method} cases"] = entry.cases
    return fields


def methods_latex(comparison: MethodTable, cells: pd.DataFrame, scope: str = "") -> str:
    """Labelled tab:methods. What does not fit a page goes on in tab:methods:2, and so forth."""
    parts = math.ceil(len(comparison.methods) / MOST_METHODS)
    tables: list[LatexTable] = []
    for part in range(parts):
        count = math.ceil(len(comparison.methods) / parts)
        methods = comparison.methods[part * count : (part + 1) * count]
        tables += _tables(comparison, methods, cells[cells["method"].isin(methods)], scope)
    return document_part(tables)


def _tables(
    comparison: MethodTable, methods: list[str], cells: pd.DataFrame, scope: str
) -> Iterator[LatexTable]:
    cases = [case for case, entries in comparison.cases.items() if entries.keys() & methods]
    width = min(WIDEST_CM, METHODS_CM / len(methods))
    kinds = "rr" + f"p{{{width:.2f}cm}}" * len(methods)
    by_method = cells.groupby("method")[["self_reported", "loop_in_python"]].any()
    names = [breakable(method + wording.marks(by_method.loc[method])) for method in methods]
    headings = ["$d$", r"$\ell$", *map(_centred, names)]
    for start in range(0, len(cases), MOST_CASES):
        page = cases[start : start + MOST_CASES]
        lines = list(_case_lines(comparison, page, methods))
        is_last = page[-1] == cases[-1]
        if is_last:
            mean = r"\multicolumn{2}{@{}l}{geom.\ mean}"
            lines += [r"\hline", *_two_lines([mean], comparison.overall, methods, comparison)]
        caption = _caption(comparison, page, methods, cells, is_last)
        yield LatexTable(
            "methods", escaped(f"{caption} {scope.replace('--', '')}"), kinds, headings, lines
        )


def _case_lines(comparison: MethodTable, cases: list[Case], methods: list[str]) -> Iterator[str]:
    has_one_scene = len({scene for scene, _, _ in cases}) == 1
    for scene, in_scene in groupby(cases, key=lambda case: case[0]):
        if not has_one_scene:
            span = rf"\multicolumn{{{len(methods) + 2}}}{{@{{}}p{{{METHODS_CM}cm}}}}"
            yield row([rf"{span}{{\itshape {breakable(scene)}}}"])
        for case in in_scene:
            sizes = [str(size) for size in case[1:]]
            yield from _two_lines(sizes, comparison.cases[case], methods, comparison)


def _two_lines(
    start: list[str], entries: Mapping[str, MethodCell], methods: list[str], comparison: MethodTable
) -> list[str]:
    """The times, and under them the ratios."""
    times = []
    ratios = []
    for method in methods:
        entry = entries.get(method)
        times.append(_time(entry) if entry else "")
        has_ratio = entry and method != comparison.baseline and not math.isnan(entry.ratio.value)
        ratios.append(escaped(wording.ratio(entry.ratio)) if entry and has_ratio else "")
    small_ratios = [_centred(rf"\scriptsize {text}") for text in ratios]
    return [row([*start, *map(_centred, times)]), row(["", "", *small_ratios]) + "[2pt]"]


def _time(entry: MethodCell) -> str:
    text = escaped(wording.shown(entry.cost, show_seconds))
    if entry.is_best:
        text = rf"\textbf{{{text}}}"
    if entry.failures:
        text += f" ({entry.failures} failed)"
    return text


def _centred(text: str) -> str:
    return rf"\centering {text}"


def _caption(
    comparison: MethodTable,
    cases: list[Case],
    methods: list[str],
    cells: pd.DataFrame,
    is_last: bool,
) -> str:
    scenes = {scene for scene, _, _ in cases}
    cells = cells[cells["scene"].isin(scenes)]
    parts = [f"{scenes.pop()}." if len(scenes) == 1 else ""]
    parts.append(
        "Geometric mean time of the solved instances, and under it the ratio to "
        f"{comparison.baseline} on the same ones, with its 95% interval."
    )
    rows = [comparison.cases[case] for case in cases] + [comparison.overall] * is_last
    if any(entries[method].is_best for entries in rows for method in entries.keys() & methods):
        parts.append("Bold marks the fastest method and its ties.")
    if is_last:
        parts.append("The last row leaves out the cases in which a run failed.")
        all_cases = comparison.overall[comparison.baseline].cases
        for method in methods:
            if (shared := comparison.overall[method].cases) < all_cases:
                parts.append(f"There {method} has only {shared} of the {all_cases} cases.")
    return " ".join([*parts, f"{wording.tolerances(cells)}.", *wording.cautions(cells)]).strip()
