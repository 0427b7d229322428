"""Everything that `report` finds in a set of records, and the files that it writes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import pandas as pd

from polybench.analysis.claims.assess import Assessment, assess
from polybench.analysis.methods import compare_methods
from polybench.analysis.rankings import crossovers_of_two, rankings
from polybench.analysis.speedups import speedup_series
from polybench.reports.figures.gallery import Gallery
from polybench.reports.tables import conclusions
from polybench.reports.tables.claims import checks_text, claims_table, on_claims, verdicts_text
from polybench.reports.tables.files import as_csv, summary_markdown, summary_table
from polybench.reports.tables.layout import wrapped
from polybench.reports.tables.methods import methods_latex, methods_table
from polybench.reports.tables.speedups import speedups_latex, speedups_table
from polybench.reports.tables.summary_latex import summary_latex
from polybench.reports.tables.terminal import sections_text, summary_text

# A summary of more rows than this is printed only on request.
SHORT_SUMMARY = 30


@dataclass
class Report:
    """`selection` is what chose the gallery's records, as it was written, if anything did.

    `warnings` are those that reading the records gave.
    """

    gallery: Gallery
    selection: str = ""
    baseline: str | None = None
    warnings: Sequence[str] = ()

    def __post_init__(self) -> None:
        runs = self.gallery.runs
        self.cells = self.gallery.cells()
        self.assessments = assess(runs)
        self.speedups = speedup_series(self.cells)
        self.rankings = rankings(runs)
        self.comparison = compare_methods(runs, self.rankings, self.baseline)
        sections = [
            conclusions.on_speedups(self.speedups, with_intervals=True),
            conclusions.on_crossovers(list(crossovers_of_two(runs))),
            conclusions.on_winners(self.rankings),
            conclusions.on_failures(runs),
            conclusions.on_cautions(self.cells),
        ]
        # A reproduction's many cases are summed up by its claims, and not by counting wins.
        shown = [conclusions.on_failures(runs)] if self.reproduction else sections
        self.claim_sections = on_claims(self.assessments)
        self.sections = [section for section in shown if section.lines]

    @property
    def reproduction(self) -> Assessment | None:
        """The assessment that has all of the paper's experiments, if there is one."""
        return next((found for found in self.assessments if found.is_reproduction), None)

    @property
    def scope(self) -> str:
        """What a reader must know of the records that are not here, or are pooled."""
        notes = [f"{warning}." for warning in self.warnings]
        chosen = len(self.gallery.runs)
        whole = len(self.gallery.whole)
        if self.selection and chosen < whole:
            notes.append(
                f"Filtered by {self.selection}: only {chosen} of the {whole} runs count here."
            )
        elif self.selection:
            notes.append(f"Chosen by {self.selection}, which keeps all {whole} runs.")
        return " ".join(notes)

    def text(self, full: bool) -> str:
        """Return the findings for a terminal. `full` adds every row, and each claim's checks."""
        if self.reproduction:
            blocks = [verdicts_text(self.reproduction), sections_text(self.sections)]
        else:
            blocks = [sections_text(self.sections + self.claim_sections)]
        if full or 0 < len(self.cells) <= SHORT_SUMMARY:
            blocks.append(summary_text(self.cells))
        if full:
            blocks.append(checks_text(self.assessments))
        count = wrapped(f"{conclusions.tally(self.gallery.runs)} {self.scope}")
        separator = "\n" if self.reproduction and not full else "\n\n"
        return separator.join(filter(None, [*blocks, count]))

    def tables(self) -> dict[str, pd.DataFrame]:
        return {
            "methods": methods_table(self.comparison),
            "summary": summary_table(self.gallery.summary()),
            "speedups": speedups_table(self.cells),
            "claims": claims_table(self.assessments),
        }

    def files(self) -> Iterator[tuple[str, str]]:
        """The name and the text of each file but the page."""
        for name, table in self.tables().items():
            yield f"{name}.csv", as_csv(table, self.selection)
        yield "methods.tex", methods_latex(self.comparison, self.cells, self.scope)
        yield "speedups.tex", speedups_latex(self.cells, self.scope)
        yield (
            "summary.md",
            summary_markdown(self.cells, self.claim_sections + self.sections, self.scope),
        )
        yield "summary.tex", summary_latex(self.gallery, self.scope)
