"""Time `fused` against our best wrapped method, on every family that scales, in one run."""

import polybench
from polybench.analysis.statistics import geometric_mean
from polybench.reports.tables.layout import aligned

RIVAL = "wolfe@warm[size=5d,exchange=2d]"
FAMILIES = ["cube", "gaussian", "sphere", "inside", "degenerate", "terrain", "photo", "simplex"]

if __name__ == "__main__":
    for tol in (1e-4, 1e-10):
        runs = polybench.run(
            solver=["fused", RIVAL],
            mode="alone",
            family=FAMILIES,
            d=[3, 10, 50],
            ell=[10_000, 50_000],
            tol=tol,
            seed=11,
            trials=30,
            budget="none",
        )
        times = runs.query("status == 'ok'").pivot(
            index=["family", "d", "ell", "trial"], columns="solver", values="seconds"
        )
        leads = (times["wolfe"] / times["fused"]).dropna()
        cells = leads.groupby(["family", "d", "ell"]).apply(
            lambda lead: geometric_mean(lead).show()
        )
        table = cells.unstack("ell").reset_index().astype(str)
        print(f"The time of {RIVAL} divided by that of fused, at a gap of {tol:g}")
        print(aligned([list(map(str, table)), *table.to_numpy().tolist()], left=range(4)))
        print(f"Geometric mean of all cases: {geometric_mean(leads).value:.2f}")
