"""Find the size and the error cells of a sheet, from the XML of an .xlsx or .ods file.

calamine cannot tell these. It fills memory with a sheet's whole rectangle, however few cells are
used, and it reads an error cell as a blank cell.
"""

import html
import re
from dataclasses import dataclass, field
from functools import reduce
from pathlib import PurePosixPath
from xml.etree import ElementTree
from zipfile import ZipFile

_CELL = re.compile(rb"<(?:\w+:)?c(?=[\s>/])([^>]*)>|<(?:\w+:)?row(?=[\s>/])([^>]*)>")
_PLACE = re.compile(rb"""\sr=["']([A-Z]*)(\d+)""")
_ERROR = re.compile(rb"""\st=["']e["']""")
_ERROR_TEXT = re.compile(rb"#[A-Z/0_]+[!?]?|Err:\d+")
_UNCOMPUTED = re.compile(rb'r="([A-Z]+\d+)"[^>/]*><f[^>]*>[^<]*</f>(?:<v\s*/>|<v></v>)?</c>')
ODS_TABLE = re.compile(rb"(?s)(<table:table\s[^>]*[^/]>)(.*?)(</table:table>)")
_ODS_ITEM = re.compile(rb"<table:(table-row|(?:covered-)?table-cell)(?=[\s>/])([^>]*)>")
_ODS_REPEATS = re.compile(rb"""number-(?:rows|columns)-repeated=["'](\d+)""")
# One error cell is enough to stop the reading, and a file may repeat a cell without end.
MOST_ERRORS = 10**6


@dataclass
class Survey:
    """The size of a sheet, and the cells that calamine would misread.

    `errors` has the text of each error cell by its row and column, counted from 0. `uncomputed` is
    the address of a formula that has no stored value.
    """

    rows: int = 0
    columns: int = 0
    errors: dict[tuple[int, int], str] = field(default_factory=dict)
    uncomputed: str | None = None

    def note(self, rows: range, columns: range, error: bytes | None) -> None:
        """Record a block of filled cells. If they are errors, `error` is the XML that follows."""
        self.rows, self.columns = max(self.rows, rows.stop), max(self.columns, columns.stop)
        if error is not None and len(self.errors) + len(rows) * len(columns) < MOST_ERRORS:
            found = _ERROR_TEXT.search(error)
            text = found[0].decode() if found and found[0][:1] == b"#" else "#VALUE!"
            self.errors |= {(row, column): text for row in rows for column in columns}


def xlsx_parts(archive: ZipFile) -> dict[str, str]:
    """Return the member of the archive that holds each sheet, by the name of the sheet."""
    members = {name.lower(): name for name in archive.namelist()}
    links = ElementTree.fromstring(archive.read(members["xl/_rels/workbook.xml.rels"]))
    targets = {link.get("Id"): str(PurePosixPath("/xl", link.get("Target", ""))) for link in links}
    parts = {}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        link = next((value for key, value in sheet.attrib.items() if key.endswith("}id")), None)
        target = targets.get(link, "").lower().lstrip("/").replace("xl/xl/", "xl/")
        if target in members:
            parts[sheet.attrib["name"]] = members[target]
    return parts


def survey_xlsx(xml: bytes) -> Survey:
    """Survey an .xlsx sheet. A row or a cell that states no address follows the one before."""
    survey, row, column = Survey(), -1, -1
    for item in _CELL.finditer(xml):
        place = _PLACE.search(item[0])
        if item[1] is None:
            row, column = int(place[2]) - 1 if place else row + 1, -1
            continue
        row, column = (int(place[2]) - 1, _column(place[1])) if place else (row, column + 1)
        error = xml[item.end() : item.end() + 500] if _ERROR.search(item[1]) else None
        is_new = error or row >= survey.rows or column >= survey.columns
        if is_new and not item[1].endswith(b"/"):
            survey.note(range(row, row + 1), range(column, column + 1), error)
    if b"<f" in xml and (found := _UNCOMPUTED.search(xml)):
        survey.uncomputed = found[1].decode()
    return survey


def _column(letters: bytes) -> int:
    """Return the number, from 0, of the column with these letters."""
    return reduce(lambda number, letter: 26 * number + letter - ord("A") + 1, letters, 0) - 1


def ods_name(opening_tag: bytes) -> str:
    found = re.search(rb"""table:name=(["'])(.*?)\1""", opening_tag)
    return html.unescape(found[2].decode()) if found else ""


def survey_ods(table: bytes) -> Survey:
    survey, rows, columns = Survey(), range(0), range(0)
    for item in _ODS_ITEM.finditer(table):
        repeats = int(found[1]) if (found := _ODS_REPEATS.search(item[2])) else 1
        if item[1] == b"table-row":
            rows, columns = range(rows.stop, rows.stop + repeats), range(0)
            continue
        columns = range(columns.stop, columns.stop + repeats)
        if b"value" in item[2] or b"formula" in item[2]:
            is_error = re.search(rb"""value-type=["']error""", item[2])
            survey.note(rows, columns, table[item.end() : item.end() + 200] if is_error else None)
    return survey
