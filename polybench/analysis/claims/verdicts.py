"""A check compares one interval with one bound. A claim takes the worst verdict of its checks."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from polybench.analysis.claims.evidence import Evidence
from polybench.analysis.statistics import Estimate, span, three_digits

DIFFERS = "differs"
NO_DATA = "no data"
UNDECIDED = "undecided"
HOLDS = "holds"
WORST_FIRST = DIFFERS, NO_DATA, UNDECIDED, HOLDS


@dataclass(frozen=True)
class Check:
    """An estimate, and the range in which it must lie. `found` is None if runs are missing."""

    subject: str
    found: Estimate | None
    least: float = -math.inf
    most: float = math.inf
    form: Callable[[float], str] = three_digits

    @property
    def verdict(self) -> str:
        if self.found is None:
            return NO_DATA
        if self.found.high < self.least or self.found.low > self.most:
            return DIFFERS
        if self.least < self.found.low and self.found.high < self.most:
            return HOLDS
        return UNDECIDED

    @property
    def bound(self) -> str:
        if self.most == math.inf:
            return f"above {self.form(self.least)}"
        if self.least == -math.inf:
            return f"below {self.form(self.most)}"
        return f"{self.form(self.least)} to {self.form(self.most)}"

    @property
    def measured(self) -> str:
        return self.found.show(self.form) if self.found else "–"


Groups = list[list[Check]]


@dataclass(frozen=True)
class Statement:
    """What the paper says, and how it is checked.

    `brief` and `finding` are templates for a table's cell and for a sentence. They have one field
    for the range of each group of checks. Where the checks are weaker than the paper's words,
    `covered` and `not_covered` say which part they show.
    """

    number: int
    text: str
    rule: str
    checks: Callable[[Evidence], Groups]
    brief: str
    finding: str
    covered: str = ""
    not_covered: str = ""
    remark: Callable[[Evidence], str] = lambda evidence: ""


class Claim:
    """A statement of the paper, judged on one machine's runs.

    `remark` is a further finding, which has no part in the verdict. `scope` names the part of the
    paper's words that the verdict covers, if it does not cover them all.
    """

    def __init__(self, statement: Statement, evidence: Evidence) -> None:
        self.statement = statement
        self.groups = statement.checks(evidence)
        self.checks = [check for group in self.groups for check in group]
        verdicts = [check.verdict for check in self.checks]
        self.verdict = min(verdicts, key=WORST_FIRST.index, default=NO_DATA)
        has_data = self.verdict != NO_DATA

        ranges = list(map(_range_of, self.groups))
        self.finding = statement.finding.format(*ranges)
        self.measured = statement.brief.format(*ranges) if has_data or not self.checks else "–"
        self.remark = statement.remark(evidence) if has_data else ""
        verb = "shown" if self.verdict == HOLDS else "checked"
        scope = f"{verb.capitalize()}: {statement.covered}. Not {verb}: {statement.not_covered}."
        self.scope = scope if has_data and statement.covered else ""


def _range_of(checks: list[Check]) -> str:
    return span((check.found.value for check in checks if check.found), checks[0].form) or "–"
