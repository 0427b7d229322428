"""The outcome of `compare` as text."""

from typing import Any

import numpy as np

from polybench.analysis.compare import Comparison
from polybench.analysis.ratios import ALL_SIZES
from polybench.analysis.statistics import Estimate, three_digits
from polybench.quantities import show_seconds
from polybench.reports.tables import wording
from polybench.reports.tables.layout import as_text, wrapped
from polybench.reports.tables.model import Table


def comparison_text(found: Comparison) -> str:
    tables = [
        as_text(
            Table(
                list(map(_row, part.itertuples())),
                scene,
                left=("ratio", "verdict", "outer loops"),
                names=("method",),
                optional=("pairs", "old", "new"),
            )
        )
        for scene, part in found.ratios.groupby("scene", observed=True)
    ]
    footer = (
        f"{found.pairs} runs paired. The ratio is the geometric mean of the new time divided by "
        "the old, with its 95% interval. The total divides the sums of the times. A verdict also "
        "allows for the number of rows, and for changes in the machine's own speed."
    )
    return "\n\n".join(
        [*tables, wrapped(footer), "\n".join(found.changes) or "No run changed its status."]
    )


def _row(row: Any) -> dict[str, str]:
    is_pooled = row.ell == ALL_SIZES
    loops = f"{row.outer_loops_old:.1f} → {row.outer_loops:.1f} ({row.loops_changed} changed)"
    return {
        "d": str(row.d),
        "method": row.method,
        "ℓ": "all" if is_pooled else str(row.ell),
        "pairs": str(row.pairs),
        "old": "" if is_pooled else show_seconds(row.seconds_old),
        "new": "" if is_pooled else show_seconds(row.seconds),
        "ratio": wording.ratio(Estimate(row.ratio, row.low, row.high)),
        "total": three_digits(row.total),
        "verdict": row.verdict,
        "work": "" if np.isnan(row.work) else f"{row.work:.2f}",
        "outer loops": loops if row.loops_changed else "",
    }
