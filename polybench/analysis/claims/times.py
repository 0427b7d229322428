"""The checks on time. A speed-up here is the mean time alone divided by the mean time wrapped."""

import math

import numpy as np
import pandas as pd

from polybench.analysis.claims.evidence import (
    LARGEST_ELL,
    SMALLEST_ELL,
    Case,
    Evidence,
    difference_of,
    log_ratio_terms,
    ratio_from,
)
from polybench.analysis.claims.verdicts import Check, Groups
from polybench.analysis.statistics import Estimate, largest_sizes, log_mean_terms, three_digits

# The panels of the paper's figures that show QP or MDM.
ONE_HULL = [Case("QP", 3), Case("MDM", 3), Case("QP", 10), Case("MDM", 10), Case("QP", 50)]
TWO_HULLS = [Case(solver, d, "distance") for d in (3, 10) for solver in ("QP", "ALT-MDM")]
# A claim about large ℓ needs runs of at least this size.
MIDDLE_ELL = 1000
_USES = {"alone": False, "wrapped": True}


def _largest(evidence: Evidence, case: Case) -> int:
    return max([MIDDLE_ELL, *evidence.sizes_alone(case)])


def speedups(
    evidence: Evidence,
    cases: list[Case],
    ell: int | None = None,
    least: float = -math.inf,
    most: float = math.inf,
) -> list[Check]:
    """Check the speed-up of each case at this ℓ, or else at the largest ℓ that was run alone."""
    sizes = {case: ell or _largest(evidence, case) for case in cases}
    return [
        Check(
            f"speed-up of {case}, ℓ = {size}",
            ratio_from(evidence.log_speedups(case, size)),
            least,
            most,
        )
        for case, size in sizes.items()
    ]


def _growth(later: pd.Series, earlier: pd.Series) -> Estimate | None:
    """Estimate the ratio of two independent quantities, each given by its `log_mean_terms`."""
    found = difference_of(later, earlier)
    return found and found.exp()


def growth_of_speedup(evidence: Evidence, case: Case, least: float) -> Check:
    ell = _largest(evidence, case)
    later, earlier = (evidence.log_speedups(case, size) for size in (ell, SMALLEST_ELL))
    subject = f"speed-up of {case}, at ℓ = {ell} over that at {SMALLEST_ELL}"
    return Check(subject, _growth(later, earlier), least)


def on_seconds_saved(evidence: Evidence) -> str:
    powers = []
    for case in ONE_HULL:
        last = largest_sizes(evidence.sizes_alone(case), span=4)
        # Near the threshold the saving starts from zero, which would pass for a steep growth.
        sizes = [ell for ell in last if evidence.log_speedups(case, int(ell)).mean() > math.log(2)]
        saved = [evidence.seconds_saved(case, int(ell)).mean() for ell in sizes]
        if len(sizes) > 1:
            power = np.polyfit(np.log(sizes), np.log(saved), 1)[0]
            powers.append(f"{power:.1f} for {case}")
    if not powers:
        return ""
    return f"Over the last sizes, the seconds saved grow like ℓ to the power {'; '.join(powers)}."


def growth_of_time(evidence: Evidence, case: Case, most: float) -> Check:
    later, earlier = (
        log_mean_terms(evidence.seconds(case, True, ell)) for ell in (LARGEST_ELL, 5000)
    )
    subject = f"wrapped time of {case}, at ℓ = {LARGEST_ELL} over that at 5000"
    return Check(subject, _growth(later, earlier), most=most)


def wolfes_saving(evidence: Evidence) -> Groups:
    high, low = (1000 * evidence.seconds_saved(Case("Wolfe", d), LARGEST_ELL) for d in (50, 10))
    subject = "milliseconds saved for Wolfe at d = 50, less those at d = 10"
    return [[Check(subject, difference_of(high, low), least=0)]]


def on_wolfes_speedups(evidence: Evidence) -> str:
    found = {
        d: ratio_from(evidence.log_speedups(Case("Wolfe", d), LARGEST_ELL)) for d in (3, 10, 50)
    }
    each = [f"{three_digits(ratio.value)} at d = {d}" for d, ratio in found.items() if ratio]
    return f"As a ratio, the speed-up is {', '.join(each)}."


def mdm_over_wolfe(evidence: Evidence, use: str, least: float) -> Check:
    times = (evidence.seconds(Case(name, 50), _USES[use], MIDDLE_ELL) for name in ("MDM", "Wolfe"))
    found = ratio_from(log_ratio_terms(*times))
    return Check(f"time of MDM over that of Wolfe, both {use}", found, least)


def on_errors(evidence: Evidence) -> str:
    errors = {
        f"{name} {use}": evidence.values(
            "point_error", Case(name, 50), wrapped, MIDDLE_ELL, MIDDLE_ELL
        )
        for name in ("MDM", "Wolfe")
        for use, wrapped in _USES.items()
    }
    each = [f"{values.mean():.2g} for {method}" for method, values in errors.items() if len(values)]
    return f"The mean distance from the true point is {', '.join(each)}." if each else ""
