"""Where points come from: generated families and files."""
