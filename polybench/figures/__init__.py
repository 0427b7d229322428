"""Charts, their style, and the HTML report."""
