"""The summary as text, CSV, Markdown and LaTeX. Users' names stay plain text in each."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from polybench.analysis.statistics import Estimate, three_digits
from polybench.analysis.summary import SIZE, failures, summarise
from polybench.bench.schema import FAILURES
from polybench.quantities import show_bytes, show_seconds, show_tolerance

Cell = Mapping[str, Any]
Rows = Sequence[Sequence[str]]
HEADINGS = ("d", "ℓ", "method", "ok", "median time", "speed-up [95%]", "loops", "memory", "notes")

_LATEX = {char: f"\\{char}" for char in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "]": "{]}",
    "ℓ": r"$\ell$",
    "ε": r"$\varepsilon$",
    "η": r"$\eta$",
    "µ": r"$\mu$",
    "×": r"$\times$",
    "–": "--",
}


def aligned(rows: Rows, left: Sequence[int] = ()) -> str:
    """Columns for a terminal, right-aligned but for those in `left`."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        "  ".join(
            text.ljust(width) if place in left else text.rjust(width)
            for place, (text, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in rows
    )


def tolerances(cells: pd.DataFrame) -> str:
    """ε and each η, and a word of warning if they differ."""
    eps, wrapped = cells["eps"].iloc[0], cells.dropna(subset="eta")
    dimensions = wrapped.groupby("eta")["d"].unique()
    partial = {eta: len(ds) < wrapped["d"].nunique() for eta, ds in dimensions.items()}
    etas = [
        show_tolerance(eta) + f" at d = {', '.join(map(str, sorted(ds)))}" * partial[eta]
        for eta, ds in dimensions.items()
    ]
    text = f"ε = {show_tolerance(eps)}" + f", η = {', and '.join(etas)}" * bool(etas)
    unequal = " (η differs from ε: runs alone and wrapped stop at unequal accuracy)"
    return text + unequal * bool((dimensions.index != eps).any())


def _shown(value: float, form: Any) -> str:
    return "–" if math.isnan(value) else form(value)


def _speedup(cell: Cell) -> str:
    if cell["pairs"]:
        text = Estimate(cell["speedup"], cell["speedup_low"], cell["speedup_high"]).show()
        return text + f" (n={cell['pairs']})" * (cell["pairs"] < cell["ok"])
    return _shown(cell["speedup_floor"], lambda floor: f"> {three_digits(floor)}")


def _trouble(cell: Cell) -> str:
    parts = [f"{cell[status]} {status}" for status in FAILURES if cell[status]]
    return ", ".join(
        parts + [f"{cell['skipped']} skipped ({cell['skip_cause']})"] * bool(cell["skipped"])
    )


def summary_text(frame: pd.DataFrame) -> str:
    """Each solver alone and wrapped, side by side, and then what failed."""
    blocks, cells = [], summarise(frame)
    for scene, part in cells.groupby("scene", observed=True):
        rows = [["d", "ℓ", "solver", "alone", "wrapped", "as", "speed-up", "loops", "not ok"]]
        pairs: dict[tuple[Any, ...], list[Cell]] = {}
        for cell in part.to_dict("records"):
            pairs.setdefault((cell["d"], cell["ell"], cell["tool"]), []).append(cell)
        for key, together in pairs.items():
            alone = [cell for cell in together if cell["mode"] == "alone"]
            for wrapped in [[cell] for cell in together if cell["mode"] != "alone"] or [[]]:
                rows.append([*map(str, key), *_side_by_side(alone, wrapped)])
        blocks.append(f"{scene}; {tolerances(part)}\n{aligned(rows, left=(2, 5, 8))}")
    blocks.append(
        "Times are medians of the ok trials. A speed-up is the geometric mean over the same "
        "instances.\nLoops are mean outer loops, alone / wrapped; for fused, full passes."
    )
    lines = [
        f"{row.status}: {row.method} ({row.scene}, d = {row.d}), {row.runs}× from ℓ = {row.ell}: "
        f"{row.message}"
        for row in failures(frame).itertuples()
    ]
    return "\n\n".join(blocks + ["\n".join(lines)] * bool(lines))


def _side_by_side(alone: list[Cell], wrapped: list[Cell]) -> list[str]:
    """Each list holds one cell or none."""
    sides = alone, wrapped
    times = [_shown(side[0]["seconds"], show_seconds) if side else "" for side in sides]
    loops = [_shown(side[0]["loops"], lambda n: f"{n:.1f}") for side in sides if side]
    trouble = [f"{cell['mode']}: {_trouble(cell)}" for cell in alone + wrapped if _trouble(cell)]
    variant, gain = "", ""
    for cell in wrapped:
        variant, gain = cell["variant"], _speedup(cell).partition(" [")[0].partition(" (")[0]
    return [*times, variant, gain, " / ".join(loops), "; ".join(trouble)]


def summary_rows(cells: pd.DataFrame) -> Rows:
    """The rows under `HEADINGS`."""
    rows = []
    for cell in cells.to_dict("records"):
        flags = [f"{cell[flag]} {words}" for flag, words in _FLAGS.items() if cell[flag]]
        rows.append(
            [
                str(cell["d"]),
                str(cell["ell"]),
                cell["method"],
                f"{cell['ok']}/{cell['trials']}",
                _shown(cell["seconds"], show_seconds),
                _speedup(cell),
                _shown(cell["loops"], lambda n: f"{n:.1f}"),
                _shown(cell["peak_bytes"], show_bytes),
                ", ".join(filter(None, [_trouble(cell), *flags])),
            ]
        )
    return rows


_FLAGS = {"unstable": "unstable", "drifted": "drifted", "shared": "on a shared machine"}


def as_csv(cells: pd.DataFrame) -> str:
    first = [*SIZE, "method", "solver", "mode", "eps", "eta", "trials", "ok"]
    table = cells.drop(columns=["slug", "tool", "variant", "cpu", "complete"])
    table = table[first + [name for name in table if name not in first]]
    for name in ("method", "solver"):  # A spreadsheet would run these as formulas.
        table[name] = table[name].str.replace(r"^([=+\-@\t\r])", r"'\1", regex=True)
    return table.to_csv(index=False, float_format="%.6g", lineterminator="\n")


def as_markdown(cells: pd.DataFrame) -> str:
    def plain(text: str) -> str:
        return re.sub(r"([\\`*_<>|$&~!]|\](?=[(\[]))", r"\\\1", " ".join(text.split()))

    lines = []
    for scene, part in cells.groupby("scene", observed=True):
        lines += [f"### {plain(scene)}", "", tolerances(part), ""]
        for row in (HEADINGS, ["---"] * len(HEADINGS), *summary_rows(part)):
            lines.append(f"| {' | '.join(map(plain, row))} |")
        lines.append("")
    return "\n".join(lines)


def as_latex(cells: pd.DataFrame) -> str:
    def plain(text: str) -> str:
        return "".join(_LATEX.get(char, char) for char in " ".join(text.split()))

    def line(row: Sequence[str]) -> str:
        return " & ".join(map(plain, row)) + r" \\"

    lines = [r"% Needs \usepackage{longtable}."]
    for scene, part in cells.groupby("scene", observed=True):
        lines += [r"{\footnotesize", r"\begin{longtable}{rrlrrrrrp{3.2cm}}"]
        lines += [rf"\caption{{{plain(f'{scene}; {tolerances(part)}')}}} \\"]
        lines += [r"\hline", line(HEADINGS), r"\hline", r"\endhead"]
        lines += [*map(line, summary_rows(part)), r"\hline", r"\end{longtable}}", ""]
    return "\n".join(lines)
