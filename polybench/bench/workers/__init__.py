"""How a run is done: a lane supervises worker processes, here or on a cluster."""
