"""Read one sheet of a workbook with python-calamine. A formula gives its stored value."""

import re
from collections.abc import Callable
from functools import cache
from io import BytesIO
from typing import IO, Any
from zipfile import ZipFile

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from polybench.errors import InputError
from polybench.pointfiles.findings import Finding
from polybench.pointfiles.limits import MAX_SHEET_CELLS
from polybench.pointfiles.options import FileOptions
from polybench.pointfiles.readers import sheet_xml
from polybench.pointfiles.readers.sheet_xml import Survey
from polybench.pointfiles.source import Source
from polybench.pointfiles.table import SAMPLE_ROWS, Table, as_text
from polybench.pointfiles.text.reader import read_cells

# Gives the survey of the sheet with a name, or None in the binary formats .xls and .xlsb.
Surveyor = Callable[[str], Survey | None]


def read_workbook(source: Source, options: FileOptions) -> Table:
    file = source.open()
    safe, survey_of = _surveyed(file) if source.data[:2] == b"PK" else (file, lambda _: None)
    safe.seek(0)
    book = CalamineWorkbook.from_filelike(safe)
    name = _chosen_sheet(source, book, survey_of)
    if (survey := survey_of(name)) and _is_too_large(survey):
        raise InputError(
            f"{source.name} is a sheet of {survey.rows:,} rows and {survey.columns:,} columns, "
            f"over the limit of {MAX_SHEET_CELLS:,} cells; remove stray cells, or save as CSV"
        )
    sheet = book.get_sheet_by_name(name)
    rows: list[list[Any]] = sheet.to_python(skip_empty_area=False) if sheet.height else []
    for (row, place), text in survey.errors.items() if survey else ():
        rows += [[] for _ in range(row + 1 - len(rows))]
        rows[row] += [""] * (place + 1 - len(rows[row]))
        rows[row][place] = text
    table = read_cells(source, _as_texts(rows, options), options)
    if survey is None:
        _warn_of_hidden_errors(table, rows)
    for column in table.columns:
        if survey and survey.uncomputed and column.kind == "empty" and column.name:
            column.doubt = Finding(
                f"{source.name}, column {column.label}: is empty, and formulas such as that in "
                f"{survey.uncomputed} have no stored values; open and save the workbook, or leave "
                f"the column out with {column.exclusion}",
                "exclude",
            )
    return table


def _is_too_large(survey: Survey | None) -> bool:
    return survey is not None and survey.rows * survey.columns > MAX_SHEET_CELLS


def _surveyed(file: IO[bytes]) -> tuple[IO[bytes], Surveyor]:
    """Return a file that calamine can open within the limit, and a way to survey its sheets."""
    archive = ZipFile(file)
    if "xl/workbook.xml" in archive.namelist():
        parts = sheet_xml.xlsx_parts(archive)
        return file, cache(lambda name: sheet_xml.survey_xlsx(archive.read(parts[name])))
    if "content.xml" not in archive.namelist():
        return file, lambda name: None
    surveys: dict[str, Survey] = {}

    def emptied_if_large(table: re.Match[bytes]) -> bytes:
        survey = surveys[sheet_xml.ods_name(table[1])] = sheet_xml.survey_ods(table[2])
        return table[1] + table[3] if _is_too_large(survey) else table[0]

    # calamine loads all the sheets of an .ods file at once.
    content = sheet_xml.ODS_TABLE.sub(emptied_if_large, archive.read("content.xml"))
    if any(map(_is_too_large, surveys.values())):
        with ZipFile(file := BytesIO(), "w") as smaller:
            for name in archive.namelist():
                smaller.writestr(name, content if name == "content.xml" else archive.read(name))
    return file, lambda name: surveys.get(name, Survey())


def _chosen_sheet(source: Source, book: CalamineWorkbook, survey_of: Surveyor) -> str:
    """Return the sheet that the user named, or else the only visible sheet with content."""
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    about = {sheet.name: "hidden" * (sheet.visible != SheetVisibleEnum.Visible) for sheet in sheets}
    likely = [name for name, hidden in about.items() if not hidden]
    if source.part is None and len(likely) > 1:
        likely = [
            name
            for name in likely
            if _is_too_large(survey_of(name)) or book.get_sheet_by_name(name).height
        ]
    return source.pick("sheet", about, likely)


def _as_texts(rows: list[list[Any]], options: FileOptions) -> list[list[str]]:
    """Return the cells as text. Numbers get a decimal comma if numbers typed as text have one."""
    rows = [[] if row.count("") == len(row) else row for row in rows]
    typed = (cell for row in rows[:SAMPLE_ROWS] for cell in row if isinstance(cell, str))
    comma = options.decimal == "," or any(re.fullmatch(r"-?\d+,(\d\d?|\d{4,})", c) for c in typed)
    return [
        [as_text(c).replace(".", ",") if comma and type(c) is float else as_text(c) for c in row]
        for row in rows
    ]


def _warn_of_hidden_errors(table: Table, rows: list[list[Any]]) -> None:
    """Warn of blank rows among or after the numbers, in formats whose errors look blank."""
    numeric = [k for k, row in enumerate(rows) if any(type(c) in (int, float) for c in row)]
    suspects = [*range(numeric[0], numeric[-1]), len(rows) - 1] if numeric else []
    if blank := [row for row in suspects if rows[row].count("") == len(rows[row])]:
        table.warn(
            f"{table.name}, line {blank[0] + 1}: left out as blank, but in this format error cells "
            "read as blank too; saved as .xlsx, they would be told apart"
        )
