"""The claims on what the paper tried but does not show: MDM at d = 50, and other data."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from polybench.analysis.claims.evidence import (
    DIMENSIONS,
    LARGEST_ELL,
    Case,
    Evidence,
    Statement,
    mean_of,
    typical_ratio,
)
from polybench.analysis.claims.growth import LINEAR, REDUCTIONS, Fit
from polybench.analysis.claims.loops import SOLVERS
from polybench.analysis.claims.verdicts import (
    DIFFERS,
    EXCEEDED,
    UNDECIDED,
    Clause,
    Interpretation,
    is_no_gain,
    judged,
    judged_above_one,
)
from polybench.analysis.statistics import FEWEST, Estimate, percent, share, three_digits, two_places

VERY_SLOW = 3
_USES = {"alone": False, "wrapped": True}


def _mdm_beside(evidence: Evidence, rival: str, wrapped: bool) -> tuple[pd.DataFrame, pd.DataFrame]:
    """MDM's runs at d = 50, the failed ones too, and the rival's on the same instances."""
    mdm = evidence.runs(Case("mdm", 50), wrapped, 1000, with_failures=True)
    return mdm.align(evidence.runs(Case(rival, 50), wrapped, 1000), "inner", axis=0)


def _slowness(evidence: Evidence, rival: str, use: str) -> Clause:
    mdm, other = _mdm_beside(evidence, rival, _USES[use])
    seconds = mdm["seconds"].mask(mdm["status"] == "timeout", mdm["time_limit"])
    ratio = typical_ratio(seconds, other["seconds"])
    return judged(f"{use}, time over {rival}'s", "very slow", ratio, VERY_SLOW)


def _inaccuracy(evidence: Evidence, rival: str, use: str) -> Clause:
    mdm, other = _mdm_beside(evidence, rival, _USES[use])
    # Records without the error of the point still show whose distance is the worse.
    have_errors = mdm["point_error"].notna() & other["point_error"].notna()
    is_farther = (mdm["point_error"] > other["point_error"]).where(
        have_errors, mdm["distance"] > other["distance"]
    )
    is_worse = is_farther | ~mdm["ok"]
    is_worse = is_worse[have_errors | mdm["distance"].notna() | ~mdm["ok"]]
    found = share(is_worse.sum(), len(is_worse)) if len(is_worse) >= FEWEST else None
    subject = f"{use}, instances with a worse answer than {rival}'s"
    return judged(subject, "inaccurate", found, 0.5, form=percent)


def _mdm_in_fifty_dimensions(evidence: Evidence) -> Iterator[Interpretation]:
    for topic, judge in (("Very slow", _slowness), ("Inaccurate", _inaccuracy)):
        beside = {
            rival: [judge(evidence, rival, use) for use in _USES] for rival in ("wolfe", "qp")
        }
        yield Interpretation(topic, "beside Wolfe's method", beside["wolfe"])
        yield Interpretation(topic, "beside QP too", beside["qp"] + beside["wolfe"])


def _error_ratios(evidence: Evidence) -> Iterator[str]:
    for use, wrapped in _USES.items():
        mdm, wolfe = _mdm_beside(evidence, "wolfe", wrapped)
        ratios = (mdm["point_error"] / wolfe["point_error"]).dropna()
        if len(ratios) >= FEWEST:
            yield (
                f"{use.capitalize()}, MDM's point lies a median of {three_digits(ratios.median())} "
                "times as far from the true one as Wolfe's."
            )


MDM_IN_FIFTY_DIMENSIONS = Statement(
    10,
    "At d = 50 MDM is very slow and inaccurate beside the other methods, alone and wrapped.",
    "MDM is very slow and inaccurate at d = 50",
    "On the same instances from ℓ = 1000, it takes over 3 times as long, and on over half of them "
    "its point is farther from the true one or its run fails. A timeout counts at its limit.",
    _mdm_in_fifty_dimensions,
    (_error_ratios,),
)


def _by_family(
    evidence: Evidence, solver: str, value_of: Callable[[Case], float | None]
) -> dict[str, float]:
    """For each family that has any, the mean of its values over d."""
    means = {}
    for source in evidence.other_sources:
        values = [value_of(Case(solver, d, source)) for d in DIMENSIONS]
        if known := [value for value in values if value is not None]:
            means[source] = float(np.mean(known))
    return means


def _final_gain(evidence: Evidence, case: Case) -> tuple[int, Estimate] | None:
    """The largest ℓ that was solved both ways, and the speed-up there."""
    return max(evidence.gains(case).items(), default=None)


def _pays(evidence: Evidence, solver: str) -> Clause:
    reached = []

    def log_gain(case: Case) -> float | None:
        final = _final_gain(evidence, case)
        if final is None:
            return None
        reached.append(final[0])
        return np.log(final[1].value)

    logarithms = _by_family(evidence, solver, log_gain)
    found = mean_of(list(logarithms.values()))
    where = f" over {len(logarithms)} families"
    part = judged_above_one(f"speed-up for {solver}", found and found.exp(), where=where)
    if part.verdict == DIFFERS and min(reached) < LARGEST_ELL:  # A threshold may lie further on.
        return replace(part, verdict=UNDECIDED)
    return part


def _power(evidence: Evidence, solver: str, fit: Fit) -> Clause:
    def power_of(case: Case) -> float | None:
        found = fit(evidence, case, LARGEST_ELL)
        return None if found is None else found[0].value

    powers = _by_family(evidence, solver, power_of)
    return judged(
        f"power of ℓ for {solver}",
        "1",
        mean_of(list(powers.values())),
        *LINEAR,
        above=EXCEEDED,
        form=two_places,
        where=f" over {len(powers)} families",
    )


def _other_data(evidence: Evidence) -> Iterator[Interpretation]:
    yield Interpretation("Wrapping pays", "", [_pays(evidence, solver) for solver in SOLVERS])
    for name, fit in REDUCTIONS.items():
        yield Interpretation(
            "The reduction", name, [_power(evidence, solver, fit) for solver in SOLVERS]
        )


def _exceptions(evidence: Evidence) -> Iterator[str]:
    for solver in SOLVERS:
        cases = [Case(solver, d, source) for source in evidence.other_sources for d in DIMENSIONS]
        gains = {case: final[1] for case in cases if (final := _final_gain(evidence, case))}
        if not gains:
            continue
        wins = sum(gain.low > 1 for gain in gains.values())
        text = f"At the largest ℓ, wrapping {solver} surely wins in {wins} of {len(gains)} cases."
        losses = [
            f"{case.source} at d = {case.d}" for case, gain in gains.items() if is_no_gain(gain)
        ]
        yield f"{text} It loses or ties on {', '.join(losses)}." if losses else text


OTHER_DATA = Statement(
    11,
    "Other data behave qualitatively the same.",
    "other data behave as the paper's cube does",
    "For each solver, with the families as the units and each family averaged over d: wrapping "
    "wins at the largest ℓ, where a loss counts only from ℓ = 50000, and the reduction meets the "
    "rule of claim 5. Seconds are saved only in the cases where wrapping pays.",
    _other_data,
    (_exceptions,),
)
