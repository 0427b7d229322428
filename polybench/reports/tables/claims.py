"""The verdicts on the paper's claims, for a terminal and for programs."""

from collections.abc import Iterator, Sequence
from operator import add

import pandas as pd

from polybench.analysis.claims.assess import Assessment
from polybench.analysis.claims.verdicts import Claim
from polybench.analysis.measures import TIME, Measure
from polybench.reports.tables.layout import aligned, wrapped

# The numbers of the claims by their topics, in the order in which they build on each other.
TOPICS = {
    "Does wrapping save time?": (12, 7, 5, 4),
    "Which solvers gain, and from which ℓ?": (6, 8, 9, 10),
    "How many outer loops does it take?": (1, 2, 3, 13),
    "Is it accurate, and does it work on other data?": (14, 11),
}


def verdicts_text(assessment: Assessment, stops: str = "") -> str:
    """Say on one screen whether the paper replicates, with a row for each claim.

    `stops` are the sentences on unequal stops, which come before the first speed-up.
    """
    rows = [("", "The paper says", "Verdict", "Measured")] + [
        (str(claim.statement.number), claim.statement.text, claim.verdict, claim.measured)
        for claim in assessment.claims
    ]
    heading, *lines = aligned(rows, left=(1, 2, 3)).splitlines()
    scopes = [f"\n      {claim.scope}" if claim.scope else "" for claim in assessment.claims]
    return "\n".join(
        [wrapped(f"{assessment.opening[0]} {stops}"), "", heading, *map(add, lines, scopes)]
    )


def on_claims(assessments: Sequence[Assessment], measure: Measure) -> dict[str, list[str]]:
    """Return a section for each machine, with a sentence for each claim that its runs bear on."""
    title = "The paper's claims" if measure is TIME else "The paper's claims (by time and loops)"
    return {
        title + (f" on {assessment.place}" if len(assessments) > 1 else ""): [
            f"Claim {claim.statement.number}, {claim.verdict}: {claim.statement.text} "
            f"({claim.measured}). {claim.scope}".strip()
            for claim in assessment.judged
        ]
        for assessment in assessments
        if assessment.judged
    }


def on_checks(assessments: Sequence[Assessment]) -> dict[str, list[str]]:
    """Return a section for each claim that the runs bear on, with its rule, checks and remark."""
    return {
        f"{claim.statement.number}. {claim.statement.text}: {claim.verdict}"
        + (f" on {assessment.place}" if len(assessments) > 1 else ""): [
            claim.statement.rule,
            *(f"{check.verdict}: {check.subject} is {check.measured}" for check in claim.checks),
            *filter(None, [claim.scope, claim.remark]),
        ]
        for assessment in assessments
        for claim in assessment.judged
    }


def claims_table(assessments: Sequence[Assessment]) -> pd.DataFrame:
    """Return the rows of claims.csv. It has the column `machine` only for several machines."""
    rows = [
        (claim.statement.number, *finding, assessment.place, decides, reading)
        for assessment in assessments
        for claim in sorted(assessment.claims, key=lambda claim: claim.statement.number)
        for *finding, decides, reading in _rows(claim)
    ]
    columns = ["claim", "part", "paper", "measured", "verdict", "machine", "decides", "reading"]
    table = pd.DataFrame(rows, columns=columns)
    return table if len(assessments) > 1 else table.drop(columns="machine")


def _rows(claim: Claim) -> Iterator[tuple[object, ...]]:
    """Yield the claim itself with an empty `part`, then each check, and then any remark."""
    rule = f"{claim.statement.rule} {claim.scope}".strip()
    yield "", claim.statement.text, claim.measured, claim.verdict, True, rule
    for check in claim.checks:
        yield check.subject, check.bound, check.measured, check.verdict, True, ""
    if claim.remark:
        yield "remark", "", claim.remark, claim.verdict, False, ""
