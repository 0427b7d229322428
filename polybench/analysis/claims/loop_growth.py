"""The question that the paper leaves open: how the outer loops grow with d and ℓ.

Two laws are fitted to the smaller sizes at a tight η, and checked on the larger ones.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from polybench.analysis.statistics import FEWEST, percent, three_digits, two_places
from polybench.analysis.versions import latest_only
from polybench.quantities import show_tolerance

TIGHT_ETA = 1e-8
LOOSE_ETA = 1e-4
# The sizes that are fitted. All others are held out.
MOST_FITTED_D = 20
MOST_FITTED_ELL = 100_000
# A law passes if it comes this near to every held-out mean.
MOST_MISS = 0.2


@dataclass(frozen=True)
class LoopGrowth:
    """`cells` has a row for each η, d and ℓ, with the mean `loops` and each law's value."""

    cells: pd.DataFrame
    formulas: dict[str, str]

    def worst_miss(self, law: str) -> float:
        """On the held-out sizes, as a share of the measured mean."""
        held_out = self.cells[(self.cells["eta"] == TIGHT_ETA) & ~self.cells["fitted"]]
        misses = held_out[law] / held_out["loops"] - 1
        return misses.iloc[misses.abs().argmax()]

    def rise(self, eta: float) -> float:
        """The median over d of the factor by which loops grow over the last hundredfold of ℓ."""
        means = self.cells[self.cells["eta"] == eta].pivot(index="d", columns="ell", values="loops")
        last = means.columns.max()
        return (means[last] / means.get(last // 100, np.nan)).median()

    @property
    def paragraph(self) -> str:
        last = self.cells["ell"].max()
        text = (
            f"From ℓ = {last // 100} to {last}, the loops change by a factor of "
            f"{three_digits(self.rise(LOOSE_ETA))} at η = {show_tolerance(LOOSE_ETA)}, and of "
            f"{three_digits(self.rise(TIGHT_ETA))} at η = {show_tolerance(TIGHT_ETA)}. Two laws "
            f"were fitted at the tight η, on d ≤ {MOST_FITTED_D} and ℓ ≤ {MOST_FITTED_ELL}, and "
            f"pass if they come within {percent(MOST_MISS)} of every larger size."
        )
        for law, formula in self.formulas.items():
            miss = self.worst_miss(law)
            outcome = "passes" if abs(miss) <= MOST_MISS else "fails"
            side = "above" if miss > 0 else "below"
            text += f" {formula} {outcome}: at worst it lies {percent(abs(miss))} {side}."
        return text


def loop_growth(runs: pd.DataFrame) -> LoopGrowth | None:
    """From Wolfe's method in mode `warm`, whose exchanges are the paper's, if it was run."""
    is_papers_exchange = (runs["size"] == runs["d"] + 1) & runs["rule"].isna()
    is_wanted = (runs["solver"] == "wolfe") & (runs["mode"] == "warm") & is_papers_exchange
    on_cube = (runs["problem"] == "nearest") & (runs["family"] == "cube")
    is_exact_inside = runs["eta"].isin([TIGHT_ETA, LOOSE_ETA]) & (runs["eps"] < runs["eta"])
    chosen = runs[is_wanted & on_cube & is_exact_inside & runs["ok"] & (runs["ell"] > runs["d"])]
    groups = latest_only(chosen).groupby(["eta", "d", "ell"])["outer_loops"]
    cells = groups.agg(loops="mean", deviation="std", trials="count").reset_index()
    cells = cells[(cells["trials"] >= FEWEST) & (cells["loops"] > 0)]

    is_small = (cells["d"] <= MOST_FITTED_D) & (cells["ell"] <= MOST_FITTED_ELL)
    is_tight = cells["eta"] == TIGHT_ETA
    fitted = is_small & is_tight
    is_wide_enough = (cells.loc[fitted, ["d", "ell"]].nunique() >= FEWEST).all()
    if not (is_wide_enough and (is_tight & ~is_small).any() and (~is_tight).any()):
        return None
    d = cells["d"]
    plain = d * np.log(cells["ell"])
    factor = np.exp(np.log(cells["loops"] / plain)[fitted].mean())
    terms = np.column_stack([np.ones(len(cells)), np.log(d), np.log(np.log(cells["ell"] / d))])
    powers = np.linalg.lstsq(terms[fitted], np.log(cells["loops"][fitted]))[0]
    formulas = {
        "plain": f"{two_places(factor)}·d·ln ℓ",
        "free": f"{two_places(np.exp(powers[0]))}·d^{powers[1]:.2f}·ln(ℓ/d)^{powers[2]:.2f}",
    }
    laws = {"plain": factor * plain, "free": np.exp(terms @ powers)}
    return LoopGrowth(cells.assign(fitted=fitted, **laws), formulas)
