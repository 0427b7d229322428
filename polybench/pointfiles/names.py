"""Tell from a column's name, or from a row's label, what it is likely to hold."""

import re
import unicodedata
from collections.abc import Callable


def _any_of(pattern: str) -> Callable[[str | None], bool]:
    """Return a function that tests whether a whole name matches the pattern, in any case."""
    compiled = re.compile(pattern, re.IGNORECASE)
    return lambda name: bool(compiled.fullmatch((name or "").strip()))


# What pandas and R call an index that had no name.
is_unnamed_index = _any_of(r"Unnamed: 0(\.\d+)?|__index_level_\d+__|level_0|row[._ ]?names")
# These names of ids also mean nitric oxide, an inner diameter, a price index or a row of pixels.
is_vague_identifier = _any_of(r"id|index|idx|row|no\.?|nr\.?|#")
is_identifier = _any_of(
    r"(.*[-_ .])?id|id[-_ .].*|(?-i:.*[a-z]I[Dd])|index|idx|row|no\.?|nr\.?|#|ogc_fid"
    r"|([fogup]|uu|object|feature|point|pt|row|node|vertex|sample|record|user|item|geo)id_?"
    r"|(row|point|pt|sample|node|case|record|serial)[-_ .]?(no\.?|nr\.?|num|number|index|names?)"
)
# Headings of a column that names the rows, although numbers under them may be measurements.
is_row_heading = _any_of(
    r"(.*[-_ .])?(names?|labels?|codes?)|key|number|num|serial|point|pt|node|vertex|atom|record"
    r"|samples?|obs|observation|case|subject|patient|specimen|item|unit|donor|site|station|place"
    r"|location|city|town|county|state|province|region|country|firm|company|asset|ticker|gene"
    r"|product|material|fips|zip"
)
# Headings of the axis along which a series runs.
is_series_axis = _any_of(
    r"(years?|yr|quarter|month|week|day|date|time|timestamp|period|step|frame|epoch|wavelength"
    r"|wavenumber|lambda|nm|frequency|band|channel|feature|variable|coordinate|dim|dimension)"
    r"([ _]?[(\[].*|_\w{1,3})?"
)
is_class = _any_of(
    r"(.*[-_ .])?(target|class|label|category|group|cluster|species|type|outcome|diagnosis"
    r"|variety|treated|treatment|fold|split)(e?s|[-_ .].*)?|classification"
)
is_axis = _any_of(r"[xyzuvw][-_ ]?\d*([ _]?[(\[].*)?|(pos|coord)[-_ .]?[xyz]")
is_scan_attribute = _any_of(
    r"(scalar_)?(intensity|reflectance|classification|curvature|confidence|alpha|rgba?"
    r"|gps_?time|return_?number|red|green|blue|n[xyz]|normal_?[xyz])"
)
is_total = _any_of(
    r"((grand|sub)[- ]?)?totals?( .*)?:?|.* total|(sum|summe|gesamt|mean|average|avg)\.?:?"
)
is_missing = _any_of(r"n/?a|n\.[ad]\.|<na>|nan|null|none|missing|#.*[!?]|#n/a|#{2,}|\?|\.{1,3}")

TRUTHS = {"true": 1.0, "false": 0.0, "wahr": 1.0, "falsch": 0.0, "vrai": 1.0, "faux": 0.0}


def folded(name: str | None) -> str:
    """Return the form in which names are compared, without regard to case or to padding.

    Accents are normalised too, because macOS stores them as separate characters.
    """
    return unicodedata.normalize("NFC", (name or "").strip().casefold())


def is_heading(name: str | None) -> bool:
    """Return whether the name suits a column that names the rows of a table."""
    return is_identifier(name) or is_row_heading(name) or is_series_axis(name)
