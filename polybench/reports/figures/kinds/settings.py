"""The gain from wrapping for each s and q, at the largest ℓ at which both vary."""

from collections.abc import Iterator

import pandas as pd

from polybench.reports.figures.gallery import Gallery
from polybench.reports.figures.heatmap import Heatmap
from polybench.reports.figures.scales import AXIS_LABELS


def figures(gallery: Gallery) -> Iterator[Heatmap]:
    for title, stem, _, every in gallery.scenes(["ell"]):
        cells = every.dropna(subset="size")
        # A panel is named by all that its methods' names say beside s and q.
        rest = cells["variant"].astype(str).str.replace(r" [sq]=\S+", "", regex=True)
        cells = cells.assign(panel=cells["tool"].astype(str) + " " + rest)
        counts = cells.groupby(["d", "ell", "panel"])[["size", "exchange"]].transform("nunique")
        for d, part in cells[(counts > 1).all(axis=1)].groupby("d"):
            ell = part["ell"].max()
            part = part[part["ell"] == ell].sort_values(["size", "panel"])
            if (part["pairs"] > 0).any():
                alone = every.query("d == @d and ell == @ell and mode == 'alone'")
                rows = part["size"].map("s = {:.0f}".format)
                yield Heatmap(
                    name=f"settings-{stem}-d{d}",
                    title=f"{title}, d = {d}, ℓ = {ell}: which s and q gain the most?",
                    cells=part.assign(row=rows, column=part["exchange"]),
                    compared=pd.concat([alone[alone["tool"].isin(part["tool"])], part]),
                    column_label=AXIS_LABELS["exchange"],
                )
