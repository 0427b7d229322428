"""From options to records: the grid, the worker process, the runner and the store."""
