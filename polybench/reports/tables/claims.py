"""The verdicts on the paper's claims, for a terminal and for programs."""

from collections.abc import Iterator, Sequence

import pandas as pd

from polybench.analysis.claims.assess import Assessment
from polybench.analysis.claims.verdicts import Claim
from polybench.reports.tables.conclusions import Section
from polybench.reports.tables.layout import aligned, wrapped


def verdicts_text(assessment: Assessment) -> str:
    """Say on one screen whether the paper replicates, with a row for each claim."""
    rows = [("", "The paper says", "Verdict", "Measured")]
    for claim in assessment.claims:
        number = str(claim.statement.number)
        rows.append((number, claim.statement.text, claim.verdict, claim.measured))
    heading, *lines = aligned(rows, left=(1, 2, 3)).splitlines()
    table = [heading]
    for claim, line in zip(assessment.claims, lines, strict=True):
        table += [line, f"      {claim.scope}"] if claim.scope else [line]
    return "\n".join([wrapped(" ".join(assessment.opening)), "", *table])


def on_claims(assessments: Sequence[Assessment]) -> list[Section]:
    sections = []
    for assessment in assessments:
        title = "The paper's claims" + (f" on {assessment.place}" if len(assessments) > 1 else "")
        lines = [
            f"{claim.verdict}: {claim.statement.number}. {claim.statement.text} "
            f"({claim.measured}). {claim.scope}".strip()
            for claim in assessment.judged
        ]
        if lines:
            sections.append(Section(title, lines))
    return sections


def checks_text(assessments: Sequence[Assessment]) -> str:
    """List each claim that the records bear on, with its rule, its checks and its remark."""
    lines = []
    for assessment in assessments:
        if assessment.judged:
            lines.append(f"The paper's claims: {assessment.place}")
        for claim in assessment.judged:
            statement = claim.statement
            lines.append(f"\n{statement.number}. {statement.text}: {claim.verdict}")
            details = [
                f"{check.verdict}: {check.subject} is {check.measured}" for check in claim.checks
            ]
            texts = statement.rule, *details, claim.scope, claim.remark
            lines += [wrapped(text, "   ", "     ") for text in texts if text]
    return "\n".join(lines)


def claims_table(assessments: Sequence[Assessment]) -> pd.DataFrame:
    """Return the rows of claims.csv. Only records from several machines give a `machine`."""
    rows = [
        (claim.statement.number, *row, assessment.place)
        for assessment in assessments
        for claim in sorted(assessment.claims, key=lambda claim: claim.statement.number)
        for row in _rows(claim)
    ]
    columns = ["claim", "part", "paper", "measured", "verdict", "decides", "reading"]
    table = pd.DataFrame(rows, columns=[*columns, "machine"])
    if len(assessments) > 1:
        columns.insert(columns.index("decides"), "machine")
    return table[columns]


def _rows(claim: Claim) -> Iterator[tuple[object, ...]]:
    """Yield the claim itself with an empty `part`, then each check, and then any remark."""
    rule = f"{claim.statement.rule} {claim.scope}".strip()
    yield "", claim.statement.text, claim.measured, claim.verdict, True, rule
    for check in claim.checks:
        yield check.subject, check.bound, check.measured, check.verdict, True, ""
    if claim.remark:
        yield "remark", "", claim.remark, claim.verdict, False, ""
