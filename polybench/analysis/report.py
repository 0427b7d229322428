"""The report: the claims as text, and one self-contained page."""

import base64
import textwrap
from collections.abc import Sequence
from typing import Any

import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined

from polybench.analysis.claims import Claim
from polybench.analysis.plots import Drawable, main_charts, memory_charts, profiles, render
from polybench.analysis.summary import DRIFT, UNSTABLE_SPREAD, exponents, failures, winners
from polybench.analysis.tables import HEADINGS, aligned, summary_rows, tolerances
from polybench.quantities import show_bytes, show_seconds

Claims = dict[str, list[Claim]]


def claims_text(claims: Claims) -> str:
    blocks = []
    for place, assessed in claims.items():
        blocks.append(f"The paper's claims: {place}")
        for claim in assessed:
            details = [textwrap.fill(f"Rule: {claim.rule}", 96)]
            if claim.measured:
                rows = [[f.subject, f.paper, f.measured, f.verdict] for f in claim.findings]
                details.append(aligned([["", "paper", "measured [95%]", ""], *rows], left=range(4)))
            head = f"{claim.number}. {claim.text}\n   Verdict: {claim.verdict}"
            head += f" ({claim.tally})" * (claim.verdict != "no data")
            blocks.append(f"{head}\n{textwrap.indent(chr(10).join(details), '   ')}")
    return "\n\n".join(blocks)


def page(frame: pd.DataFrame, cells: pd.DataFrame, claims: Claims) -> str:
    figures: list[Drawable] = [*main_charts(cells), *profiles(frame), *memory_charts(cells)]
    images: dict[str, list[dict[str, Any]]] = {"main": [], "profile": [], "memory": []}
    for figure, (png,) in zip(figures, render(figures, ["png"], dpi=120), strict=True):
        kind = figure.name.partition("-")[0]
        width = int.from_bytes(png[16:20])  # Where a PNG file keeps it.
        image = {"title": figure.title, "data": base64.b64encode(png).decode(), "width": width}
        images.get(kind, images["main"]).append(image)
    growth = exponents(frame)
    templates = Environment(
        loader=PackageLoader("polybench.analysis", "."), autoescape=True, undefined=StrictUndefined
    )
    return templates.get_template("report.html").render(
        runs=len(frame),
        statuses=frame["status"].value_counts().to_dict(),
        dates=sorted({f"{day:%Y-%m-%d}" for day in frame["started_at"].agg(["min", "max"])}),
        unstable=int(cells["unstable"].sum()),
        unstable_spread=f"{UNSTABLE_SPREAD:.0%}",
        drifted=int(cells["drifted"].sum()),
        drift=DRIFT,
        shared=int(cells["shared"].sum()),
        tolerances={scene: tolerances(part) for scene, part in _by_scene(cells)},
        winners={scene: _winner_grid(part) for scene, part in _by_scene(winners(cells))},
        images=images,
        headings=HEADINGS,
        summaries={scene: summary_rows(part) for scene, part in _by_scene(cells)},
        exponents={scene: _exponent_rows(part) for scene, part in _by_scene(growth)},
        claims={p: c for p, c in claims.items() if any(claim.measured for claim in c)},
        failures=failures(frame).astype(str).to_numpy().tolist(),
        machines=_machines(frame),
        commands=frame.sort_values("started_at")["command"].dropna().unique().tolist(),
    )


def _by_scene(table: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    return list(table.groupby("scene", observed=True, sort=False))


def _winner_grid(best: pd.DataFrame) -> dict[str, Any]:
    entries = {}
    for row in best.to_dict("records"):
        detail = show_seconds(row["seconds"])
        if isinstance(row["method_next"], str):
            detail += (
                f"; next {row['method_next']}, {row['seconds_next'] / row['seconds']:.2f}× that"
            )
        entries[row["ell"], row["d"]] = row["method"], detail + "; unstable" * bool(row["unstable"])
    return {"ds": sorted(set(best["d"])), "ells": sorted(set(best["ell"])), "entries": entries}


def _exponent_rows(fits: pd.DataFrame) -> list[Sequence[str]]:
    return [
        (str(d), method, exponent.show(lambda x: f"{x:.2f}"), f"{first} to {last}")
        for _, d, method, exponent, first, last in fits.itertuples(index=False)
    ]


def _machines(frame: pd.DataFrame) -> list[dict[str, str]]:
    names = ["machine", "cpu", "cores", "ram_bytes", "os", "blas", "python_version"]
    names += ["polybench_version", "packages"]
    rows = frame[names].drop_duplicates()
    rows = rows.assign(ram_bytes=rows["ram_bytes"].map(show_bytes))
    rows.columns = [
        "machine",
        "CPU",
        "cores",
        "RAM",
        "OS",
        "BLAS",
        "Python",
        "polybench",
        "packages",
    ]
    return rows.astype(str).to_dict("records")
