"""The findings in a set of records, as a few sentences."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

import pandas as pd

from polybench.analysis.measures import TIME, Measure
from polybench.analysis.rankings import crossovers_of_two, winners
from polybench.analysis.speedups import SpeedupSeries
from polybench.analysis.statistics import CLEAR_FACTOR, FEWEST, span, three_digits
from polybench.analysis.summary import SIZE, failures
from polybench.quantities import counted, show_size, show_tolerance
from polybench.records.causes import SHORTAGE, UNSUPPORTED
from polybench.reports.tables import wording
from polybench.reports.tables.stops import doubt

# A section with more lines than this is summed up by method.
MOST_LINES = 8
# The words for the runs that are not ok, by their status or the cause of their skip.
_OUTCOMES = {
    "wrong": ["inaccurate"],
    "ended in an error": ["error"],
    "stopped short": ["stalled", "max_iter"],
    "too slow to run or finish": ["timeout", "budget"],
    "short of memory": ["memory", SHORTAGE],
    "not supported": [UNSUPPORTED],
}


def effect_of_wrapping(series: SpeedupSeries, measure: Measure, with_interval: bool) -> str:
    """Say at which ℓ wrapping is better, in words that follow the name of the solver."""
    known = series.known
    if not known:
        return "cannot be judged, since no instance was measured both ways"
    everywhere = "at every size" if len(known) == len(series.cells) > 1 else _at(known)
    threshold = series.threshold
    if threshold.high == 0:
        return f"is {measure.better} {everywhere}"
    if threshold.high < math.inf:
        start = show_size(threshold.value) if threshold.value else f"{min(known)} or less"
        nearby = [cell for ell, cell in series.cells.items() if ell <= 2 * threshold.high]
        if with_interval and threshold.low and all(cell["pairs"] >= FEWEST for cell in nearby):
            start = threshold.show(show_size)
        return f"is {measure.better} from ℓ ≈ {start}"
    if better := ", ".join(str(ell) for ell, gain in known.items() if gain.low > 1):
        return f"is {measure.better} at ℓ = {better}, but not clearly at {max(known)}"
    worse = [ell for ell, gain in known.items() if gain.high < 1]
    if len(worse) == len(known):
        return f"is {measure.worse} {everywhere}"
    if worse:
        return f"is {measure.worse} {_at(worse)}, and nowhere clearly {measure.better}"
    return f"makes no clear difference {everywhere.replace('every', 'any')}"


def _at(sizes: Iterable[int]) -> str:
    return f"at ℓ = {span(sizes)}"


def series_doubt(series: SpeedupSeries) -> str:
    """Return the clause that says that unequal stops may explain the quoted speed-up, if so."""
    ell = series.quoted_size
    return doubt(series.cells[ell], series.known[ell]) if ell else ""


def _amount(series: SpeedupSeries, ell: int, measure: Measure, with_interval: bool) -> str:
    """Give the speed-up at this ℓ, with its interval, or with the reason why it has none."""
    pairs = series.cells[ell]["pairs"]
    gain = series.known[ell]
    if not pairs:
        bound = wording.two_digits(gain.value)
        return f"over {bound} {measure.times_better} at ℓ = {ell} (too slow alone)"
    words = measure.times_better if gain.value >= 1 else measure.times_worse
    value, low, high = map(wording.two_digits, gain if gain.value >= 1 else gain.inverse())
    interval = f" (95% interval: {low} to {high})" if with_interval else ""
    basis = f" (only {counted(pairs, 'trial')})" if pairs < FEWEST else interval
    return f"{value} {words} at ℓ = {ell}{basis}"


def on_speedups(
    all_series: Sequence[SpeedupSeries], measure: Measure = TIME, in_detail: bool = False
) -> list[str]:
    """Say what wrapping gains for each solver. Many cases are summed up by their method."""
    has_one_place = len({(series.scene, series.d) for series in all_series}) == 1
    groups = [[series] for series in all_series]
    if len(groups) > MOST_LINES:
        methods = Counter(series.method for series in all_series).most_common()
        groups = [[case for case in all_series if case.method == method] for method, _ in methods]
    lines = []
    for first, *others in groups:
        cell = next(iter(first.cells.values()))
        use = cell["variant"].removeprefix("wrapped").strip()
        subject = f"Wrapping {cell['tool']}" + (f" ({use})" if use else "")
        place = "" if has_one_place or others else f"{first.scene}, d = {first.d}: "
        words = (
            _on_cases([first, *others], measure)
            if others
            else _on_series(first, measure, in_detail)
        )
        lines.append(f"{place}{subject} {words}")
    return _cut(lines)


def _on_cases(cases: Sequence[SpeedupSeries], measure: Measure) -> str:
    """Count the cases in which wrapping wins, and give the range of the speed-ups."""
    gains = [series.known[series.quoted_size] for series in cases if series.known]
    wins = sum(gain.low > 1 for gain in gains)
    values = span((gain.value for gain in gains), three_digits)
    doubted = sum(bool(series_doubt(series)) for series in cases)
    return (
        f"is clearly {measure.better} at the largest ℓ in {wins} of {len(cases)} cases"
        + (f": {measure.gain} {values}" if values else "")
        + (f", but the unequal stops may explain {doubted} of the results." if doubted else ".")
    )


def _on_series(series: SpeedupSeries, measure: Measure, in_detail: bool) -> str:
    """Say where wrapping pays and by how much, and whether any runs failed."""
    effect = effect_of_wrapping(series, measure, in_detail)
    if not (ell := series.quoted_size):
        return f"{effect}."
    clause = series_doubt(series)
    # The size from which wrapping wins is not quoted if the win itself is in doubt.
    is_doubted_win = bool(clause) and series.known[ell].low > 1
    verb = "is" if measure.is_clocked else "needs"
    amount = _amount(series, ell, measure, with_interval=in_detail or not is_doubted_win)
    lead = verb if is_doubted_win else f"{effect.removesuffix(f' {_at([ell])}')}:"
    # The words for a lower bound already name the timeout.
    failed = [size for size in series.failed_sizes if size != ell or series.cells[ell]["pairs"]]
    return f"{lead} {amount}{clause}." + (f" Some runs failed {_at(failed)}." if failed else "")


def on_crossovers(runs: pd.DataFrame, measure: Measure) -> list[str]:
    """Say from which ℓ one method overtakes another."""
    return _cut(
        [
            f"crossover ({scene}, d = {d}): {faster} is {measure.better} than {slower} from "
            f"ℓ ≈ {where.show(show_size)}"
            for scene, d, faster, slower, where in crossovers_of_two(runs)
        ]
    )


def on_winners(rankings: pd.DataFrame, measure: Measure = TIME) -> list[str]:
    """Name the best method for each problem and d, at the largest ℓ that has enough trials."""
    largest = {
        (scene, d): (ell, list(winners(case)["method"]), list(case.itertuples()))
        for (scene, d, ell), case in rankings.groupby(SIZE)
        if len(case) > 1 and case["trials"].head(2).min() >= FEWEST
    }
    if len(largest) > MOST_LINES // 2:
        firsts = Counter(name for _, names, _ in largest.values() for name in names)
        counts = [f"{name} in {count}" for name, count in firsts.most_common(MOST_LINES // 2)]
        return [
            f"At the largest ℓ of {len(largest)} cases, the {measure.best} or tied method is "
            f"{', '.join(counts)}."
        ]
    return [
        f"{scene}, d = {d}, ℓ = {ell}: the {measure.best} is {' tied with '.join(names)}."
        + _on_runner_up(standings, measure)
        for (scene, d), (ell, names, standings) in largest.items()
    ]


def _on_runner_up(standings: list[Any], measure: Measure) -> str:
    """Say how far the best method is ahead of the next. If their gaps differ, give both first."""
    second = next((standing for standing in standings if standing.rank > 1), None)
    if second is None:
        return ""
    gaps = [show_tolerance(standing.tol) for standing in (second, standings[0])]
    stops = f"Stopping at a gap of {' against '.join(gaps)}" if gaps[0] != gaps[1] else "Next"
    ratio = wording.ratio(second.over_fastest, second.trials)
    return f" {stops}, {second.method} takes {ratio} {measure.times_worse}."


def on_failures(runs: pd.DataFrame) -> list[str]:
    """Say why some methods were not run, and give the first message of each kind of failure."""
    has_one_place = len(runs[["scene", "d"]].drop_duplicates()) == 1
    reasons = "; ".join(runs.loc[runs["unsupported"], "message"].dropna().unique())
    lines = [
        f"{row.status}: {row.method}{'' if has_one_place else f' ({row.scene}, d = {row.d})'}, "
        f"{counted(row.runs, 'run')}, {'at' if row.runs == 1 else 'from'} ℓ = {row.ell}: "
        f"{row.message}"
        for row in failures(runs).itertuples()
    ]
    return _cut([f"not run: {reasons}", *lines] if reasons else lines)


def on_cautions(cells: pd.DataFrame) -> list[str]:
    """Say what could change a conclusion that is drawn from these cells."""
    too_few = (
        f"Intervals need {FEWEST} trials. With fewer, only a factor of {CLEAR_FACTOR} counts as a "
        "clear difference."
    )
    has_too_few = 0 < cells["pairs"].max() < FEWEST
    return wording.caveats(cells) + ([too_few] if has_too_few else [])


def count_of_runs(runs: pd.DataFrame) -> str:
    """Count the runs by their outcomes, in one sentence."""
    outcomes = runs["status"].where(runs["measured"], runs["skip_cause"])
    none_wrong = "" if outcomes.eq("inaccurate").any() else ", none wrong"
    counts = [f"{runs['ok'].sum()} of {len(runs)} runs ok{none_wrong}"]
    for words, causes in _OUTCOMES.items():
        if len(methods := runs.loc[outcomes.isin(causes), "method"]):
            names = f": {', '.join(methods.unique())}" if methods.nunique() <= 2 else ""
            counts.append(f"{len(methods)} {words}{names}")
    return f"{'; '.join(counts)}."


def _cut(lines: list[str]) -> list[str]:
    """Keep at most MOST_LINES lines. The last then says how many are left out."""
    more = len(lines) - MOST_LINES + 1
    return [*lines[: MOST_LINES - 1], f"And {more} more."] if more > 1 else lines
