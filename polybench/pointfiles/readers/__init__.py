"""Read the formats that are not plain tables of text."""
