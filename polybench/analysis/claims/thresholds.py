"""The claims on the ℓ from which wrapping pays, and on Wolfe's gain by dimension."""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from polybench.analysis.claims.evidence import (
    LARGEST_ELL,
    QP_AND_MDM,
    WOLFE,
    Case,
    Evidence,
    Statement,
    saved_terms,
)
from polybench.analysis.claims.verdicts import (
    DIFFERS,
    EXCEEDED,
    HOLDS,
    UNDECIDED,
    Clause,
    Interpretation,
    in_range_or_beyond,
    is_no_gain,
    judged,
    judged_above_one,
)
from polybench.analysis.statistics import Estimate, crossover, difference
from polybench.quantities import show_seconds, show_size

FAR_HIGHER = 2
WOLFE_BY_TOLERANCES = {
    "at the paper's tolerances": WOLFE,
    "at equal tolerances": [case.at_equal_tolerances() for case in WOLFE],
}


def _threshold_of(evidence: Evidence, case: Case, most: float = LARGEST_ELL) -> Estimate | None:
    """None lies below d + 1, where the subpolytope is the whole hull."""
    gains = evidence.gains(case, most)
    if len(gains) < 2:
        return None
    return Estimate(*np.maximum(crossover(list(gains), list(gains.values())), case.d + 1))


def threshold_exists(evidence: Evidence, case: Case, most: float = LARGEST_ELL) -> Clause:
    subject = f"threshold for {case.name}"
    threshold = _threshold_of(evidence, case, most)
    if threshold is None:
        return Clause(subject, "exists")
    gains = evidence.gains(case, most)
    smallest = min(gains)
    largest = max(gains)
    pays = gains[largest].low > 1
    if pays and any(map(is_no_gain, gains.values())):
        return Clause(subject, "exists", f"ℓ = {threshold.show(show_size)}", HOLDS)
    verdict = UNDECIDED
    if largest >= LARGEST_ELL and is_no_gain(gains[largest]):
        verdict = DIFFERS
    elif smallest <= 2 * case.d and all(gain.low > 1 for gain in gains.values()):
        verdict = EXCEEDED
    ell = smallest if pays else largest
    measured = f"none seen, at a speed-up of {gains[ell].show()} at ℓ = {ell}"
    return Clause(subject, "exists", measured, verdict)


def _wolfes_thresholds(evidence: Evidence) -> Iterator[Interpretation]:
    for name, cases in WOLFE_BY_TOLERANCES.items():
        parts = []
        for case in cases:
            beyond = threshold_exists(evidence, case, math.inf)
            parts += in_range_or_beyond(threshold_exists(evidence, case), beyond)
        yield Interpretation("A threshold", name, parts)


WOLFES_THRESHOLD = Statement(
    6,
    "Wolfe alone wins for small ℓ and loses past a threshold.",
    "wrapping Wolfe's method pays from some ℓ on",
    "At each d, wrapping loses or ties within 5% at some ℓ, and wins at the largest. It differs if "
    "wrapping still loses or ties at ℓ = 50000, and is exceeded if it wins from ℓ ≤ 2d on. At "
    "d = 50 the paper stops the wrapped run at a gap five times that of the run alone.",
    _wolfes_thresholds,
)


def _wolfes_over(evidence: Evidence, case: Case) -> Estimate | None:
    """Wolfe's threshold over this one, wherever in their intervals the two lie."""
    wolfe_case = Case("wolfe", case.d)
    lower = _threshold_of(evidence, case)
    wolfes = _threshold_of(evidence, wolfe_case)
    if lower is None or wolfes is None:
        return None
    # A threshold past the sizes that were run is known only to be past them.
    wolfes_least = min(wolfes.low, max(evidence.gains(wolfe_case)))
    lower_least = min(lower.low, max(evidence.gains(case)))
    middle = wolfes.value / lower.value if lower.value < np.inf else 0.0
    return Estimate(middle, wolfes_least / lower.high, wolfes.high / lower_least)


def _lower_thresholds(evidence: Evidence) -> Iterator[Interpretation]:
    yield Interpretation(
        "A threshold", "", [threshold_exists(evidence, case) for case in QP_AND_MDM]
    )
    parts = [
        judged(
            f"Wolfe's over that of {case.name}",
            "far above 1",
            _wolfes_over(evidence, case),
            FAR_HIGHER,
        )
        for case in QP_AND_MDM
    ]
    yield Interpretation("Far below Wolfe's", "", parts)


LOWER_THRESHOLDS = Statement(
    8,
    "MDM and QP have a threshold too, far below Wolfe's.",
    "wrapping QP or MDM pays from a far smaller ℓ than wrapping Wolfe's method",
    "The rule of claim 6 at each d, and Wolfe's threshold is at least twice as high wherever in "
    "their intervals the two lie.",
    _lower_thresholds,
)


def _rise(evidence: Evidence, lower: Case, higher: Case, as_ratio: bool) -> Clause:
    before = evidence.pairs(lower)
    after = evidence.pairs(higher)
    ell = max(before.keys() & after.keys(), default=0)
    subject = f"from d = {lower.d} to {higher.d}"
    where = f" at ℓ = {ell}"
    if ell < 20_000:
        return Clause(subject, "a rise")
    if as_ratio:
        ratio = difference(np.log(after[ell]["speedup"]), np.log(before[ell]["speedup"])).exp()
        return judged_above_one(f"factor {subject}", ratio, where=where)
    saved = difference(saved_terms(after[ell]), saved_terms(before[ell]))
    return judged(f"rise {subject}", "above 0", saved, 0, form=show_seconds, where=where)


def _by_dimension(evidence: Evidence) -> Iterator[Interpretation]:
    for tolerances, cases in WOLFE_BY_TOLERANCES.items():
        for measure, as_ratio in (("as seconds saved", False), ("as a speed-up", True)):
            parts = [_rise(evidence, *neighbours, as_ratio) for neighbours in pairwise(cases)]
            yield Interpretation("The gain", f"{measure} {tolerances}", parts)


WOLFES_GAIN = Statement(
    9,
    "Wolfe's reduction in time grows with d.",
    "the gain for Wolfe's method grows with d",
    "At the largest ℓ from 20000 to 50000, the gain rises from d = 3 to 10 and from 10 to 50.",
    _by_dimension,
)
