"""The names of scenes, such as "Nearest point, cube, ε = 1e-6".

`scene` is a title, and `slug` is the same for a file's name. `source` names the points. `context`
and `context_slug` name all but the points, for the figures that set several sources side by side.
"""

import re

import pandas as pd

from polybench.analysis.parameters import in_natural_order
from polybench.analysis.varying import joined, varies
from polybench.analysis.versions import version_words
from polybench.fingerprint import digest
from polybench.parameters import bare_name
from polybench.quantities import show_tolerance
from polybench.solvers.registry import PAPER_EPS, SOLVERS

_PROBLEM_TITLES = {"nearest": "Nearest point", "distance": "Distance"}
_FAMILY = ["problem", "family_name"]
_KEYS = [*_FAMILY, "family_version", "data_hash", "second_hull", "scene_eps", "threads", "machine"]
_NAMES = ["scene", "slug", "source", "context", "context_slug"]


def with_scene_names(runs: pd.DataFrame, axis: str) -> pd.DataFrame:
    eps = 0.0 if axis == "eps" else _scene_eps(runs)
    runs = runs.drop(columns=_NAMES, errors="ignore")
    runs = runs.assign(second_hull=_second_hull(runs), scene_eps=eps)
    scenes = runs.sort_values("started_at").drop_duplicates(_KEYS, keep="last")
    scenes = scenes.assign(order=in_natural_order(scenes["family_name"]))
    scenes = scenes.sort_values(["order", *_KEYS[2:]])
    scenes = scenes.sort_values("problem", ascending=False, kind="stable")

    source, source_slug = _source_names(scenes)
    title, slug = _names(scenes, _FAMILY, [source], [source_slug])
    context, context_slug = _names(scenes, ["problem"], [], [])
    # Some file systems ignore case.
    suffixes = title.map(lambda text: digest([text])[:6])[slug.str.lower().duplicated()]
    named = scenes[_KEYS].assign(
        scene=pd.Categorical(title, title.unique()),
        slug=joined("-", slug, suffixes),
        source=source,
        context=context,
        context_slug=context_slug,
    )
    return runs.merge(named, on=_KEYS)


def _source_names(scenes: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    """Name each scene's family or files of points, for a title and for a file's name."""
    files = joined(" and ", scenes["points_file"], scenes["other_file"])
    source = files.mask(files == "", scenes["family_name"])
    stems = source.map(lambda name: re.sub(r"[^A-Za-z0-9]+", "-", name.rpartition("/")[2]))
    stems = stems.str[:40].str.strip("-").replace("", "file")
    queries = "with the queries of " + scenes["queries_file"].dropna()
    versions = version_words(scenes, "family_version", _FAMILY)
    hashes = scenes["data_hash"][varies(scenes, "data_hash", _FAMILY)].dropna()
    return (
        joined(", ", joined(" ", source, queries) + versions, "data " + hashes),
        joined("-", stems, scenes["family_version"][versions.str.contains("older")], hashes),
    )


def _names(
    scenes: pd.DataFrame, within: list[str], source: list[pd.Series], source_slug: list[pd.Series]
) -> tuple[pd.Series, pd.Series]:
    """Return titles and file names, with the settings that vary where `within` is the same."""
    eps = scenes["scene_eps"].map(show_tolerance)[varies(scenes, "scene_eps", within)]
    threads = scenes["threads"].astype(str)[varies(scenes, "threads", within)]
    machine = scenes["machine"] if scenes["machine"].nunique() > 1 else scenes["machine"].iloc[:0]
    m = scenes["second_hull"]
    titles = m, "ε = " + eps, "threads = " + threads, "machine " + machine
    slugs = m[m != "m = ℓ"].str.replace(" = ", ""), "eps" + eps, "threads" + threads, machine
    return (
        joined(", ", scenes["problem"].map(_PROBLEM_TITLES), *source, *titles),
        joined("-", scenes["problem"], *source_slug, *slugs),
    )


def _scene_eps(runs: pd.DataFrame) -> pd.Series:
    """Return the ε of each run's scene, which is usually the run's own ε.

    QP has a default ε of its own, and yet belongs beside the other solvers at their default. It
    stays at its own ε only if others were run there too, or if it was also run at their default.
    """
    defaults = {name: entry.eps for name, entry in SOLVERS.items() if entry.eps != PAPER_EPS}
    at_default = runs["eps"] == runs["solver"].map(bare_name).map(defaults)
    place = [runs["problem"], runs["family"]]
    is_visited = (~at_default).groupby([*place, runs["eps"]]).transform("any")
    is_swept = (runs["eps"] == PAPER_EPS).groupby([*place, runs["solver"]]).transform("any")
    return runs["eps"].mask(at_default & ~is_visited & ~is_swept, PAPER_EPS)


def _second_hull(runs: pd.DataFrame) -> pd.Series:
    """Describe the size of the second hull: `m = ℓ`, or the number that m keeps while ℓ grows."""
    m = runs["m"].fillna(0).astype(int)
    is_equal = m == runs["ell"]
    ever_follows = bool(set(m[is_equal]) - set(m[~is_equal]))
    return ("m = " + m.astype(str)).mask(is_equal & ever_follows, "m = ℓ").mask(m == 0, "")
