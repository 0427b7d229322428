"""Which version of a solver, mode, rule or family is the latest."""

from collections.abc import Sequence

import pandas as pd

from polybench.analysis.varying import varies

# Each part's column of versions, with the columns that name the part. A mode has a latest version
# for each solver, since the solvers may have been run at different times.
VERSIONS = {
    "family_version": ["family"],
    "solver_version": ["family", "solver"],
    "meta_version": ["family", "solver", "mode"],
    "rule_version": ["family", "rule"],
}


def is_latest(runs: pd.DataFrame, version: str, within: Sequence[str]) -> pd.Series:
    """Return whether each run has the version of the last run that agrees with it in `within`."""
    ordered = runs.sort_values("started_at", kind="stable")
    versions = ordered[version].fillna("")
    groups = versions.groupby([ordered[name] for name in within], observed=True, dropna=False)
    return (groups.transform("last") == versions).reindex(runs.index)


def version_words(table: pd.DataFrame, version: str, within: list[str]) -> pd.Series:
    """Return ` (latest, 1a2b3c)` or ` (older, 4d5e6f)` where versions vary, and else no text."""
    age = is_latest(table, version, within).map({True: " (latest, ", False: " (older, "})
    words = age + table[version].fillna("").str[:6] + ")"
    return words.where(varies(table, version, within), "")


def latest_only(runs: pd.DataFrame, within: Sequence[str] = ()) -> pd.DataFrame:
    """Keep the runs in which every part is at its latest version, for each problem and machine."""
    for version, names in VERSIONS.items():
        keys = list(dict.fromkeys(["problem", "machine", "data_hash", *names, *within]))
        runs = runs[is_latest(runs, version, keys).astype(bool)]
    return runs


def pooled(runs: pd.DataFrame) -> pd.DataFrame:
    """Treat all versions of each part as one. Each speed-up still pairs runs of one version."""
    return runs.assign(**dict.fromkeys(VERSIONS, ""))
