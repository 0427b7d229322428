"""The base solvers, one to a file, and their registry."""
