"""How an interval becomes a verdict, and the verdicts of a claim's parts become the claim's."""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from itertools import zip_longest

import numpy as np

from polybench.analysis.statistics import Estimate, percent, three_digits

DIFFERS = "differs"
DEPENDS = "depends"
UNDECIDED = "undecided"
EXCEEDED = "exceeded"
HOLDS = "holds"
NO_DATA = "no data"
# Of things that must all be true, the verdict is the first of these that any has.
VERDICTS = DIFFERS, DEPENDS, UNDECIDED, EXCEEDED, HOLDS, NO_DATA
UPHELD = frozenset((HOLDS, EXCEEDED))
HOW = (
    "A part holds if its whole 95% interval meets the rule, differs if none of it does, and is "
    "otherwise undecided. More gain than claimed is exceeded, which supports the paper too. A "
    "reading takes the worst verdict of its parts. Where one fair reading is upheld and another "
    "differs, the claim depends on the reading. Each claim is judged with our MDM and loop, and "
    "again with the paper's own algorithm, whose stalled runs count up to where they stop. The "
    "rules were written with earlier measurements in view."
)
# Two times within this factor of each other are a tie.
TIE = 1.05
# A sentence quotes at most so many of the parts that decide it.
QUOTED_PARTS = 3
TEXTBOOK_WORDS = "with the paper's own algorithm"


@dataclass(frozen=True)
class Clause:
    subject: str
    paper: str
    measured: str = "–"
    verdict: str = NO_DATA
    decides: bool = True

    def shown(self) -> "Clause":
        """The same part as a detail that decides nothing."""
        return replace(self, decides=False)


@dataclass(frozen=True)
class Interpretation:
    """One way to understand what the paper says on a `topic`. Those of one topic are rivals."""

    topic: str
    name: str
    parts: list[Clause]

    @property
    def verdict(self) -> str:
        return worst(part.verdict for part in self.parts if part.decides)

    @property
    def title(self) -> str:
        return ", ".join(filter(None, (self.topic, self.name)))

    @property
    def sentence(self) -> str:
        """The verdict, with the figures that decide it."""
        judged = [part for part in self.parts if part.decides and part.verdict != NO_DATA]
        deciding = [part for part in judged if part.verdict == self.verdict]
        figures = "; ".join(f"{part.subject}: {part.measured}" for part in deciding[:QUOTED_PARTS])
        if len(deciding) > QUOTED_PARTS:
            figures += "; …"
        tally = ""
        if len(deciding) < len(judged):
            counts = Counter(part.verdict for part in judged)
            each = ", ".join(f"{name} {counts[name]}" for name in VERDICTS if counts[name])
            tally = f" Of its {len(judged)} parts: {each}."
        return f"{self.title}: {self.verdict} ({figures}).{tally}"


@dataclass(frozen=True)
class Claim:
    """`readings` are on our implementation, and `textbook` ones on the paper's own algorithm.

    `findings` are ours, on matters that the paper does not claim. They decide no verdict.
    """

    number: int
    text: str
    gist: str
    rule: str
    readings: list[Interpretation]
    textbook: list[Interpretation] = field(default_factory=list)
    findings: list[str] = field(default_factory=list)

    @property
    def verdict(self) -> str:
        """Our improvements may neither convict the paper nor acquit it."""
        ours = _over_topics(self.readings)
        papers = _over_topics(self.textbook)
        if papers == NO_DATA or (papers == UNDECIDED and ours != DIFFERS):
            return ours
        return _over_rivals([ours, papers])

    @property
    def all_readings(self) -> list[Interpretation]:
        """Ours, each followed by the paper's own algorithm's where that has other figures."""
        readings = []
        for ours, papers in zip_longest(self.readings, self.textbook):
            readings.append(ours)
            if papers is not None and papers != ours:
                readings.append(replace(papers, topic=f"{papers.topic}, {TEXTBOOK_WORDS}"))
        return readings

    @property
    def sentences(self) -> list[str]:
        """One for each reading, and one more where the paper's own algorithm fares otherwise."""
        sentences = []
        for ours, papers in zip_longest(self.readings, self.textbook):
            if ours.verdict != NO_DATA:
                sentences.append(ours.sentence)
            if papers is not None and papers.verdict not in (ours.verdict, NO_DATA):
                changed = replace(
                    papers, topic=f"Our improvements change this: {TEXTBOOK_WORDS}", name=""
                )
                sentences.append(changed.sentence)
        return sentences


def worst(verdicts: Iterable[str]) -> str:
    return min(verdicts, key=VERDICTS.index, default=NO_DATA)


def _over_topics(readings: list[Interpretation]) -> str:
    topics: dict[str, list[str]] = {}
    for reading in readings:
        topics.setdefault(reading.topic, []).append(reading.verdict)
    return worst(map(_over_rivals, topics.values()))


def _over_rivals(verdicts: list[str]) -> str:
    """Only what all the readings agree on is said without a `depends`."""
    given = set(verdicts) - {NO_DATA}
    if len(given) <= 1:
        return worst(given)
    if DEPENDS in given or (DIFFERS in given and given & UPHELD):
        return DEPENDS
    return UNDECIDED if UNDECIDED in given else HOLDS


def judged(
    subject: str,
    paper: str,
    found: Estimate | None,
    low: float = -np.inf,
    high: float = np.inf,
    *,
    above: str = DIFFERS,
    form: Callable[[float], str] = three_digits,
    where: str = "",
) -> Clause:
    """A part holds if its whole interval lies between `low` and `high`.

    `above` is the verdict for one that lies wholly above.
    """
    if found is None:
        return Clause(subject, paper)
    if found.high < low:
        verdict = DIFFERS
    elif found.low > high:
        verdict = above
    elif found.low > low and (found.high < high or above == EXCEEDED):
        verdict = HOLDS
    else:
        verdict = UNDECIDED
    return Clause(subject, paper, found.show(form) + where, verdict)


def judged_above_one(
    subject: str, ratio: Estimate | None, tie: float = TIE, where: str = ""
) -> Clause:
    """For a ratio that the paper says is above 1. One that is surely within `tie` of 1 differs."""
    part = judged(subject, "above 1", ratio, 1, where=where)
    if ratio is not None and part.verdict == UNDECIDED and is_no_gain(ratio, tie):
        measured = f"{part.measured}, at most a tie within {percent(tie - 1)}"
        return replace(part, measured=measured, verdict=DIFFERS)
    return part


def is_no_gain(ratio: Estimate, tie: float = TIE) -> bool:
    """Surely below 1, or tied with it."""
    return ratio.low <= 1 and ratio.high < tie


def in_range_or_beyond(in_range: Clause, beyond: Clause) -> list[Clause]:
    """The paper's range of ℓ decides where it can, and else our larger sizes do. Both are shown."""
    if beyond == in_range or beyond.verdict == NO_DATA:
        return [in_range]
    if in_range.verdict in (UNDECIDED, NO_DATA):
        return [in_range.shown(), beyond]
    return [in_range, beyond.shown()]
