"""Everything that `report` finds in a set of records, and the files that it writes."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from polybench.analysis.claims.assess import Assessment, assess
from polybench.analysis.labels import SYMBOLS
from polybench.analysis.measures import TIME, measure_notes, measure_of
from polybench.analysis.methods import compare_methods
from polybench.analysis.rankings import rankings
from polybench.analysis.speedups import speedup_series
from polybench.reports.figures.gallery import Gallery
from polybench.reports.tables import conclusions
from polybench.reports.tables.claims import claims_table, on_checks, on_claims, verdicts_text
from polybench.reports.tables.files import as_csv, summary_markdown, summary_table
from polybench.reports.tables.introduction import introduction
from polybench.reports.tables.layout import sections_text, wrapped
from polybench.reports.tables.methods import methods_latex, methods_table
from polybench.reports.tables.side_by_side import summary_latex, summary_text
from polybench.reports.tables.speedups import speedups_latex, speedups_table
from polybench.reports.tables.stops import has_papers_tolerances, unequal_stops

# A summary of more rows than this is printed only on request.
SHORT_SUMMARY = 30


@dataclass
class Report:
    """The findings and tables for the records of a gallery.

    Attributes:
        selection: The options that chose the gallery's records, as the user wrote them.
        baseline: The method whose cost the costs of the other methods are divided by.
        warnings: The warnings that reading the records gave.
    """

    gallery: Gallery
    selection: str = ""
    baseline: str | None = None
    warnings: Sequence[str] = ()

    def __post_init__(self) -> None:
        runs = self.gallery.runs
        self.measure = measure_of(runs)
        self.cells = self.gallery.cells()
        self.assessments = assess(runs)
        self.speedups = speedup_series(self.cells)
        self.rankings = rankings(runs)
        self.comparison = compare_methods(runs, self.rankings, self.baseline)

    @cached_property
    def sections(self) -> dict[str, list[str]]:
        """The sentences of the findings, by the titles of their sections."""
        runs = self.gallery.runs
        failures = {"Runs that are not ok": conclusions.on_failures(runs)}
        found = {
            "What is compared": [
                text
                for text in (
                    introduction(self.cells),
                    unequal_stops(self.cells, with_advice=True),
                    *measure_notes(self.cells),
                )
                if text
            ],
            "What wrapping gains": conclusions.on_speedups(
                self.speedups, self.measure, in_detail=True
            ),
            "Where the order changes": conclusions.on_crossovers(runs, self.measure),
            "Which method wins": conclusions.on_winners(self.rankings, self.measure),
            **failures,
            "Take care": conclusions.on_cautions(self.cells),
        }
        # A reproduction's many cases are summed up by its claims, and not by counting wins.
        shown = failures if self.reproduction else found
        return {title: lines for title, lines in shown.items() if lines}

    @property
    def stops(self) -> str:
        """The sentences on the paper's unequal stops, which go before the results of its claims."""
        is_papers = self.cells.apply(has_papers_tolerances, axis=1)
        return f"{unequal_stops(self.cells[is_papers])} {self.small_gains}".strip()

    @property
    def small_gains(self) -> str:
        """The sentence that names the gains which the paper's looser stop may explain, if any."""
        names = " and ".join(
            dict.fromkeys(
                f"{series.method} at d = {series.d}"
                for series in self.speedups
                if conclusions.series_doubt(series)
                and all(map(has_papers_tolerances, series.cells.values()))
            )
        )
        return f"The looser stop may explain the small gain of {names}." if names else ""

    @cached_property
    def reproduction(self) -> Assessment | None:
        """The assessment that has all of the paper's experiments, if times are being compared."""
        whole = (found for found in self.assessments if found.is_reproduction)
        return next(whole, None) if self.measure is TIME else None

    @property
    def scope(self) -> str:
        """The sentences that say which records were left out or pooled."""
        counts = f"{len(self.gallery.runs)} of the {len(self.gallery.whole)} runs count here"
        filtered = [f"Filtered by {self.selection}: {counts}"] if self.selection else []
        return " ".join(f"{note}." for note in [*self.warnings, *filtered])

    def text(self, full: bool) -> str:
        """Return the findings for a terminal. `full` adds every row, and each claim's checks."""
        verdicts = verdicts_text(self.reproduction, self.stops) if self.reproduction else ""
        claims = {} if verdicts else on_claims(self.assessments, self.measure)
        blocks = [
            verdicts,
            sections_text(self.sections | claims),
            summary_text(self.cells) if full or 0 < len(self.cells) <= SHORT_SUMMARY else "",
            sections_text(on_checks(self.assessments)) if full else "",
            wrapped(f"{conclusions.count_of_runs(self.gallery.runs)} {self.scope}"),
        ]
        return ("\n" if verdicts and not full else "\n\n").join(filter(None, blocks))

    def tables(self) -> dict[str, pd.DataFrame]:
        """Return the tables for programs, by the names of their CSV files."""
        named = {} if self.measure is TIME else {"measure": self.measure.name}
        return {
            "methods": methods_table(self.comparison, self.cells).assign(**named),
            "summary": summary_table(self.gallery.summary()).assign(**named),
            "speedups": speedups_table(self.cells).assign(**named),
            "claims": claims_table(self.assessments),
        }

    def files(self) -> dict[str, str]:
        """Return the text of each file except the page, by the file's name."""
        parameter = next((axis for axis in self.gallery.axes if axis not in SYMBOLS), "ell")
        sections = self.sections | on_claims(self.assessments, self.measure)
        return {
            **{
                f"{name}.csv": as_csv(table, self.selection)
                for name, table in self.tables().items()
            },
            "methods.tex": methods_latex(self.comparison, self.cells, self.scope),
            "speedups.tex": speedups_latex(self.cells, self.scope),
            "summary.md": summary_markdown(self.cells, sections, self.scope),
            "summary.tex": summary_latex(self.gallery.cells(parameter), parameter, self.scope),
        }
