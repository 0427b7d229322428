"""The meta-algorithm: it takes a solver and gives a solver."""
