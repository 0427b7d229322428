"""`fused` against the fastest peer in each cell, from the records of configs/peers.toml.

Each cell has three rivals: the peers as they ship, the peers wrapped, and our own wrapped Wolfe.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

from polybench.analysis.loading import load
from polybench.analysis.statistics import geometric_mean
from polybench.quantities import show_seconds
from polybench.reports.tables.layout import aligned

CELL = ["problem", "family", "d", "ell"]
KINDS = ["as shipped", "wrapped", "wrapped Wolfe"]


def fastest_rivals(runs: pd.DataFrame) -> pd.DataFrame:
    """A row for each cell and kind. A rival counts with whatever it solved, even if not all."""
    runs = runs[runs["ok"]]
    ours = runs[runs["solver"] == "fused"].set_index([*CELL, "trial"])["seconds"].rename("fused")
    rivals = runs[runs["solver"] != "fused"].join(ours, on=[*CELL, "trial"], how="inner")
    rivals["kind"] = np.select(
        [rivals["mode"] == "alone", rivals["solver"] != "wolfe"], KINDS[:2], KINDS[2]
    )
    rows = []
    for key, pairs in rivals.groupby([*CELL, "kind", "method"], observed=True):
        lead = geometric_mean(pairs["seconds"] / pairs["fused"])
        rows.append((*key, pairs["fused"].median(), lead.value, lead.show()))
    table = pd.DataFrame(rows, columns=[*CELL, "kind", "method", "fused", "lead", "shown"])
    return table.loc[table.groupby([*CELL, "kind"])["lead"].idxmin()]


if __name__ == "__main__":
    fastest = fastest_rivals(load([Path(sys.argv[1])], print))
    lines = [["", "fused", *KINDS]]
    for cell, rivals in fastest.groupby(CELL):
        by_kind = {rival.kind: f"{rival.shown} {rival.method}" for rival in rivals.itertuples()}
        took = show_seconds(rivals["fused"].iloc[0])
        lines.append([" ".join(map(str, cell)), took, *(by_kind.get(kind, "") for kind in KINDS)])
    print(aligned(lines, left=range(5)))
    for kind, rivals in fastest.groupby("kind"):
        large = rivals.query("problem == 'nearest' and d <= 50 and ell >= 50_000")["lead"]
        least = rivals.query("ell >= 10_000")["lead"].min()
        print(
            f"{kind}: at d ≤ 50 and ℓ ≥ 50000 from {large.min():.1f} to {large.max():.0f}, "
            f"geometric mean {geometric_mean(large).value:.1f}; least at ℓ ≥ 10000: {least:.2f}"
        )
