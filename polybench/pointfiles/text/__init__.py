"""Read tables of text: find the separator, the header and the comments, and then the rows."""
