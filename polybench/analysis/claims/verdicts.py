"""A check compares one interval with one bound. A claim takes the worst verdict of its checks."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from polybench.analysis.claims.evidence import Evidence
from polybench.analysis.statistics import Estimate, three_digits

DIFFERS = "differs"
NO_DATA = "no data"
UNDECIDED = "undecided"
HOLDS = "holds"
WORST_FIRST = DIFFERS, NO_DATA, UNDECIDED, HOLDS
HOW = (
    "A check holds if its whole 95% interval meets its bound, differs if none of it does, and is "
    "otherwise undecided. A claim takes the worst verdict of its checks. The bounds were chosen "
    "with earlier measurements in view. They are wide because the paper's words are not exact."
)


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


@dataclass(frozen=True)
class Claim:
    """A statement of the paper, judged on one machine's runs."""

    statement: Statement
    evidence: Evidence

    @cached_property
    def groups(self) -> Groups:
        return self.statement.checks(self.evidence)

    @cached_property
    def remark(self) -> str:
        """A further finding, which has no part in the verdict."""
        return "" if self.verdict == NO_DATA else self.statement.remark(self.evidence)

    @property
    def checks(self) -> list[Check]:
        return [check for group in self.groups for check in group]

    @property
    def verdict(self) -> str:
        verdicts = [check.verdict for check in self.checks]
        return min(verdicts, key=WORST_FIRST.index, default=NO_DATA)

    @property
    def measured(self) -> str:
        if self.checks and self.verdict == NO_DATA:
            return "–"
        return self.statement.brief.format(*map(_range_of, self.groups))

    @property
    def finding(self) -> str:
        return self.statement.finding.format(*map(_range_of, self.groups))

    @property
    def scope(self) -> str:
        """The part of the paper's words that the verdict covers, if it does not cover all."""
        statement = self.statement
        if not statement.covered or self.verdict == NO_DATA:
            return ""
        verb = "shown" if self.verdict == HOLDS else "checked"
        return f"{verb.capitalize()}: {statement.covered}. Not {verb}: {statement.not_covered}."


def _range_of(checks: list[Check]) -> str:
    values = sorted(check.found.value for check in checks if check.found)
    ends = dict.fromkeys(map(checks[0].form, values[:1] + values[-1:]))
    return " to ".join(ends) or "–"
