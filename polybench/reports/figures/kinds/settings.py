"""The speed-up over s and q, at the largest ℓ at which both vary."""

from collections.abc import Iterator

from polybench.reports.figures.chart import AXIS_LABELS
from polybench.reports.figures.gallery import MOST_PANELS, Gallery, caption
from polybench.reports.figures.heatmap import NOTES, Heatmap


def figures(gallery: Gallery) -> Iterator[Heatmap]:
    for scene in gallery.scenes(["ell"]):
        cells = scene.cells.dropna(subset="size")
        # All that a variant's name says beside s and q.
        rest = cells["variant"].astype(str).str.replace(r" [sq]=\S+", "", regex=True)
        cells = cells.assign(panel=cells["tool"].astype(str) + " " + rest)
        counts = cells.groupby(["d", "ell", "panel"])[["size", "exchange"]].transform("nunique")
        for d, part in cells[(counts > 1).all(axis=1)].groupby("d"):
            ell = part["ell"].max()
            part = part[part["ell"] == ell].sort_values("panel")
            part = part[part["panel"].isin(part["panel"].unique()[:MOST_PANELS])]
            if (part["pairs"] > 0).any():
                yield Heatmap(
                    name=f"settings-{scene.stem}-d{d}",
                    title=f"{scene.title}, d = {d}, ℓ = {ell}: speed-up by s and q",
                    notes=caption(part, NOTES, "pairs"),
                    cells=part.assign(row=part["size"], column=part["exchange"]),
                    column_label=AXIS_LABELS["exchange"],
                    show_row="s = {:.0f}".format,
                )
