"""The rule behind every name: mention a setting only where it varies among the rows."""

import pandas as pd


def varies(table: pd.DataFrame, column: str, within: list[str]) -> pd.Series:
    """Return whether `column` has several values among the rows that agree in `within`."""
    groups = table.groupby(within, observed=True, dropna=False)
    return groups[column].transform("nunique", dropna=False) > 1


def joined(separator: str, *columns: pd.Series) -> pd.Series:
    """Join the texts of each row, and leave out those that are empty or null."""
    rows = zip(*(column.reindex(columns[0].index) for column in columns), strict=True)
    texts = [separator.join(text for text in row if pd.notna(text) and text) for row in rows]
    return pd.Series(texts, columns[0].index, dtype=str)
