"""Read users' files: recognise the format, read a table, and choose its columns."""
