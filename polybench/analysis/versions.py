"""Which version of a solver, mode, rule or family is the latest."""

from collections.abc import Sequence

import pandas as pd

# Each part's column of versions, with the columns that name the part. A built-in scheme's version
# is told apart by solver, since each solver may have met another.
VERSIONS = {
    "family_version": ["family"],
    "solver_version": ["family", "solver"],
    "meta_version": ["family", "solver", "mode"],
    "rule_version": ["family", "rule"],
}


def is_latest(runs: pd.DataFrame, version: str, within: Sequence[str]) -> pd.Series:
    """Whether each run has the version that was measured last among those that agree `within`."""
    ordered = runs.sort_values("started_at", kind="stable")
    versions = ordered[version].fillna("")
    groups = versions.groupby([ordered[name] for name in within], observed=True, dropna=False)
    return (groups.transform("last") == versions).reindex(runs.index)


def latest_only(runs: pd.DataFrame, within: Sequence[str] = ()) -> pd.DataFrame:
    """The runs in which every part is at its latest version, for each problem and machine."""
    for version, names in VERSIONS.items():
        keys = list(dict.fromkeys(["problem", "machine", "data_hash", *names, *within]))
        runs = runs[is_latest(runs, version, keys).astype(bool)]
    return runs


def pooled(runs: pd.DataFrame) -> pd.DataFrame:
    """The runs as if each part had one version. A run alone was paired within its own."""
    return runs.assign(**dict.fromkeys(VERSIONS, ""))
