"""What the records say, in a few sentences."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from polybench.analysis.rankings import Crossover, Standing, winners
from polybench.analysis.speedups import CLEAR_FACTOR, SpeedupSeries
from polybench.analysis.statistics import FEWEST, three_digits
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


@dataclass(frozen=True)
class Section:
    title: str
    lines: list[str]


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


def _at(sizes: Sequence[int]) -> str:
    ends = dict.fromkeys(map(str, (min(sizes), max(sizes))))
    return f"at ℓ = {' to '.join(ends)}"


def last_speedup(series: SpeedupSeries, with_size: bool = True) -> str:
    """Give the speed-up at the largest ℓ that has one, with its basis if that is weak."""
    if not series.known:
        return "–"
    ell = max(series.known)
    cell = series.cells[ell]
    text = wording.speedup(cell, with_count=False)
    if with_size:
        text += f" at ℓ = {ell}"
    if not cell["pairs"]:
        return f"{text} (alone, it timed out)"
    if cell["pairs"] < FEWEST:
        return f"{text} ({wording.counted(cell['pairs'], 'trial')})"
    return text


def on_speedups(all_series: Sequence[SpeedupSeries], with_intervals: bool = False) -> Section:
    title = "What wrapping gains"
    has_one_place = len({(series.scene, series.d) for series in all_series}) == 1
    if len(all_series) <= MOST_LINES:
        lines = [_speedup_line(series, has_one_place, with_intervals) for series in all_series]
        return Section(title, lines)
    by_method: dict[str, list[SpeedupSeries]] = {}
    for series in all_series:
        by_method.setdefault(series.method, []).append(series)
    lines = []
    for cases in sorted(by_method.values(), key=len, reverse=True):
        if len(cases) == 1:
            lines.append(_speedup_line(cases[0], has_one_place, with_intervals))
            continue
        gains = [series.known[max(series.known)] for series in cases if series.known]
        wins = sum(gain.low > 1 for gain in gains)
        line = f"{_subject(cases[0])} is clearly faster at the largest ℓ in {wins} of {len(cases)}"
        if gains:
            values = [gain.value for gain in gains]
            ends = dict.fromkeys(map(three_digits, (np.min(values), np.max(values))))
            line += f" cases: speed-up {' to '.join(ends)}"
        lines.append(f"{line}.")
    return Section(title, _cut(lines))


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


def on_crossovers(crossovers: Sequence[Crossover]) -> Section:
    lines = [
        f"crossover ({found.scene}, d = {found.d}): {found.faster} is faster than {found.slower} "
        f"from ℓ ≈ {found.where.show(show_size)}"
        for found in crossovers
    ]
    return Section("Where the order changes", _cut(lines))


def on_winners(rankings: Mapping[tuple[str, int, int], list[Standing]]) -> Section:
    """Name the fastest in each scene and d, at the largest ℓ that has enough trials."""
    largest = {}
    for (scene, d, ell), standings in sorted(rankings.items()):
        if len(standings) > 1 and all(standing.trials >= FEWEST for standing in standings[:2]):
            largest[scene, d] = ell, standings
    if len(largest) > MOST_LINES // 2:
        firsts = Counter(name for _, standings in largest.values() for name in winners(standings))
        tally = [f"{name} in {count}" for name, count in firsts.most_common(MOST_LINES // 2)]
        title = f"Fastest or tied, at the largest ℓ of {len(largest)} cases"
        return Section(title, [", ".join(tally)])
    lines = [
        f"{scene}, d = {d}, ℓ = {ell}: {_winner_words(standings)}"
        for (scene, d), (ell, standings) in largest.items()
    ]
    return Section("Which method wins", lines)


def _winner_words(standings: list[Standing]) -> str:
    words = " tied with ".join(winners(standings))
    runner_up = next((standing for standing in standings if standing.rank > 1), None)
    if runner_up is None:
        return words
    ratio = wording.ratio(runner_up.over_fastest, runner_up.trials)
    words += f"; {runner_up.method} takes {ratio} times as long"
    if runner_up.tol != standings[0].tol:
        words += f", at a tolerance of {show_tolerance(runner_up.tol)}"
        words += f" against {show_tolerance(standings[0].tol)}"
    return words


def on_failures(runs: pd.DataFrame) -> Section:
    """Give the first message of each way in which a method failed, and why some were not run."""
    has_one_place = len(runs[["scene", "d"]].drop_duplicates()) == 1
    lines = []
    for row in failures(runs).itertuples():
        place = "" if has_one_place else f" ({row.scene}, d = {row.d})"
        lines.append(
            f"{row.status}: {row.method}{place}, {row.runs}× from ℓ = {row.ell}: {row.message}"
        )
    if reasons := not_run(runs):
        lines.insert(0, f"not run: {'; '.join(reasons)}")
    return Section("Runs that are not ok", _cut(lines))


def on_cautions(cells: pd.DataFrame) -> Section:
    lines = wording.caveats(cells)
    if cells["pairs"].between(1, FEWEST - 1).any() and cells["pairs"].max() < FEWEST:
        lines.append(
            f"Intervals need {FEWEST} trials. With fewer, only a factor of {CLEAR_FACTOR} counts "
            "as a clear difference."
        )
    return Section("Take care", lines)


def tally(runs: pd.DataFrame) -> str:
    """Count every run in one sentence."""
    outcomes = runs["status"].where(runs["measured"], runs["skip_cause"])
    counts = [f"{runs['ok'].sum()} of {len(runs)} runs ok"]
    if not outcomes.eq("inaccurate").any():
        counts[0] += ", none wrong"
    for words, causes in _OUTCOMES.items():
        methods = runs.loc[outcomes.isin(causes), "method"]
        if len(methods):
            names = f": {', '.join(methods.unique())}" if methods.nunique() <= 2 else ""
            counts.append(f"{len(methods)} {words}{names}")
    return f"{'; '.join(counts)}."


def _cut(lines: list[str]) -> list[str]:
    if len(lines) <= MOST_LINES:
        return lines
    return [*lines[: MOST_LINES - 1], f"And {len(lines) - MOST_LINES + 1} more."]
