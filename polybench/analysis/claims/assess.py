"""The paper's claims, each judged as the paper states it, at its settings and on its cases."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from polybench.analysis.claims import growth, loops, other_cases, thresholds
from polybench.analysis.claims.evidence import TEXTBOOK, Evidence, Statement, at_papers_settings
from polybench.analysis.claims.verdicts import NO_DATA, Claim

# The config of the runs that the rules are meant for.
SAMPLE = Path(__file__).with_name("sample.toml")
STATEMENTS = (
    loops.AVERAGES,
    loops.BY_SOLVER,
    loops.AGAINST_WOLFE,
    growth.LINEAR_TIME,
    growth.PROPORTIONAL_REDUCTION,
    thresholds.WOLFES_THRESHOLD,
    growth.TWO_HULLS_ALIKE,
    thresholds.LOWER_THRESHOLDS,
    thresholds.WOLFES_GAIN,
    other_cases.MDM_IN_FIFTY_DIMENSIONS,
    other_cases.OTHER_DATA,
)


@dataclass(frozen=True)
class Assessment:
    """The claims on one machine at one thread count. `textbook` is None without runs of that."""

    place: str
    claims: list[Claim]
    evidence: Evidence
    textbook: Evidence | None

    @property
    def judged(self) -> list[Claim]:
        return [claim for claim in self.claims if claim.verdict != NO_DATA]

    @property
    def is_whole(self) -> bool:
        """Whether it bears on every claim, as the runs of `reproduce` do."""
        return len(self.judged) == len(STATEMENTS)


def assess(runs: pd.DataFrame) -> list[Assessment]:
    runs = at_papers_settings(runs)
    if runs.empty:
        return [_assess("no runs at the paper's settings", runs)]
    return [
        _assess(f"{part['cpu'].iloc[0]} (machine {machine}), threads = {threads}", part)
        for (machine, threads), part in runs.groupby(["machine", "threads"])
    ]


def _assess(place: str, runs: pd.DataFrame) -> Assessment:
    evidence = Evidence(runs)
    textbook = None
    if runs["solver"].isin(TEXTBOOK.values()).any():
        textbook = Evidence(runs, textbook=True)
    claims = [judge(statement, evidence, textbook) for statement in STATEMENTS]
    return Assessment(place, claims, evidence, textbook)


def judge(statement: Statement, evidence: Evidence, textbook: Evidence | None) -> Claim:
    return Claim(
        number=statement.number,
        text=statement.text,
        gist=statement.gist,
        rule=statement.rule,
        readings=list(statement.readings(evidence)),
        textbook=list(statement.readings(textbook)) if textbook else [],
        findings=[sentence for find in statement.findings for sentence in find(evidence)],
    )
