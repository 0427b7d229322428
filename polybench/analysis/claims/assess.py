"""Judge each of the paper's claims, and say in a few sentences whether the paper replicates."""

from pathlib import Path

import pandas as pd

from polybench.analysis.claims import times
from polybench.analysis.claims.evidence import Case, Evidence, at_papers_settings
from polybench.analysis.claims.statements import CENTRAL, STATEMENTS
from polybench.analysis.claims.verdicts import (
    DIFFERS,
    HOLDS,
    NO_DATA,
    UNDECIDED,
    WORST_FIRST,
    Claim,
)

# The config of the runs that the checks are meant for.
SAMPLE = Path(__file__).with_name("sample.toml")
# The opening quotes the findings of at most this many claims that differ.
MOST_QUOTED = 3


class Assessment:
    """The paper's claims, judged on the runs of one machine at one number of threads.

    They are a reproduction if they cover every panel of the paper's figures, as after `reproduce`.
    """

    def __init__(self, place: str, runs: pd.DataFrame) -> None:
        self.place = place
        self.evidence = Evidence(runs)
        self.claims = [Claim(statement, self.evidence) for statement in STATEMENTS]
        self.judged = [claim for claim in self.claims if claim.verdict != NO_DATA]
        panels = *times.ONE_HULL, *times.TWO_HULLS, Case("Wolfe", 50)
        self.is_reproduction = not any(self.evidence.attempts(case, True).empty for case in panels)

    @property
    def opening(self) -> list[str]:
        """Sentences on whether the paper replicates, and on what does not."""
        checkable = [claim for claim in self.claims if claim.checks]
        by_verdict = {
            verdict: [claim for claim in checkable if claim.verdict == verdict]
            for verdict in WORST_FIRST
        }
        central = [claim for claim in checkable if claim.statement.number in CENTRAL]
        verdicts = {claim.verdict for claim in central}
        held = len(by_verdict[HOLDS])
        if DIFFERS in verdicts:
            answer = "The paper does not replicate"
        elif verdicts != {HOLDS}:
            answer = "These runs do not decide whether the paper replicates"
        elif 2 * held > len(checkable):
            answer = "The paper replicates"
        else:
            answer = "The paper replicates only in part"
        answer += f": {held} of the {len(checkable)} claims that can be checked hold"
        if partial := sum(bool(claim.scope) for claim in by_verdict[HOLDS]):
            verb = "is" if partial == 1 else "are"
            answer += f", but {partial} of these {held} {verb} checked only in part"
        sentences = [f"{answer}."]
        if central[0].verdict == HOLDS:
            finding = central[0].finding
            sentences.append(f"{finding[0].upper()}{finding[1:]}.")
        if differing := by_verdict[DIFFERS]:
            findings = "; ".join(claim.finding for claim in differing[:MOST_QUOTED])
            sentences.append(f"What differs ({_numbers(differing)}): {findings}.")
        for verdict, words in ((UNDECIDED, "Undecided"), (NO_DATA, "Runs are missing for")):
            if by_verdict[verdict]:
                sentences.append(f"{words}: {_numbers(by_verdict[verdict])}.")
        return sentences


def _numbers(claims: list[Claim]) -> str:
    numbers = ", ".join(map(str, sorted(claim.statement.number for claim in claims)))
    return f"claims {numbers}" if len(claims) > 1 else f"claim {numbers}"


def assess(runs: pd.DataFrame) -> list[Assessment]:
    """Judge the claims once for each machine and number of threads."""
    runs = at_papers_settings(runs)
    return [
        Assessment(f"{group['cpu'].iloc[0]} (machine {machine}), threads = {threads}", group)
        for (machine, threads), group in runs.groupby(["machine", "threads"])
    ] or [Assessment("no runs at the paper's settings", runs)]
