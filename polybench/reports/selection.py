"""The filters, the axis and the versions with which `plot` and `report` choose what to show."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING

from polybench.errors import InputError, unknown
from polybench.parameters import split_list

if TYPE_CHECKING:
    import pandas as pd

    from polybench.reports.figures.gallery import Gallery

AXES = ("ell", "d", "size", "exchange", "eps", "eta")
FILTERS = {
    "problem": "Use only the runs of these problems.",
    "family": "Use only the runs on these families or files of points.",
    "d": "Use only the runs in these dimensions. A..B means every value from A to B.",
    "ell": "Use only the runs with these numbers of points.",
    "solver": "Use only the runs of these solvers.",
    "mode": "Use only the runs in these modes.",
    "seed": "Use only the runs with these seeds.",
}
VERSIONS = ("latest", "all", "pooled")
STYLES = ("screen", "paper")
SCALES = ("log", "linear")
FORMATS = ("png", "svg", "pdf")
COLUMN_WIDTHS = {"one-column": 3.3, "two-column": 6.8}


class Selection:
    """A choice of runs and axes. `options` holds the texts given for `x` and for each filter."""

    def __init__(self, options: Mapping[str, Sequence[str]], versions: str | None = None) -> None:
        for name in options.keys() - {"x", *FILTERS}:
            raise unknown("option", name, ["x", *FILTERS])
        self.versions = versions or "all"
        if self.versions not in VERSIONS:
            raise unknown("choice of versions", versions, VERSIONS)
        self.wanted = {
            name: split_list(",".join(texts)) for name, texts in options.items() if texts
        }
        self.axes = list(dict.fromkeys(self.wanted.pop("x", [])))

    def __str__(self) -> str:
        words = [f"--{name} {','.join(items)}" for name, items in self.wanted.items()]
        if self.versions != "all":
            words.append(f"--versions {self.versions}")
        return " ".join(words)

    def gallery(self, whole: "pd.DataFrame", say: Callable[[str], None]) -> "Gallery":
        from polybench.analysis.labels import labelled, varied_axes
        from polybench.analysis.loading import select
        from polybench.analysis.versions import latest_only, pooled
        from polybench.reports.figures.gallery import Gallery

        runs = select(whole, self.wanted)
        if self.versions == "latest":
            latest = latest_only(runs)
            if len(latest) < len(runs):
                say(f"{len(runs) - len(latest)} runs of older versions are left out")
            runs = latest
        elif self.versions == "pooled":
            runs = pooled(runs)
        if str(self):
            runs = labelled(runs)
        axes = [_checked_axis(axis, runs) for axis in self.axes]
        return Gallery(runs, axes or varied_axes(runs), whole)


def _checked_axis(axis: str, runs: "pd.DataFrame") -> str:
    """Return the setting or parameter that `--x` names, or refuse a name that the runs lack."""
    from polybench.analysis.parameters import columns_for, parameter_columns, short_names

    # A setting that the records have wins over a parameter of the same name.
    if axis in AXES and runs[axis].notna().any():
        return axis
    columns = [name for name in columns_for(axis, runs) if runs[name].notna().any()]
    if len(columns) > 1:
        raise InputError(f"--x {axis} may mean {' or '.join(columns)}; name one")
    if columns:
        return columns[0] if axis in AXES else axis
    if axis.lower() not in AXES:
        parameters = short_names(parameter_columns(runs), set(AXES)).values()
        raise InputError(f"--x: {unknown('axis', axis, [*AXES, *parameters])}")
    if runs[axis.lower()].isna().all():
        raise InputError(f"--x {axis} needs records of a mode that has it, such as meta")
    return axis.lower()


def inches(width: str) -> float:
    """Return the width in inches that `--width` asks for."""
    try:
        found = COLUMN_WIDTHS.get(width) or float(width.removesuffix("in"))
    except ValueError:
        found = 0.0
    if not 2.5 <= found <= 30:
        raise InputError(f"--width is one-column, two-column, or 2.5 to 30 inches, not {width}")
    return found


def formats(texts: Sequence[str], for_print: bool) -> list[str]:
    """Return the formats that `--format` asks for, or the default ones."""
    forms = list(dict.fromkeys(re.findall(r"[^,.\s]+", ",".join(texts).lower())))
    for form in forms:
        if form not in FORMATS:
            raise unknown("format", form, FORMATS)
    return forms or (["pdf", "png"] if for_print else ["png"])
