"""The claims on outer loops. Loops are counted, so these claims do not depend on the machine."""

from functools import partial

import pandas as pd

from polybench.analysis.claims.evidence import Case, Evidence, log_ratio_terms, ratio_from
from polybench.analysis.claims.verdicts import Check, Groups, Statement
from polybench.analysis.statistics import FEWEST, Estimate, mean, percent, share
from polybench.solvers.registry import PAPER_EPS

PAPER_LOOPS = {3: 6.0, 10: 25.6, 50: 150.8}
# The outer loops that the paper's figure shows for Wolfe's method at d = 50 and large ℓ.
PAPER_LEVEL_WRAPPED = 150
PAPER_LEVEL_ALONE = 250
WOLFE_AT_EQUAL_GAPS = Case("Wolfe", 50, eta=PAPER_EPS)


def _wrapped_loops(evidence: Evidence, solver: str, d: int) -> pd.Series:
    return evidence.values("outer_loops", Case(solver, d), True, least=1000)


def _averages(evidence: Evidence) -> Groups:
    groups = []
    for d, paper in PAPER_LOOPS.items():
        both = pd.concat([_wrapped_loops(evidence, solver, d) for solver in ("Wolfe", "QP")])
        loops = both.groupby(both.index.names).mean()
        sizes = [each for _, each in loops.groupby("ell") if len(each) >= FEWEST]
        found = mean(*sizes) if sizes else None
        groups.append([Check(f"mean outer loops, d = {d}", found, 0.75 * paper, 1.25 * paper)])
    return groups


AVERAGES = Statement(
    1,
    "Outer loops average 6, 25.6 and 150.8",
    "With Wolfe or QP inside, the mean over the sizes from ℓ = 1000 is within 25% of the paper's, "
    "at d = 3, 10 and 50.",
    _averages,
    "{}, {} and {}",
    "the outer loops average {}, {} and {}, against the paper's 6, 25.6 and 150.8",
)


def _over_wolfe(evidence: Evidence, solver: str, d: int) -> Estimate | None:
    loops = (_wrapped_loops(evidence, name, d) for name in (solver, "Wolfe"))
    return ratio_from(log_ratio_terms(*loops))


def _qp_over_wolfe(evidence: Evidence) -> Groups:
    subject = "outer loops with QP over those with Wolfe"
    found = {d: _over_wolfe(evidence, "QP", d) for d in PAPER_LOOPS}
    return [[Check(f"{subject}, d = {d}", ratio, 0.9, 1.1) for d, ratio in found.items()]]


def _on_mdms_loops(evidence: Evidence) -> str:
    found = {d: _over_wolfe(evidence, "MDM", d) for d in PAPER_LOOPS}
    each = [f"{ratio.show()} at d = {d}" for d, ratio in found.items() if ratio]
    start = "The outer loops of wrapped MDM, divided by those of wrapped Wolfe, are"
    return f"{start} {', '.join(each)}." if each else ""


BY_SOLVER = Statement(
    2,
    "QP and Wolfe need equal loops, MDM the most",
    "From ℓ = 1000, wrapped QP needs the same number of outer loops as wrapped Wolfe, within 10%.",
    _qp_over_wolfe,
    "QP: {} times Wolfe's loops",
    "wrapped QP needs {} times as many outer loops as wrapped Wolfe",
    covered="that QP and Wolfe need equally many loops",
    not_covered="that MDM needs the most",
    remark=_on_mdms_loops,
)


def _loops_saved(case: Case, evidence: Evidence) -> Groups:
    loops = (evidence.values("outer_loops", case, wrapped, 20_000) for wrapped in (True, False))
    ratio = ratio_from(log_ratio_terms(*loops))
    saved = ratio and Estimate(1 - ratio.value, 1 - ratio.high, 1 - ratio.low)
    return [[Check("share of Wolfe's outer loops that wrapping saves", saved, 0.3, 0.5, percent)]]


AGAINST_WOLFE = Statement(
    3,
    "Wrapping saves 40% of Wolfe's outer loops",
    "At d = 50 and from ℓ = 20000, wrapped Wolfe needs 30% to 50% fewer outer loops than alone. As "
    "in the paper, wrapped runs stop at a gap of 5e-4, and runs alone at 1e-4.",
    partial(_loops_saved, Case("Wolfe", 50)),
    "{} fewer, at the paper's tolerances",
    "wrapping saves {} of Wolfe's outer loops, where the paper has 40%",
)


def _tightened(evidence: Evidence, case: Case) -> pd.Series:
    """Return for each wrapped run whether the paper's loop would have stopped short of η."""
    runs = evidence.attempts(case, True)
    runs = runs[runs["status"].isin(["ok", "stalled"])]
    return (runs["status"] == "stalled") | (runs["tightenings"] > 0)


def _on_the_looser_stop(evidence: Evidence) -> str:
    tightened = _tightened(evidence, WOLFE_AT_EQUAL_GAPS)
    return (
        "The author gives a reason for the looser stop: occasional failures at η = 1e-4. Here "
        f"{tightened.sum()} of {len(tightened)} wrapped runs would have stopped short of that η."
    )


REMOVAL_RULE = Statement(
    13,
    "The rule for removing points saves the 40%",
    "The check of claim 3, with both runs stopped at a gap of 1e-4.",
    partial(_loops_saved, WOLFE_AT_EQUAL_GAPS),
    "{} fewer, at equal tolerances",
    "at equal tolerances wrapping saves {} of Wolfe's outer loops, where the paper has 40%",
    remark=_on_the_looser_stop,
)


def _stalls(evidence: Evidence) -> Groups:
    tightened = _tightened(evidence, Case("MDM", 10))
    found = share(tightened.sum(), len(tightened)) if len(tightened) >= FEWEST else None
    return [[Check("share of the runs that need a tighter ε", found, most=0.05, form=percent)]]


ENOUGH_ETA = Statement(
    14,
    "Implied: at d ≤ 10 the loop reaches gap η",
    "At d = 10, fewer than 5% of the wrapped MDM runs need a tighter ε to reach η = 1e-4.",
    _stalls,
    "{} of MDM runs would stop short",
    "at d = 10, the paper's loop would stop short of its tolerance in {} of the MDM runs",
    remark=lambda evidence: (
        "This contradicts no theorem, since the theorems do not cover ε = η. The paper's stopping "
        "test for MDM can be read in two ways, and we have not seen the author's code."
    ),
)
