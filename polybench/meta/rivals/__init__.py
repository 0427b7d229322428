"""Schemes that compete with the paper's: they also solve on a few rows at a time."""
