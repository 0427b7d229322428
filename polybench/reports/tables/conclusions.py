"""What the records say, in one screen."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from polybench.analysis.claims.assess import Assessment
from polybench.analysis.claims.evidence import Case
from polybench.analysis.claims.loops import loops_saved
from polybench.analysis.claims.verdicts import DEPENDS, DIFFERS, EXCEEDED, HOLDS, UNDECIDED
from polybench.analysis.contests import Crossover, Payoff, Standing, winners
from polybench.analysis.statistics import FEWEST, percent, three_digits
from polybench.quantities import show_size, show_tolerance
from polybench.reports.tables import wording

# A section with more lines than this is summed up by method.
MOST_LINES = 8
_OPENINGS = {
    "We confirm that": (HOLDS, EXCEEDED),
    "It depends on how the paper is read whether": (DEPENDS,),
    "We could not decide whether": (UNDECIDED,),
    "We did not find that": (DIFFERS,),
}


@dataclass(frozen=True)
class Section:
    title: str
    lines: list[str]


def threshold_words(payoff: Payoff) -> str:
    """From what ℓ wrapping pays, with the interval of that ℓ."""
    threshold = payoff.threshold
    first, last = min(payoff.gains), max(payoff.gains)
    sizes = f"ℓ = {first} to {last}" if first < last else f"ℓ = {last}"
    if threshold.high == 0:
        if first < last:
            return f"pays at all of {sizes}"
        return f"pays at {sizes}"
    if threshold.high < math.inf:
        low = show_size(threshold.low) if threshold.low else f"below {first}"
        middle = show_size(threshold.value) if threshold.value else f"{first} or less"
        return f"pays from ℓ ≈ {middle} [{low}, {show_size(threshold.high)}]"
    if wins := [ell for ell, gain in payoff.gains.items() if gain.low > 1]:
        return f"pays at ℓ = {', '.join(map(str, wins))}, but not surely at {last}"
    if threshold.low == math.inf:
        return f"does not pay at {sizes}"
    return f"is not shown to pay at {sizes}"


def on_claims(assessments: Sequence[Assessment]) -> list[Section]:
    sections = []
    for assessment in assessments:
        title = "The paper's claims" + (f" on {assessment.place}" if len(assessments) > 1 else "")
        lines = [
            f"{claim.verdict:<10}{claim.number:>2}. {claim.text}" for claim in assessment.judged
        ]
        if lines:
            sections.append(Section(title, lines))
    return sections


def in_plain_words(assessment: Assessment) -> list[str]:
    """A few sentences on all the claims, for one who has not seen their list."""
    sentences = []
    for opening, verdicts in _OPENINGS.items():
        gists = [claim.gist for claim in assessment.claims if claim.verdict in verdicts]
        if gists:
            sentences.append(f"{opening} {f'; {opening.split()[-1]} '.join(gists)}.")
    wolfe = Case("wolfe", 50)
    as_in_paper = loops_saved(assessment.evidence, wolfe)
    at_equal = loops_saved(assessment.evidence, wolfe.at_equal_tolerances())
    if as_in_paper and at_equal:
        sentences.append(
            f"Wrapping saves {percent(as_in_paper.value)} of the outer loops of Wolfe's method at "
            "the paper's settings, which stop the wrapped run sooner. When both stop at the same "
            f"accuracy, it saves {percent(at_equal.value)}."
        )
    return sentences


def on_payoffs(payoffs: Sequence[Payoff]) -> Section:
    if len(payoffs) <= MOST_LINES:
        has_one_place = len({(payoff.scene, payoff.d) for payoff in payoffs}) == 1
        lines = [_payoff_line(payoff, has_one_place) for payoff in payoffs]
        place = f" ({payoffs[0].scene}, d = {payoffs[0].d})" if has_one_place else ""
        return Section(f"Where wrapping pays{place}", lines)
    by_method: dict[str, list[Payoff]] = {}
    for payoff in payoffs:
        by_method.setdefault(payoff.method, []).append(payoff)
    lines = []
    for method, cases in sorted(by_method.items(), key=lambda item: -len(item[1])):
        gains = [payoff.largest[1] for payoff in cases]
        quantiles = np.quantile([gain.value for gain in gains], [0, 0.5, 1])
        least, middle, most = map(three_digits, quantiles)
        spread = (
            f"{least} to {most}, median {middle}" if len(cases) > 1 else wording.ratio(gains[0])
        )
        wins = sum(gain.low > 1 for gain in gains)
        lines.append(f"{method} pays in {wins} of {len(cases)}; speed-up {spread}")
    return Section("Where wrapping pays, at the largest ℓ of each case of data and d", _cut(lines))


def _payoff_line(payoff: Payoff, has_one_place: bool) -> str:
    ell, gain = payoff.largest
    place = "" if has_one_place else f" ({payoff.scene}, d = {payoff.d})"
    at = f" at ℓ = {ell}" if len(payoff.gains) > 1 else ""
    return f"{payoff.method}{place} {threshold_words(payoff)}; speed-up {wording.ratio(gain)}{at}"


def on_crossovers(crossovers: Sequence[Crossover]) -> Section:
    lines = [
        f"crossover ({found.scene}, d = {found.d}): {found.faster} is faster than {found.slower} "
        f"from ℓ ≈ {found.where.show(show_size)}"
        for found in crossovers
    ]
    return Section("Where the order changes", _cut(lines))


def on_winners(rankings: Mapping[tuple[str, int, int], list[Standing]]) -> Section:
    """At the largest ℓ of each scene and d at which the leaders have enough trials."""
    largest = {}
    for (scene, d, ell), standings in sorted(rankings.items()):
        if len(standings) > 1 and all(standing.trials >= FEWEST for standing in standings[:2]):
            largest[scene, d] = ell, standings
    if len(largest) > MOST_LINES // 2:
        firsts = Counter(name for _, standings in largest.values() for name in winners(standings))
        tally = [f"{name} in {count}" for name, count in firsts.most_common(MOST_LINES // 2)]
        title = f"Fastest or tied, at the largest ℓ of {len(largest)} cases"
        return Section(title, [", ".join(tally)])
    lines = [
        f"{scene}, d = {d}, ℓ = {ell}: {_winner_words(standings)}"
        for (scene, d), (ell, standings) in largest.items()
    ]
    return Section("Which method wins", lines)


def _winner_words(standings: list[Standing]) -> str:
    words = " tied with ".join(winners(standings))
    runner_up = next((standing for standing in standings if standing.rank > 1), None)
    if runner_up is None:
        return words
    ratio = wording.ratio(runner_up.over_fastest, runner_up.trials)
    words += f"; {runner_up.method} takes {ratio} times as long"
    if runner_up.tol != standings[0].tol:
        words += f", at a tolerance of {show_tolerance(runner_up.tol)}"
        words += f" against {show_tolerance(standings[0].tol)}"
    return words


def on_failures(failures: pd.DataFrame) -> Section:
    totals = failures.groupby(["method", "status"], observed=True)["runs"].sum()
    each = [f"{method}: {runs} {status}" for (method, status), runs in totals.items()]
    return Section("Runs that are not ok", ["; ".join(_cut(each))] if each else [])


def on_cautions(cells: pd.DataFrame) -> Section:
    lines = []
    if disturbed := cells["disturbed"].sum():
        lines.append(wording.disturbance(disturbed))
    if cells["coarse_clock"].any():
        lines.append(wording.COARSE_CLOCK)
    if len(cells) and cells["ok"].max() < FEWEST:
        lines.append(f"Conclusions and intervals need at least {FEWEST} trials.")
    return Section("Take care", lines)


def _cut(lines: list[str]) -> list[str]:
    if len(lines) <= MOST_LINES:
        return lines
    return [*lines[: MOST_LINES - 1], f"and {len(lines) - MOST_LINES + 1} more"]
