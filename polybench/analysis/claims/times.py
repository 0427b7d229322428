"""The claims on time. A speed-up here is the mean time alone divided by the mean time wrapped."""

import math
from functools import partial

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
from polybench.analysis.claims.verdicts import Check, Groups, Statement
from polybench.analysis.statistics import largest_sizes, log_mean_terms, three_digits

# The panels of the paper's figures that show QP or MDM.
ONE_HULL = [Case("QP", 3), Case("MDM", 3), Case("QP", 10), Case("MDM", 10), Case("QP", 50)]
TWO_HULLS = [Case(solver, d, "distance") for d in (3, 10) for solver in ("QP", "ALT-MDM")]
# A claim about large ℓ needs runs of at least this size.
MIDDLE_ELL = 1000
_USES = {"alone": False, "wrapped": True}


def _largest(evidence: Evidence, case: Case) -> int:
    return max([MIDDLE_ELL, *evidence.sizes_alone(case)])


def _speedup(
    evidence: Evidence, case: Case, ell: int, least: float = -math.inf, most: float = math.inf
) -> Check:
    found = ratio_from(evidence.log_speedups(case, ell))
    return Check(f"speed-up of {case}, ℓ = {ell}", found, least, most)


def _growth(subject: str, later: pd.Series, earlier: pd.Series, least: float, most: float) -> Check:
    """Check the ratio of two independent quantities, each given by its `log_mean_terms`."""
    found = difference_of(later, earlier)
    return Check(subject, found and found.exp(), least, most)


def _large_gains(cases: list[Case], evidence: Evidence) -> Groups:
    return [[_speedup(evidence, case, _largest(evidence, case), least=5) for case in cases]]


GAIN = Statement(
    12,
    "Wrapping makes QP and MDM much faster",
    "The speed-up at the largest ℓ that was run alone is above 5, in the paper's five panels.",
    partial(_large_gains, ONE_HULL),
    "{} times as fast",
    "at the largest ℓ, wrapping makes QP and MDM {} times as fast",
)
GAIN_FOR_TWO_HULLS = Statement(
    7,
    "Wrapping is much faster for two hulls too",
    "The speed-up at the largest ℓ that was run alone is above 5, in the paper's four panels.",
    partial(_large_gains, TWO_HULLS),
    "{} times as fast",
    "for two hulls, wrapping makes QP and ALT-MDM {} times as fast",
)


def _growing_gains(evidence: Evidence) -> Groups:
    checks = []
    for case in ONE_HULL:
        ell = _largest(evidence, case)
        later, earlier = (evidence.log_speedups(case, size) for size in (ell, SMALLEST_ELL))
        subject = f"speed-up of {case}, at ℓ = {ell} over that at {SMALLEST_ELL}"
        checks.append(_growth(subject, later, earlier, 3, math.inf))
    return [checks]


def _on_seconds_saved(evidence: Evidence) -> str:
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


GROWING_GAIN = Statement(
    5,
    "The speed-up grows, in proportion to ℓ",
    "The speed-up at the largest ℓ is more than 3 times the speed-up at ℓ = 100.",
    _growing_gains,
    "it grows {} times from ℓ = 100",
    "the speed-up grows {} times from ℓ = 100",
    covered="that the speed-up grows",
    not_covered="that it is proportional to ℓ",
    remark=_on_seconds_saved,
)


def _wrapped_growth(evidence: Evidence) -> Groups:
    checks = []
    for case in ONE_HULL:
        later, earlier = (
            log_mean_terms(evidence.seconds(case, True, ell)) for ell in (LARGEST_ELL, 5000)
        )
        subject = f"wrapped time of {case}, at ℓ = {LARGEST_ELL} over that at 5000"
        checks.append(_growth(subject, later, earlier, -math.inf, 15))
    return [checks]


LINEAR_TIME = Statement(
    4,
    "Wrapped time is linear in ℓ",
    "From ℓ = 5000 to 50000, the time of wrapped QP and MDM grows less than 15 times.",
    _wrapped_growth,
    "{} times for 10 times the ℓ",
    "wrapped time grows {} times for 10 times as many points",
    covered="that the time grows at most linearly",
    not_covered="that it follows a straight line",
)

WOLFES_THRESHOLD = Statement(
    6,
    "Wrapping speeds up Wolfe only at large ℓ",
    "At d = 50, Wolfe's speed-up is below 1 at ℓ = 1000, and above 1 at ℓ = 50000.",
    lambda evidence: [
        [_speedup(evidence, Case("Wolfe", 50), MIDDLE_ELL, most=1)],
        [_speedup(evidence, Case("Wolfe", 50), LARGEST_ELL, least=1)],
    ],
    "speed-up {} at 1000, {} at 50000",
    "Wolfe's speed-up is {} at ℓ = 1000 and {} at 50000",
)


def _gains_at_middle_size(evidence: Evidence) -> Groups:
    others = [case for case in ONE_HULL if case.d <= 10]
    return [
        [_speedup(evidence, case, MIDDLE_ELL, least=1) for case in others],
        [_speedup(evidence, Case("Wolfe", d), MIDDLE_ELL, most=1) for d in (3, 10)],
    ]


LOWER_THRESHOLDS = Statement(
    8,
    "QP and MDM gain at far smaller ℓ than Wolfe",
    "At ℓ = 1000 and d = 3 and 10, the speed-up is above 1 for QP and MDM, and below 1 for Wolfe.",
    _gains_at_middle_size,
    "at 1000: {}; Wolfe: {}",
    "at ℓ = 1000 the speed-up is {} for QP and MDM, and {} for Wolfe",
)


def _wolfes_saving(evidence: Evidence) -> Groups:
    high, low = (1000 * evidence.seconds_saved(Case("Wolfe", d), LARGEST_ELL) for d in (50, 10))
    subject = "milliseconds saved for Wolfe at d = 50, less those at d = 10"
    return [[Check(subject, difference_of(high, low), least=0)]]


def _on_wolfes_speedups(evidence: Evidence) -> str:
    found = {
        d: ratio_from(evidence.log_speedups(Case("Wolfe", d), LARGEST_ELL)) for d in (3, 10, 50)
    }
    each = [f"{three_digits(ratio.value)} at d = {d}" for d, ratio in found.items() if ratio]
    return f"As a ratio, the speed-up is {', '.join(each)}."


WOLFES_GAIN = Statement(
    9,
    "Wolfe's gain from wrapping grows with d",
    "At ℓ = 50000, wrapping saves Wolfe's method more seconds at d = 50 than at d = 10.",
    _wolfes_saving,
    "{} ms more saved at d = 50 than at 10",
    "wrapping saves Wolfe's method {} ms more at d = 50 than at d = 10",
    remark=_on_wolfes_speedups,
)


def _mdm_over_wolfe(evidence: Evidence) -> Groups:
    groups = []
    for use, wrapped in _USES.items():
        times = (evidence.seconds(Case(name, 50), wrapped, MIDDLE_ELL) for name in ("MDM", "Wolfe"))
        found = ratio_from(log_ratio_terms(*times))
        groups.append([Check(f"time of MDM over that of Wolfe, both {use}", found, least=3)])
    return groups


def _on_errors(evidence: Evidence) -> str:
    errors = {
        f"{name} {use}": evidence.values(
            "point_error", Case(name, 50), wrapped, MIDDLE_ELL, MIDDLE_ELL
        )
        for name in ("MDM", "Wolfe")
        for use, wrapped in _USES.items()
    }
    each = [f"{own.mean():.2g} for {method}" for method, own in errors.items() if len(own)]
    return f"The mean distance from the true point is {', '.join(each)}." if each else ""


SLOW_MDM = Statement(
    10,
    "At d = 50, MDM is slow and inaccurate",
    "At d = 50 and ℓ = 1000, MDM takes more than 3 times as long as Wolfe, alone and wrapped.",
    _mdm_over_wolfe,
    "{} times Wolfe's time; wrapped, {}",
    "at d = 50, MDM takes {} times as long as Wolfe alone, and {} times wrapped",
    covered="that MDM is slow",
    not_covered="that it is inaccurate",
    remark=_on_errors,
)
