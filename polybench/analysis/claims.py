"""The paper's claims beside what the records show. Each verdict follows from a stated rule."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from polybench.analysis.statistics import Estimate, geometric_mean, growth, mean, share
from polybench.analysis.summary import complete_runs, with_speedups
from polybench.meta.settings import papers_eta

PAPER_EPS = 1e-4
PAPER_LOOPS = {3: 6.0, 10: 25.6, 50: 150.8}
FEWEST_INSTANCES = 3
_UNMEASURED = "–"
_SAME_INSTANCE = ["d", "ell", "seed", "trial"]


@dataclass(frozen=True)
class Finding:
    subject: str
    paper: str
    measured: str = _UNMEASURED
    holds: bool | None = None

    @property
    def verdict(self) -> str:
        return _VERDICTS[self.holds]


_VERDICTS = {True: "holds", False: "differs", None: "no data"}


@dataclass(frozen=True)
class Claim:
    number: int
    text: str
    rule: str
    findings: list[Finding]

    @property
    def verdict(self) -> str:
        """A claim differs if any part of it with data does."""
        known = [finding.holds for finding in self.findings if finding.holds is not None]
        return _VERDICTS[all(known) if known else None]

    @property
    def measured(self) -> bool:
        return any(finding.measured != _UNMEASURED for finding in self.findings)

    @property
    def tally(self) -> str:
        verdicts = [finding.verdict for finding in self.findings]
        return ", ".join(f"{v}: {verdicts.count(v)}" for v in _VERDICTS.values() if v in verdicts)


class Evidence:
    """One machine's runs in the paper's setting, from sizes at which the method never failed."""

    def __init__(self, runs: pd.DataFrame) -> None:
        self.runs = runs

    def of(self, problem: str, solver: str, d: int, eta: float | None) -> pd.DataFrame:
        """The latest version of a solver, alone if `eta` is None."""
        runs = self.runs
        runs = runs[(runs["problem"] == problem) & (runs["solver"] == solver) & (runs["d"] == d)]
        runs = runs[runs["mode"] == "alone"] if eta is None else runs[runs["eta"] == eta]
        latest = runs.sort_values("started_at")["method"].tail(1)
        return runs[runs["method"].isin(latest)]

    def wrapped(self, problem: str, solver: str, d: int) -> pd.DataFrame:
        return self.of(problem, solver, d, papers_eta(problem, d))

    def loops(self, problem: str, solvers: tuple[str, ...], d: int) -> pd.Series:
        """For each instance with ℓ ≥ 1000, the mean outer loops with these solvers inside."""
        runs = pd.concat(self.wrapped(problem, solver, d) for solver in solvers)
        return runs[runs["ell"] >= 1000].groupby(_SAME_INSTANCE)["outer_loops"].mean()


def _percent(value: float) -> str:
    return f"{value:.0%}"


def _near(subject: str, values: pd.Series, paper: float) -> Finding:
    if len(values) < FEWEST_INSTANCES:
        return Finding(subject, f"{paper:g}")
    found = mean(values)
    return Finding(subject, f"{paper:g}", found.show(), bool(abs(found.value / paper - 1) <= 0.2))


def _mostly_between(subject: str, loops: pd.Series, d: int) -> Finding:
    subject = f"{subject}: share between d and 10d"
    if len(loops) < FEWEST_INSTANCES:
        return Finding(subject, "most")
    found = share(loops.between(d, 10 * d).sum(), len(loops))
    return Finding(subject, "most", found.show(_percent), bool(found.value > 0.5))


def _ratio(top: pd.Series, bottom: pd.Series) -> Estimate | None:
    """The ratio of the means over the instances that both have, by the delta method."""
    top, bottom = top.align(bottom, join="inner")
    if len(top) < FEWEST_INSTANCES or not bottom.any():
        return None
    ratio = top.mean() / bottom.mean()
    return mean(ratio + (top - ratio * bottom) / bottom.mean())


def _judged(
    subject: str, paper: str, found: Estimate | None, test: Callable[[Estimate], bool]
) -> Finding:
    return (
        Finding(subject, paper, found.show(), bool(test(found)))
        if found
        else Finding(subject, paper)
    )


def _exponent(subject: str, runs: pd.DataFrame, column: str, low: float, high: float) -> Finding:
    runs = runs.dropna(subset=column)
    fit = growth(runs["ell"], runs[column])
    if fit is None or fit[2] < (10_000 if column == "seconds" else 2000):
        return Finding(subject, "1")
    found, first, last = fit
    measured = f"{found.show(lambda x: f'{x:.2f}')} over ℓ = {first}..{last}"
    if low <= found.value <= high:
        return Finding(subject, "1", measured, True)
    return Finding(subject, "1", measured, None if found.low <= 1 <= found.high else False)


def _outer_loops(evidence: Evidence) -> Iterator[Finding]:
    for d, paper in PAPER_LOOPS.items():
        loops = evidence.loops("nearest", ("wolfe", "qp"), d)
        yield _near(f"d = {d}: mean", loops, paper)
        yield _mostly_between(f"d = {d}", loops, d)


def _loops_by_solver(evidence: Evidence) -> Iterator[Finding]:
    for d in PAPER_LOOPS:
        mdm, wolfe, qp = (evidence.loops("nearest", (name,), d) for name in ("mdm", "wolfe", "qp"))
        for name, other in (("wolfe", wolfe), ("qp", qp)):
            yield _judged(
                f"d = {d}: mdm / {name}", "above 1", _ratio(mdm, other), lambda r: r.low > 1
            )
        yield _judged(
            f"d = {d}: qp / wolfe", "about 1", _ratio(qp, wolfe), lambda r: 0.9 <= r.value <= 1.1
        )


def _saving_over_wolfe(evidence: Evidence) -> Iterator[Finding]:
    def loops(eta: float | None) -> pd.Series:
        runs = evidence.of("nearest", "wolfe", 50, eta)
        return runs[runs["ell"] >= 20_000].set_index(_SAME_INSTANCE)["outer_loops"]

    yield _near("wrapped, η = 5e-4", loops(5e-4), 150)
    yield _near("Wolfe alone, ε = 1e-4", loops(None), 250)
    for subject, eta in (
        ("saving at the paper's tolerances", 5e-4),
        ("saving at η = ε", PAPER_EPS),
    ):
        if ratio := _ratio(loops(eta), loops(None)):
            saving = Estimate(1 - ratio.value, 1 - ratio.high, 1 - ratio.low)
            yield Finding(subject, "40%", saving.show(_percent), bool(0.3 <= saving.value <= 0.5))
        else:
            yield Finding(subject, "40%")


def _linear_time(evidence: Evidence, problem: str = "nearest") -> Iterator[Finding]:
    solvers = ("mdm", "qp", "wolfe") if problem == "nearest" else ("alt-mdm", "qp")
    for d in PAPER_LOOPS if problem == "nearest" else (3, 10):
        for solver in solvers:
            runs = evidence.wrapped(problem, solver, d)
            yield _exponent(f"d = {d}, {solver}: exponent of time", runs, "seconds", -np.inf, 1.25)


def _proportional_gain(evidence: Evidence, problem: str = "nearest") -> Iterator[Finding]:
    for d in PAPER_LOOPS if problem == "nearest" else (3, 10):
        for solver in ("mdm" if problem == "nearest" else "alt-mdm", "qp"):
            runs = evidence.wrapped(problem, solver, d)
            yield _exponent(f"d = {d}, {solver}: exponent of gain", runs, "speedup", 0.75, 1.25)


def _wolfe_threshold(evidence: Evidence) -> Iterator[Finding]:
    for d in PAPER_LOOPS:
        subject, paper = f"d = {d}: threshold", "exists"
        runs = evidence.wrapped("nearest", "wolfe", d).dropna(subset="speedup")
        gains = {
            ell: geometric_mean(pairs["speedup"])
            for ell, pairs in runs.groupby("ell")
            if len(pairs) >= FEWEST_INSTANCES
        }
        losing = [ell for ell, gain in gains.items() if gain.high < 1]
        winning = [
            ell for ell, gain in gains.items() if gain.low > 1 and ell > max(losing, default=0)
        ]
        if losing and winning:
            last_behind = max(
                ell for ell, gain in gains.items() if gain.value <= 1 and ell < winning[0]
            )
            crossing = min(ell for ell in gains if ell > last_behind)
            yield Finding(subject, paper, f"ℓ = {crossing} [{losing[-1]}, {winning[0]}]", True)
        elif gains and min(gains) <= 1000 and max(gains) >= 50_000:
            ell = max(gains) if losing else min(gains)
            yield Finding(subject, paper, f"none; speed-up {gains[ell].show()} at ℓ = {ell}", False)
        else:
            yield Finding(subject, paper)


def _distance(evidence: Evidence) -> Iterator[Finding]:
    for d in (3, 10):
        yield _mostly_between(f"d = {d}", evidence.loops("distance", ("alt-mdm", "qp"), d), d)
    yield from _linear_time(evidence, "distance")
    yield from _proportional_gain(evidence, "distance")


_TOO_WIDE = "A miss whose interval still holds 1 counts as no data."
_CLAIMS: list[tuple[str, str, Callable[[Evidence], Iterator[Finding]]]] = [
    (
        "Outer loops average 6, 25.6 and 150.8, and mostly lie between d and 10d.",
        "With Wolfe or QP inside and ℓ ≥ 1000, the mean is within 20% of the paper's, and over "
        "half of the instances lie in the range.",
        _outer_loops,
    ),
    (
        "Outer loops are highest with MDM inside, and about equal with Wolfe and QP.",
        "On the same instances with ℓ ≥ 1000, the whole interval of MDM's ratio to each is above "
        "1, and the ratio of QP to Wolfe is within 10% of 1.",
        _loops_by_solver,
    ),
    (
        "At d = 50 outer loops settle near 150, against 250 for Wolfe alone: 40% fewer.",
        "At ℓ ≥ 20000, the means are within 20% of the paper's, and the saving is 30% to 50%.",
        _saving_over_wolfe,
    ),
    (
        "Accelerated time grows linearly in ℓ.",
        "Over the last tenfold of ℓ, reaching 10000 or more, the exponent is at most 1.25. "
        f"A fixed cost beside the linear one keeps it below 1. {_TOO_WIDE}",
        _linear_time,
    ),
    (
        "The gain for QP and MDM grows in proportion to ℓ.",
        "Over the last tenfold of ℓ that was solved both ways, reaching 2000 or more, the exponent "
        f"of the speed-up is 0.75 to 1.25. {_TOO_WIDE}",
        _proportional_gain,
    ),
    (
        "Wolfe alone wins for small ℓ and loses past a threshold.",
        "The speed-up's interval lies below 1 at some ℓ and above 1 at a larger one; those two "
        "bracket the threshold. It differs if sizes from 1000 to 50000 show no such pair.",
        _wolfe_threshold,
    ),
    (
        "The distance problem behaves the same way.",
        "The rules of claims 1 (the range), 4 and 5, for ALT-MDM and QP with m = ℓ.",
        _distance,
    ),
]


def assess(frame: pd.DataFrame) -> dict[str, list[Claim]]:
    """The claims for each machine and thread count that has runs in the paper's setting."""
    papers_loop = (frame["mode"] == "meta") & (frame["stopping"] == "absolute")
    papers_loop &= (frame["size"] == frame["d"] + 1) & (frame["exchange"] == 1)
    setting = (frame["family"] == "cube") & (frame["eps"] == PAPER_EPS)
    setting &= frame["m"].isna() | (frame["m"] == frame["ell"])
    runs = with_speedups(complete_runs(frame[setting & (papers_loop | (frame["mode"] == "alone"))]))
    groups = {
        f"{part['cpu'].iloc[0]} (machine {machine}), threads = {threads}": part
        for (machine, threads), part in runs.groupby(["machine", "threads"])
    }
    return {
        place: [
            Claim(number, text, rule, list(find(Evidence(part))))
            for number, (text, rule, find) in enumerate(_CLAIMS, start=1)
        ]
        for place, part in (groups or {"no runs on the cube at ε = 1e-4": runs}).items()
    }
