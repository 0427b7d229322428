"""Find the rows that sum up the others: totals, and statistics such as a minimum or a mean."""

import re
from itertools import takewhile

import numpy as np

from polybench.geometry.problem import Floats, Points
from polybench.pointfiles.findings import Finding
from polybench.pointfiles.names import is_total
from polybench.pointfiles.options import FileOptions
from polybench.pointfiles.table import Table, Texts

_TOTAL_WORD = re.compile("total|sum|gesamt|mean|average|avg")
# The most rows of statistics at one end of a table, and the most rows that a spreadsheet has.
MOST_STATISTICS, SHEET_ROWS = 12, 2**20
TELLING_COLUMNS = 8
# The label of a statistic has two or more letters and no digit, or is a quantile such as 25% or Q1.
_NAME_OF_A_STATISTIC = re.compile(r"\D{2,}|[nN]|\d\d?%|Q[13]|[13](st|rd) Qu.*")


def rows_of_totals(
    table: Table, points: Points, labels: Texts | None, options: FileOptions, bad: set[int]
) -> list[int]:
    """Return the rows to leave out under --totals. Without that option, warn or raise instead.

    The `bad` rows lack a number, so they cannot be read as points.
    """
    if options.totals is False or len(points) < 2 or table.typed:
        return []
    last = len(points) - 1
    summing = [k for k in (0, last) if _sums_the_others(points, k)]
    found = set(summing)
    if labels is not None and _TOTAL_WORD.search(" ".join(labels).lower()):
        found |= {row for row, label in enumerate(labels) if is_total(label)}
    if labels is not None and len(points) <= SHEET_ROWS:
        values = np.asarray(points[:, :TELLING_COLUMNS], np.float64)
        found |= {last - k for k in range(_statistics_at_the_end(values, labels))}
        found |= set(range(_statistics_at_the_end(values[::-1], labels[::-1])))
    if options.totals:
        return sorted(found)
    for row in sorted(found - bad if options.skip_bad_rows else found):
        label = "" if labels is None else labels[row]
        what = f"a row labelled {label[:40]}" if label else "the row"
        what += " is the sum of the others" if row in summing else " may sum up the others"
        place = f"{table.name}, {table.place(row)}"
        partial = "subtotal" in label.lower() or " total" in label.lower()
        at_the_end = found.issuperset(range(row, last + 1))
        if row in bad or (labels is not None and (row in summing or at_the_end or partial)):
            other_way = "" if found & bad else ", or --no-totals to read them as points"
            raise Finding(
                f"{place}: {what}; pass --totals to leave such rows out{other_way}", "totals"
            )
        table.warn(f"{place}: {what}, but is read as a point; --totals leaves it out", "totals")
    return []


def _sums_the_others(points: Points, row: int) -> bool:
    """Return whether the row is the sum of the other rows, to a thousandth.

    Small whole numbers do not count, because the corners of a cube add up by chance.
    """
    if len(points) < 4 or points.shape[1] < 2:
        return False
    with np.errstate(all="ignore"):
        for values in points.T[:50]:
            total, rest = values[row], np.delete(values, row)
            if np.count_nonzero(rest) < 3 or not abs(rest.sum() - total) < 1e-3 * abs(total):
                return False
    return bool(np.abs(points[row]).max() > 10 or (points[row] % 1).any())


def _statistics_at_the_end(values: Floats, labels: Texts) -> int:
    """Return how many of the last rows are statistics of the rows above them.

    The rows are known by their values, so their labels may be in any language. A mean or a median
    alone does not count, because it may be a real point and lies among the other points.
    """
    last_labels = reversed(labels[3:][-MOST_STATISTICS:])
    most = len(list(takewhile(_NAME_OF_A_STATISTIC.fullmatch, last_labels)))
    for count in range(most if values.shape[1] > 1 else 0, 0, -1):
        above, block = values[:-count], values[-count:]
        with np.errstate(all="ignore"):
            # Testing one column first rules out most tables cheaply.
            if not _matches(block[:1, :1], np.vstack(_statistics(above[:, :1]))).any():
                continue
            central, spreads, extremes = (_matches(block, kind) for kind in _statistics(above))
        matched = central | spreads | extremes
        # On a grid, a real corner has the greatest value in each column, so it proves little.
        scattered = all(len(set(column)) > 0.6 * len(column) for column in above[:100].T)
        telling = spreads.any() or (len(above) > 3 and extremes.sum() > (0 if scattered else 1))
        named_once = len({*labels[-count:]} - {*labels[:-count]}) == count
        if matched[0] and 2 * matched.sum() > count and telling and named_once:
            return count
    return 0


def _statistics(rows: Floats) -> tuple[Floats, Floats, Floats]:
    """Return the averages, the measures of spread, and the extremes with the range and count."""
    low, first, median, third, high = np.quantile(rows, [0, 0.25, 0.5, 0.75, 1], axis=0)
    variances = [rows.var(axis=0), rows.var(axis=0, ddof=1)]
    central = [rows.mean(axis=0), first, median, third, rows.sum(axis=0)]
    extremes = [low, high, high - low, np.full(len(low), len(rows))]
    return np.array(central), np.vstack([variances, np.sqrt(variances)]), np.array(extremes)


def _matches(rows: Floats, statistics: Floats) -> np.ndarray:
    """Mark the rows that equal one of the statistics, rounded to the row's own decimals."""
    decimals = [next((k for k in range(1, 9) if (row.round(k) == row).all()), 9) for row in rows]
    slack = 0.501 * 10.0 ** -np.array(decimals)[:, None, None]
    return (np.abs(rows[:, None] - statistics) <= slack + 1e-9 * np.abs(statistics)).all(2).any(1)
