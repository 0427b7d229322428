"""The sentences that tell a newcomer what was compared. They come before any result."""

import pandas as pd

from polybench.analysis.statistics import span
from polybench.parameters import bare_name
from polybench.solvers.registry import LIBRARY_SOLVER

_PROBLEMS = {
    "nearest": "nearest point in the hull of ℓ points",
    "distance": "distance between a hull of ℓ points and a second hull",
}
# Of more sources of points than this, only the number is given.
MOST_SOURCES = 3


def introduction(cells: pd.DataFrame) -> str:
    """Name the problem and the points, and say what ℓ, d and wrapping are."""
    if cells.empty:
        return ""
    problems = ", and ".join(_PROBLEMS[problem] for problem in cells["problem"].unique())
    sources = [_source(*pair) for pair in cells.groupby("source")["family"].first().items()]
    points = " and ".join(sources) if len(sources) <= MOST_SOURCES else f"{len(sources)} data sets"
    modes = set(cells["mode"].map(bare_name)) - {"alone"}
    loop = "the paper's meta-algorithm" if modes <= {"meta", "warm"} else "an outer loop"
    sentences = {
        f"{problems.capitalize()}, on {points}, in d = {span(cells['d'])} dimensions.": True,
        f"Wrapping puts a solver inside {loop}, which gives it a few points at a time.": modes,
        f"{LIBRARY_SOLVER} is polybench's own solver.": {LIBRARY_SOLVER} < set(cells["solver"]),
    }
    return " ".join(text for text, applies in sentences.items() if applies)


def _source(source: str, family: str) -> str:
    """Name a family of instances, or else the user's file of points."""
    if source == family == "cube":
        return "the paper's compressed cube"
    return f"the family {source}" if source == family else source
