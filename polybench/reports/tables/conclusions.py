"""What the records say, in a few sentences."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

import pandas as pd

from polybench.analysis.measures import TIME, Measure
from polybench.analysis.methods import Case
from polybench.analysis.rankings import Crossover, Standing, winners
from polybench.analysis.speedups import SpeedupSeries
from polybench.analysis.statistics import CLEAR_FACTOR, FEWEST, three_digits
from polybench.analysis.summary import failures, not_run
from polybench.quantities import show_size, show_tolerance
from polybench.records.causes import SHORTAGE, UNSUPPORTED
from polybench.reports.tables import wording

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


def effect_of_wrapping(series: SpeedupSeries, with_interval: bool = False) -> str:
    """Say at which ℓ wrapping is faster, in words that follow "Wrapping"."""
    known = series.known
    if not known:
        return "has no speed-up, since no instance was solved both ways"
    everywhere = "at every size" if len(known) == len(series.cells) > 1 else _at(list(known))
    threshold = series.threshold
    if threshold.high == 0:
        if len(known) > 1 and min(known) == min(series.cells) and everywhere != "at every size":
            return "is faster at every size that was compared"
        return f"is faster {everywhere}"
    if threshold.high < math.inf:
        start = show_size(threshold.value) if threshold.value else f"{min(known)} or less"
        nearby = [cell for ell, cell in series.cells.items() if ell <= 2 * threshold.high]
        if with_interval and threshold.low and all(cell["pairs"] >= FEWEST for cell in nearby):
            start = threshold.show(show_size)
        return f"is faster from ℓ ≈ {start}"
    faster = [ell for ell, gain in known.items() if gain.low > 1]
    slower = [ell for ell, gain in known.items() if gain.high < 1]
    if len(slower) == len(known):
        return f"is slower {everywhere}"
    if faster:
        return f"is faster at ℓ = {', '.join(map(str, faster))}, but not clearly at {max(known)}"
    if slower:
        return f"is slower {_at(slower)}, and nowhere clearly faster"
    return f"makes no clear difference {everywhere}"


def _at(sizes: Iterable[int]) -> str:
    return f"at ℓ = {wording.span(sizes)}"


def last_speedup(series: SpeedupSeries, with_size: bool = True) -> str:
    """Give the speed-up at the largest ℓ that has one, with its basis if that is weak."""
    if not series.known:
        return "–"
    ell = max(series.known)
    cell = series.cells[ell]
    text = wording.speedup(cell, 0)
    if with_size:
        text += f" at ℓ = {ell}"
    if not cell["pairs"]:
        return f"{text} (alone, it timed out)"
    if cell["pairs"] < FEWEST:
        return f"{text} ({wording.counted(cell['pairs'], 'trial')})"
    return text


def on_speedups(all_series: Sequence[SpeedupSeries], with_intervals: bool = False) -> list[str]:
    """Say what wrapping gains for each solver. Many cases are summed up by their method."""
    has_one_place = len({(series.scene, series.d) for series in all_series}) == 1
    groups = [[series] for series in all_series]
    if len(groups) > MOST_LINES:
        methods = Counter(series.method for series in all_series).most_common()
        groups = [[own for own in all_series if own.method == method] for method, _ in methods]
    return _cut(
        [
            _on_cases(cases)
            if cases[1:]
            else _speedup_line(cases[0], has_one_place, with_intervals)
            for cases in groups
        ]
    )


def _on_cases(cases: Sequence[SpeedupSeries]) -> str:
    gains = [series.known[max(series.known)] for series in cases if series.known]
    wins = sum(gain.low > 1 for gain in gains)
    values = wording.span((gain.value for gain in gains), three_digits)
    return (
        f"{_subject(cases[0])} is clearly faster at the largest ℓ in {wins} of {len(cases)} cases"
        + (f": speed-up {values}." if values else ".")
    )


def _subject(series: SpeedupSeries) -> str:
    cell = next(iter(series.cells.values()))
    use = cell["variant"].removeprefix("wrapped").strip()
    return f"Wrapping {cell['tool']}" + (f" ({use})" if use else "")


def _speedup_line(series: SpeedupSeries, has_one_place: bool, with_interval: bool) -> str:
    place = "" if has_one_place else f"{series.scene}, d = {series.d}: "
    line = f"{place}{_subject(series)} {effect_of_wrapping(series, with_interval)}"
    if not series.known:
        return f"{line}."
    line += f": speed-up {last_speedup(series, with_size=len(series.known) > 1)}."
    # The words for a lower bound already name the timeout.
    last = max(series.known)
    if failed := [ell for ell in series.failed_sizes if ell != last or series.cells[ell]["pairs"]]:
        line += f" Some runs failed {_at(failed)}."
    return line


def on_crossovers(crossovers: Iterable[Crossover], measure: Measure) -> list[str]:
    """Say from which ℓ one method overtakes another."""
    return _cut(
        [
            f"crossover ({found.scene}, d = {found.d}): {found.faster} is {measure.better} than "
            f"{found.slower} from ℓ ≈ {found.where.show(show_size)}"
            for found in crossovers
        ]
    )


def on_winners(rankings: Mapping[Case, list[Standing]], measure: Measure = TIME) -> list[str]:
    """Name the best method for each problem and d, at the largest ℓ that has enough trials."""
    largest = {
        (scene, d): (ell, standings)
        for (scene, d, ell), standings in sorted(rankings.items())
        if len(standings) > 1 and all(standing.trials >= FEWEST for standing in standings[:2])
    }
    if len(largest) > MOST_LINES // 2:
        firsts = Counter(name for _, standings in largest.values() for name in winners(standings))
        counts = [f"{name} in {count}" for name, count in firsts.most_common(MOST_LINES // 2)]
        return [
            f"At the largest ℓ of {len(largest)} cases, the {measure.best} or tied method is "
            f"{', '.join(counts)}."
        ]
    return [
        f"{scene}, d = {d}, ℓ = {ell}: the {measure.best} is {' tied with '.join(winners(found))}."
        + _on_runner_up(found, measure)
        for (scene, d), (ell, found) in largest.items()
    ]


def _on_runner_up(standings: list[Standing], measure: Measure) -> str:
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
    reasons = "; ".join(not_run(runs))
    lines = [
        f"{row.status}: {row.method}{'' if has_one_place else f' ({row.scene}, d = {row.d})'}, "
        f"{wording.counted(row.runs, 'run')}, {'at' if row.runs == 1 else 'from'} ℓ = {row.ell}: "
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
    return wording.caveats(cells) + ([too_few] if 0 < cells["pairs"].max() < FEWEST else [])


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
