"""The functions `plot` and `report`, which return Matplotlib figures and pandas tables."""

import os
import warnings
from collections.abc import Sequence
from io import BytesIO
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd
import pyarrow as pa
from matplotlib.figure import Figure

from polybench.analysis.loading import load, prepare
from polybench.analysis.measures import measure_named
from polybench.errors import InputError, unknown
from polybench.notebook.keywords import as_list
from polybench.records.schema import SCHEMA, migrated
from polybench.reports.figures.catalogue import figures_of, kinds_named
from polybench.reports.figures.gallery import Gallery
from polybench.reports.figures.style import Look, styled
from polybench.reports.report import Report
from polybench.reports.selection import SCALES, STYLES, Selection, inches

Folder = str | os.PathLike[str]
Records: TypeAlias = pd.DataFrame | Folder | Sequence[Folder]


def plot(
    records: Records,
    *,
    figures: str | Sequence[str] | None = None,
    measure: str = "time",
    style: str = "screen",
    width: float | str | None = None,
    scale: str = "log",
    versions: str = "all",
    **options: Any,
) -> dict[str, Figure]:
    """Return the figures of `polybench plot`, by the names of their files, and write nothing.

    Args:
        records: The table that `run` returned, a folder of results, or a list of folders.
        figures: The kinds of figure to draw, such as "time" or ["time", "speedup"]. A kind is the
            first word of a figure's name. The default is every kind but "shares" and "memory".
        measure: What to compare: "time", "cpu" for processor time, or "passes" over the points.
        style: "screen", or "paper" for print, which leaves out the title and the caption.
        width: "one-column", "two-column", or a number of inches.
        scale: "log" or "linear" axes, for the figures that are drawn against a setting.
        versions: How to show a solver whose code has changed: only its "latest" version, "all"
            versions separately, or all versions "pooled" as one.
        **options: The axis `x`, and the filters `problem`, `family`, `d`, `ell`, `solver`, `mode`
            and `seed`.

    Raises:
        ValueError: If an option is not valid, or if there are no records to draw.
    """
    if style not in STYLES:
        raise unknown("style", style, STYLES)
    if scale not in SCALES:
        raise unknown("scale", scale, SCALES)
    size = None if width is None else inches(str(width))
    kinds = kinds_named([] if figures is None else list(map(str, as_list(figures))))
    charts = figures_of(_gallery(records, versions, measure, options), kinds)
    look = Look(style == "paper", size, scale == "linear")
    with styled(look):
        return {chart.name: _self_contained(chart.draw(look), look) for chart in charts}


def report(
    records: Records,
    *,
    baseline: str | None = None,
    measure: str = "time",
    versions: str = "all",
    **options: Any,
) -> dict[str, pd.DataFrame]:
    """Return the tables `methods`, `summary`, `speedups` and `claims`, and write nothing.

    Args:
        records: The table that `run` returned, a folder of results, or a list of folders.
        baseline: The method that the table `methods` compares the others with, such as
            "wolfe@meta".
        measure: What to compare: "time", "cpu" for processor time, or "passes" over the points.
        versions: How to show a solver whose code has changed, as in `plot`.
        **options: The filters, as in `plot`.

    Raises:
        ValueError: If an option is not valid, or if there are no records.
    """
    return Report(_gallery(records, versions, measure, options), baseline=baseline).tables()


def _gallery(records: Records, versions: str, measure: str, options: dict[str, Any]) -> Gallery:
    """Load the records from a table or from folders, and select among them."""
    given = {
        name: list(map(str, as_list(value))) for name, value in options.items() if value is not None
    }
    selection = Selection(given, versions)
    folders = [records] if isinstance(records, str | os.PathLike) else records
    are_folders = isinstance(folders, list | tuple) and len(folders) > 0
    if are_folders and all(isinstance(folder, str | os.PathLike) for folder in folders):
        paths = [Path(folder).expanduser() for folder in folders]
        whole = load(paths, warnings.warn, measure_named(measure))
    else:
        whole = prepare(_as_table(records), warnings.warn, measure_named(measure))
    return selection.gallery(whole, warnings.warn)


def _as_table(records: pd.DataFrame) -> pa.Table:
    """Return the records in the current schema, or raise an error if they are not records."""
    try:
        known = pa.schema(field for field in SCHEMA if field.name in records.columns)
        table = migrated(pa.Table.from_pandas(records, known, preserve_index=False))
        table = table.select(SCHEMA.names).replace_schema_metadata()
    except (AttributeError, KeyError, pa.ArrowException):
        raise InputError("give the records that `run` returns, or a folder of them") from None
    if not len(table):
        raise InputError("there are no records")
    return table


class _StyledFigure(Figure):
    """A figure that ignores the caller's style settings, and shows itself in a notebook."""

    look: Look

    def savefig(self, *arguments: Any, **keywords: Any) -> None:
        with styled(self.look):
            super().savefig(*arguments, **keywords)

    def _repr_png_(self) -> bytes:
        file = BytesIO()
        self.savefig(file, format="png", dpi=110)
        return file.getvalue()


def _self_contained(figure: Figure, look: Look) -> Figure:
    """Turn the figure into one that keeps this look when it is saved or shown later."""
    figure.__class__ = _StyledFigure
    vars(figure)["look"] = look
    return figure
