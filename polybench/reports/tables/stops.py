"""Sentences on the gaps at which runs stop.

A run alone stops at the gap ε, and a wrapped run at the gap η. A speed-up compares the two, so its
reader must learn of any difference between them first.
"""

import pandas as pd

from polybench.analysis.speedups import Cell, has_speedup
from polybench.analysis.statistics import Estimate, span
from polybench.meta.settings import papers_eta
from polybench.parameters import bare_name
from polybench.quantities import show_tolerance
from polybench.solvers.registry import PAPER_EPS, SOLVERS

# The work of the slowest solvers grows as 1 / gap, so a gap that is k times as large may save them
# a factor of k. Solvers that reach far smaller gaps converge much faster, so k counts up to this.
MOST_EXPLAINED = 10


def unequal_stops(cells: pd.DataFrame, with_advice: bool = False) -> str:
    """Give both gaps if runs alone and wrapped stop at different ones, and else return ""."""
    is_compared = has_speedup(cells) | (cells["mode"] == "alone").any()
    compared = cells[cells["eta"].notna() & is_compared]
    is_unequal = (compared["eta"] != compared["eps"]) | (compared["stopping"] == "relative")
    tools = compared.loc[is_unequal, "tool"].unique()
    if not len(tools):
        return ""
    unequal = compared[compared["tool"].isin(tools)]
    whose = f" of {', '.join(tools)}" if len(unequal) < len(compared) else ""
    is_relative = (unequal["stopping"] == "relative").any()
    is_papers = all(map(has_papers_tolerances, unequal.to_dict("records")))
    is_looser = (unequal["eta"] >= unequal["eps"]).all() and not is_relative
    # If each solver has runs at equal gaps too, the records already hold that comparison.
    is_advised = with_advice and not set(tools) <= set(compared.loc[~is_unequal, "tool"])
    scaled = ", scaled where their stop is relative" if is_relative else ""
    tol = show_tolerance(unequal["eps"].max())
    return (
        f"{'As in the paper, wrapped' if is_papers else 'Wrapped'} runs{whose} stop at a gap of "
        f"{_values(unequal, 'eta')}{scaled}, and runs alone at {_values(unequal, 'eps')}. "
        f"That favours {'wrapping' if is_looser else 'the side with the larger gap'}"
        + (f"; --tol {tol} compares at equal accuracy." if is_advised and not is_relative else ".")
    )


def has_papers_tolerances(cell: Cell) -> bool:
    """Return whether a wrapped cell has the paper's ε for its solver, and its η for its d."""
    eps = getattr(SOLVERS.get(bare_name(cell["solver"])), "eps", PAPER_EPS)
    papers = eps, papers_eta(cell["problem"], cell["d"]), "absolute"
    return (cell["eps"], cell["eta"], cell["stopping"]) == papers


def doubt(cell: Cell, gain: Estimate) -> str:
    """Return a clause for a speed-up that unequal stops may explain, or else "".

    If one side stops at a gap that is k times as large, that may explain an advantage of up to k,
    and at most MOST_EXPLAINED. The end of the interval that is nearer to 1 is judged. A relative
    stop gives no known k, so it counts as the loosest.
    """
    looser = MOST_EXPLAINED if cell["stopping"] == "relative" else cell["eta"] / cell["eps"]
    if min(gain.value, looser) > 1 and gain.low < min(looser, MOST_EXPLAINED):
        return ", but the looser stop may explain a gain this small"
    is_small_loss = max(gain.value, looser) < 1 and gain.high > max(looser, 1 / MOST_EXPLAINED)
    return ", but the tighter stop may explain a loss this small" if is_small_loss else ""


def tolerances(cells: pd.DataFrame) -> str:
    """Give each ε and η, with a warning if runs alone and wrapped stop at different gaps."""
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
