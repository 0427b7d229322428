"""`plot` and `report`: the commands' figures and tables, as Matplotlib's and pandas' objects."""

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
from polybench.errors import InputError, unknown
from polybench.notebook.keywords import as_list
from polybench.records.schema import SCHEMA, migrated
from polybench.reports.figures.catalogue import plotted_figures
from polybench.reports.figures.gallery import Gallery
from polybench.reports.figures.style import Look, styled
from polybench.reports.report import Report
from polybench.reports.selection import SCALES, STYLES, Selection, inches

Folder = str | os.PathLike[str]
Records: TypeAlias = pd.DataFrame | Folder | Sequence[Folder]


def plot(
    records: Records,
    *,
    style: str = "screen",
    width: float | str | None = None,
    scale: str = "log",
    versions: str = "all",
    **options: Any,
) -> dict[str, Figure]:
    """The figures of `polybench plot`, by the names of their files. Nothing is written.

    Args:
        records: What `run` returned, a folder of results, or a list of folders.
        style: "screen", or "paper" for print, which leaves out the title and the notes.
        width: "one-column", "two-column", or inches.
        scale: "log" or "linear".
        versions: Of a changed solver: the "latest", "all" apart, or all "pooled" as one.
        **options: The axis `x`, and the filters `problem`, `family`, `d`, `ell`, `solver`, `mode`
            and `seed`.

    Raises:
        ValueError: For a bad option, or if there are no records to draw.
    """
    if style not in STYLES:
        raise unknown("style", style, STYLES)
    if scale not in SCALES:
        raise unknown("scale", scale, SCALES)
    size = None if width is None else inches(str(width))
    gallery = _gallery(records, versions, options)
    look = Look(gallery.palette, style == "paper", size, scale == "linear")
    with styled(look):
        figures = plotted_figures(gallery)
        return {figure.name: _self_contained(figure.draw(look), look) for figure in figures}


def report(
    records: Records, *, baseline: str | None = None, versions: str = "all", **options: Any
) -> dict[str, pd.DataFrame]:
    """The tables `methods`, `summary`, `speedups` and `claims`. Nothing is written.

    Args:
        records, versions, **options: As for `plot`.
        baseline: The method whose time the others' are divided by, such as "wolfe@meta".

    Raises:
        ValueError: For a bad option, or if there are no records.
    """
    return Report(_gallery(records, versions, options), baseline=baseline).tables()


def _gallery(records: Records, versions: str, options: dict[str, Any]) -> Gallery:
    given = {
        name: list(map(str, as_list(value))) for name, value in options.items() if value is not None
    }
    selection = Selection(given, versions)
    folders = [records] if isinstance(records, str | os.PathLike) else records
    are_folders = isinstance(folders, list | tuple) and len(folders) > 0
    if are_folders and all(isinstance(folder, str | os.PathLike) for folder in folders):
        whole = load([Path(folder).expanduser() for folder in folders], warnings.warn)
    else:
        whole = prepare(_as_table(records), warnings.warn)
    return selection.gallery(whole, warnings.warn)


def _as_table(records: pd.DataFrame) -> pa.Table:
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
    figure.__class__ = _StyledFigure
    vars(figure)["look"] = look
    return figure
