"""Choose the columns of a table that are coordinates, and check their values."""
