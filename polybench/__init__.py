"""Nearest points of convex hulls and distances between hulls.

>>> import polybench
>>> polybench.nearest_point([[1, 1], [-1, 1], [0, 5]]).distance
1.0
"""

from importlib import import_module
from typing import TYPE_CHECKING

from polybench import startup  # noqa: F401  It must see the files before any is imported.

if TYPE_CHECKING:
    from polybench.library.api import hull_distance, nearest_point
    from polybench.library.hull import Hull, nearest_points
    from polybench.library.many import NearestPoints
    from polybench.library.results import HullDistance, NearestPoint
    from polybench.meta.paper.exchange import Subpolytope
    from polybench.notebook.measuring import instance, run, versus
    from polybench.notebook.plotting import plot, report

__version__ = "0.6.0"
__all__ = [
    "Hull",
    "HullDistance",
    "NearestPoint",
    "NearestPoints",
    "Subpolytope",
    "hull_distance",
    "instance",
    "nearest_point",
    "nearest_points",
    "plot",
    "report",
    "run",
    "versus",
]

_HOMES = {
    "Hull": "library.hull",
    "HullDistance": "library.results",
    "NearestPoint": "library.results",
    "NearestPoints": "library.many",
    "instance": "notebook.measuring",
    "plot": "notebook.plotting",
    "report": "notebook.plotting",
    "run": "notebook.measuring",
    "versus": "notebook.measuring",
    "Subpolytope": "meta.paper.exchange",
    "hull_distance": "library.api",
    "nearest_point": "library.api",
    "nearest_points": "library.hull",
}

if not TYPE_CHECKING:
    # Loaded on first use: the command line imports this package, and Numba is slow to import.
    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'polybench' has no attribute {name!r}")
        globals()[name] = getattr(import_module(f"polybench.{_HOMES[name]}"), name)
        return globals()[name]


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
