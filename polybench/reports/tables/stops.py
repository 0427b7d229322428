"""Sentences on the gaps at which runs stop.

A run alone stops at the gap ε, and a wrapped run at the gap η. A speed-up compares the two, so its
reader must learn of any difference between them first.
"""

import pandas as pd

from polybench.quantities import show_tolerance
from polybench.reports.tables.wording import span


def tolerances(cells: pd.DataFrame) -> str:
    """Return each ε and η, with a warning if runs alone and wrapped stop at different gaps."""
    wrapped = cells[cells["eta"].notna()]
    parts = [f"ε = {_values(cells, 'eps')}"]
    if len(wrapped):
        is_unequal = (wrapped["eta"] != wrapped["eps"]).any()
        warning = ", so runs alone and wrapped stop at unequal accuracy" if is_unequal else ""
        parts.append(f"η = {_values(wrapped, 'eta')}{warning}")
    if tools := ", ".join(cells.loc[cells["calibrated"], "tool"].unique()):
        whose = "" if cells["calibrated"].all() else f" for {tools}"
        parts.append(f"runs alone are calibrated to reach a gap of ε{whose}")
    return "; ".join(parts)


def _values(cells: pd.DataFrame, column: str) -> str:
    """Show the commonest value of a tolerance and its exceptions, as in "1e-4 (qp: 1e-8)".

    If neither the solver, d nor the mode decides the value, show the range of the values.
    """
    for owner, prefix in (("tool", ""), ("d", "d = "), ("variant", "")):
        distinct = cells[[owner, column]].drop_duplicates().sort_values(owner)
        if distinct[owner].is_unique:
            owners = distinct[owner].astype(str).groupby(distinct[column]).agg(list)
            usual = owners[::-1].map(len).idxmax()
            others = "; ".join(
                f"{prefix}{', '.join(names)}: {show_tolerance(value)}"
                for value, names in owners.drop(usual).items()
            )
            return show_tolerance(usual) + (f" ({others})" if others else "")
    return span(cells[column], show_tolerance)
