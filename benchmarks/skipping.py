"""Check the rule that skips a predicted timeout, on reference records that did not choose it.

Each trial of each method is replayed size by size. A prediction is unsafe if some time limit would
have skipped a solve that finished within that limit. Arguments name other folders of results.
"""

import sys
from pathlib import Path

import pandas as pd

from polybench.bench.planning.forecast import forecast
from polybench.records.schema import KEY

REFERENCE = Path(__file__).parents[1] / "results" / "reference"
# The rule was chosen on main, paper and beyond.
STUDIES = ("packaged", "peers", "rivals")


def replayed(runs: pd.DataFrame) -> pd.DataFrame:
    """Return each solve that has three smaller sizes, with its cautious prediction or else 0."""
    runs = runs[runs["seconds"].notna()]
    series = [name for name in KEY if name not in ("ell", "m")]
    rows = []
    for _, group in runs.groupby(series, dropna=False):
        sizes = (group["ell"] + group["m"].fillna(0)).astype(int)
        times = dict(zip(sizes, group["seconds"], strict=True))
        for size in sorted(times)[3:]:
            found = forecast({known: times[known] for known in times if known < size}, size)
            rows.append((times[size], found.cautious_seconds if found else 0))
    return pd.DataFrame(rows, columns=["seconds", "cautious"], dtype=float)


def check(folder: Path) -> str:
    solves = replayed(pd.read_parquet(folder / "runs"))
    predicted = solves[solves["cautious"] > 0]
    excess = predicted["cautious"] / predicted["seconds"]
    return (
        f"{folder.name}: {len(predicted)} of {len(solves)} solves get a prediction, and "
        f"{(excess > 1).sum()} of those are unsafe; the worst cautious prediction is "
        f"{excess.max():.2f} times the true time"
    )


if __name__ == "__main__":
    for folder in sys.argv[1:] or [REFERENCE / study for study in STUDIES]:
        print(check(Path(folder)))
