"""The figures that `plot`, `report`, `versus` and `trace` draw."""
