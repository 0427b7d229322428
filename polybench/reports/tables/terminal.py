"""The summary and the claims as text for a terminal."""

from collections.abc import Iterator, Sequence

import pandas as pd

from polybench.analysis.claims.assess import Assessment
from polybench.analysis.claims.verdicts import NO_DATA, Claim
from polybench.analysis.contests import payoffs
from polybench.analysis.summary import failures, not_run, summarise
from polybench.records.causes import FAILURES
from polybench.reports.tables import conclusions, wording
from polybench.reports.tables.conclusions import Section
from polybench.reports.tables.layout import columns_of, narrowed, table_text, wrapped

# Of a summary with more rows than this, only the largest sizes are printed.
MOST_ROWS = 36
_SPEEDUP = "speed-up"
_LEFT_ALIGNED = ("solver", "as", _SPEEDUP, "not ok")
_FIRST_TO_GO = ("mended", " gap", "gap", "loops")
# What to say of a column, if a table has it.
_KEYS = {
    _SPEEDUP: "A speed-up is the geometric mean over the same instances, with any 95% interval.",
    "loops": "Loops are mean outer loops, alone / wrapped.",
    "mended": "Mended runs needed a correction or a tighter ε.",
}


def summary_text(runs: pd.DataFrame, with_conclusions: bool = True, full: bool = False) -> str:
    """Each solver alone and wrapped, side by side, then where wrapping pays and what failed."""
    cells = summarise(runs)
    cells = cells[~cells["unsupported"]]
    shown = cells
    notes = ["Times and gaps are medians of the ok trials."]
    if not full and len(list(wording.side_by_side(cells))) > MOST_ROWS:
        shown = _at_the_largest_sizes(cells)
    blocks = []
    headings: set[str] = set()
    for scene, part in shown.groupby("scene", observed=True):
        text, columns = _scene_text(scene, part)
        blocks.append(text)
        headings |= columns
    notes += [words for heading, words in _KEYS.items() if heading in headings]
    if len(shown) < len(cells):
        notes.append("These are the largest sizes; `polybench report --full` prints all.")
    blocks.append("\n".join(map(wrapped, [" ".join(notes), *wording.cautions(cells)])))
    if with_conclusions:
        blocks.append(_sections_text([conclusions.on_payoffs(payoffs(cells))]))
    blocks.append("\n".join(wrapped(line, hanging="  ") for line in _trouble_lines(runs)))
    return "\n\n".join(filter(None, blocks))


def _at_the_largest_sizes(cells: pd.DataFrame) -> pd.DataFrame:
    """For each solver, the largest ℓ at which all its uses have a time, and its very largest."""
    solver = [cells[name] for name in ("scene", "d", "tool")]
    uses = cells["ok"].gt(0).groupby([*solver, cells["ell"]], observed=True).transform("sum")
    is_fullest = uses == uses.groupby(solver, observed=True).transform("max")
    fullest = cells["ell"].where(is_fullest).groupby(solver, observed=True).transform("max")
    largest = cells["ell"].groupby(solver, observed=True).transform("max")
    return cells[(cells["ell"] == fullest) | (cells["ell"] == largest)]


def _scene_text(scene: str, cells: pd.DataFrame) -> tuple[str, set[str]]:
    """The table, and its headings. A d or a use that all rows share moves into the title."""
    table = columns_of([_row(*together) for together in wording.side_by_side(cells)])
    title = scene
    if len(set(table["d"])) == 1:
        title += f", d = {table.pop('d')[0]}"
    if len(set(table.get("as", ())) - {""}) == 1:
        title += f"; wrapped as {max(table.pop('as'))}"
    table, key = narrowed(table, _FIRST_TO_GO, ("solver", "as", "not ok"))
    lines = [
        wrapped(f"{title}; {wording.tolerances(cells)}"),
        table_text(table, _LEFT_ALIGNED),
        *key,
    ]
    return "\n".join(lines), set(table)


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
        "mended": wording.mended(either),
        "not ok": " / ".join(filter(None, map(_not_ok, present))),
    }


def _loops(mean: float) -> str:
    if mean >= 99.95:
        return f"{mean:.0f}"
    return f"{mean:.1f}"


def _not_ok(cell: wording.Cell) -> str:
    """The failures or, if there are none, the skips. The lines under the table say the rest."""
    counts = [f"{cell[status]} {status}" for status in FAILURES if cell[status]]
    if not counts and cell["skipped"]:
        counts.append(f"{cell['skipped']} skipped")
    return ", ".join(counts)


def _trouble_lines(runs: pd.DataFrame) -> Iterator[str]:
    for row in failures(runs).itertuples():
        place = f"{row.scene}, d = {row.d}"
        yield f"{row.status}: {row.method} ({place}), {row.runs}× from ℓ = {row.ell}: {row.message}"
    over_budget = runs.loc[runs["over_budget"], "method"].value_counts()
    if len(over_budget):
        each = ", ".join(f"{count} of {method}" for method, count in over_budget.items())
        yield f"skipped, since earlier trials used the budget: {each}"
    if reasons := not_run(runs):
        yield f"not run: {'; '.join(reasons)}"


def conclusions_text(runs: pd.DataFrame, sections: Sequence[Section], scope: str) -> str:
    counts = ", ".join(
        f"{count} {status}" for status, count in runs["status"].value_counts().items()
    )
    opening = wrapped(f"{len(runs)} runs: {counts}. Brackets hold 95% intervals. {scope}")
    return "\n\n".join(filter(None, [opening, _sections_text(sections)]))


def _sections_text(sections: Sequence[Section]) -> str:
    return "\n\n".join(
        "\n".join(
            [wrapped(section.title), *(wrapped(line, "  ", "    ") for line in section.lines)]
        )
        for section in sections
        if section.lines
    )


def claims_text(assessments: Sequence[Assessment]) -> str:
    """Each claim that the records bear on, with its rule and its parts."""
    blocks = []
    for assessment in assessments:
        if assessment.judged:
            blocks += [
                f"The paper's claims: {assessment.place}",
                *map(_claim_text, assessment.judged),
            ]
    return "\n\n".join(blocks)


def _claim_text(claim: Claim) -> str:
    lines = [wrapped(f"{claim.number}. {claim.text}"), f"   Verdict: {claim.verdict}"]
    lines.append(wrapped(f"Rule: {claim.rule}", "   "))
    for reading in claim.all_readings:
        if reading.verdict != NO_DATA:
            lines.append(wrapped(f"{reading.title}: {reading.verdict}", "   "))
        for part in reading.parts:
            if part.verdict != NO_DATA:
                verdict = part.verdict if part.decides else f"({part.verdict})"
                line = f"{verdict:<12}{part.subject}: {part.measured}; the paper has {part.paper}"
                lines.append(wrapped(line, " " * 5, " " * 17))
    lines += [wrapped(f"Our finding: {finding}", "   ") for finding in claim.findings]
    return "\n".join(lines)
