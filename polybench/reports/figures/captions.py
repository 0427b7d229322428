"""The sentences that the captions of several kinds of figure share."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

import pandas as pd

from polybench.analysis.labels import symbol
from polybench.analysis.measures import measure_notes
from polybench.analysis.statistics import span
from polybench.quantities import counted
from polybench.reports.figures.gallery import with_measure
from polybench.reports.tables.stops import unequal_stops
from polybench.reports.tables.wording import caveats

# A caption names no more than this many counts of trials, or failures, one by one.
MOST_LISTED = 4
# For each status, a sentence about some runs that failed in that way.
FAILED = {
    "inaccurate": "The answer was wrong in {}.",
    "error": "An error ended {}.",
    "stalled": "The solver stalled in {}.",
    "max_iter": "The limit of iterations stopped {}.",
    "timeout": "The time limit stopped {}.",
    "memory": "The memory limit stopped {}.",
}
_TERMS = {
    r"\bwrapped\b": "A wrapped solver runs inside Dolgopolik's meta-algorithm.",
    r"\bwarm\b": "In the mode warm, each subproblem starts from the previous answer.",
    r"\b[sq]=": "A subproblem has s points, and each loop exchanges q; d is the dimension.",
}


def caption(cells: pd.DataFrame, sentences: Iterable[str], is_cost: bool = True) -> str:
    """Return a caption: any unequal stops, the figure's own sentences, terms, failures and caveats.

    `is_cost` is false for a figure that does not show the measure, such as one of loops.
    """
    remarks = [*measure_notes(cells), *caveats(cells)] if is_cost else []
    shown = with_measure(cells) if is_cost and cells["lacks_measure"].any() else cells
    parts = [unequal_stops(shown), *sentences, *terms(shown), *_missing_runs(shown), *remarks]
    return " ".join(filter(None, parts))


def those_that_apply(sentences: Mapping[str, object]) -> list[str]:
    """Return the sentences whose condition is true."""
    return [sentence for sentence, applies in sentences.items() if applies]


def terms(rows: pd.DataFrame) -> list[str]:
    """Return sentences that define the words in the names of these rows' modes."""
    variants = rows["variant"].astype(str)
    return [text for pattern, text in _TERMS.items() if variants.str.contains(pattern).any()]


def listed(items: Sequence[str]) -> str:
    """Join the items as in "a, b and c"."""
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def place_of(some: pd.DataFrame, among: pd.DataFrame | None = None) -> str:
    """Say where some cells lie, as in " at ℓ = 1000 to 5000".

    A size that is the same for all the cells that they are `among` is left out.
    """
    ranges = [
        f"{symbol(key)} = {span(some[key])}"
        for key in ("d", "ell")
        if among is None or among[key].nunique() > 1
    ]
    return f" at {' and '.join(ranges)}" if ranges else ""


def _missing_runs(cells: pd.DataFrame) -> Iterator[str]:
    """Yield a sentence for each way in which runs failed, and one for the sizes that none ran."""
    cells = cells.assign(skipped=cells["skipped"].where(cells["skipped"] == cells["trials"], 0))
    sentences = FAILED | {"skipped": "Because of the limits, the study skipped {}."}
    for status in [status for status in sentences if cells[status].any()]:
        methods = cells[cells[status] > 0].groupby("method")
        runs = f"{cells[status].sum()} runs of {methods.ngroups} methods"
        if methods.ngroups <= MOST_LISTED:
            runs = listed(
                [
                    f"{counted(part[status].sum(), 'run')} of {method}{place_of(part, cells)}"
                    for method, part in methods
                ]
            )
        yield sentences[status].format(runs)
