"""The claims on outer loops. These are counts, so the machine has no say in them."""

from collections.abc import Iterator

import pandas as pd

from polybench.analysis.claims.evidence import (
    DIMENSIONS,
    TWO_HULLS,
    Case,
    Evidence,
    Statement,
    mean_of,
    mean_over_sizes,
    ratio_terms,
)
from polybench.analysis.claims.verdicts import (
    EXCEEDED,
    Clause,
    Interpretation,
    judged,
    judged_above_one,
)
from polybench.analysis.statistics import FEWEST, Estimate, Sample, average, percent, share

PAPER_LOOPS = {3: 6.0, 10: 25.6, 50: 150.8}
# At d = 50 and large ℓ.
PAPER_LEVEL_WRAPPED = 150
PAPER_LEVEL_ALONE = 250
# A mean of the paper's ten instances is itself uncertain by about a tenth, so allow twice that.
NEAR = 0.2
# Two counts within this factor of each other are a tie.
TIED_COUNTS = 1.02
SOLVERS = "wolfe", "qp", "mdm"


def _near(subject: str, loops: pd.Series, paper: float) -> Clause:
    found = mean_over_sizes(loops)
    return judged(subject, f"{paper:g}", found, (1 - NEAR) * paper, (1 + NEAR) * paper)


def _exact_solvers(d: int) -> list[Case]:
    return [Case("wolfe", d), Case("qp", d)]


def _sizes_in_range(evidence: Evidence, cases: list[Case]) -> list[bool]:
    """For each case and ℓ, whether the mean lies between d and 10d."""
    hits = []
    for case in cases:
        means = evidence.loops([case], 100).groupby(level=0).mean()
        hits += means.between(case.d, 10 * case.d).tolist()
    return hits


def mostly_between(evidence: Evidence, cases: list[Case]) -> Clause:
    hits = _sizes_in_range(evidence, cases)
    found = share(sum(hits), len(hits)) if len(hits) >= FEWEST else None
    return judged(f"{cases[0].solver}, sizes in the range", "most", found, 0.5, form=percent)


def _mostly_between_on_other_data(evidence: Evidence, solver: str) -> Clause:
    shares = []
    for source in evidence.other_sources:
        if hits := _sizes_in_range(evidence, [Case(solver, d, source) for d in DIMENSIONS]):
            shares.append(sum(hits) / len(hits))
    found = mean_of(shares)
    found = found and Estimate(found.value, max(found.low, 0), min(found.high, 1))
    where = f" over {len(shares)} families"
    return judged(f"{solver}, sizes in the range", "most", found, 0.5, form=percent, where=where)


def _averages(evidence: Evidence) -> Iterator[Interpretation]:
    for name, least in (("over ℓ from 1000", 1000), ("over all the paper's ℓ, from 100", 100)):
        parts = [
            _near(f"d = {d}", evidence.loops(_exact_solvers(d), least), paper)
            for d, paper in PAPER_LOOPS.items()
        ]
        yield Interpretation("The averages", name, parts)
    topic = "Between d and 10d"
    on_cubes = [mostly_between(evidence, [Case(name, d) for d in DIMENSIONS]) for name in SOLVERS]
    yield Interpretation(topic, "on the paper's cube", on_cubes)
    on_others = [_mostly_between_on_other_data(evidence, solver) for solver in SOLVERS]
    yield Interpretation(topic, "on other data", on_others)


AVERAGES = Statement(
    1,
    "Outer loops average 6, 25.6 and 150.8, and mostly lie between d and 10d.",
    "the numbers of outer loops are the paper's",
    "With Wolfe or QP inside, the mean is within 20% of the paper's, which does not say what sizes "
    "it averaged. For each solver, over half of the sizes have a mean between d and 10d. The paper "
    "says that of other experiments, which may be other sizes or other data.",
    _averages,
)


def _by_solver(evidence: Evidence) -> Iterator[Interpretation]:
    terms = {
        d: ratio_terms(
            evidence.loops([Case("mdm", d)], 1000), evidence.loops(_exact_solvers(d), 1000)
        )
        for d in DIMENSIONS
    }
    topic = "Highest with MDM"
    each = [
        judged_above_one(f"mdm over the others at d = {d}", mean_of(terms[d]), TIED_COUNTS)
        for d in DIMENSIONS
    ]
    yield Interpretation(topic, "at each d", each)
    samples = [Sample.of(values) for values in terms.values() if len(values) >= FEWEST]
    overall = average(samples) if samples else None
    on_average = judged_above_one("mdm over the others", overall, TIED_COUNTS)
    yield Interpretation(topic, "on average over d", [on_average])
    equal = []
    for d in DIMENSIONS:
        wolfe, qp = (evidence.loops([case], 1000) for case in _exact_solvers(d))
        ratio = mean_of(ratio_terms(qp, wolfe))
        equal.append(judged(f"qp over wolfe at d = {d}", "about 1", ratio, 0.9, 1.1))
    yield Interpretation("Equal with Wolfe and QP", "", equal)


def _stalls(evidence: Evidence) -> Iterator[str]:
    cases = [Case(solver, d) for solver in reversed(SOLVERS) for d in DIMENSIONS] + TWO_HULLS
    shares = []
    for case in cases:
        runs = evidence.runs(case, True, 1000, with_failures=True)
        stalled = (runs["status"] == "stalled") | (runs["tightenings"] > 0)
        if stalled.any():
            words = percent(stalled.mean()) if stalled.mean() >= 0.01 else "under 1%"
            shares.append(f"{words} with {case.name}")
    if shares:
        yield (
            "From ℓ = 1000, the paper's loop stops short of η, or ours tightens ε, in this share "
            f"of the runs: {', '.join(shares)}."
        )


BY_SOLVER = Statement(
    2,
    "Outer loops are highest with MDM inside, and about equal with Wolfe and QP.",
    "MDM needs the most outer loops",
    "On the same instances from ℓ = 1000, MDM's ratio to the other two is above 1, where 2% is a "
    "tie. At each d, the ratio of QP to Wolfe is within 10% of 1.",
    _by_solver,
    (_stalls,),
)


def loops_saved(evidence: Evidence, case: Case) -> Estimate | None:
    """The share of Wolfe's outer loops that wrapping saves, from ℓ = 20000."""
    wrapped, alone = (evidence.runs(case, side, 20_000)["outer_loops"] for side in (True, False))
    return mean_of(1 - ratio_terms(wrapped, alone))


def _against_wolfe(evidence: Evidence) -> Iterator[Interpretation]:
    case = Case("wolfe", 50)
    levels = [
        _near("wrapped", evidence.runs(case, True, 20_000)["outer_loops"], PAPER_LEVEL_WRAPPED),
        _near("alone", evidence.runs(case, False, 20_000)["outer_loops"], PAPER_LEVEL_ALONE),
    ]
    yield Interpretation("The levels", "", levels)
    for name, variant in (
        ("at the paper's tolerances", case),
        (
            "as due to its way of removing points, so at equal tolerances",
            case.at_equal_tolerances(),
        ),
    ):
        saved = loops_saved(evidence, variant)
        part = judged("loops saved", "40%", saved, 0.3, 0.5, above=EXCEEDED, form=percent)
        yield Interpretation("The saving", name, [part])


AGAINST_WOLFE = Statement(
    3,
    "At d = 50 outer loops settle near 150, against 250 for Wolfe alone: 40% fewer.",
    "the way of removing points saves 40% of Wolfe's loops",
    "From ℓ = 20000 to 50000, the means are within 20% of the paper's, and the saving is 30% to "
    "50%. The paper stops the wrapped run at a gap five times that of the run alone, and credits "
    "the saving to its way of removing points.",
    _against_wolfe,
)
