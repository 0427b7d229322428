"""The solvers that call another package."""
