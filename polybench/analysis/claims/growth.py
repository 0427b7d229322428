"""The claims on how time, and the reduction in time, grow with ℓ."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from polybench.analysis.claims.evidence import (
    DIMENSIONS,
    LARGEST_ELL,
    QP_AND_MDM,
    TWO_HULLS,
    WOLFE,
    Case,
    Evidence,
    Statement,
    by_size,
    saved_terms,
    typical_ratio,
)
from polybench.analysis.claims.loops import mostly_between
from polybench.analysis.claims.shapes import growing_power
from polybench.analysis.claims.thresholds import threshold_exists
from polybench.analysis.claims.verdicts import (
    DIFFERS,
    EXCEEDED,
    UNDECIDED,
    Clause,
    Interpretation,
    in_range_or_beyond,
    is_no_gain,
    judged,
)
from polybench.analysis.statistics import (
    Estimate,
    Sample,
    exponent,
    largest_sizes,
    three_digits,
    two_places,
)

# A power of ℓ in this range counts as 1.
LINEAR = 0.75, 1.25
# A fit of three numbers needs one size more.
FEWEST_SIZES = 4

# From the evidence, a case and the largest ℓ: a power of ℓ, with the sizes that it is fitted over.
Fit = Callable[[Evidence, Case, float], tuple[Estimate, list[float]] | None]


def _time_power(evidence: Evidence, case: Case, most: float) -> tuple[Estimate, list[float]] | None:
    runs = by_size(evidence.runs(case, True, 1000, most))
    if len(runs) < FEWEST_SIZES or max(runs) < 10_000:
        return None
    logarithms = [Sample.of(np.log(group["seconds"])) for group in runs.values()]
    return growing_power(list(runs), logarithms), list(runs)


def _large_sizes(evidence: Evidence, case: Case, most: float) -> list[float]:
    """None if they stop too soon. Dense QP alone takes ℓ³, so large ℓ begins sooner for it."""
    sizes = largest_sizes(list(evidence.pairs(case, most)))
    far_enough = 1000 if case.solver == "qp" else 10_000
    if sizes and sizes[-1] >= far_enough:
        return sizes
    return []


def speedup_power(
    evidence: Evidence, case: Case, most: float
) -> tuple[Estimate, list[float]] | None:
    sizes = _large_sizes(evidence, case, most)
    if not sizes:
        return None
    pairs = evidence.pairs(case, most)
    return exponent(sizes, [Sample.of(np.log(pairs[int(ell)]["speedup"])) for ell in sizes]), sizes


def saving_power(
    evidence: Evidence, case: Case, most: float
) -> tuple[Estimate, list[float]] | None:
    """Only the sizes from which wrapping surely pays have a logarithm."""
    gains = evidence.gains(case, most)
    sizes: list[float] = []
    logarithms: list[Sample] = []
    for ell in reversed(_large_sizes(evidence, case, most)):
        if not gains[int(ell)].low > 1:
            break
        saved = Sample.of(saved_terms(evidence.pairs(case, most)[int(ell)]))
        sizes.insert(0, ell)
        logarithms.insert(0, Sample(np.log(saved.mean), saved.variance / saved.mean**2, saved.size))
    if len(sizes) > 1:
        return exponent(sizes, logarithms), sizes
    return None


def _power_part(evidence: Evidence, case: Case, fit: Fit, most: float) -> Clause:
    subject = f"power of ℓ for {case.name}"
    found = fit(evidence, case, most)
    if found is not None:
        power, sizes = found
        above = DIFFERS if fit is _time_power else EXCEEDED
        where = f" over ℓ = {sizes[0]} to {sizes[-1]}"
        return judged(subject, "1", power, *LINEAR, above=above, form=two_places, where=where)
    if fit is not saving_power or not _large_sizes(evidence, case, most):
        return Clause(subject, "1")
    ell, gain = max(evidence.gains(case, most).items())
    verdict = DIFFERS if is_no_gain(gain) and ell >= LARGEST_ELL else UNDECIDED
    return Clause(
        subject, "1", f"none to fit, at a speed-up of {gain.show()} at ℓ = {ell}", verdict
    )


def _power_parts(evidence: Evidence, cases: list[Case], fit: Fit) -> list[Clause]:
    parts = []
    for case in cases:
        in_range, beyond = (
            _power_part(evidence, case, fit, most) for most in (LARGEST_ELL, math.inf)
        )
        parts += in_range_or_beyond(in_range, beyond)
    return parts


def linear_time(evidence: Evidence, cases: list[Case]) -> Iterator[Interpretation]:
    yield Interpretation(
        "Linear time", "on the paper's range", _power_parts(evidence, cases, _time_power)
    )
    far = [case for case in cases if len(evidence.runs(case, True, LARGEST_ELL + 1, math.inf))]
    parts = [_power_part(evidence, case, _time_power, math.inf) for case in far]
    yield Interpretation("Linear time", "as ℓ grows beyond it", parts)


LINEAR_TIME = Statement(
    4,
    "Accelerated time grows linearly in ℓ.",
    "wrapped time grows linearly in ℓ",
    "In the best fit of a + b·ℓᵏ to the typical times from ℓ = 1000, k is 0.75 to 1.25. A "
    "logarithm has k = 0, so a time that grows more slowly than a line differs too. For QP and MDM "
    "at each d. Where the paper's range, up to 50000, cannot tell, larger sizes decide.",
    lambda evidence: linear_time(evidence, QP_AND_MDM),
)

REDUCTIONS: dict[str, Fit] = {"as seconds saved": saving_power, "as a speed-up": speedup_power}


def proportional_reduction(
    evidence: Evidence, topic: str, cases: list[Case]
) -> Iterator[Interpretation]:
    for name, fit in REDUCTIONS.items():
        yield Interpretation(topic, name, _power_parts(evidence, cases, fit))


def _reductions(evidence: Evidence) -> Iterator[Interpretation]:
    yield from proportional_reduction(evidence, "The reduction for QP and MDM", QP_AND_MDM)
    yield from proportional_reduction(evidence, "The reduction for Wolfe", WOLFE)


def _without_the_gram_matrix(evidence: Evidence) -> Iterator[str]:
    for d in DIMENSIONS:
        cases = Case("qp", d), Case("qp-sparse", d)
        dense, dual = map(evidence.gains, cases)
        ell = max(dense.keys() & dual.keys(), default=0)
        alone = [evidence.runs(case, False, ell)["seconds"] for case in cases]
        if ell and (faster := typical_ratio(*alone)):
            largest = max(dual)
            yield (
                f"At d = {d}, ℓ = {ell}, QP's speed-up is {dense[ell].show()}. qp-sparse, a "
                f"formulation with no Gram matrix, is {three_digits(faster.value)} times as fast "
                f"alone, and gains {dual[ell].show()} there and {dual[largest].show()} at "
                f"ℓ = {largest}."
            )


PROPORTIONAL_REDUCTION = Statement(
    5,
    "The reduction in time is proportional to ℓ: for QP and MDM, and at large ℓ for Wolfe.",
    "the reduction in time is proportional to ℓ",
    "The reduction grows as ℓ to a power of 0.75 to 1.25, over the sizes within a factor of ten of "
    "the largest. It may mean the seconds saved, which any constant speed-up of a linear method "
    "meets, or the speed-up itself. Where the paper's range cannot tell, larger sizes decide.",
    _reductions,
    (_without_the_gram_matrix,),
)


def _two_hulls(evidence: Evidence) -> Iterator[Interpretation]:
    by_solver = [TWO_HULLS[:2], TWO_HULLS[2:]]
    yield Interpretation(
        "Between d and 10d", "", [mostly_between(evidence, cases) for cases in by_solver]
    )
    yield from linear_time(evidence, TWO_HULLS)
    yield from proportional_reduction(evidence, "The reduction", TWO_HULLS)
    yield Interpretation(
        "A threshold", "", [threshold_exists(evidence, case) for case in TWO_HULLS]
    )


TWO_HULLS_ALIKE = Statement(
    7,
    "The distance problem behaves the same way.",
    "all that is said of one hull is true of two",
    "The rules of claims 1 (the range), 4, 5 and 6, for ALT-MDM and QP at d = 3 and 10; m = ℓ.",
    _two_hulls,
)
