"""The checks on outer loops. Loops are counted, so these checks do not depend on the machine."""

import pandas as pd

from polybench.analysis.claims.evidence import Case, Evidence, log_ratio_terms, ratio_from
from polybench.analysis.claims.verdicts import Check, Groups
from polybench.analysis.statistics import FEWEST, Estimate, mean, percent, share
from polybench.solvers.registry import PAPER_EPS

PAPER_LOOPS = {3: 6.0, 10: 25.6, 50: 150.8}
# The outer loops that the paper's figure shows for Wolfe's method at d = 50 and large ℓ.
PAPER_LEVEL_WRAPPED = 150
PAPER_LEVEL_ALONE = 250
WOLFE_AT_EQUAL_GAPS = Case("Wolfe", 50, eta=PAPER_EPS)


def _wrapped_loops(evidence: Evidence, solver: str, d: int) -> pd.Series:
    return evidence.values("outer_loops", Case(solver, d), True, least=1000)


def average(evidence: Evidence, d: int, within: float) -> Check:
    """Check that the mean of the outer loops is within this share of the paper's."""
    both = pd.concat([_wrapped_loops(evidence, solver, d) for solver in ("Wolfe", "QP")])
    loops = both.groupby(both.index.names).mean()
    sizes = [each for _, each in loops.groupby("ell") if len(each) >= FEWEST]
    bounds = (1 - within) * PAPER_LOOPS[d], (1 + within) * PAPER_LOOPS[d]
    return Check(f"mean outer loops, d = {d}", mean(*sizes) if sizes else None, *bounds)


def _over_wolfe(evidence: Evidence, solver: str, d: int) -> Estimate | None:
    loops = (_wrapped_loops(evidence, name, d) for name in (solver, "Wolfe"))
    return ratio_from(log_ratio_terms(*loops))


def qp_over_wolfe(evidence: Evidence, d: int, least: float, most: float) -> Check:
    subject = f"outer loops with QP over those with Wolfe, d = {d}"
    return Check(subject, _over_wolfe(evidence, "QP", d), least, most)


def on_mdms_loops(evidence: Evidence) -> str:
    found = {d: _over_wolfe(evidence, "MDM", d) for d in PAPER_LOOPS}
    each = [f"{ratio.show()} at d = {d}" for d, ratio in found.items() if ratio]
    start = "The outer loops of wrapped MDM, divided by those of wrapped Wolfe, are"
    return f"{start} {', '.join(each)}." if each else ""


def saved(case: Case, evidence: Evidence) -> Groups:
    loops = (evidence.values("outer_loops", case, wrapped, 20_000) for wrapped in (True, False))
    ratio = ratio_from(log_ratio_terms(*loops))
    saved = ratio and Estimate(1 - ratio.value, 1 - ratio.high, 1 - ratio.low)
    return [[Check("share of Wolfe's outer loops that wrapping saves", saved, 0.3, 0.5, percent)]]


def _tightened(evidence: Evidence, case: Case) -> pd.Series:
    """Return for each wrapped run whether the paper's loop would have stopped short of η."""
    runs = evidence.attempts(case, True)
    runs = runs[runs["status"].isin(["ok", "stalled"])]
    return (runs["status"] == "stalled") | (runs["tightenings"] > 0)


def on_the_looser_stop(evidence: Evidence) -> str:
    tightened = _tightened(evidence, WOLFE_AT_EQUAL_GAPS)
    return (
        "The author gives a reason for the looser stop: occasional failures at η = 1e-4. Here "
        f"{tightened.sum()} of {len(tightened)} wrapped runs would have stopped short of that η."
    )


def stalls(evidence: Evidence) -> Groups:
    tightened = _tightened(evidence, Case("MDM", 10))
    found = share(tightened.sum(), len(tightened)) if len(tightened) >= FEWEST else None
    return [[Check("share of the runs that need a tighter ε", found, most=0.05, form=percent)]]
