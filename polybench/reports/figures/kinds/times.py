"""Time along the axis, with a panel for each solver alone and wrapped."""

from collections.abc import Iterator

from polybench.analysis.labels import symbol
from polybench.analysis.summary import exponents, fixed_by
from polybench.quantities import show_seconds
from polybench.reports.figures.chart import Chart, points_of
from polybench.reports.figures.gallery import Gallery, caption


def figures(gallery: Gallery) -> Iterator[Chart]:
    for scene in gallery.scenes():
        keys = fixed_by(scene.axis)
        for sizes, cells in scene.cells.sort_values(["tool", "variant"]).groupby(keys):
            if cells["x"].isna().all():
                continue
            panels = cells["tool"].astype(str)
            if (cells["mode"] == "alone").all():  # The solvers are then compared with each other.
                panels = "each solver alone"
            fixed = list(zip(keys, sizes, strict=True))
            fits = exponents(cells, scene.axis)
            yield Chart(
                name=f"time-{scene.stem}" + "".join(f"-{key}{size}" for key, size in fixed),
                title=scene.title + "".join(f", {symbol(key)} = {size}" for key, size in fixed),
                notes=caption(cells, "Median of {}; the band spans them all."),
                points=points_of(cells.assign(panel=panels), "seconds"),
                axis=scene.axis,
                value_label="time",
                show=show_seconds,
                slopes={fit.method: fit.exponent.value for fit in fits.itertuples()},
            )
