"""What the paper says, in the order in which the report shows it, and how each claim is checked."""

from functools import partial

from polybench.analysis.claims import loops, times
from polybench.analysis.claims.evidence import LARGEST_ELL, Case
from polybench.analysis.claims.loops import PAPER_LOOPS
from polybench.analysis.claims.times import MIDDLE_ELL, ONE_HULL, TWO_HULLS
from polybench.analysis.claims.verdicts import Statement

STATEMENTS = (
    Statement(
        12,
        "Wrapping makes QP and MDM much faster",
        "The speed-up at the largest ℓ that was run alone is above 5, in the paper's five panels.",
        lambda evidence: [times.speedups(evidence, ONE_HULL, least=5)],
        "{} times as fast",
        "at the largest ℓ, wrapping makes QP and MDM {} times as fast",
    ),
    Statement(
        7,
        "Wrapping is much faster for two hulls too",
        "The speed-up at the largest ℓ that was run alone is above 5, in the paper's four panels.",
        lambda evidence: [times.speedups(evidence, TWO_HULLS, least=5)],
        "{} times as fast",
        "for two hulls, wrapping makes QP and ALT-MDM {} times as fast",
    ),
    Statement(
        5,
        "The speed-up grows, in proportion to ℓ",
        "The speed-up at the largest ℓ is more than 3 times the speed-up at ℓ = 100.",
        lambda evidence: [[times.growth_of_speedup(evidence, case, least=3) for case in ONE_HULL]],
        "it grows {} times from ℓ = 100",
        "the speed-up grows {} times from ℓ = 100",
        covered="that the speed-up grows",
        not_covered="that it is proportional to ℓ",
        remark=times.on_seconds_saved,
    ),
    Statement(
        4,
        "Wrapped time is linear in ℓ",
        "From ℓ = 5000 to 50000, the time of wrapped QP and MDM grows less than 15 times.",
        lambda evidence: [[times.growth_of_time(evidence, case, most=15) for case in ONE_HULL]],
        "{} times for 10 times the ℓ",
        "wrapped time grows {} times for 10 times as many points",
        covered="that the time grows at most linearly",
        not_covered="that it follows a straight line",
    ),
    Statement(
        1,
        "Outer loops average 6, 25.6 and 150.8",
        "With Wolfe or QP inside, the mean over the sizes from ℓ = 1000 is within 25% of the "
        "paper's, at d = 3, 10 and 50.",
        lambda evidence: [[loops.average(evidence, d, within=0.25)] for d in PAPER_LOOPS],
        "{}, {} and {}",
        "the outer loops average {}, {} and {}, against the paper's 6, 25.6 and 150.8",
    ),
    Statement(
        2,
        "QP and Wolfe need equal loops, MDM the most",
        "From ℓ = 1000, wrapped QP needs the same number of outer loops as wrapped Wolfe, within "
        "10%.",
        lambda evidence: [[loops.qp_over_wolfe(evidence, d, 0.9, 1.1) for d in PAPER_LOOPS]],
        "QP: {} times Wolfe's loops",
        "wrapped QP needs {} times as many outer loops as wrapped Wolfe",
        covered="that QP and Wolfe need equally many loops",
        not_covered="that MDM needs the most",
        remark=loops.on_mdms_loops,
    ),
    Statement(
        3,
        "Wrapping saves 40% of Wolfe's outer loops",
        "At d = 50 and from ℓ = 20000, wrapped Wolfe needs 30% to 50% fewer outer loops than "
        "alone. As in the paper, wrapped runs stop at a gap of 5e-4, and runs alone at 1e-4.",
        partial(loops.saved, Case("Wolfe", 50)),
        "{} fewer, at the paper's tolerances",
        "wrapping saves {} of Wolfe's outer loops, where the paper has 40%",
    ),
    Statement(
        6,
        "Wrapping speeds up Wolfe only at large ℓ",
        "At d = 50, Wolfe's speed-up is below 1 at ℓ = 1000, and above 1 at ℓ = 50000.",
        lambda evidence: [
            times.speedups(evidence, [Case("Wolfe", 50)], MIDDLE_ELL, most=1),
            times.speedups(evidence, [Case("Wolfe", 50)], LARGEST_ELL, least=1),
        ],
        "speed-up {} at 1000, {} at 50000",
        "Wolfe's speed-up is {} at ℓ = 1000 and {} at 50000",
    ),
    Statement(
        8,
        "QP and MDM gain at far smaller ℓ than Wolfe",
        "At ℓ = 1000 and d = 3 and 10, the speed-up is above 1 for QP and MDM, and below 1 for "
        "Wolfe.",
        lambda evidence: [
            times.speedups(
                evidence, [case for case in ONE_HULL if case.d <= 10], MIDDLE_ELL, least=1
            ),
            times.speedups(evidence, [Case("Wolfe", 3), Case("Wolfe", 10)], MIDDLE_ELL, most=1),
        ],
        "at 1000: {}; Wolfe: {}",
        "at ℓ = 1000 the speed-up is {} for QP and MDM, and {} for Wolfe",
    ),
    Statement(
        9,
        "Wolfe's gain from wrapping grows with d",
        "At ℓ = 50000, wrapping saves Wolfe's method more seconds at d = 50 than at d = 10.",
        times.wolfes_saving,
        "{} ms more saved at d = 50 than at 10",
        "wrapping saves Wolfe's method {} ms more at d = 50 than at d = 10",
        remark=times.on_wolfes_speedups,
    ),
    Statement(
        10,
        "At d = 50, MDM is slow and inaccurate",
        "At d = 50 and ℓ = 1000, MDM takes more than 3 times as long as Wolfe, alone and wrapped.",
        lambda evidence: [
            [times.mdm_over_wolfe(evidence, use, least=3)] for use in ("alone", "wrapped")
        ],
        "{} times Wolfe's time; wrapped, {}",
        "at d = 50, MDM takes {} times as long as Wolfe alone, and {} times wrapped",
        covered="that MDM is slow",
        not_covered="that it is inaccurate",
        remark=times.on_errors,
    ),
    Statement(
        13,
        "The rule for removing points saves the 40%",
        "The check of claim 3, with both runs stopped at a gap of 1e-4.",
        partial(loops.saved, loops.WOLFE_AT_EQUAL_GAPS),
        "{} fewer, at equal tolerances",
        "at equal tolerances wrapping saves {} of Wolfe's outer loops, where the paper has 40%",
        remark=loops.on_the_looser_stop,
    ),
    Statement(
        14,
        "Implied: at d ≤ 10 the loop reaches gap η",
        "At d = 10, fewer than 5% of the wrapped MDM runs need a tighter ε to reach η = 1e-4.",
        loops.stalls,
        "{} of MDM runs would stop short",
        "at d = 10, the paper's loop would stop short of its tolerance in {} of the MDM runs",
        remark=lambda evidence: (
            "This contradicts no theorem, since the theorems do not cover ε = η. The paper's "
            "stopping test for MDM can be read in two ways, and we have not seen the author's code."
        ),
    ),
    Statement(
        11,
        "Other data behave the same",
        "None, since the paper names no data. `polybench run --config beyond` measures other data.",
        lambda evidence: [],
        "none named; see run --config beyond",
        "",
    ),
)
# The paper replicates if the claims with these numbers hold, and more than half of all claims do.
CENTRAL = 12, 7, 1
