"""Where runs are done: an executor supervises worker processes, here or on a cluster."""
