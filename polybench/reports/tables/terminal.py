"""The full summary as text for a terminal."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from polybench.records.causes import FAILURES
from polybench.reports.tables import wording
from polybench.reports.tables.conclusions import Section
from polybench.reports.tables.layout import as_text, wrapped
from polybench.reports.tables.model import Table

_SPEEDUP = "speed-up"
# What to say of a column, if a table has it.
_KEYS = {
    _SPEEDUP: "A speed-up is the geometric mean over the same instances, with any 95% interval.",
    "loops": "Loops are mean outer loops, alone / wrapped.",
    "corrected": "Corrected runs needed a correction or a tighter ε.",
}


def summary_text(cells: pd.DataFrame) -> str:
    """Set each solver alone and wrapped side by side, with a row for each size."""
    notes = ["Times and gaps are medians of the ok trials."]
    blocks = []
    headings: set[str] = set()
    for scene, part in cells.groupby("scene", observed=True):
        text, columns = _scene_text(scene, part)
        blocks.append(text)
        headings |= columns
    notes += [words for heading, words in _KEYS.items() if heading in headings]
    blocks.append("\n".join(map(wrapped, [" ".join(notes), *wording.cautions(cells)])))
    return "\n\n".join(blocks)


def _scene_text(scene: str, cells: pd.DataFrame) -> tuple[str, set[str]]:
    """The table, and its headings. A d or a use that all rows share moves into the title."""
    table = Table(
        [_row(*together) for together in wording.side_by_side(cells)],
        scene,
        left=(_SPEEDUP,),
        names=("solver", "as", "not ok"),
        optional=("corrected", " gap", "gap", "loops"),
    ).with_shared_in_title({"d": ", d = {}", "as": "; alone and {}"})
    table = replace(table, title=f"{table.title}; {wording.tolerances(cells)}")
    return as_text(table), set(table.columns)


def _row(
    either: wording.Cell, alone: wording.Cell | None, inside: wording.Cell | None
) -> dict[str, str]:
    present = [cell for cell in (alone, inside) if cell]
    return {
        "d": str(either["d"]),
        "ℓ": str(either["ell"]),
        "solver": either["tool"],
        "as": inside["variant"] if inside else "",
        "alone": wording.time(alone) if alone else "",
        "gap": wording.one_digit(alone["gap"]) if alone else "",
        "wrapped": wording.time(inside) if inside else "",
        " gap": wording.one_digit(inside["gap"]) if inside else "",
        _SPEEDUP: wording.speedup(inside, with_count=False) if inside else "",
        "loops": " / ".join(wording.shown(cell["loops"], _loops) for cell in present),
        "corrected": wording.corrected(either),
        "not ok": " / ".join(filter(None, map(_not_ok, present))),
    }


def _loops(mean: float) -> str:
    if mean >= 99.95:
        return f"{mean:.0f}"
    return f"{mean:.1f}"


def _not_ok(cell: wording.Cell) -> str:
    """The failures or, if there are none, the skips."""
    counts = [f"{cell[status]} {status}" for status in FAILURES if cell[status]]
    if not counts and cell["skipped"]:
        counts.append(f"{cell['skipped']} skipped")
    return ", ".join(counts)


def sections_text(sections: Sequence[Section]) -> str:
    return "\n\n".join(
        "\n".join(
            [wrapped(section.title), *(wrapped(line, "  ", "    ") for line in section.lines)]
        )
        for section in sections
        if section.lines
    )
