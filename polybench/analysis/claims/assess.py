"""Judge each of the paper's claims, and say in a few sentences whether the paper replicates."""

from pathlib import Path

import pandas as pd

from polybench.analysis.claims import loops, times
from polybench.analysis.claims.evidence import Case, Evidence, at_papers_settings
from polybench.analysis.claims.verdicts import (
    DIFFERS,
    HOLDS,
    NO_DATA,
    UNDECIDED,
    WORST_FIRST,
    Claim,
    Statement,
)

# The config of the runs that the checks are meant for.
SAMPLE = Path(__file__).with_name("sample.toml")
OTHER_DATA = Statement(
    11,
    "Other data behave the same",
    "None, since the paper names no data. `polybench run --config beyond` measures other data.",
    lambda evidence: [],
    "none named; see run --config beyond",
    "",
)
STATEMENTS = (
    times.GAIN,
    times.GAIN_FOR_TWO_HULLS,
    times.GROWING_GAIN,
    times.LINEAR_TIME,
    loops.AVERAGES,
    loops.BY_SOLVER,
    loops.AGAINST_WOLFE,
    times.WOLFES_THRESHOLD,
    times.LOWER_THRESHOLDS,
    times.WOLFES_GAIN,
    times.SLOW_MDM,
    loops.REMOVAL_RULE,
    loops.ENOUGH_ETA,
    OTHER_DATA,
)
# The paper replicates if these claims hold, and more than half of all claims do.
CENTRAL = times.GAIN, times.GAIN_FOR_TWO_HULLS, loops.AVERAGES
# The opening quotes the findings of at most this many claims that differ.
MOST_QUOTED = 3


class Assessment:
    """The paper's claims, judged on the runs of one machine at one number of threads."""

    def __init__(self, place: str, runs: pd.DataFrame) -> None:
        self.place = place
        self.evidence = Evidence(runs)
        self.claims = [Claim(statement, self.evidence) for statement in STATEMENTS]

    @property
    def judged(self) -> list[Claim]:
        return [claim for claim in self.claims if claim.verdict != NO_DATA]

    @property
    def checked_in_part(self) -> list[Claim]:
        """The claims that hold, but whose checks cover only a part of the paper's words."""
        return [claim for claim in self.claims if claim.verdict == HOLDS and claim.scope]

    @property
    def is_reproduction(self) -> bool:
        """Whether the records cover every panel of the paper's figures, as after `reproduce`."""
        panels = *times.ONE_HULL, *times.TWO_HULLS, Case("Wolfe", 50)
        return not any(self.evidence.attempts(case, True).empty for case in panels)

    @property
    def opening(self) -> list[str]:
        """Sentences on whether the paper replicates, and on what does not."""
        checkable = [claim for claim in self.claims if claim.checks]
        by_verdict = {
            verdict: [claim for claim in checkable if claim.verdict == verdict]
            for verdict in WORST_FIRST
        }
        central = [claim for claim in checkable if claim.statement in CENTRAL]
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
        if partial := len(self.checked_in_part):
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
